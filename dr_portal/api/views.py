"""The page on which people make and revoke their tokens."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.accounts.models import User
from dr_portal.api.errors import refusal
from dr_portal.api.models import Scope, Token, issue_token
from dr_portal.web.forms import posted


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it, such as “meter data system”.")
    scopes = forms.MultipleChoiceField(
        label="It may", widget=forms.CheckboxSelectMultiple, initial=[Scope.READ]
    )

    def __init__(self, *args: Any, owner: User) -> None:
        super().__init__(*args)
        self.fields["scopes"].choices = [(one.value, one.label) for one in Scope if one.who.admits(owner)]  # type: ignore[attr-defined]


@allow(Who.SIGNED_IN)
@never_cache
def tokens(request: Request) -> HttpResponse:
    form, secret = TokenForm(posted(request), owner=request.user), ""
    if form.is_valid():
        secret = issue_token(request.user, form.cleaned_data["name"], form.cleaned_data["scopes"])
        form = TokenForm(owner=request.user)
    live = visible(request.user, Token).filter(revoked_at=None).select_related("owner")
    listed = live if request.user.is_admin else live.filter(owner=request.user)
    return render(
        request, "api/tokens.html", {"title": "API tokens", "form": form, "secret": secret, "tokens": listed}
    )


@allow(Who.SIGNED_IN)
@require_POST
def revoke(request: Request, token: Token) -> HttpResponse:
    if token.owner != request.user and not request.user.is_admin:
        raise PermissionDenied
    token.revoked_at = timezone.now()
    token.save(update_fields=["revoked_at"])
    messages.success(request, f"Revoked {token}.")
    return redirect("tokens")


@allow(Who.PUBLIC)
@csrf_exempt
def unknown_operation(request: HttpRequest, rest: str) -> HttpResponse:
    return refusal(404, "There is no such operation. They are listed at /api/v1/docs.")
