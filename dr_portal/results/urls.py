from django.urls import path

from dr_portal.results import views

app_name = "results"
urlpatterns = [
    path("facilities/<int:facility>/events/", views.events, name="events"),
    path("facilities/<int:facility>/events/chart/", views.events_chart, name="events_chart"),
    path("facilities/<int:facility>/events/progress/", views.progress, name="progress"),
    path("facilities/<int:facility>/events/<int:event>/", views.event, name="event"),
    path("facilities/<int:facility>/events/<int:event>/<slug:part>/", views.event_part, name="event_part"),
    path("seasons/<int:season>/", views.season, name="season"),
    path("seasons/<int:season>/<slug:part>/", views.season_part, name="season_part"),
]
