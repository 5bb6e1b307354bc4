from django.urls import path

from dr_portal.fleet import views

app_name = "fleet"
urlpatterns = [
    path("programs/<int:program>/forecast/", views.tomorrow, name="tomorrow"),
    path("programs/<int:program>/forecast/day/<slug:part>/", views.day_chart, name="day_chart"),
    path("programs/<int:program>/forecast/accuracy/", views.accuracy, name="accuracy"),
    path("programs/<int:program>/forecast/events/", views.events, name="events"),
    path("programs/<int:program>/forecast/units/", views.units, name="units"),
    path("programs/<int:program>/forecast/chart/<slug:part>/", views.chart, name="chart"),
]
