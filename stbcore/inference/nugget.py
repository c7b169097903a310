"""What a nugget would gain a fit that has none, or correlated nuggets one of several variables.

A score test at a nugget of 0 looks too near: the fit has lowered its scale, smoothness or ratios to
stand in for the nugget, and close pairs make the likelihood far from a parabola. So a few nuggets
are tried, with those changes undone, and the best is improved by a step. The result is a real
model, so its gain is never more than the maximum's.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from stbcore.inference.full import FullLikelihood
from stbcore.inference.joint_space import JointSpace
from stbcore.inference.likelihood import Candidate, Variable
from stbcore.inference.search import maximise
from stbcore.inference.space import LENGTHS
from stbcore.inference.starts import Scan
from stbcore.inference.variable_space import VariableSpace
from stbcore.runtime import Array


class _Guess(NamedTuple):
    """The nugget's share of the sill, and factors on those other parameters that are free."""

    share: float
    length: float = 1.0
    smoothness: float = 1.0
    log_ratio: float = 1.0


# All are chosen.
_GUESSES = (
    _Guess(1e-4),
    _Guess(1e-2),
    _Guess(0.03, length=0.7, smoothness=2.5),
    _Guess(0.1, length=1.5),
    _Guess(0.2, smoothness=4, log_ratio=0.4),
    _Guess(0.3, length=3),
)
_STEPS = 1
# Independent nuggets shrink to make room for the correlation, so a rival starts with this share.
_LEAST_SHARE = 0.05
_JOINT_STEPS = 3


def with_a_nugget(
    likelihood: FullLikelihood, space: VariableSpace, fitted: Variable, is_spoilt: bool
) -> Candidate:
    """A fit that `is_spoilt` says nothing about the scale, which is then sought afresh."""
    wider = space.with_nugget(fitted)
    trials = list(_trials(wider, fitted))
    if is_spoilt:
        trials.append(Scan(likelihood, wider).best_start())
    best = Scan(likelihood, wider).best(trials)
    return maximise(likelihood, wider, best.x, _STEPS).estimate


def with_correlated_nuggets(
    likelihood: FullLikelihood, space: JointSpace, fitted: Candidate
) -> Candidate:
    wider = space.with_correlated_nuggets(fitted, _LEAST_SHARE)
    start = Scan(likelihood, wider).correlated(wider.first)
    return maximise(likelihood, wider, start, _JOINT_STEPS).estimate


def _trials(space: VariableSpace, fitted: Variable) -> Iterator[Array]:
    for guess in _GUESSES:
        x = space.with_nugget(fitted, guess.share).first
        x[space.axes_of(*LENGTHS)] += math.log(guess.length)
        x[space.axes_of("nu")] += math.log(guess.smoothness)
        x[space.axes_of("ratios")] *= guess.log_ratio
        yield space.inside(x)
