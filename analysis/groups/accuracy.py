"""How well each of the 11 approaches of Bode et al. recovers a known reduction (their Tables 3 and 4)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import InputError, NoResult, Notice
from analysis.events import Event
from analysis.groups.impact import METHODS
from analysis.groups.panel import Panel, build_panel
from analysis.groups.proxies import Proxies, choose_proxies
from analysis.groups.scores import Noise, Score, Source, score
from analysis.groups.sheds import predict_window
from analysis.groups.statistics import mean_present
from analysis.groups.trial import Progress, no_progress
from analysis.groups.windows import locate
from analysis.groups.within_subject import WITHIN_SUBJECT, reductions
from analysis.series import Floats, Ints, LoadSeries, TemperatureSeries
from analysis.site import Site

BETWEEN_SUBJECT = {9: "means", 10: "did"}
TABLES = 11
APPROACHES = {
    1: "10-in-10, adjustment capped at 20%",
    2: "10-in-10, uncapped adjustment",
    3: "Top 3 in 10, uncapped adjustment",
    4: "Weather matching, uncapped adjustment",
    5: "Regression with event terms",
    6: "Regression with event terms and the day before",
    7: "Regression with event terms and the hours around",
    8: "Regression on the hours around, no event terms",
    9: "Comparison of means",
    10: "Difference in differences",
    11: "Impact table",
}
MIN_HOMES = 10

# A source and a sample size, with the load, controllable load and temperature of each series in it.
_Case = tuple[Source, int, list[tuple[Floats, Floats, Floats]]]


@dataclass(frozen=True)
class AccuracySettings:
    """Shares are fractions of one.

    `shed_share` is of air-conditioning load. `controllable_share` of a home's load stands in for that where
    no air conditioner is metered, and where no feeder is, the sum of the homes stands in for one on which
    `feeder_share` of them are curtailed.
    """

    sizes: tuple[int, ...] = (100, 500, 1000, 2000)
    samples: int = 100
    single_units: int = 10
    shed_share: float = 0.35
    controllable_share: float = 0.5
    feeder_share: float = 0.05
    seed: int = 1

    def __post_init__(self) -> None:
        if not self.sizes or not 4 <= min(self.sizes) <= max(self.sizes) <= 20_000:
            raise InputError("Sample sizes must be between 4 and 20,000 homes.")
        if not all(0 < share <= 1 for share in (self.shed_share, self.controllable_share, self.feeder_share)):
            raise InputError("Shares must be above 0 and at most 100%.")


@dataclass(frozen=True)
class Accuracy:
    settings: AccuracySettings
    homes: int
    events: tuple[Event, ...]
    scores: tuple[Score, ...]
    noise: tuple[Noise, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class _Bench:
    """Homes by intervals: what each source meters, and the part of it that an event controls."""

    panel: Panel
    proxies: Proxies
    real_events: tuple[Event, ...]
    metered_kw: dict[Source, Floats]
    controllable_kw: Floats


def study_accuracy(
    homes: Sequence[Site],
    air_conditioners: Sequence[Site] = (),
    feeder: LoadSeries | None = None,
    settings: AccuracySettings | None = None,
    progress: Progress = no_progress,
) -> Accuracy:
    """An air conditioner belongs to the home of the same name. A feeder serves all of the homes."""
    settings = settings or AccuracySettings()
    rng = np.random.default_rng(settings.seed)
    bench, notices = _bench(homes, air_conditioners, settings, rng)
    count = len(bench.controllable_kw)
    scores = _within_subject_scores(bench, list(_cases(bench, feeder, settings, rng)), progress)
    noise = []
    for source in bench.metered_kw:
        for number, method_name in BETWEEN_SUBJECT.items():
            errors_kw = _errors(bench, bench.metered_kw[source], method_name)
            scores += _control_group_scores(bench, number, source, errors_kw, settings, rng)
            noise.append(_noise(bench, number, source, errors_kw))
    scores += _table_scores(bench, settings, rng)
    if feeder is None and "homes" in bench.metered_kw:
        message = f"The feeder is modelled as these homes with {settings.feeder_share:.0%} of them called."
        notices.append(Notice("simulated_feeder", message))
    if max(settings.sizes) > count:
        message = f"Samples of more than these {count} homes repeat them, as if more like them existed."
        notices.append(Notice("resampled", message))
    known_noise = tuple(one for one in noise if one.reduction_kw > 0 and np.isfinite(one.home_sd_kw))
    if not known_noise:
        raise NoResult(
            "no_load", "The homes have no load to shed on the proxy events.", "Check their readings."
        )
    return Accuracy(
        settings, count, bench.proxies.events, tuple(filter(None, scores)), known_noise, tuple(notices)
    )


def _bench(
    homes: Sequence[Site], units: Sequence[Site], settings: AccuracySettings, rng: np.random.Generator
) -> tuple[_Bench, list[Notice]]:
    unit_of = {unit.load.name: unit for unit in units}
    paired = [home for home in homes if home.load.name in unit_of]
    sources: dict[Source, Sequence[Site]]
    if len(paired) >= MIN_HOMES:
        sources, message = {"summed": [unit_of[home.load.name] for home in paired], "homes": paired}, ""
    elif len(units) >= MIN_HOMES:
        sources, message = (
            {"summed": units},
            "Too few whole homes are metered, so only air conditioners are scored.",
        )
    elif len(homes) >= MIN_HOMES:
        sources = {"homes": homes}
        message = (
            f"Too few air conditioners are metered, so {settings.controllable_share:.0%} of each home's load "
            "is taken as controllable, and single homes stand in for single units."
        )
    else:
        raise NoResult("too_few_homes", f"Fewer than {MIN_HOMES} homes have readings.", "Enrol more homes.")
    sites = [site for group in sources.values() for site in group]
    both = build_panel(sites)
    metered_kw = dict(zip(sources, np.split(both.load_kw, len(sources)), strict=True))
    panel = both.among(np.arange(len(sites)) < len(sites) // len(sources))
    controllable_kw = np.maximum(panel.load_kw, 0) * (
        1 if "summed" in sources else settings.controllable_share
    )
    proxies = choose_proxies(panel, settings.shed_share, rng)
    real_events = tuple(dict.fromkeys(event for site in sites for event in site.events))
    notices = [*panel.notices, *([Notice("sources", message)] if message else [])]
    return _Bench(proxies.mark(panel), proxies, real_events, metered_kw, controllable_kw), notices


def _cases(
    bench: _Bench, feeder: LoadSeries | None, settings: AccuracySettings, rng: np.random.Generator
) -> Iterator[_Case]:
    panel, order = bench.panel, rng.permutation(len(bench.controllable_kw))

    def mean_of(load_kw: Floats, homes: Ints) -> tuple[Floats, Floats, Floats]:
        own_kw, controllable_kw = load_kw[homes], bench.controllable_kw[homes]
        both = np.isfinite(own_kw + controllable_kw)
        weight = np.bincount(panel.station[homes], minlength=len(panel.temp_c))[:, None]
        known = np.sum(weight * np.isfinite(panel.temp_c), axis=0)
        temp_c = np.nansum(weight * panel.temp_c, axis=0) / np.where(known > 0, known, np.nan)
        return mean_present(own_kw, where=both), mean_present(controllable_kw, where=both), temp_c

    singles = order[: settings.single_units]
    yield "single", len(singles), [mean_of(panel.load_kw, np.array([home])) for home in singles]
    for source, load_kw in bench.metered_kw.items():
        for size in sorted({min(size, len(order)) for size in settings.sizes}):
            yield source, size, [mean_of(load_kw, order[:size])]
    load_kw, controllable_kw, temp_c = mean_of(bench.metered_kw.get("homes", panel.load_kw), order)
    if feeder is not None:
        end_s = panel.start_s + panel.interval_s * len(load_kw)
        feeder_kw = feeder.coarsened(panel.interval_s, panel.start_s).window(panel.start_s, end_s).load_kw
        yield "feeder", len(order), [(feeder_kw, controllable_kw * len(order), temp_c)]
    elif "homes" in bench.metered_kw:
        yield "feeder", len(order), [(load_kw, controllable_kw * settings.feeder_share, temp_c)]


def _within_subject_scores(bench: _Bench, cases: list[_Case], progress: Progress) -> list[Score | None]:
    scores: list[Score | None] = []
    done, total = 0, sum(len(series) for *_, series in cases)
    for source, size, series in cases:
        found: list[Floats] = []
        for one in series:
            progress((done + len(found)) / total)
            found.append(_estimate(bench, *one))
        done += len(found)
        known = np.isfinite(np.sum(found, axis=1, keepdims=True))
        estimate_kw, true_kw = mean_present(np.array(found), where=known)
        for at, number in enumerate(WITHIN_SUBJECT):
            scores.append(score(number, source, size, estimate_kw[at], true_kw[at]))
    return scores


def _estimate(bench: _Bench, load_kw: Floats, controllable_kw: Floats, temp_c: Floats) -> Floats:
    """One series' estimated and its true reductions, each as approaches by events."""
    panel, proxies = bench.panel, bench.proxies
    load = LoadSeries("proxy", panel.start_s, panel.interval_s, proxies.curtail(load_kw, controllable_kw))
    known = np.isfinite(temp_c)
    weather = TemperatureSeries("proxy", (load.starts_s + panel.interval_s // 2)[known], temp_c[known])
    site = Site(load, panel.zone, weather, holidays=panel.holidays, events=bench.real_events)
    true_kw = proxies.share * proxies.means(controllable_kw)
    return np.array(np.broadcast_arrays(reductions(site, proxies.events), true_kw))


def _errors(bench: _Bench, load_kw: Floats, method: str) -> Floats:
    """Homes by events: the shed that a group method finds in load that was not curtailed."""
    panel = replace(bench.panel, load_kw=load_kw)
    places = [locate(panel, event) for event in bench.proxies.events]
    sheds = {
        window: predict_window(panel, METHODS[method], window).shed_kw for window in {w for _, w in places}
    }
    return np.column_stack([sheds[window][:, day] for day, window in places])


def _sampler(homes: int, size: int, samples: int, rng: np.random.Generator) -> Callable[[Floats], Floats]:
    """Draws samples with replacement; the function gives each sample's mean of homes by events."""
    counts = rng.multinomial(size, np.full(homes, 1 / homes), samples).astype(float)

    def means(values: Floats) -> Floats:
        present = counts @ np.isfinite(values)
        return counts @ np.nan_to_num(values) / np.where(present > 0, present, np.nan)

    return means


def _true_kw(bench: _Bench) -> Floats:
    return bench.proxies.share * bench.proxies.means(bench.controllable_kw)


def _control_group_scores(
    bench: _Bench,
    number: int,
    source: Source,
    errors_kw: Floats,
    settings: AccuracySettings,
    rng: np.random.Generator,
) -> Iterator[Score | None]:
    true_kw = np.where(np.isfinite(errors_kw), _true_kw(bench), np.nan)
    for size in settings.sizes:
        called, control = (_sampler(len(true_kw), size // 2, settings.samples, rng) for _ in range(2))
        yield score(number, source, size, called(errors_kw + true_kw) - control(errors_kw), called(true_kw))


def _table_scores(
    bench: _Bench, settings: AccuracySettings, rng: np.random.Generator
) -> Iterator[Score | None]:
    """A sample's controllable load by region, hour and temperature bin, times the expected share shed."""
    proxies, load_kw = bench.proxies, bench.controllable_kw
    table_kw = proxies.expected_share * (_errors(bench, load_kw, "weather-bins") + proxies.means(load_kw))
    for size in settings.sizes:
        sample = _sampler(len(load_kw), size, settings.samples, rng)
        yield score(
            TABLES, next(iter(bench.metered_kw)), size, sample(table_kw), mean_present(_true_kw(bench))
        )


def _noise(bench: _Bench, number: int, source: Source, errors_kw: Floats) -> Noise:
    variance = mean_present(((errors_kw - mean_present(errors_kw)) ** 2).ravel())
    return Noise(number, source, float(np.sqrt(variance)), float(mean_present(_true_kw(bench).ravel())))
