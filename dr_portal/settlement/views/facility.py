"""A facility's payments, as its manager sees them, and disputes."""

from collections import defaultdict
from decimal import Decimal

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from dr_portal.accounts import access
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Event, Participation, Program
from dr_portal.settlement.disputes import answer_dispute, raise_dispute
from dr_portal.settlement.forms import AnswerForm, DisputeForm
from dr_portal.settlement.ledger import Ledger
from dr_portal.settlement.models import Approval, Dispute
from dr_portal.settlement.statements import statement_response
from dr_portal.web import text
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import paged

EVENTS_A_PAGE = 25


@allow(Who.SIGNED_IN)
def payments(request: Request, facility: Facility) -> HttpResponse:
    approvals = Approval.objects.filter(facility=facility)
    if "format" in request.GET:
        return statement_response(request, approvals, f"{facility} statement")
    paying = facility.participations.called().filter(
        event__program__terms__isnull=False, event__end__lte=timezone.now()
    )
    events = {pk: rest for pk, *rest in approvals.values_list("event", "start", "program")}
    events |= {pk: rest for pk, *rest in paying.values_list("event", "event__start", "event__program")}
    page = paged(request, sorted(events, key=events.__getitem__, reverse=True), EVENTS_A_PAGE)
    lines = [
        (line, program)
        for program in Program.objects.filter(pk__in={events[pk][1] for pk in page})
        for line in Ledger(program, page.object_list, facility.pk).lines()
    ]
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for currency, difference in approvals.values_list("currency", "difference"):
        totals[currency] += difference
    context = {
        "title": "Payments",
        "facility": facility,
        "totals": " and ".join(f"{text.number(total, 2)} {currency}" for currency, total in totals.items()),
        "page": page,
        "lines": sorted(lines, key=lambda pair: pair[0].start, reverse=True),
        "disputes": facility.disputes.select_related("event").reverse()[:20],
    }
    return render(request, "settlement/facility.html", context)


@allow(Who.SIGNED_IN)
def dispute(request: Request, facility: Facility, event: Event) -> HttpResponse:
    access.get(request.user, Participation, facility=facility, event=event)
    back = reverse("settlement:facility", args=[facility.pk])
    form = DisputeForm(posted(request))
    if form.is_valid():
        if raise_dispute(event, facility, request.user, form.cleaned_data["note"]):
            messages.success(request, "Your dispute is with utility staff. Their answer will appear here.")
            return redirect(back)
        form.add_error(None, "A dispute about this event is open already. Please wait for its answer.")
    return form_page(
        request,
        f"Dispute the result of {text.window(event.start, event.end, facility.zone)}",
        form,
        base="facilities/base.html",
        facility=facility,
        intro="Say what happened that day, or which readings are wrong. Utility staff will answer.",
        submit="Send dispute",
        back=back,
    )


@allow(Who.STAFF)
def answer(request: Request, dispute: Dispute) -> HttpResponse:
    form = AnswerForm(posted(request))
    if form.is_valid():
        if answer_dispute(dispute, request.user, form.cleaned_data["answer"]):
            messages.success(request, "The dispute is answered and closed.")
            return redirect("settlement:event", dispute.event_id)
        dispute.refresh_from_db()
        messages.warning(request, "Someone else answered first, so your answer was not sent.")
    context = {"title": "Dispute", "program": dispute.event.program, "dispute": dispute, "form": form}
    return render(request, "settlement/dispute.html", context)
