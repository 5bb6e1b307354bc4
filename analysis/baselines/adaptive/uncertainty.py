"""How far the adaptive baseline of one event may be off, judged from its errors on left-out days."""

from dataclasses import dataclass

import numpy as np

from analysis.baselines.adaptive.kriging import Pairs
from analysis.baselines.adaptive.model import AdaptiveFit, days_of
from analysis.baselines.spread import weighted_spread
from analysis.series import Bools, Floats, Ints
from analysis.timeline import known_mean

# A left-out day counts for less as it gets further from the event in temperature (in standard deviations)
# and in time, where its weight falls to a floor.
SIMILAR_TEMPERATURE = 2.0
SIMILAR_DAYS, DISTANT_WEIGHT = 12.0, 0.15

# Events fall in weather that few training days show, where plant may saturate or stage up. The weather effect
# beyond the quantile is in doubt by the share, up to a multiple of the usual error: a building that its model
# describes closely gives less reason for doubt.
FAMILIAR_QUANTILE, DOUBTED_SHARE, MAX_DOUBT_RATIO = 0.8, 0.4, 2.0

# The correlation between two events' errors in the weather effect, and the least between their whole errors.
WEATHER_CORRELATION, SHARED_FLOOR = 0.6, 0.05


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`weights` and `scales` have an entry for each left-out day: how much it counts, and the factor that
    makes its error like the event day's. `widening` adds the weather effect's own uncertainty."""

    fit: AdaptiveFit
    day: int
    weights: Floats
    scales: Floats
    widening: float

    def spread(self, errors: Floats) -> tuple[Floats, Floats]:
        return weighted_spread(self.weights, self.widening)(errors * self.scales[:, None])

    def correlation(self, days: Ints) -> Floats:
        """Events share much of the error in the weather slopes, and near ones that in the recent level."""
        covariance = self.fit.error_covariance(np.append(self.day, days))
        of_level = covariance[0, 1:] / np.sqrt(covariance[0, 0] * np.diag(covariance)[1:])
        shared = max(WEATHER_CORRELATION * (1 - self.widening**-2), SHARED_FLOOR)
        return shared + (1 - shared) * of_level


def assess(fit: AdaptiveFit, alike: Bools, day: int, slots: Ints) -> Uncertainty:
    """For an event in some slots of a day. `alike` marks the training days of that day's type."""
    rows = fit.days.rows[alike]
    weather = fit.design.weather
    warmth = weather.smoothed_c[0][:, slots].mean(axis=1) / weather.scale_c
    nearest = np.clip(warmth[day], warmth[rows].min(), warmth[rows].max())
    weights = np.exp(-np.abs(warmth[rows] - nearest) / SIMILAR_TEMPERATURE)
    weights *= np.exp(-np.abs(rows - day) / SIMILAR_DAYS) + DISTANT_WEIGHT
    scales = np.sqrt(fit.error_covariance(np.array([day]))[0, 0] / fit.level.left_out_variance[alike])

    errors_kw = known_mean((fit.timeline.load_grid_kw[rows] - fit.left_out_kw[alike])[:, slots])
    usual_kw = float(weighted_spread(weights)((errors_kw * scales)[:, None])[0][0])
    slope_sd_kw, unfamiliar_kw = _weather_doubts(fit, alike, day, slots)
    widening = 1.0
    if usual_kw > 0:
        doubt = min(DOUBTED_SHARE * unfamiliar_kw / usual_kw, MAX_DOUBT_RATIO)
        widening = float(np.linalg.norm([1, slope_sd_kw / usual_kw, doubt]))
    return Uncertainty(fit, day, weights, scales, widening)


def _weather_doubts(fit: AdaptiveFit, alike: Bools, day: int, slots: Ints) -> tuple[float, float]:
    """The jackknife error that the slopes give the baseline, and the weather effect beyond the familiar."""
    target = days_of(fit.timeline, np.array([day]))
    on_day = fit.design.regressors(target, slots)[0].mean(axis=0)
    trained = fit.design.regressors(fit.days, slots).mean(axis=1)
    # A wrong slope matters only as far as the recent level does not make up for it.
    pull = fit.level.kernel.covariance(Pairs.between(target, fit.days))[0] @ fit.level.precision
    slope_sd_kw = np.linalg.norm((fit.left_out_slopes_kw - fit.slopes_kw) @ (on_day - pull @ trained))
    effect_kw = on_day @ fit.slopes_kw
    familiar_kw = np.quantile(trained[alike] @ fit.slopes_kw, [1 - FAMILIAR_QUANTILE, FAMILIAR_QUANTILE])
    return float(slope_sd_kw), float(abs(effect_kw - np.clip(effect_kw, *familiar_kw)))
