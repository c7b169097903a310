"""Data that are known only to be at most a limit.

Kriging uses the Gaussian stand-ins of `stbcore.solvers.censoring`. A realisation must keep to the
limits, so it first gets values of its own for those data. They are drawn from the stand-ins' law,
which is nearly right, and then Gibbs sampling makes them exact.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stbcore.kriging.data import Data
from stbcore.kriging.laws import Truncated
from stbcore.kriging.system import LEAST_VARIANCE
from stbcore.kriging.targets import Limited
from stbcore.observations.table import Observations
from stbcore.runtime import Array, require_memory
from stbcore.solvers.base import Solver, with_least_jitter
from stbcore.solvers.censoring import StandIns, mean_directions, propagate
from stbcore.solvers.dense import DenseSolver
from stbcore.solvers.iterative import Reordered
from stbcore.solvers.ordering import earlier_neighbours, max_min_order
from stbcore.solvers.tabulated import TabulatedCorrelations
from stbcore.solvers.truncated import TruncatedNormal
from stbcore.solvers.vecchia import VecchiaSolver

# All are chosen. Propagation factorises about twenty times, so Vecchia's factor takes over early.
MOST_EXACTLY_CENSORED = 3000
_PARENTS = 60
_BYTES_PER_DATUM = 10_000.0  # Mostly for the sparse precision, as it is made.
_MOSTLY = 0.5  # Censored, from which share that factor's error gets a note.
_SETTLED = 1e-3  # In the cavities' deviations.
# Pairs of chains that try the sweeps, and the share of a pair's first distance that may be left.
_TRIAL_PAIRS = 4
_FORGOTTEN = 0.1
_FEWEST_SWEEPS = 8
_MOST_SWEEPS = 2000
_MOST_ENTRIES = 2 * 10**9  # That a realisation's sweeps may read: a second or two.
_PLAIN_SWEEPS = 4
_REFLECTION = -0.85  # The a of `TruncatedNormal`.


class Mixing(NamedTuple):
    """The `sweeps` that each realisation takes, and the share of its start that they leave."""

    sweeps: int
    memory: float


class Censored:
    """Of `data` that have some censored observations. Scores are on the standard scale."""

    def __init__(self, data: Data) -> None:
        observations = data.observations
        self._data = data
        self.numbers = np.flatnonzero(observations.censored)
        self.limits = observations.values[self.numbers]
        self._correlations = TabulatedCorrelations(data.model)
        if len(observations) > MOST_EXACTLY_CENSORED:
            size = _BYTES_PER_DATUM * len(observations)
            require_memory(f"censoring among {len(observations):,} data", size, "use fewer")
            points = data.model.variables[0].isotropic_points(observations.points)
            self._order = max_min_order(points)
            self._parents = earlier_neighbours(points[self._order], _PARENTS)

        in_model_units = replace(observations, values=observations.values * data.deviations)
        self.stand_ins: StandIns = propagate(
            self._factorise, in_model_units, data.deviations, tolerance=_SETTLED
        )
        self.table = self.stand_ins.table(observations, data.deviations)

    def __getstate__(self) -> dict[str, object]:
        """The factors are large, and a copy makes its own."""
        return {name: item for name, item in vars(self).items() if name != "_sampler"}

    def _factorise(self, table: Observations) -> Solver:
        """A singular system is left for the kriging system to name."""
        if len(table) > MOST_EXACTLY_CENSORED:
            ordered = table[self._order]
            factor = VecchiaSolver(self._correlations, ordered, self._parents, LEAST_VARIANCE)
            return Reordered(factor, self._order)
        return with_least_jitter(lambda jitter: DenseSolver(self._correlations, table, jitter))[0]

    @property
    def prediction_notes(self) -> tuple[str, ...]:
        """Realisations only start from the stand-ins, so these are no doubts of theirs."""
        count = len(self.numbers)
        share = count / len(self.table)
        if not self.stand_ins.is_settled:
            return (
                f"The estimates of the {count:,} censored values did not settle, so the map may be "
                "off near them. Try a nugget or a rougher model.",
            )
        if len(self.table) > MOST_EXACTLY_CENSORED and share > _MOSTLY:
            return (
                f"{share:.0%} of the data are censored, and past {MOST_EXACTLY_CENSORED:,} data "
                "that is allowed for only approximately. Far below the limits, a mean can be off "
                "by as much as its standard deviation. A summary of realisations is more exact.",
            )
        return ()

    def truncated(self, limited: Limited, means: Array, variances: Array) -> Truncated:
        """The law of targets that are censored data, from the one that kriging gives them.

        Each one's own stand-in is divided out, and its limit takes that place.
        """
        own = limited.observations
        precisions = self._data.deviations[own] ** 2 / self.stand_ins.errors[own]
        left = np.maximum(1 - precisions * variances, LEAST_VARIANCE)
        centres = (means - (1 - left) * self.table.values[own]) / left
        spreads = np.sqrt(np.maximum(variances, LEAST_VARIANCE) / left)
        bounds = (self._data.observations.values[own] - centres) / spreads
        return Truncated(limited.numbers, centres, spreads, bounds)

    @cached_property
    def _sampler(self) -> tuple[Solver, Solver, TruncatedNormal]:
        """The factors without and with the stand-ins, and the law of score less limit."""
        observations = self._data.observations
        exact = self._factorise(observations)
        at_limits = exact.least_squares(observations.values[:, None], observations.design)
        law = TruncatedNormal(
            precision=exact.inverse_among(self.numbers),
            directions=mean_directions(exact, observations.design)[self.numbers],
            gradient=at_limits.weights[self.numbers, 0],
        )
        return exact, self._factorise(self.table), law

    def _start(self, rng: np.random.Generator) -> Array:
        """Matheron's draw given the stand-ins. For errors D, C (C + D)^-1 = I - D (C + D)^-1."""
        exact, with_stand_ins, law = self._sampler
        table = self.table
        errors = self.stand_ins.errors / self._data.deviations**2
        field = exact.draw(rng.standard_normal((len(table), 1)))[:, 0]
        noisy = table.values - np.sqrt(errors) * rng.standard_normal(len(table))
        weights = with_stand_ins.least_squares((noisy - field)[:, None], table.design).weights
        state = (noisy - errors * weights[:, 0])[self.numbers] - self.limits
        # A value over its limit would be reflected far below it, so these sweeps draw afresh.
        law.sweep(state[None], _PLAIN_SWEEPS, 0.0, rng)
        return state

    @cached_property
    def mixing(self) -> Mixing:
        """Sweep until pairs of chains have met. They owe nothing to the caller's seed."""
        law = self._sampler[2]
        rng = np.random.default_rng(0)
        pairs = np.array([[self._start(rng), self._start(rng)] for _ in range(_TRIAL_PAIRS)])
        first_distance = self._distance(pairs)
        most = min(_MOST_ENTRIES // law.precision.nnz, _MOST_SWEEPS)
        sweeps = 0
        while True:
            more = max(min(sweeps // 2, most - sweeps), _FEWEST_SWEEPS)
            for pair in pairs:
                law.sweep(pair, more, _REFLECTION, rng)
            sweeps += more
            memory = self._distance(pairs) / first_distance
            if memory < _FORGOTTEN or sweeps >= most:
                return Mixing(sweeps, memory)

    @staticmethod
    def _distance(pairs: Array) -> float:
        return float(np.linalg.norm(pairs[:, 0] - pairs[:, 1]))

    @property
    def mixing_notes(self) -> tuple[str, ...]:
        sweeps, memory = self.mixing
        if memory < _FORGOTTEN:
            return ()
        return (
            f"The Gibbs chain for the {len(self.numbers):,} censored values has not mixed: after "
            f"{sweeps:,} sweeps, {min(memory, 1):.0%} of its approximate start remains. "
            "Realisations keep to the limits, but their spread below them may be off. A nugget or "
            "a rougher model mixes faster.",
        )

    def draw(self, rng: np.random.Generator) -> Array:
        """The censored observations' scores in one realisation."""
        state = self._start(rng)[None]
        self._sampler[2].sweep(state, self.mixing.sweeps, _REFLECTION, rng)
        return self.limits + state[0]
