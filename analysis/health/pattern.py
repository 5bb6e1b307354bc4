"""Signs, in the daily pattern and the size of the values, that a zone or a unit is wrong."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo

import numpy as np

from analysis.errors import Notice
from analysis.series import Bools, Floats, Ints, LoadSeries, TemperatureSeries
from analysis.timeline import DAY_S, known_mean, ratio
from analysis.zones import clock_seconds

FEWEST_DAYS = 14
# The local hours between which the middle of a working day, and the warmest time of day, can lie.
WORKING_MIDDLE = (8.5, 17.0)
WARMEST = (11.5, 19.0)
# A workplace is larger than most homes, and uses more on weekdays than at weekends.
WORKPLACE_KW = 4
WORKPLACE_RATIO = 1.05
# A daily swing in weekday load over weekend load smaller than this share of mean load shows no working day.
WORKING_SWING = 0.08
# Mean load outside these limits is more likely a wrong unit than a real facility.
HOME_KW = (0.005, 30)
BUILDING_KW = (0.02, 100_000)
WATTS_PER_M2 = (0.3, 500)
# W against kW, and kW against kWh at 5 and at 15 minutes.
UNIT_RATIOS = (1000, 12, 4)
# Correlations between the routines before and after a clock change.
SAME_ROUTINE = 0.8
CLEARLY_MORE_ALIKE = 0.15
HOTTEST_C = 52
COOLEST_SUMMER_C = 4

_CHECK_ZONE = "Check the time zone of the file and of the facility."
_HOURS = np.arange(24) + 0.5


def weekday_profile(times_s: Ints, values: Floats, zone: tzinfo) -> Floats:
    """The mean at each local hour, on weekdays if there are any."""
    grid, weekday, _ = _by_day_and_hour(times_s, values, zone)
    return known_mean(grid[weekday] if np.isfinite(grid[weekday]).any() else grid, axis=0)


def load_doubts(
    parts: Sequence[LoadSeries], zone: tzinfo, *, home: bool = False, area_m2: float | None = None
) -> list[Notice]:
    """For a whole building's meter."""
    times_s = np.concatenate([part.starts_s + part.interval_s // 2 for part in parts])
    load_kw = np.concatenate([part.load_kw for part in parts])
    if not np.isfinite(load_kw).any():
        return []
    grid, weekday, first_day = _by_day_and_hour(times_s, load_kw, zone)
    found = [_odd_size(float(np.nanmean(np.abs(load_kw))), home, area_m2), _unit_step(grid, first_day)]
    if np.isfinite(grid).all(axis=1).sum() >= FEWEST_DAYS:
        working = None if home else _odd_working_day(grid, weekday)
        found.append(_exports_at_night(grid) or working or _evening_low(grid))
        found.append(_moves_with_the_clocks(grid, weekday, first_day, zone))
    return [notice for notice in found if notice]


def weather_doubts(series: TemperatureSeries, zone: tzinfo | None) -> list[Notice]:
    """The time of day is judged only where the station's zone is known."""
    found, days = [], (series.times_s[-1] - series.times_s[0]) / DAY_S
    warm_c = float(np.quantile(series.temp_c, 0.95))
    if warm_c > HOTTEST_C:
        message = f"Temperatures often reach {warm_c:.0f} °C. They may be in °F and have been read as °C."
        found.append(Notice("wrong_unit", message, {"temp_c": warm_c}))
    elif warm_c < COOLEST_SUMMER_C and days > 140:
        message = f"Temperatures seldom pass {warm_c:.0f} °C. They may be in °C and have been read as °F."
        found.append(Notice("wrong_unit", message, {"temp_c": warm_c}))
    if zone and days >= FEWEST_DAYS:
        profile = known_mean(_by_day_and_hour(series.times_s, series.temp_c, zone)[0], axis=0)
        swing_c, hour = _daily_wave(profile)
        if swing_c > 1 and not WARMEST[0] <= hour <= WARMEST[1]:
            message = f"The day is warmest at about {_clock(hour)}. Check the time zone of the weather file."
            found.append(Notice("wrong_zone", message, {"hour": hour}))
    return found


def _by_day_and_hour(times_s: Ints, values: Floats, zone: tzinfo) -> tuple[Floats, Bools, int]:
    """Hourly means with a row for each local day, which rows are weekdays, and the first's day number."""
    known = np.isfinite(values)
    hour = clock_seconds(times_s[known], zone) // 3600
    first_day = int(hour.min()) // 24 if len(hour) else 0
    cell = hour - 24 * first_day
    days = int(cell.max(initial=0)) // 24 + 1
    means = ratio(np.bincount(cell, values[known], 24 * days), np.bincount(cell, minlength=24 * days))
    # Day 0, 1 January 1970, was a Thursday.
    return means.reshape(days, 24), (first_day + np.arange(days) + 3) % 7 < 5, first_day


def _daily_wave(profile: Floats) -> tuple[float, float]:
    """The amplitude of the profile's 24-hour wave, and the hour of its crest. NaN if an hour is missing."""
    wave = np.sum(profile * np.exp(2j * np.pi * _HOURS / 24)) / 12
    return float(abs(wave)), float(np.angle(wave) * 12 / np.pi % 24)


def _clock(hour: float) -> str:
    return f"{round(hour) % 24:02d}:00"


def _typical(grid: Floats) -> Floats:
    """The median of each hour over complete days, which a spike cannot move."""
    whole = grid[np.isfinite(grid).all(axis=1)]
    return np.median(whole, axis=0) if len(whole) else np.full(24, np.nan)


def _odd_working_day(grid: Floats, weekday: Bools) -> Notice | None:
    """What weekdays use beyond weekends marks the working day, whatever solar panels or lights do."""
    working, resting = _typical(grid[weekday]), _typical(grid[~weekday])
    if not working.mean() > max(WORKPLACE_KW, WORKPLACE_RATIO * resting.mean()):
        return None
    swing_kw, hour = _daily_wave(working - resting)
    busiest = _daily_wave(working)[1]
    daytime = any(WORKING_MIDDLE[0] <= one <= WORKING_MIDDLE[1] for one in (hour, busiest))
    if daytime or not swing_kw > WORKING_SWING * np.abs(working).mean():
        return None
    return Notice("wrong_zone", f"The working day centres on {_clock(hour)}. {_CHECK_ZONE}", {"hour": hour})


def _evening_low(grid: Floats) -> Notice | None:
    typical = _typical(grid)
    swing_kw, hour = _daily_wave(typical)
    if swing_kw > 0.15 * np.abs(typical).mean() and 5 <= hour <= 8.5:
        message = f"Load is highest around {_clock(hour)} and lowest in the evening. {_CHECK_ZONE}"
        return Notice("wrong_zone", message, {"hour": hour})
    return None


def _exports_at_night(grid: Floats) -> Notice | None:
    typical = _typical(grid)
    hour = float(_HOURS[typical.argmin()])
    if typical.min() < -0.05 * typical.max() < 0 and not 8 <= hour <= 16:
        message = f"Export peaks at about {_clock(hour)}, which solar panels cannot do. {_CHECK_ZONE}"
        return Notice("wrong_zone", message, {"hour": hour})
    return None


def _moves_with_the_clocks(grid: Floats, weekday: Bools, first_day: int, zone: tzinfo) -> Notice | None:
    """Stamps read with the wrong daylight saving move the whole routine by an hour at every clock change."""
    noons_s = (first_day + np.arange(len(grid))) * DAY_S + DAY_S // 2
    shifts_h = np.diff(clock_seconds(noons_s, zone) - noons_s) // 3600
    ways = set()
    for day in np.flatnonzero(shifts_h).tolist():
        sides = (slice(max(day - 21, 0), day), slice(day + 2, day + 23))
        if all(np.isfinite(grid[side][weekday[side]]).all(axis=1).sum() >= 8 for side in sides):
            before, after = (_typical(grid[side][weekday[side]]) for side in sides)
            likeness = {way: _likeness(np.roll(before, way * shifts_h[day]), after) for way in (0, 1, -1)}
            way = max(likeness, key=lambda way: likeness[way])
            ways.add(way if likeness[way] > max(SAME_ROUTINE, likeness[0] + CLEARLY_MORE_ALIKE) else 0)
    if ways not in ({1}, {-1}):
        return None
    message = (
        "The daily routine moves by an hour when the clocks change. Check whether the file's times "
        "follow daylight saving: if they do, its zone needs a name, and if not, a fixed offset."
    )
    return Notice("ignores_clock_change", message)


def _likeness(one: Floats, other: Floats) -> float:
    """The correlation of two profiles' hour-to-hour changes."""
    one, other = (profile - np.roll(profile, 1) for profile in (one, other))
    size = np.linalg.norm(one) * np.linalg.norm(other)
    return float(one @ other / size) if size else 0


def _odd_size(mean_kw: float, home: bool, area_m2: float | None) -> Notice | None:
    low, high = map(float, HOME_KW if home else BUILDING_KW)
    what = "a home" if home else "a building"
    if area_m2 and not home:
        low, high = (watts * area_m2 / 1000 for watts in WATTS_PER_M2)
        what = f"{area_m2:,.0f} m²"
    if mean_kw == 0 or low <= mean_kw <= high:
        return None
    size = f"{mean_kw:,.0f}" if mean_kw >= 10 else f"{mean_kw:.2g}"
    message = (
        f"A mean load of {size} kW is very {'high' if mean_kw > high else 'low'} for {what}. Check the unit."
    )
    return Notice("wrong_unit", message, {"mean_kw": mean_kw})


def _unit_step(grid: Floats, first_day: int) -> Notice | None:
    """From one week to the next, the day's lowest and highest load change by the same tell-tale factor."""
    extremes = np.stack([np.fmin.reduce(grid, axis=1), np.fmax.reduce(grid, axis=1)])
    days = np.flatnonzero(extremes[0] > 0)
    if len(days) < FEWEST_DAYS:
        return None
    logs = np.log(extremes[:, days])
    weeks = np.median(np.lib.stride_tricks.sliding_window_view(logs, 7, axis=1), axis=2)
    steps, overnight = weeks[:, 7:] - weeks[:, :-7], np.diff(logs[0])[6:-6]
    # A home's load can fall fourfold just because its people go away.
    for factor in UNIT_RATIOS if np.nanmean(grid) > WORKPLACE_KW else UNIT_RATIOS[:1]:
        # The highest load follows the weather more than the lowest does.
        size, slack = np.log(factor), np.array([[0.12], [0.25]]) * (4 if factor == 1000 else 1)
        fits = (np.abs(steps * np.sign(overnight) - size) < slack).all(axis=0) & (
            np.abs(overnight) > size / 2
        )
        if fits.any():
            at = int(fits.argmax())
            day = datetime.fromtimestamp((first_day + int(days[at + 7])) * DAY_S, UTC)
            way = "rises" if overnight[at] > 0 else "falls"
            message = (
                f"Load {way} by a factor of about {factor:,} around {day.day} {day:%b %Y}. Files from "
                "before and after may have been read in different units."
            )
            return Notice("unit_changes", message, {"factor": factor})
    return None
