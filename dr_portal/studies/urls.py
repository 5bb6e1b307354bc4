from django.urls import path

from dr_portal.studies import views

app_name = "studies"
urlpatterns = [path("studies/<int:study>/progress/", views.progress, name="progress")]
