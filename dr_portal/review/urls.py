from django.urls import path

from dr_portal.review.views import event, outlook, reliability

app_name = "review"
urlpatterns = [
    path("events/<int:event>/", event.review, name="event"),
    path("events/<int:event>/summed/<slug:part>/", event.review_part, name="event_part"),
    path("events/<int:event>/progress/", event.progress, name="progress"),
    path("events/<int:event>/outlook/", outlook.of_event, name="event_outlook"),
    path("events/<int:event>/outlook/<slug:part>/", outlook.of_event, name="event_outlook_part"),
    path("programs/<int:program>/outlook/", outlook.of_program, name="program_outlook"),
    path("programs/<int:program>/outlook/<slug:part>/", outlook.of_program, name="program_outlook_part"),
    path("facilities/<int:facility>/outlook/", outlook.of_facility, name="facility_outlook"),
    path("facilities/<int:facility>/outlook/<slug:part>/", outlook.of_facility, name="facility_outlook_part"),
    path("programs/<int:program>/delivery/", reliability.delivery_chart, name="delivery"),
    path("programs/<int:program>/reliability/", reliability.page, name="reliability"),
    path("programs/<int:program>/reliability/estimates/", reliability.estimates_chart, name="estimates"),
    path("programs/<int:program>/reliability/histogram/", reliability.histogram_chart, name="histogram"),
    path("seasons/<int:season>/reliability/pooled/", reliability.pooled_chart, name="pooled"),
]
