"""Fills the digests and metrics of a facility-season, in the worker that has just stored its results."""

import numpy as np

from analysis.pooling import pool
from analysis.results import Estimate
from dr_portal.results.models import Result, SeasonResult
from dr_portal.review.concerns import concerns_of
from dr_portal.review.models import Digest, Metric
from dr_portal.review.parameters import judged


def digest_season(season: SeasonResult) -> None:
    results = list(Result.objects.filter(facility=season.facility_id, event__in=season.detail.event_ids))
    details = {one: one.detail for one in results if one.detail and one.detail.result.parameters}
    pooled = _pooled([one for one in details if one.shed_sd_kw is not None], season)
    digests = []
    for result, detail in details.items():
        days = sorted({*detail.model.training_days, *detail.model.supporting_days}) if detail.model else []
        digest = Digest(
            result=result,
            concerns=concerns_of(detail.result, detail.model),
            baseline_days=" ".join(day.isoformat() for day in days),
        )
        if shed := pooled.get(result):
            digest.pooled_kw, digest.pooled_low_kw, digest.pooled_high_kw = shed.value, shed.low, shed.high
        digests.append(digest)
    Digest.objects.filter(result__in=results).delete()
    Digest.objects.bulk_create(digests)

    parameters = [detail.result.parameters for detail in details.values() if detail.result.parameters]
    season.metrics.all().delete()
    Metric.objects.bulk_create(
        Metric(
            season=season,
            label=one.label,
            events=one.variability.events,
            value=one.variability.metric,
            p_value=one.variability.p_value,
            verdict=one.variability.verdict,
            points=one.points,
        )
        for one in judged(season.detail.variability, parameters)
    )


def _pooled(results: list[Result], season: SeasonResult) -> dict[Result, Estimate]:
    shed_kw, error_sd_kw = np.array([(one.shed_kw, one.shed_sd_kw) for one in results]).reshape(-1, 2).T
    pooled = pool(shed_kw, error_sd_kw, season.shed_sd_kw or 0)
    return dict(zip(results, pooled.sheds_kw, strict=True)) if pooled else {}
