from datetime import date

import pytest
from django.urls import reverse

from dr_portal.programs.models import AuditEntry, PricePeriod, Program
from dr_portal.reports import studies
from dr_portal.reports.events import by_strategy


@pytest.fixture
def post(world, as_user):
    def send(route, data=None, pk=world.facility.pk, user=world.people.manager):
        return as_user(user).post(reverse(f"reports:{route}", args=[pk]), data or {})

    return send


def trained_on(world):
    return world.facility.results.first().detail.model.training_days


def test_excluding_days_takes_them_out_of_baselines_until_undone(world, post, run_jobs):
    assert "cannot come before" in post("exclude", {"first_day": "2023-06-06", "last_day": "2023-06-05"}).text
    post("exclude", {"first_day": "2023-06-05", "last_day": "2023-06-06", "reason": "Refit"})
    studies.report.get(world.facility)
    run_jobs()
    assert date(2023, 6, 6) not in trained_on(world)
    assert "Refit" in studies.report.get(world.facility).value.types.set_aside["2023-06-06"].reason

    period = world.facility.excluded_periods.get()
    assert post("restore", pk=period.pk, user=world.people.other_manager).status_code == 404
    post("restore", pk=period.pk)
    run_jobs()
    assert date(2023, 6, 6) in trained_on(world)


def test_occupied_hours_are_set_and_detected_again(world, post, run_jobs):
    week = {f"state{day}": "closed" for day in range(7)} | {"state0": "hours", "state1": "always"}
    assert "two different times" in post("occupied", week | {"from0": "08:00"}).text
    post("occupied", week | {"from0": "22:30", "to0": "00:00"})
    run_jobs()
    assert world.facility.results.first().detail.model.occupied.spans[:3] == ((1350, 1440), (0, 1440), None)
    post("occupied", {"detect": ""})
    world.facility.refresh_from_db()
    assert world.facility.occupied is None


def test_edits_that_move_results_reach_the_audit_trail_of_each_program(world, post):
    second, _unrelated = (Program.objects.create(name=name, timezone="UTC") for name in ("Second", "Third"))
    second.enrolments.create(facility=world.facility)
    post("occupied", {"detect": ""})
    earlier = AuditEntry.objects.count()
    week = {f"state{day}": "closed" for day in range(7)} | {"state0": "hours", "from0": "08:00"}
    post("occupied", week)  # Refused: it has no end.
    post("occupied", week | {"to0": "17:30"})
    post("occupied", week | {"to0": "17:30"})  # Changes nothing.
    post("exclude", {"first_day": "2023-06-05", "last_day": "2023-06-06", "reason": "Refit"})
    post("restore", pk=world.facility.excluded_periods.get().pk)

    entries = list(AuditEntry.objects.order_by("pk"))[earlier:]
    assert len(entries) == 6
    for program in (world.program, second):
        hours, excluded, restored = (one for one in entries if one.program_id == program.pk)
        assert "detected from the readings → Mon 08:00 to 17:30, Tue closed" in hours.detail
        assert excluded.detail == f"{world.facility}: 2023-06-05 to 2023-06-06. Refit"
        assert (restored.action, restored.who) == ("Excluded period restored", world.people.manager.username)


def test_results_are_grouped_by_the_strategy_of_their_day(world, post, as_user):
    post("new_strategy", {"name": "Dim <lights>", "first_day": "2023-07-20"})
    assert "already begins" in post("new_strategy", {"name": "Other", "first_day": "2023-07-20"}).text
    groups = by_strategy(world.facility)
    assert [(one.name, len(one.results)) for one in groups] == [
        ("No strategy recorded", 1),
        ("Dim <lights>", 1),
    ]

    strategy = world.facility.strategies.get()
    post("edit_strategy", {"name": "Dim", "first_day": "2023-07-11"}, strategy.pk)
    [group] = by_strategy(world.facility)
    assert (group.name, group.clear_sheds, group.shed_kw) == ("Dim", 2, pytest.approx(40, abs=10))
    post("delete_strategy", pk=strategy.pk)
    assert not world.facility.strategies.exists()


def test_a_tariff_keeps_its_periods_and_refuses_bad_prices(world, post):
    event = world.events[0]
    PricePeriod.objects.create(event=event, name="High", start=event.start, end=event.end)
    period = {"price": 0.3, "start": "12:00", "end": "18:30", "first_month": 5, "last_month": 9}
    data = {"currency": "$", "price": 0.1, "demand_charge": 12, "event_credit": 0, "period:High": 1}
    data |= {"periods-TOTAL_FORMS": 1, "periods-INITIAL_FORMS": 0}
    data |= {f"periods-0-{name}": value for name, value in period.items()}
    for bad in ({"price": "nan"}, {"demand_charge": -1}, {"periods-0-start": ""}):
        assert post("tariff", data | bad).status_code == 200
    assert not hasattr(world.facility, "tariff")
    post("tariff", data)
    world.facility.refresh_from_db()
    tariff = world.facility.tariff.for_analysis()
    assert (tariff.period_prices, tariff.periods[0].to_minute) == ({"High": 1}, 18 * 60 + 30)


def test_only_its_author_or_an_admin_deletes_a_note(world, post):
    note = world.facility.notes.create(day=date(2023, 6, 6), text="Checked", author=world.people.staff)
    assert post("delete_note", pk=note.pk).status_code == 403
    post("delete_note", pk=note.pk, user=world.people.staff)
    assert not world.facility.notes.exists()
