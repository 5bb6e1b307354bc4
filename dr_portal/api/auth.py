"""Bearer tokens, which carry their owner's access and no more."""

from django.http import HttpRequest
from django.utils import timezone
from ninja.errors import HttpError
from ninja.security import HttpBearer

from dr_portal.api.models import Scope, Token, digest_of
from dr_portal.web import limits


class Bearer(HttpBearer):
    """The access rule of an API operation."""

    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self.scope = scope

    def authenticate(self, request: HttpRequest, token: str) -> Token | None:
        live = Token.objects.filter(revoked_at=None, owner__is_active=True).select_related("owner")
        found = live.filter(digest=digest_of(token)).first()
        if found is None:
            return None
        if self.scope not in found.scopes:
            raise HttpError(403, f"This token does not have the scope '{self.scope}'.")
        if not self.scope.who.admits(found.owner):
            raise HttpError(403, f"The scope '{self.scope}' needs the role {self.scope.who.value}.")
        if self.scope != Scope.READ:
            limits.spend(found.owner, limits.API_PUSHES)
        if found.last_used_on != (today := timezone.now().date()):
            live.filter(pk=found.pk).update(last_used_on=today)
        request.user = found.owner
        return found
