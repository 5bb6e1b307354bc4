from django.urls import path

from dr_portal.settlement.views import facility, staff, terms

app_name = "settlement"
urlpatterns = [
    path("events/<int:event>/settle/", staff.settle, name="event"),
    path("programs/<int:program>/payments/", staff.payments, name="payments"),
    path("programs/<int:program>/reconciliation/", staff.reconciliation, name="reconciliation"),
    path("programs/<int:program>/terms/", terms.index, name="terms"),
    path("programs/<int:program>/terms/new/", terms.new, name="new_terms"),
    path("terms/<int:terms>/", terms.edit, name="edit_terms"),
    path("terms/<int:terms>/delete/", terms.delete, name="delete_terms"),
    path("facilities/<int:facility>/payments/", facility.payments, name="facility"),
    path("facilities/<int:facility>/payments/<int:event>/dispute/", facility.dispute, name="dispute"),
    path("disputes/<int:dispute>/", facility.answer, name="answer"),
]
