"""Signing in, a user's own account, and the admin's list of users."""

from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import PasswordChangeForm
from django.db import transaction
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from dr_portal.accounts import forms, links
from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.accounts.models import Role, User
from dr_portal.web import limits
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import paged

_BACKEND = "django.contrib.auth.backends.ModelBackend"


@allow(Who.PUBLIC)
def login(request: HttpRequest) -> HttpResponseBase:
    context = {"title": "Sign in", "needs_admin": links.needs_admin()}
    return auth_views.LoginView.as_view(template_name="accounts/login.html", extra_context=context)(request)


@allow(Who.PUBLIC)
def logout(request: HttpRequest) -> HttpResponseBase:
    return auth_views.LogoutView.as_view()(request)


@allow(Who.PUBLIC)
def setup(request: HttpRequest, token: str) -> HttpResponse:
    with transaction.atomic():
        if not links.opens_setup(token):
            raise Http404
        form = forms.FirstAdminForm(posted(request), instance=User(role=Role.ADMIN))
        if form.is_valid():
            auth.login(request, form.save(), _BACKEND)
            return redirect("home")
    intro = "This account uploads data and invites everyone else."
    return form_page(request, "Create the first admin", form, intro=intro, submit="Create and sign in")


@allow(Who.PUBLIC)
def forgotten_password(request: HttpRequest) -> HttpResponse:
    title = "Forgotten password"
    if not settings.EMAIL_ENABLED:
        reason = "This portal sends no email. Ask an admin for a link with which to choose a new password."
        return render(request, "web/refused.html", {"title": title, "reason": reason})
    form = forms.ForgottenPasswordForm(posted(request))
    if form.is_valid():
        limits.spend(request.META["REMOTE_ADDR"], limits.PASSWORD_RESETS)
        for user in User.objects.filter(email__iexact=form.cleaned_data["email"], is_active=True):
            links.email_link(user, links.password_link(request, user))
        messages.success(request, "If an account has that address, a link is on its way to it.")
        return redirect("accounts:login")
    return form_page(request, title, form, submit="Email me a link", back=reverse("accounts:login"))


@allow(Who.PUBLIC)
def set_password(request: HttpRequest, **link: Any) -> HttpResponseBase:
    view = auth_views.PasswordResetConfirmView.as_view(
        template_name="accounts/set_password.html",
        post_reset_login=True,
        post_reset_login_backend=_BACKEND,
        success_url=reverse("home"),
    )
    return view(request, **link)


@allow(Who.SIGNED_IN)
def profile(request: Request) -> HttpResponse:
    form = forms.ProfileForm(posted(request), instance=request.user)
    if form.is_valid():
        form.save()
        messages.success(request, "Saved.")
        return redirect("accounts:profile")
    return render(request, "accounts/profile.html", {"title": "Your account", "form": form})


@allow(Who.SIGNED_IN)
def change_password(request: Request) -> HttpResponse:
    form = PasswordChangeForm(request.user, posted(request))
    if form.is_valid():
        auth.update_session_auth_hash(request, form.save())
        messages.success(request, "Your password has been changed.")
        return redirect("accounts:profile")
    return form_page(request, "Change your password", form, back=reverse("accounts:profile"))


@allow(Who.ADMIN)
def users(request: Request) -> HttpResponse:
    people = visible(request.user, User).annotate(managed=Count("facilities")).order_by("username")
    if search := request.GET.get("q", "").strip():
        people = people.filter(
            Q(username__icontains=search) | Q(last_name__icontains=search) | Q(email__icontains=search)
        )
    return render(request, "accounts/users.html", {"title": "Users", "page": paged(request, people)})


@allow(Who.ADMIN)
def edit_user(request: Request, person: User | None = None) -> HttpResponse:
    form = forms.UserForm(posted(request), instance=person, editor=request.user)
    if form.is_valid():
        saved = form.save()
        if person is None:
            return _hand_over_link(request, saved)
        messages.success(request, f"Saved {saved}.")
        return redirect("accounts:users")
    title, submit = (f"Edit {person}", "Save") if person else ("Invite a user", "Invite")
    return form_page(request, title, form, submit=submit, back=reverse("accounts:users"))


@allow(Who.ADMIN)
@require_POST
def new_password_link(request: Request, person: User) -> HttpResponse:
    return _hand_over_link(request, person)


def _hand_over_link(request: Request, person: User) -> HttpResponse:
    link = links.password_link(request, person)
    if links.email_link(person, link):
        messages.success(request, f"A link for choosing a password has been emailed to {person.email}.")
        return redirect("accounts:users")
    return render(
        request, "accounts/link.html", {"title": f"A link for {person}", "person": person, "link": link}
    )
