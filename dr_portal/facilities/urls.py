from django.urls import path

from dr_portal.facilities import views

app_name = "facilities"
urlpatterns = [
    path("facilities/new/", views.edit_facility, name="new"),
    path("facilities/<int:facility>/details/", views.details, name="details"),
    path("facilities/<int:facility>/edit/", views.edit_facility, name="edit"),
    path("facilities/<int:facility>/delete/", views.delete_facility, name="delete"),
    path("facilities/<int:facility>/meters/new/", views.new_meter, name="new_meter"),
    path("meters/<int:meter>/edit/", views.edit_meter, name="edit_meter"),
    path("meters/<int:meter>/delete/", views.delete_meter, name="delete_meter"),
    path("stations/", views.stations, name="stations"),
    path("stations/new/", views.edit_station, name="new_station"),
    path("stations/<int:station>/edit/", views.edit_station, name="edit_station"),
    path("stations/<int:station>/delete/", views.delete_station, name="delete_station"),
]
