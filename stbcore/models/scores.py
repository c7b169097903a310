"""The normal-score transform: the data's own histogram as the marginal."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from stbcore.models.marginals import MARGINALS, Marginal, as_marginal
from stbcore.runtime import Array, one_of

NAME = "normal-scores"
# Each tail goes on at the slope of the outermost half of a standard deviation, to a score that no draw reaches.
_TAIL_SPAN, _FARTHEST = 0.5, 40.0


@dataclass(frozen=True, repr=False)
class NormalScores(Marginal):
    """The value of rank k out of n has the score ndtri((k - 1/2) / n), and values in between are interpolated.

    Equal values share the score of their mean rank. Going back, every score in their ranks' range gives that value, so
    a field has them as often as the data do. The tails go on in straight lines, except past a repeated extreme value,
    and never below 0 if no datum is negative. The mean and the model describe the scores.
    """

    levels: tuple[float, ...]
    counts: tuple[int, ...]

    @classmethod
    def of(cls, values: Array) -> "NormalScores":
        levels, counts = np.unique(values, return_counts=True)
        if len(levels) < 2:
            raise ValueError(f"marginal={NAME!r} needs at least two different values, got {len(levels)}")
        return cls(tuple(levels.tolist()), tuple(counts.tolist()))

    def __repr__(self) -> str:
        return f"normal scores of {sum(self.counts)} values"

    def __hash__(self) -> int:
        return hash((len(self.levels), self.levels[0]))

    def _scores(self, ranks: Array) -> Array:
        return scipy.special.ndtri(ranks / sum(self.counts))

    def linear_scale(self, values: Array) -> Array:
        return np.interp(values, self.levels, self._scores(np.cumsum(self.counts) - np.divide(self.counts, 2)))

    def to_gaussian(self, values: Array, mean: Array | float, deviation: float) -> tuple[Array, Array]:
        """The likelihood is that of the scores, so the slope counts as 1."""
        return self.linear_scale(values) - mean, np.zeros(len(values))

    def from_gaussian(self, field: Array, mean: Array | float, deviation: float) -> Array:
        last = np.cumsum(self.counts)
        scores = self._scores(np.column_stack([last - self.counts + 0.5, last - 0.5]).ravel())
        levels, ends = np.repeat(self.levels, 2), []
        for end, side in ((0, -1), (-1, 1)):
            slope = (levels[end] - np.interp(scores[end] - side * _TAIL_SPAN, scores, levels)) / _TAIL_SPAN
            ends.append(levels[end] + slope * (_FARTHEST - abs(scores[end])) * (self.counts[end] == 1))
        values = np.interp(field + mean, [-_FARTHEST, *scores, _FARTHEST], [ends[0], *levels, ends[1]])
        return np.maximum(values, 0 if levels[0] >= 0 else -math.inf)


def marginal_for(marginal: Any, values: Array, *, defaults: bool) -> Marginal:
    """As `as_marginal`, where there are data to take normal scores of. NaN marks a gap."""
    if not isinstance(marginal, Marginal) and one_of("marginal", marginal, [*MARGINALS, NAME]) == NAME:
        return NormalScores.of(values[~np.isnan(values)])
    found = as_marginal(marginal, defaults=defaults)
    found.linear_scale(values)  # It refuses values that the marginal cannot have.
    return found
