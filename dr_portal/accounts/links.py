"""One-time links: for the first admin, and for choosing a password."""

import logging

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core import signing
from django.core.mail import send_mail
from django.db.models import Q
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from dr_portal.accounts.models import Role, User

SETUP_LINK_S = 86400

logger = logging.getLogger(__name__)


def needs_admin() -> bool:
    return not User.objects.filter(Q(role=Role.ADMIN) | Q(is_superuser=True)).exists()


def setup_path() -> str:
    return reverse("accounts:setup", args=[signing.dumps("", salt="first admin")])


def opens_setup(token: str) -> bool:
    """A setup link works for a day, and only while there is no admin."""
    try:
        signing.loads(token, salt="first admin", max_age=SETUP_LINK_S)
    except signing.BadSignature:
        return False
    return needs_admin()


def password_link(request: HttpRequest, user: User) -> str:
    """It works for three days, until the password is set."""
    arguments = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    path = reverse("accounts:set_password", args=arguments)
    return settings.PORTAL_URL + path if settings.PORTAL_URL else request.build_absolute_uri(path)


def email_link(user: User, link: str) -> bool:
    """Send the link if email is set up and the user has an address, and say whether it went."""
    if not (settings.EMAIL_ENABLED and user.email):
        return False
    body = render_to_string("accounts/password_email.txt", {"person": user, "link": link})
    try:
        send_mail("Choose your DR Portal password", body, None, [user.email])
    except OSError as error:
        logger.warning("Email to user %d could not be sent: %s", user.pk, error)
        return False
    return True
