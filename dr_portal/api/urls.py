from django.urls import path

from dr_portal.api import pushes, reads, views  # noqa: F401 (importing them adds their operations)
from dr_portal.api.v1 import api

urlpatterns = [
    path("api/v1/", api.urls),
    path("api/<path:rest>", views.unknown_operation),
    path("accounts/tokens/", views.tokens, name="tokens"),
    path("accounts/tokens/<int:token>/revoke/", views.revoke, name="revoke_token"),
]
