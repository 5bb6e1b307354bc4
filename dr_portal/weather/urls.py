from django.urls import path

from dr_portal.weather import views

app_name = "weather"
urlpatterns = [
    path("weather/", views.service, name="settings"),
    path("stations/<int:station>/", views.station_page, name="station"),
    path("stations/<int:station>/chart/", views.chart, name="chart"),
    path("stations/<int:station>/fetch/", views.fetch, name="fetch"),
    path("stations/<int:station>/progress/", views.progress, name="progress"),
    path("stations/<int:station>/remove-fetched/", views.remove, name="remove"),
    path("stations/<int:station>/adopt/", views.adopt, name="adopt"),
    path("facilities/<int:facility>/fetch-weather/", views.fetch_for_facility, name="fetch_for_facility"),
]
