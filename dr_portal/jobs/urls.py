from django.urls import path

from dr_portal.jobs import views

app_name = "jobs"
urlpatterns = [
    path("jobs/", views.job_list, name="list"),
    path("jobs/retry/", views.retry, name="retry_all"),
    path("jobs/<int:job>/retry/", views.retry, name="retry"),
]
