"""How well predictions meet values that they were not made from.

Each value is set against the law of its measurement: the field's, with any error added. A censored
value cannot be told from its limit. So values and predictions alike are first raised to a limit,
the floor. Leaving those values out would keep only the high ones, and bias every measure. But one
high limit would then flatten them all, so the few that lie above the floor are left out after all.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from stbcore.kriging.laws import Law
from stbcore.kriging.prediction import Prediction
from stbcore.observations.measurement import floor_of
from stbcore.runtime import Array, Mask

_LEVEL = 0.9  # Of the intervals whose coverage is reported.
# All are chosen. Coverage is doubted when it is off by this much, and by more than chance allows at
# this rate.
_MATERIAL = 0.05
_FALSE_ALARM_RATE = 0.001
# The deviates at which a law is integrated, evenly, since a kink would spoil a cleverer rule.
_DEVIATES = np.linspace(-6, 6, 385)


@dataclass(frozen=True, eq=False)
class Validation:
    """The result of `Conditioned.validate` and `Conditioned.cross_validate`.

    Attributes
    ----------
    prediction : Prediction
        Of the field, for each row.
    measures : mapping
        `points` counts the values. `mean_error` and `root_mean_square_error` are of the predicted
        mean less the value. `mean_square_standardised_error` should be near 1. `coverage_90` is the
        share of values in their 90% intervals. `crps`, the mean continuous ranked probability
        score, judges the whole law, in the values' units; smaller is better. With several
        variables, each is an array with an entry for each, and NaN for one that has no values.
    notes : tuple of str
        Sentences on what to doubt, and what to try next.
    floor : ndarray
        For each variable, the limit that values and predictions were raised to, or -inf.
    """

    prediction: Prediction
    measures: Mapping[str, float | Array]
    notes: tuple[str, ...]
    floor: Array

    @classmethod
    def of(
        cls, prediction: Prediction, measured: Law, values: Array, censored: Mask
    ) -> "Validation":
        columns = zip(values.reshape(len(values), -1).T, censored.reshape(len(values), -1).T)
        floor = np.reshape([floor_of(*column) for column in columns], values.shape[1:])
        on_floor = tuple(_on_floor(values, censored, floor))
        values = np.where(censored & (values > floor), np.nan, values)
        raised = np.maximum(values, floor)
        means, variances, ranked_scores = _integrals(measured, raised, floor)
        errors = means - raised
        is_scored = ~np.isnan(errors)
        is_uncertain = is_scored & (variances > 0)
        standardised = errors**2 / np.where(is_uncertain, variances, 1)
        measures = {
            "points": is_scored.sum(axis=0),
            "mean_error": _mean(errors, is_scored),
            "root_mean_square_error": np.sqrt(_mean(errors**2, is_scored)),
            "mean_square_standardised_error": _mean(standardised, is_uncertain),
            "coverage_90": _mean(_covered(measured, values, floor), is_scored),
            "crps": _mean(ranked_scores, is_scored),
        }
        on_coverage = _on_coverage(measures["coverage_90"], measures["points"])
        notes = (*on_floor, *on_coverage, *prediction.notes)
        if values.ndim == 1:
            measures = {name: measure.item() for name, measure in measures.items()}
        return cls(prediction, measures, notes, floor)


def _on_floor(values: Array, censored: Mask, floor: Array) -> Iterator[str]:
    raised = (~censored & (values < floor)).sum(axis=0)
    left_out = (censored & (values > floor)).sum(axis=0)
    for index, level in enumerate(np.ravel(floor)):
        where = _which_column(index, floor)
        if raised.flat[index]:
            yield (
                f"The measures{where} see no differences below the limit {level:g}, to which "
                f"{raised.flat[index]:,} measured values were raised too."
            )
        if left_out.flat[index]:
            yield (
                f"The measures{where} leave out {left_out.flat[index]:,} censored value(s), whose "
                "limits are higher than many measured values."
            )


def _which_column(index: int, by_variable: Array) -> str:
    return f" of column {index} (from 0)" if np.ndim(by_variable) else ""


def _mean(numbers: Array, counted: Mask) -> Array:
    with np.errstate(invalid="ignore"):
        return np.where(counted, numbers, 0).sum(axis=0) / counted.sum(axis=0)


def _integrals(law: Law, values: Array, floor: Array) -> tuple[Array, Array, Array]:
    """The raised law's means and variances, and its continuous ranked probability scores.

    With q for the quantile at the level t, that score is twice the integral over t of
    ([value < q] - t) (q - value).
    """
    means = law.means()
    raised_by = np.zeros(values.shape)
    squares_raised_by = np.zeros(values.shape)
    ranked_scores = np.zeros(values.shape)
    weights = scipy.stats.norm.pdf(_DEVIATES)
    for deviate, weight in zip(_DEVIATES, weights / weights.sum()):
        plain = law.at(deviate)
        quantiles = np.maximum(plain, floor)
        raised_by += weight * (quantiles - plain)
        squares_raised_by += weight * ((quantiles - means) ** 2 - (plain - means) ** 2)
        level = scipy.special.ndtr(deviate)
        ranked_scores += 2 * weight * ((values < quantiles) - level) * (quantiles - values)
    return means + raised_by, law.variances() + squares_raised_by - raised_by**2, ranked_scores


def _covered(law: Law, values: Array, floor: Array) -> Array:
    """1 for a value in its interval. For one at the floor, the chance that it is, given that."""
    tail = (1 - _LEVEL) / 2
    deviate = scipy.special.ndtri(tail)
    is_inside = (law.at(deviate) <= values) & (values <= law.at(-deviate))
    if np.isinf(floor).all():
        return is_inside.astype(float)
    below = 1 - law.chances_above(floor)
    chances = (below.clip(tail, 1 - tail) - tail) / np.maximum(below, tail)
    return np.where(values <= floor, chances, is_inside)


def _on_coverage(coverages: Array, counts: Array) -> Iterator[str]:
    for index, (coverage, count) in enumerate(zip(np.ravel(coverages), np.ravel(counts))):
        if not abs(coverage - _LEVEL) > _MATERIAL:
            continue
        chance = scipy.stats.binomtest(round(coverage * count), count, _LEVEL).pvalue
        if chance < _FALSE_ALARM_RATE:
            where = _which_column(index, counts)
            yield (
                f"{_LEVEL:.0%} intervals hold {coverage:.0%} of the left-out data{where}, so the "
                f"stated uncertainty is too {'large' if coverage > _LEVEL else 'small'}. "
                "Refit the model, or try another marginal."
            )
