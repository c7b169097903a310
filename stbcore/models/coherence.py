"""When correlations between variables are valid.

By Cramér's theorem the spectral matrix must be positive semi-definite at every frequency. With g_ij the spectral
density of a pair's correlation, that is the matrix of rho_ij k_ij(r), where

    k_ij(r) = g_ij(r) / sqrt(g_ii(r) g_jj(r)).

Its limits at 0 and infinity have closed forms. Between them it is searched, with each peak refined.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from stbcore.runtime import Array
from stbcore.spectral.sampler import SpectralSampler

Spectra = Sequence[Sequence[SpectralSampler]]

# At a zero of a density, k is infinite. This stands for that, and still gives 0 when rho is 0.
_LARGEST_LOG = 50.0
# Each round looks at nine points round a peak, and narrows its interval to a quarter.
_PEAKS, _ROUNDS, _OFFSETS = 64, 14, np.linspace(-1, 1, 9)


def for_each_pair(spectra: Spectra, function: Callable[[SpectralSampler], Any]) -> Array:
    """The results, with the pair as their last two axes. Equal spectra are worked out once."""
    found = {each: function(each) for each in {each for row in spectra for each in row}}
    return np.stack([np.stack([found[each] for each in row], axis=-1) for row in spectra], axis=-2)


def _over_geometric_mean(logs: Array) -> Array:
    direct = np.einsum("...ii->...i", logs)
    return logs - (direct[..., None] + direct[..., None, :]) / 2


def _at_radii(spectra: Spectra, log_radii: Array) -> Array:
    logs = _over_geometric_mean(for_each_pair(spectra, lambda each: each.fast_log_density(log_radii)))
    return np.exp(np.minimum(logs, _LARGEST_LOG))


def limits(spectra: Spectra) -> Array:
    """The matrix k at 0, and then at infinity. There a density may go on oscillating, so it is given for each phase."""
    # Near 0 a density goes as a power, and a pair's is at least the mean of its variables'. If it is more, k is 0.
    vanishes = _over_geometric_mean(for_each_pair(spectra, lambda each: each.tail_powers[0])) > 1e-14
    at_zero = np.where(vanishes, -math.inf, _over_geometric_mean(for_each_pair(spectra, lambda each: each.log_origin)))
    phases = np.linspace(0, 2 * math.pi, 2**14 if any(each.period for row in spectra for each in row) else 1)
    at_infinity = _over_geometric_mean(for_each_pair(spectra, lambda each: each.log_tail(phases)))
    return np.exp(np.minimum(np.concatenate([at_zero[None], at_infinity]), _LARGEST_LOG))


def _probes(spectrum: SpectralSampler, length: float) -> Array:
    """Log radii that crowd where densities bend, and follow every period at first, and then one now and again."""
    logs = np.sinh(np.linspace(-1, 1, 2001) * math.asinh(450)) - math.log(length)
    if not spectrum.period:
        return logs
    periods = np.r_[np.arange(64), np.geomspace(64, 1e10, 200)[1:].round()]
    radii = spectrum.period * (periods[:, None] + np.arange(1, 97) / 96)
    return np.unique(np.r_[logs[logs < math.log(spectrum.period)], np.log(radii).ravel()])


def largest_factor(spectra: Spectra, correlation: Array, length: float, constant: bool) -> float:
    """By how much the correlations between variables could all be multiplied. `constant` says that k is."""
    between = correlation - np.eye(len(correlation))

    def load(k: Array) -> Array:
        """I + s B is positive semi-definite as long as s times this is at most 1."""
        return np.asarray(-np.linalg.eigvalsh(between * k)[..., 0], np.float64)

    most = load(limits(spectra)).max()
    if not constant:
        logs = _probes(spectra[0][0], length)
        loads = load(_at_radii(spectra, logs))
        peaks = 1 + np.flatnonzero((loads[1:-1] >= loads[:-2]) & (loads[1:-1] >= loads[2:]))
        # The highest, and the first: those are the sharpest, and so may be much higher than they look.
        peaks = np.r_[peaks[np.argsort(-loads[peaks])[:_PEAKS]], peaks[:_PEAKS]]
        centres, widths = logs[peaks], np.minimum(logs[peaks + 1] - logs[peaks], logs[peaks] - logs[peaks - 1]) * 1.5
        most = max(most, loads.max())
        for _ in range(_ROUNDS if len(peaks) else 0):
            tried = centres[:, None] + widths[:, None] * _OFFSETS
            loads = load(_at_radii(spectra, tried))
            centres, widths = tried[np.arange(len(tried)), loads.argmax(axis=1)], widths / 4
            most = max(most, loads.max())
    return 1 / float(most) if most > 0 else math.inf
