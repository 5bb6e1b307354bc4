from django.urls import path

from dr_portal.home import views

urlpatterns = [
    path("", views.home, name="home"),
    path("help/", views.glossary, name="glossary"),
    path("health/", views.health, name="health"),
]
