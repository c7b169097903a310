"""A Gaussian pairwise fit to first order, and the variance that a finite L adds to it.

One scoring step from the truth gives each estimate as a quadratic form z'Bz, up to a constant. A
field of L independent waves has the Gaussian covariance, and 1 / L of one wave's fourth cumulant.
One wave of frequency w and energy E has z'Bz = sigma^2 E g(w), where

    g(w) = sum_ij B_ij cos(w . (s_i - s_j)),

apart from a term in its phase, which averages away over many sites. So the estimate's variance is

    2 tr(B C B C) + sigma^4 Var(E g(w)) / L,

leaving out terms of about 1 / L of the first. That one falls with more sites. The second does not.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from stbcore.fields.evaluate.direct import sum_waves
from stbcore.fields.waves import Waves
from stbcore.inference.pairwise import PairLikelihood
from stbcore.models.base import Model
from stbcore.observations.table import Observations
from stbcore.runtime.checks import Array, Indices, read_only

# The mean of E^2. The paper's energies are exponential.
MEAN_SQUARE_ENERGY = {"paper": 2.0, "equal": 1.0}

# All of these are chosen.
_STEP = 1e-4  # In a parameter, for central differences. It is relative for all but nu.
_FREQUENCIES = 1000  # Nodes of the integral over the spectrum.
_RAREST = 1e-12  # The share of the spectrum that lies beyond the last node.
_LAG_DIGITS = 12  # Lags that agree to this many decimals are one lag, as on a grid.
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))  # Successive turns by it cover the circle evenly.


class LinearisedFit:
    """The estimates of an isotropic `model` in the plane, from fields with a mean of 0.

    `names` lists the parameters, which are those that `fit` frees by default. The mean is left out,
    since its score is uncorrelated with theirs, and its standard error is right for any L.
    """

    def __init__(self, model: Model, points: Array, neighbours: int) -> None:
        self.model = model
        self.points = points
        self.names = ["nu", model.length_parameter.name, "variance"]
        if model.nugget:
            self.names.append("nugget")
        # The likelihood reorders its observations, whose `rows` say where each came from.
        pairs = PairLikelihood(Observations.at(points), neighbours)
        first = pairs.observations.rows[pairs.first]
        second = pairs.observations.rows[pairs.second]

        # A pair's difference and sum are independent normals, with these variances.
        variances = _pair_variances(model, pairs.distances)
        slopes = np.array([_slope(model, name, pairs.distances) for name in self.names])
        slopes /= variances
        information = np.einsum("kvp,jvp,p->kj", slopes, slopes, pairs.weights) / 2
        # The score is the sum of these coefficients times their squares, less its mean.
        coefficients = pairs.weights * slopes / (2 * variances)
        steps = np.tensordot(np.linalg.inv(information), coefficients, 1)
        self.forms = [_quadratic_form(first, second, each, len(points)) for each in steps]

    def estimates(self, fields: Array) -> Array:
        """For each row of `fields`, each parameter's estimate, up to a constant."""
        columns = np.ascontiguousarray(fields.T)
        return np.column_stack([np.einsum("nk,nk->k", columns, B @ columns) for B in self.forms])

    def exact_variances(self) -> Array:
        """2 tr(B C B C), the variances over Gaussian fields. It takes a dense matrix."""
        correlation = self.model.correlation(cdist(self.points, self.points))
        covariance = self.model.variance * correlation
        covariance += self.model.nugget * np.eye(len(self.points))
        products = (B @ covariance for B in self.forms)
        return np.array([2 * np.einsum("ij,ji->", each, each) for each in products])

    def added_variances(self) -> dict[str, Array]:
        """sigma^4 Var(E g(w)) for each scheme: L times what it adds to each variance."""
        frequencies, weights = _spectrum_nodes(self.model)
        responses = self._responses(frequencies)
        mean = weights @ responses
        mean_square = weights @ responses**2
        return {
            scheme: self.model.variance**2 * (energy * mean_square - mean**2)
            for scheme, energy in MEAN_SQUARE_ENERGY.items()
        }

    def _responses(self, frequencies: Array) -> Array:
        """g(w), with a row for each frequency and a column for each parameter."""
        entries = [sparse.triu(B, 1).tocoo() for B in self.forms]
        lags = self.points[entries[0].row] - self.points[entries[0].col]
        as_complex = (lags[:, 0] + 1j * lags[:, 1]).round(_LAG_DIGITS)
        _, first_with_lag, lag_of = np.unique(as_complex, return_index=True, return_inverse=True)
        distinct = lags[first_with_lag]
        no_phases = np.zeros(len(distinct))
        responses = []
        for B, above_diagonal in zip(self.forms, entries):
            by_lag = 2 * np.bincount(lag_of, above_diagonal.data).astype(float)
            # It is a sum of waves, in which the lags and the frequencies change places.
            waves = Waves(distinct, no_phases, by_lag)
            responses.append(B.trace() + sum_waves(waves, read_only(frequencies)))
        return np.column_stack(responses)


def _pair_variances(model: Model, distances: Array) -> Array:
    """Of z_i - z_j in the first row, and of z_i + z_j in the second."""
    gamma = model.semivariogram(distances)
    sill = model.variance + model.nugget
    return np.array([2 * gamma, 4 * sill - 2 * gamma])


def _slope(model: Model, name: str, distances: Array) -> Array:
    """The derivative of `_pair_variances` in one parameter."""
    value = getattr(model, name)
    step = _STEP if name == "nu" else _STEP * value
    above = _pair_variances(replace(model, **{name: value + step}), distances)
    below = _pair_variances(replace(model, **{name: value - step}), distances)
    return (above - below) / (2 * step)


def _quadratic_form(
    first: Indices, second: Indices, coefficients: Array, count: int
) -> sparse.csr_array:
    """The symmetric B for which z'Bz adds up these multiples of each pair's two squares."""
    of_difference, of_sum = coefficients
    on_diagonal = of_sum + of_difference
    off_diagonal = of_sum - of_difference
    rows = np.concatenate([first, second, first, second])
    columns = np.concatenate([first, second, second, first])
    entries = np.concatenate([on_diagonal, on_diagonal, off_diagonal, off_diagonal])
    return sparse.csr_array((entries, (rows, columns)), shape=(count, count))


def _spectrum_nodes(model: Model) -> tuple[Array, Array]:
    """Frequencies and weights for a mean over the spectrum.

    The rare short waves decide, so the nodes are even in the logarithm of the share beyond them.
    """
    edges = np.geomspace(1, _RAREST, _FREQUENCIES + 1)
    radii = model.sampler.quantile(1 - np.sqrt(edges[:-1] * edges[1:]))
    angles = _GOLDEN_ANGLE * np.arange(_FREQUENCIES)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    return radii[:, None] * directions, -np.diff(edges)
