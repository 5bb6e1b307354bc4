"""The accuracy study, laid out like Tables 3 and 4 of Bode et al."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from django.http import HttpResponse

from analysis.groups.accuracy import APPROACHES, BETWEEN_SUBJECT, TABLES, Accuracy
from analysis.groups.scores import Band, Score
from analysis.groups.within_subject import WITHIN_SUBJECT
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.impacts import figures, studies
from dr_portal.impacts.forms import AccuracyForm
from dr_portal.impacts.views.asking import ask
from dr_portal.programs.models import Program

METRICS = {"Bias (MPE)": "mpe", "MAPE": "mape", "CV(RMSE)": "cv_rmse"}
PRECISIONS = (0.1, 0.2, 0.3, 0.5)

Column = tuple[str, int]


@dataclass(frozen=True)
class Grid:
    """Approaches down the side; each metric's columns of data source and sample size across the top."""

    metrics: list[str]
    columns: list[tuple[str, int]]
    rows: list[tuple[int, str, list[list[Band | None]]]]


@allow(Who.STAFF)
def accuracy(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.accuracy, AccuracyForm)
    if (found := asked.value) is None:
        return asked.page("accuracy", "Accuracy")
    precision, called = asked.form.cleaned_data["precision"] / 100, asked.form.cleaned_data["called"]
    within = [one for one in found.scores if one.approach in WITHIN_SUBJECT]
    largest = {
        (source, max(one.homes for one in within if one.source == source))
        for source in {one.source for one in within}
    }
    smaller = {(one.source, one.homes) for one in within} - largest
    best = found.noise[-1]
    return asked.page(
        "accuracy",
        "Accuracy",
        precision=precision,
        called=called,
        best=best,
        best_source=figures.SOURCES[best.source].lower(),
        needed=best.controls_needed(precision, called),
        equal=best.controls_needed(precision),
        precisions=PRECISIONS,
        sizing=[
            (
                APPROACHES[one.approach],
                figures.SOURCES[one.source],
                [one.controls_needed(p, called) for p in PRECISIONS],
            )
            for one in found.noise
        ],
        within=_grid(found, list(WITHIN_SUBJECT), largest),
        within_smaller=_grid(found, list(WITHIN_SUBJECT), smaller),
        between=[
            (
                source,
                _grid(found, [*BETWEEN_SUBJECT, TABLES], {(source, size) for size in found.settings.sizes}),
            )
            for source in dict.fromkeys(one.source for one in found.noise)
        ],
    )


@allow(Who.STAFF)
def accuracy_chart(request: Request, program: Program) -> HttpResponse:
    return ask(request, program, studies.accuracy, AccuracyForm).chart("accuracy", figures.by_sample_size)


def _grid(found: Accuracy, approaches: Sequence[int], wanted: Collection[Column]) -> Grid:
    columns = sorted(wanted, key=lambda column: (list(figures.SOURCES).index(column[0]), column[1]))
    scores: dict[tuple[int, str, int], Score] = {
        (one.approach, one.source, one.homes): one for one in found.scores
    }
    rows = []
    for number in approaches:
        own = [scores.get((number, *column)) for column in columns]
        if any(own):
            bands = [[getattr(one, field) if one else None for one in own] for field in METRICS.values()]
            rows.append((number, APPROACHES[number], bands))
    return Grid(list(METRICS), [(figures.SOURCES[source], homes) for source, homes in columns], rows)
