"""Starting values from the data. From a start in the wrong units, a likelihood is flat.

Steps and margins here are in search coordinates, which for lengths and ratios are logarithms.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from stbcore.inference.full import FullLikelihood
from stbcore.inference.likelihood import Likelihood
from stbcore.inference.profile import Profile, Trial
from stbcore.inference.space import CORRELATIONS, LENGTHS, Space, part_of
from stbcore.runtime import Array
from stbcore.runtime.progress import Advance, silent

# The box reaches a factor of 1,000, or 6.9, past the spacing and the extent. So a margin of 6 runs
# from 0.4 of the spacing to 2.5 times the extent.
_SCAN_MARGIN = 6
_LENGTH_STEP = 1.2
_PAIRWISE_MARGIN = 5
_PAIRWISE_LENGTHS = 12
_LOG_RATIOS = np.linspace(-6, 6, 9)
_TURNS = np.radians([0, 45, 90, -45])
_RIDGE_SHIFTS = (-0.7, -0.35, 0.35, 0.7)
# Starts this near in log-likelihood may lead to different peaks, and either may be the higher.
_CLOSE = 5.0
# A start that suits many surveys: rough, with the data's variance, a tenth of it as nugget, and
# variables that are independent.
_NEUTRAL = {"nu": math.log(0.5), "variance": 0.0, "nugget": math.log(0.1)}
_NEUTRAL |= dict.fromkeys(CORRELATIONS, 0.0)
# About 0.95, 0.5 and 0 of the largest correlation that is allowed.
_CORRELATIONS = (-1.8, -0.55, 0.0, 0.55, 1.8)
# In deviations: how well a trial's censored values are settled.
_ROUGHLY_SETTLED = 0.05


def _moved(x: Array, axes: int | list[int], value: float | Array) -> Array:
    trial = x.copy()
    trial[axes] = value
    return trial


def scan_lengths(likelihood: Likelihood, space: Space) -> Array:
    """The given start, with the best of lengths across the data's range."""
    best = space.first
    for axis in space.axes_of(*LENGTHS):
        low = space.low[axis] + _PAIRWISE_MARGIN
        high = space.high[axis] - _PAIRWISE_MARGIN
        trials = [
            best,
            *(_moved(best, axis, at) for at in np.linspace(low, high, _PAIRWISE_LENGTHS)),
        ]
        heights = np.nan_to_num([likelihood(space.candidate(x)) for x in trials], nan=-np.inf)
        best = trials[heights.argmax()]
    return best


class Scan:
    """Tries coarse values of one parameter after another, each with its best mean and sill."""

    def __init__(self, likelihood: FullLikelihood, space: Space, advance: Advance = silent) -> None:
        self._profile = Profile(likelihood, space)
        self._space = space
        self._advance = advance

    def best_start(self) -> Array:
        return next(self.starts())

    def starts(self) -> Iterator[Array]:
        """From the given shape and from a neutral one: the better, and the other if it is close."""
        space = self._space
        # A smoothness or nugget that is far off can hide the right length.
        neutral = space.first
        for kind, value in _NEUTRAL.items():
            neutral = _moved(neutral, space.axes_of(kind), value)
        rivals = [self.best([space.first, *self._lengths(space.first)])]
        if space.axes_of(*LENGTHS) and not np.allclose(neutral, space.first):
            rivals.append(self.best(self._lengths(neutral)))
        rivals.sort(key=lambda trial: -trial.height)
        has_more_to_scan = space.axes_of("ratios") or len(self._lengths_by_part()) > 1
        for rival in rivals:
            if rival.height >= rivals[0].height - _CLOSE:
                x = self.correlated(rival.x)
                yield self._sweep(self._sweep(x)) if has_more_to_scan else x

    def correlated(self, x: Array) -> Array:
        """With the best of a few values for each correlation in turn."""
        for axis in self._space.axes_of(*CORRELATIONS):
            x = self.best([x, *(_moved(x, axis, each) for each in _CORRELATIONS)]).x
        return x

    def _sweep(self, x: Array) -> Array:
        space = self._space
        for axis in space.axes_of("ratios"):
            x = self.best([x, *self._ratios(x, axis)]).x
        for axis in space.axes_of("angles"):
            x = self.best(_moved(x, axis, angle) for angle in space.first[axis] + _TURNS).x
        return self.best([x, *self._lengths(x)]).x

    def _lengths_by_part(self) -> list[list[int]]:
        """The variables' lengths move together, since unlike ones allow little correlation."""
        space = self._space
        parts = dict.fromkeys(part_of(space.names[axis]) for axis in space.axes_of(*LENGTHS))
        return [space.axes_of(*LENGTHS, part=part) for part in parts]

    def _lengths(self, x: Array) -> Iterator[Array]:
        for axes in self._lengths_by_part():
            low = self._space.low[axes[0]] + _SCAN_MARGIN
            high = self._space.high[axes[0]] - _SCAN_MARGIN
            for length in np.linspace(low, high, math.ceil((high - low) / _LENGTH_STEP) + 1):
                yield _moved(x, axes, length)

    def _ratios(self, x: Array, axis: int) -> Iterator[Array]:
        """Either that axis's range changes, or it stays and the first axis's changes."""
        length = self._space.axes_of(*LENGTHS, part=part_of(self._space.names[axis]))
        for log_ratio in _LOG_RATIOS:
            trial = _moved(x, axis, log_ratio)
            yield trial
            yield _moved(trial, length, x[length] + x[axis] - log_ratio)

    def best(self, points: Iterable[Array]) -> Trial:
        distinct = {x.tobytes(): x for x in points}
        return max(map(self._tried, distinct.values()), key=lambda trial: trial.height)

    def _tried(self, x: Array) -> Trial:
        self._advance(1)
        profile = self._profile
        if self._space.allows(x):
            candidate = self._space.candidate(x)
            profile.likelihood = profile.likelihood.settled_at(candidate, _ROUGHLY_SETTLED)
        return profile.at(x)


def along_the_ridge(space: Space, x: Array) -> Iterator[Array]:
    """Other supports with the same slope at the origin. A likelihood has several peaks there."""
    for axis in space.axes_of("support"):
        with_its_variance = [axis, *space.axes_of("variance", part=part_of(space.names[axis]))]
        for shift in _RIDGE_SHIFTS:
            yield space.inside(_moved(x, with_its_variance, x[with_its_variance] + shift))
