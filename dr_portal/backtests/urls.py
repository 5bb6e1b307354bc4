from django.urls import path

from dr_portal.backtests import views

app_name = "backtests"
urlpatterns = [
    path("facilities/<int:facility>/backtest/", views.facility_page, name="facility"),
    path("facilities/<int:facility>/backtest/<slug:part>/", views.facility_part, name="facility_part"),
    path("programs/<int:program>/backtest/", views.program_page, name="program"),
    path("programs/<int:program>/backtest/<slug:part>/", views.program_part, name="program_part"),
]
