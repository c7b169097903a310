"""The normal-score transform: the data's own histogram as the marginal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from stbcore.models.marginals import MARGINALS, Marginal, as_marginal
from stbcore.runtime import Array, Mask, one_of
from stbcore.special.polyline import polyline_moments

NAME = "normal-scores"
# In scores; both are chosen.
_TAIL_SPAN = 0.5  # A tail goes on at the slope of this outermost stretch of the data,
_TAIL_END = 40.0  # up to a score that no draw reaches.


@dataclass(frozen=True, repr=False)
class NormalScores(Marginal):
    """The value of rank k out of n has the score ndtri((k - 1/2) / n). Others are interpolated.

    A repeated least value, such as no rain, is censored at the score of its highest rank. Other
    equal values share the score of their mean rank. Going back, every score in their ranks' range
    gives that value, so a field has them as often as the data do. The tails go on in straight
    lines, except past a repeated extreme value, and never below 0 if no datum is negative. The mean
    and the model describe the scores.
    """

    levels: tuple[float, ...]
    counts: tuple[int, ...]

    @classmethod
    def of(cls, values: Array) -> "NormalScores":
        levels, counts = np.unique(values, return_counts=True)
        if len(levels) < 2:
            raise ValueError(
                f"marginal={NAME!r} needs at least two different values, got {len(levels)}"
            )
        return cls(tuple(levels.tolist()), tuple(counts.tolist()))

    def __repr__(self) -> str:
        return f"normal scores of {sum(self.counts)} values"

    def __hash__(self) -> int:
        return hash((len(self.levels), self.levels[0]))

    def _scores(self, ranks: Array) -> Array:
        return scipy.special.ndtri(ranks / sum(self.counts))

    def linear_scale(self, values: Array) -> Array:
        ranks = np.cumsum(self.counts) - np.divide(self.counts, 2)
        ranks[0] = self.counts[0] - 0.5
        return np.interp(values, self.levels, self._scores(ranks))

    def censored(self, values: Array, given: Mask) -> Mask:
        is_least = values <= self.levels[0]
        above = values[given & ~is_least]
        if len(above):
            raise ValueError(
                f"marginal={NAME!r} needs every censored value to be the least, "
                f"{self.levels[0]:g}, since a higher limit such as {above.max():g} has no rank; "
                "censor all the values up to the highest limit, or use another marginal"
            )
        return is_least if self.counts[0] > 1 else given

    def to_gaussian(
        self, values: Array, mean: Array | float, deviation: float
    ) -> tuple[Array, Array]:
        """The likelihood is that of the scores, so the slope counts as 1."""
        return self.linear_scale(values) - mean, np.zeros(len(values))

    def from_gaussian(self, field: Array, mean: Array | float, deviation: Array | float) -> Array:
        return np.interp(field + mean, *self._corners)

    def moments(self, centres: Array, spreads: Array) -> tuple[Array, Array]:
        """The values' mean and variance, for normal scores of these means and deviations."""
        return polyline_moments(*self._corners, centres, spreads)

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        """The scores and the values between which the way back is straight."""
        last = np.cumsum(self.counts)
        first = last - self.counts + 1
        ranks, distinct = np.unique(np.column_stack([first, last]), return_index=True)
        scores = self._scores(ranks - 0.5)
        levels = np.repeat(self.levels, 2)[distinct]

        def tail_level(end: int, inwards: float) -> float:
            if self.counts[end] > 1:
                return levels[end]
            slope = (levels[end] - np.interp(scores[end] + inwards, scores, levels)) / _TAIL_SPAN
            return levels[end] + slope * (_TAIL_END - abs(scores[end]))

        levels = np.r_[tail_level(0, _TAIL_SPAN), levels, tail_level(-1, -_TAIL_SPAN)]
        scores = np.r_[-_TAIL_END, scores, _TAIL_END]
        if levels[0] < 0 <= levels[1]:  # The lower tail then ends where it reaches 0.
            scores[0] = np.interp(0, levels[:2], scores[:2])
            levels[0] = 0
        is_new = np.diff(scores, prepend=-np.inf) > 0
        return scores[is_new], levels[is_new]


def marginal_for(marginal: str | Marginal, values: Array, *, defaults: bool) -> Marginal:
    """As `as_marginal`, where there are data to take normal scores of. NaN marks a gap."""
    if not isinstance(marginal, Marginal):
        one_of("marginal", marginal, [*MARGINALS, NAME])
    if marginal == NAME:
        return NormalScores.of(values[~np.isnan(values)])
    found = as_marginal(marginal, defaults=defaults)
    found.linear_scale(values)  # It refuses values that the marginal cannot have.
    return found
