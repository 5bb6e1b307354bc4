from django.urls import path

from dr_portal.methods import views

app_name = "methods"
_EVENT = "facilities/<int:facility>/events/<int:event>/methods/"
urlpatterns = [
    path("methods/", views.catalogue, name="catalogue"),
    path("methods/rules/new/", views.new_rule, name="new_rule"),
    path("methods/rules/<int:saved>/", views.edit_rule, name="edit_rule"),
    path("methods/rules/<int:saved>/delete/", views.delete_rule, name="delete_rule"),
    path("programs/<int:program>/method/", views.program_method, name="program"),
    path(f"{_EVENT}overlay/", views.overlay_chart, name="overlay"),
    path(f"{_EVENT}working/", views.working_csv, name="working"),
]
