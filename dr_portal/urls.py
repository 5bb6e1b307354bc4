"""Each app lists its own routes, with their whole paths."""

from django.apps import apps
from django.urls import include, path
from django.utils.module_loading import module_has_submodule

urlpatterns = [
    path("", include(f"{app.name}.urls"))
    for app in apps.get_app_configs()
    if app.name.startswith("dr_portal.") and module_has_submodule(app.module, "urls")
]
