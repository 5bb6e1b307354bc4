import csv
import io
import threading
from dataclasses import replace
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

import pytest
from django.db import IntegrityError, connection, transaction
from django.urls import reverse
from python_calamine import CalamineWorkbook

from dr_portal.accounts.models import User
from dr_portal.programs import roster
from dr_portal.programs.models import AuditEntry, Event, Program
from dr_portal.readings.packing import Part
from dr_portal.readings.reading import read_load
from dr_portal.readings.writing import write_load
from dr_portal.settlement import approving, sources
from dr_portal.settlement.approving import approve
from dr_portal.settlement.ledger import Ledger
from dr_portal.settlement.models import Approval, Dispute
from tests.portal_world import SHED_KW, add_facility

pytestmark = pytest.mark.usefixtures("terms")


def url(name, *rows):
    return reverse(f"settlement:{name}", args=[row.pk for row in rows])


def lines(world, event_id=None):
    return Ledger(world.program, [event_id or world.events[0].pk]).lines()


def approve_all(world, event_id=None):
    return approve(world.program, world.people.staff, [line.token for line in lines(world, event_id)])


def correct_readings(world, by_kw):
    meter = world.facility.meters.get()
    during = read_load(meter, world.events[0].span)
    write_load({meter: [Part.measured(replace(during, load_kw=during.load_kw + by_kw))]})


def ledger_rows():
    return list(Approval.objects.order_by("pk").values())


def test_bulk_approval_records_the_figure_who_and_when(world, staff):
    page = url("event", world.events[0])
    staff.post(page, {"batch": staff.get(page).context["clear"].tokens})
    approval = Approval.objects.get(facility=world.facility)
    assert approval.shed_kw == pytest.approx(SHED_KW, abs=15)
    assert approval.amount == (Decimal(str(approval.shed_kw)) * 3).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert [line.status for line in lines(world)] == ["approved"] * 2
    assert "Approved by staff" in staff.get(page).text
    assert AuditEntry.objects.filter(action="Approved").count() == 2


def test_later_data_yields_a_revision_and_the_statement_pays_only_the_difference(world, staff, run_jobs):
    approve_all(world)
    before = ledger_rows()
    correct_readings(world, -10)
    run_jobs()
    assert [(line.status, line.difference) for line in lines(world)] == [("revision", 30), ("approved", None)]

    page = staff.get(url("reconciliation", world.program))
    assert "+30.00" in page.text
    staff.post(url("reconciliation", world.program), {"batch": page.context["batch"].tokens})
    assert ledger_rows()[:2] == before
    rows = list(
        csv.DictReader(io.StringIO(staff.get(url("payments", world.program), {"format": "csv"}).text[1:]))
    )
    assert [row["Revision"] for row in rows] == ["0", "1", "0"]
    assert sum(Decimal(row["Payable"]) for row in rows) == sum(line.figure.amount for line in lines(world))
    assert float(rows[0]["Shed, 90% low (kW)"]) < float(rows[0]["Shed (kW)"])
    assert "2023-07-10" in rows[0]["Baseline days"]
    assert "2023-07-11" not in rows[0]["Baseline days"]


def test_a_figure_that_is_stale_or_has_changed_is_not_approved_unseen(world, run_jobs):
    seen = [line.token for line in lines(world)]
    correct_readings(world, -10)
    while_stale = approve(world.program, world.people.staff, seen)
    assert ([one.facility_name for one in while_stale.approvals], while_stale.passed_over) == (
        ["South Office"],
        1,
    )
    assert approve_all(world).approvals == []
    run_jobs()
    assert approve(world.program, world.people.staff, seen).approvals == []


def test_a_change_of_terms_since_the_page_was_seen_stops_the_approval(world, terms):
    seen = [line.token for line in lines(world)]
    terms.rate = 5
    terms.save()
    assert approve(world.program, world.people.staff, seen).passed_over == 2


def test_one_facilitys_missing_data_does_not_block_the_others(world, run_jobs):
    world.program.enrolments.create(facility=add_facility("Unmetered"))
    roster.enrolments_changed(world.program)
    run_jobs()
    assert len(approve_all(world).approvals) == 2
    assert "no readings" in lines(world)[2].note


def test_approved_figures_survive_edits_and_deletions(world, terms, staff, run_jobs):
    approve_all(world)
    before, statement = ledger_rows(), staff.get(url("payments", world.program), {"format": "csv"}).text
    for refused in ("delete_event", world.events[0]), ("delete", world.program):
        assert "approved payments" in staff.post(reverse(f"programs:{refused[0]}", args=[refused[1].pk])).text
    terms.delete()
    world.other_facility.delete()
    roster.delete_events(world.events)
    User.objects.filter(username="staff").update(username="renamed")
    run_jobs()
    assert ledger_rows() == before
    assert staff.get(url("payments", world.program), {"format": "csv"}).text == statement
    assert staff.get(url("reconciliation", world.program)).context["batch"].count == 0


def test_the_database_refuses_to_change_or_repeat_an_approval(world):
    approval = approve_all(world).approvals[0]
    for rows, change in ((Approval, {"amount": 1}), (AuditEntry, {"who": "nobody"})):
        with pytest.raises(IntegrityError, match="permanent"), transaction.atomic():
            rows.objects.update(**change)
    approval.pk = None
    with pytest.raises(IntegrityError), transaction.atomic():
        approval.save()


def test_a_cancellation_offers_to_withdraw_the_payment(world, staff):
    paid = approve_all(world).total
    staff.post(reverse("programs:cancel_event", args=[world.events[0].pk]))
    assert "event was cancelled" in staff.get(url("event", world.events[0])).text
    assert approve_all(world).total == -paid


