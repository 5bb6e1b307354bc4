from django.urls import path

from dr_portal.health import views

app_name = "health"
urlpatterns = [
    path("data-health/", views.overview, name="list"),
    path("data-health/progress/", views.portal_progress, name="portal_progress"),
    path("facilities/<int:facility>/health/", views.facility_health, name="facility"),
    path("facilities/<int:facility>/health/summary/", views.facility_summary, name="summary"),
    path("facilities/<int:facility>/health/progress/", views.facility_progress, name="facility_progress"),
    path("meters/<int:meter>/coverage/", views.meter_calendar, name="meter_calendar"),
    path("meters/<int:meter>/faults/", views.meter_faults, name="meter_faults"),
    path("stations/<int:station>/coverage/", views.station_calendar, name="station_calendar"),
]
