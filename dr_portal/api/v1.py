"""Version 1 of the API. An operation needs a token with the scope `read` unless it names another."""

from ninja import NinjaAPI

from dr_portal.accounts.access import Who, allow
from dr_portal.api import errors
from dr_portal.api.auth import Bearer
from dr_portal.api.models import Scope

api = NinjaAPI(
    title="DR Portal API",
    version="1",
    description="Make a token under your account, and send it as `Authorization: Bearer TOKEN`. "
    'Times are ISO 8601 with an offset. A refusal is `{"errors": [{"field": …, "message": …}]}`.',
    auth=Bearer(Scope.READ),
    urls_namespace="api",
    docs_decorator=allow(Who.PUBLIC),
)
errors.install(api)