def test_an_event_that_is_deleted_and_made_again_is_not_paid_twice(world, run_jobs):
    old = world.events[0]
    paid = approve_all(world).total
    roster.delete_events([old])
    again = Event.objects.create(program=world.program, start=old.start, end=old.end)
    roster.events_changed(world.program, [again])
    run_jobs()
    assert approve_all(world, again.pk).approvals == []
    assert approve_all(world, old.pk).total == -paid
    assert approve_all(world, again.pk).total == paid


def test_a_facility_that_is_deleted_and_made_again_in_another_spelling_is_not_paid_twice(world, run_jobs):
    old = world.facility
    load, station, name = read_load(old.meters.get()), old.station, old.name.upper()
    approve_all(world)
    old.delete()
    again = add_facility(name, load, station)
    world.program.enrolments.create(facility=again)
    roster.enrolments_changed(world.program, [again.pk])
    run_jobs()
    (line,) = (one for one in lines(world) if one.facility_id == again.pk)
    assert line.figure is None
    assert "paid already" in line.note


def test_overlapping_events_approved_together_pay_once(world, run_jobs):
    first = world.events[0]
    second = Event.objects.create(
        program=world.program, start=first.start + timedelta(hours=1), end=first.end
    )
    roster.events_changed(world.program, [second])
    run_jobs()
    both = Ledger(world.program, [first.pk, second.pk]).lines()
    assert approve(world.program, world.people.staff, [line.token for line in both]).passed_over == 2


def test_terms_from_a_later_day_leave_earlier_events_alone(world, staff):
    approve_all(world)
    fields = {"basis": "capacity", "rate": "2", "excess_rate": 0, "floor": 0, "first_day": date(2023, 7, 15)}
    assert (
        "already pays in USD"
        in staff.post(url("new_terms", world.program), fields | {"currency": "eur"}).text
    )
    staff.post(url("new_terms", world.program), fields | {"currency": "usd"})
    assert {line.status for line in lines(world)} == {"approved"}
    assert lines(world, world.events[1].pk)[0].figure.working.endswith("× 2 per kW")


def test_a_new_nomination_from_a_later_day_leaves_earlier_events_alone(world, terms, staff):
    terms.max_shed_pct = 50
    terms.save()
    edit = reverse("programs:enrolment", args=[world.facility.enrolments.get().pk])

    def amounts(**fields):
        staff.post(edit, {"devices": 1, **fields})
        return [lines(world, event.pk)[0].figure.amount for event in world.events]

    assert amounts(nominated_kw=10, figures_from="2023-07-15") == [60, 15]
    assert amounts(nominated_kw=10, zone="North") == [60, 15]
    assert amounts(nominated_kw=20) == [30, 30]


def test_a_dispute_is_kept_out_of_bulk_approval_until_it_is_answered(world, staff, as_user):
    manager, page = as_user(world.people.manager), url("event", world.events[0])
    seen = staff.get(page).context["clear"].tokens
    manager.post(url("dispute", world.facility, world.events[0]), {"note": "Meter <b>fault</b>"})
    assert (
        "open already"
        in manager.post(url("dispute", world.facility, world.events[0]), {"note": "Again"}).text
    )
    staff.post(page, {"batch": seen})
    assert [line.status for line in lines(world)] == ["provisional", "approved"]
    assert staff.get(page).context["clear"].count == 0
    assert "Meter &lt;b&gt;fault" in staff.get(url("payments", world.program)).text
    staff.post(url("answer", Dispute.objects.get()), {"answer": "The meter was tested."})
    assert "The meter was tested." in manager.get(url("facility", world.facility)).text
    assert staff.get(page).context["clear"].count == 1


def test_a_managers_workbook_holds_only_their_facility_and_its_name_as_text(world, as_user):
    world.facility.name = "=1+1"
    world.facility.save()
    amount = approve_all(world).approvals[0].amount
    content = as_user(world.people.manager).get(url("facility", world.facility), {"format": "xlsx"}).content
    totals = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Totals").to_python()
    assert totals[1:] == [["=1+1", 1, float(amount), 0, float(amount), "USD"]]


def test_another_source_is_approved_and_revised_like_a_result(world, monkeypatch):
    table = {
        world.facility.pk: sources.Measurement(1.5, method="Table"),
        world.other_facility.pk: "No region.",
    }
    monkeypatch.setattr(sources, "_SOURCES", [lambda event: table])
    assert approve_all(world).total == Decimal("4.50")
    table[world.facility.pk] = sources.Measurement(1.0, method="Table")
    assert [(line.difference, line.note) for line in lines(world)] == [
        (Decimal("-1.50"), ""),
        (None, "No region."),
    ]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("locked", [True, False])
def test_two_people_approving_at_once_pay_once(world, monkeypatch, locked):
    """Without the lock both read the same lines before either writes, and only the constraint is left."""
    tokens, together, refusals = [line.token for line in lines(world)], threading.Barrier(2, timeout=30), []
    if not locked:
        if connection.vendor != "postgresql":
            pytest.skip("SQLite never lets two writers overlap")
        apart = approving._apart
        monkeypatch.setattr(Program.objects, "select_for_update", lambda **_: Program.objects)
        monkeypatch.setattr(approving, "_apart", lambda due: (together.wait(), apart(due))[1])

    def approver(user):
        together.wait()
        try:
            approve(world.program, user, tokens)
        except IntegrityError as error:
            refusals.append(error)
        finally:
            connection.close()

    threads = [
        threading.Thread(target=approver, args=[user]) for user in (world.people.staff, world.people.admin)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(refusals) == (0 if locked else 1)
    assert (Approval.objects.count(), AuditEntry.objects.count()) == (2, 2)
