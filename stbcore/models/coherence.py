"""When correlations between variables are valid.

By Cramér's theorem the spectral matrix must be positive semi-definite at every frequency. With g_ij
the spectral density of a pair's correlation, that is the matrix of rho_ij k_ij(r), where

    k_ij(r) = g_ij(r) / sqrt(g_ii(r) g_jj(r)).

Its limits at 0 and infinity have closed forms. Between them it is searched, with each peak refined.
The sizes of that search are chosen; tests/models/test_multivariate.py holds it to mpmath's answer.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stbcore.models.base import Model
from stbcore.runtime import Array
from stbcore.spectral.sampler import SpectralSampler

Spectra = Sequence[Sequence[SpectralSampler]]
Entry = TypeVar("Entry")

# At a zero of a density, k is infinite. This stands for its logarithm, so that 0 k is still 0.
_LOG_LIMIT = 50.0
_TAIL_PHASES = 2**14  # Over one period of a tail that oscillates.
_PEAKS = 64  # So many of the highest are refined, and so many of the first.
_ROUNDS = 14  # Of refinement. Each narrows a peak's interval to a quarter.
_OFFSETS = np.linspace(-1, 1, 9)  # Where a round looks, in half-widths of the interval.


def for_each_pair(
    pairs: Sequence[Sequence[Entry]], function: Callable[[Entry], ArrayLike]
) -> Array:
    """The results, with the pair as their last two axes. Equal entries are worked out once."""
    function = cache(function)
    results = np.stack([function(each) for row in pairs for each in row], axis=-1)
    return results.reshape(*results.shape[:-1], len(pairs), len(pairs))


def _log_k(pairs: Sequence[Sequence[Entry]], log_g: Callable[[Entry], ArrayLike]) -> Array:
    """log g_ij - (log g_ii + log g_jj) / 2."""
    logs = for_each_pair(pairs, log_g)
    direct = np.einsum("...ii->...i", logs)
    log_k = logs - (direct[..., None] + direct[..., None, :]) / 2
    return np.minimum(log_k, _LOG_LIMIT)


def limits(spectra: Spectra) -> Array:
    """The matrix k at 0, and then at infinity: for each phase, if a density goes on oscillating."""
    # Near 0 a density goes as a power, and a pair's is at least the mean of its variables'. If it
    # is more, beyond rounding, k is 0.
    excess_power = _log_k(spectra, lambda each: each.tail_powers[0])
    at_zero = _log_k(spectra, lambda each: each.log_origin)
    at_zero[excess_power > 1e-14] = -math.inf
    oscillates = any(each.period for row in spectra for each in row)
    phases = np.linspace(0, math.tau, _TAIL_PHASES if oscillates else 1)
    at_infinity = _log_k(spectra, lambda each: each.log_tail(phases))
    return np.exp(np.concatenate([[at_zero], at_infinity]))


def _probes(spectrum: SpectralSampler, length: float) -> Array:
    """Log radii at which to look for peaks."""
    # From -450 to 450 about 1 / length, and closest there, where densities bend.
    log_radii = np.sinh(np.linspace(-1, 1, 2001) * math.asinh(450)) - math.log(length)
    if not spectrum.period:
        return log_radii
    # An oscillating density is followed through every period at first, and then one now and again.
    periods = np.r_[:64, np.geomspace(64, 1e10, 200)[1:].round()]
    within_period = np.arange(1, 97) / 96
    radii = spectrum.period * (periods[:, None] + within_period)
    return np.union1d(log_radii[log_radii < math.log(spectrum.period)], np.log(radii))


def _highest(function: Callable[[Array], Array], probes: Array) -> float:
    """The largest value of a function, at the probes and round the peaks among them."""
    values = function(probes)
    highest = values.max()
    inner = values[1:-1]
    peaks = 1 + np.flatnonzero((inner >= values[:-2]) & (inner >= values[2:]))
    if not len(peaks):
        return highest
    # The first peaks are the sharpest, and so may be much higher than they look.
    by_height = peaks[np.argsort(-values[peaks])]
    peaks = np.r_[by_height[:_PEAKS], peaks[:_PEAKS]]
    gaps = np.diff(probes)
    centres = probes[peaks, None]
    widths = 1.5 * np.minimum(gaps[peaks - 1], gaps[peaks])
    for _ in range(_ROUNDS):
        tried = centres + np.outer(widths, _OFFSETS)
        values = function(tried)
        highest = max(highest, values.max())
        centres = np.take_along_axis(tried, values.argmax(axis=1, keepdims=True), axis=1)
        widths /= 4
    return highest


@lru_cache(maxsize=32)
def _shared_spectrum(unit: Model) -> SpectralSampler:
    """A fit tries many lengths for one shape, and they share the table of its density."""
    return unit.sampler


def _log_density(model: Model) -> Callable[[Array], Array]:
    """As a function of the log radius."""
    of_unit = _shared_spectrum(model.unit()).fast_log_density
    log_length = math.log(model.length)
    return lambda log_radii: of_unit(log_radii + log_length) + model.dim * log_length


def largest_factor(pairs: Sequence[Sequence[Model]], between: Array, constant: bool) -> float:
    """By how much the correlations `between` variables, with a diagonal of 0, could be multiplied.

    `constant` says that k is the same at every r.
    """
    spectra = [[pair.sampler for pair in row] for row in pairs]
    density_of = cache(_log_density)
    densities = [list(map(density_of, row)) for row in pairs]

    def load(k: Array) -> Array:
        """I + s between k is positive semi-definite as long as s times this is at most 1."""
        if len(between) == 2:
            return abs(between[0, 1]) * k[..., 0, 1]
        return np.negative(np.linalg.eigvalsh(between * k)[..., 0])

    def load_at(log_radii: Array) -> Array:
        return load(np.exp(_log_k(densities, lambda density: density(log_radii))))

    most = load(limits(spectra)).max()
    if not constant:
        most = max(most, _highest(load_at, _probes(spectra[0][0], pairs[0][0].typical_length)))
    return 1 / float(most) if most > 0 else math.inf
