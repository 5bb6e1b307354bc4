from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import NoResult
from analysis.payments import Basis, Performance, Terms, payment, to_watts

ENERGY, CAPACITY, FIRM = Basis


def four_hours(shed_kw, actual_kw="200"):
    return Performance(4 * 3600, D(shed_kw), D(actual_kw), nominated_kw=D(40), firm_level_kw=D(200))


@pytest.mark.parametrize(
    ("terms", "performance", "amount"),
    [
        (Terms(ENERGY, D("0.50")), four_hours("27.125"), "54.25"),
        (Terms(ENERGY, D("0.50")), four_hours("-10"), "0.00"),
        (Terms(ENERGY, D("0.50"), floor=D(-15)), four_hours("-10"), "-15.00"),
        (Terms(ENERGY, D("0.50"), floor=D(-15)), four_hours("-0.001"), "0.00"),
        (Terms(ENERGY, D("0.50"), cap=D(50)), four_hours("27.125"), "50.00"),
        (Terms(ENERGY, D("0.015")), Performance(1200, D(1)), "0.01"),
        (Terms(CAPACITY, D("1.005")), four_hours("1"), "1.01"),
        (Terms(CAPACITY, D(3), max_shed_pct=D(120)), four_hours("90"), "144.00"),
        (Terms(CAPACITY, D(3), min_shed_pct=D(50)), four_hours("19.999"), "0.00"),
        (Terms(CAPACITY, D(3), min_shed_pct=D(50)), four_hours("20"), "60.00"),
        (Terms(FIRM, D(2), excess_rate=D("1.5")), four_hours("-5", actual_kw="200"), "80.00"),
        (Terms(FIRM, D(2), excess_rate=D("1.5")), four_hours("99", actual_kw="210"), "20.00"),
    ],
)
def test_amounts_match_the_arithmetic(terms, performance, amount):
    assert str(payment(terms, performance).amount) == amount


def test_the_working_shows_each_limit_that_applied():
    terms = Terms(ENERGY, D("0.5"), max_shed_pct=D(100), cap=D(70))
    working = payment(terms, four_hours("55")).working
    assert working == "40 kW (100% of nominated) × 4 h × 0.5 per kWh, held to the cap of 70.00"


@pytest.mark.parametrize("terms", [Terms(CAPACITY, D(1), max_shed_pct=D(100)), Terms(FIRM, D(1))])
def test_terms_that_need_a_missing_figure_say_so(terms):
    with pytest.raises(NoResult, match="enrolment"):
        payment(terms, Performance(3600, D(5), D(50)))


@settings(derandomize=True, max_examples=60)
@given(st.floats(-1e6, 1e6), st.floats(0, 1e3), st.sampled_from([ENERGY, CAPACITY]))
def test_shedding_more_never_pays_less_and_stays_within_the_limits(shed_kw, more_kw, basis):
    terms = Terms(basis, D("0.37"), min_shed_pct=D(25), max_shed_pct=D(150), floor=D(-5), cap=D(60))
    less, more = (payment(terms, four_hours(to_watts(kw))).amount for kw in (shed_kw, shed_kw + more_kw))
    assert terms.floor <= less <= more <= terms.cap
