"""The markets' settlement baselines, as settings of the day-matching engine."""

from dataclasses import replace

from analysis.settings import Adjustment, MatchingRule, Pool

TARIFF_CAVEAT = (
    "A preset follows the published rule as the DR Portal docs describe it. "
    "Check it against the program's tariff before it is used for payment."
)

_PJM = MatchingRule(
    weekdays=Pool(size=5, keep=4, minimum=4, look_back_days=45),
    weekends=Pool(size=3, keep=2, minimum=2, look_back_days=45),
    saturdays_apart=True,
    low_usage_share=0.25,
    fill_with_event_days=True,
)
_TEN_IN_TEN = MatchingRule(
    weekdays=Pool(size=10, keep=10, minimum=5, look_back_days=45),
    weekends=Pool(size=4, keep=4, minimum=4, look_back_days=45),
    fill_with_event_days=True,
)
_THREE_OF_TEN = Pool(size=10, keep=3, minimum=5, look_back_days=45)
_EIGHT_OF_TEN = Pool(size=10, keep=8, minimum=5, look_back_days=60)
_NINETY_DAYS = Pool(size=90, keep=4, minimum=4, look_back_days=90)

PRESETS = {
    "pjm": _PJM,
    "pjm-saa": replace(_PJM, adjustment=Adjustment("additive")),
    "10-in-10": _TEN_IN_TEN,
    "caiso": replace(_TEN_IN_TEN, adjustment=Adjustment("multiplicative", cap=0.2)),
    "10-in-10-uncapped": replace(_TEN_IN_TEN, adjustment=Adjustment("multiplicative")),
    "3-in-10": MatchingRule(_THREE_OF_TEN, _THREE_OF_TEN, rank_by="daily_energy"),
    "nyiso": MatchingRule(
        weekdays=Pool(size=10, keep=5, minimum=5, look_back_days=30),
        weekends=Pool(size=3, keep=2, minimum=2, look_back_days=30),
        saturdays_apart=True,
        skip_day_before_event=True,
    ),
    "iso-ne": MatchingRule(
        weekdays=Pool(size=10, keep=10, minimum=5, look_back_days=42),
        weekends=Pool(size=5, keep=5, minimum=3, look_back_days=42),
        saturdays_apart=True,
        adjustment=Adjustment("additive", 15, 0, before_notice=True, floor_at_zero=True),
    ),
    "ercot": MatchingRule(
        _EIGHT_OF_TEN,
        _EIGHT_OF_TEN,
        select="middle",
        rank_by="daily_energy",
        adjustment=Adjustment("multiplicative", 180, 60),
    ),
    "weather-match": MatchingRule(_NINETY_DAYS, _NINETY_DAYS, select="weather"),
}
