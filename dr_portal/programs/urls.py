from django.urls import path

from dr_portal.programs.views import enrolments, events, programs

app_name = "programs"
urlpatterns = [
    path("programs/", programs.index, name="list"),
    path("programs/new/", programs.new, name="new"),
    path("programs/<int:program>/", programs.overview, name="overview"),
    path("programs/<int:program>/settings/", programs.edit, name="edit"),
    path("programs/<int:program>/delete/", programs.delete, name="delete"),
    path("programs/<int:program>/audit/", programs.trail, name="audit"),
    path("programs/<int:program>/facilities/", enrolments.index, name="enrolments"),
    path("programs/<int:program>/facilities/enrol/", enrolments.enrol, name="enrol"),
    path("programs/<int:program>/facilities/table/", enrolments.enrol_from_table, name="enrol_table"),
    path("programs/<int:program>/facilities/change/", enrolments.change_ticked, name="change_enrolments"),
    path("enrolments/<int:enrolment>/", enrolments.edit, name="enrolment"),
    path("programs/<int:program>/events/", events.calendar, name="events"),
    path("programs/<int:program>/events/new/", events.new, name="new_event"),
    path("events/<int:event>/edit/", events.edit, name="edit_event"),
    path("events/<int:event>/cancel/", events.cancel, name="cancel_event"),
    path("events/<int:event>/delete/", events.delete, name="delete_event"),
    path("events/<int:event>/participants/", events.participants, name="participants"),
    path("facilities/<int:facility>/opt-out/<int:event>/", events.opt_out, name="opt_out"),
]
