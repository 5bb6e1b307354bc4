"""API tokens. Only a digest of each is kept."""

import hashlib
import secrets
from collections.abc import Sequence

from django.conf import settings
from django.db import models

from dr_portal.accounts.access import Who
from dr_portal.accounts.models import User


class Scope(models.TextChoices):
    READ = "read", "Read facilities, readings, results and jobs"
    READINGS = "readings", "Push readings"
    WEATHER = "weather", "Push weather"
    EVENTS = "events", "Push events"

    @property
    def who(self) -> Who:
        """The role that its owner must still have whenever the token is used."""
        return {Scope.READ: Who.SIGNED_IN, Scope.EVENTS: Who.STAFF}.get(self, Who.ADMIN)


def digest_of(secret: str) -> str:
    # A secret of 256 random bits cannot be guessed, so it needs no salt or slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Token(models.Model):
    manager_path = "owner"

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    scopes = models.JSONField(default=list)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_on = models.DateField(null=True)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


def issue_token(owner: User, name: str, scopes: Sequence[str]) -> str:
    """Make a token and return its secret, which cannot be read again."""
    secret = f"drp_{secrets.token_urlsafe(32)}"
    Token.objects.create(owner=owner, name=name, scopes=list(scopes), digest=digest_of(secret))
    return secret
