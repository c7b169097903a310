"""Do these realisations, from any simulator, behave as exact ones of the claimed model would?"""

from typing import NamedTuple

import numpy as np
from numpy.random import default_rng
from numpy.typing import ArrayLike

from stbcore.diagnostics import curves as by_curves
from stbcore.diagnostics import periodogram, precision, whitening
from stbcore.diagnostics.chi_square import combined
from stbcore.diagnostics.envelope import envelope_test
from stbcore.diagnostics.grids import even_grid, lists_grid
from stbcore.diagnostics.result import Conformity
from stbcore.diagnostics.texture import texture_test
from stbcore.models.base import Model, checked_model
from stbcore.models.coregionalisation import Coregionalisation
from stbcore.runtime import Array, Indices, as_points, finite, real, whole
from stbcore.runtime.checks import RealArray, numeric

# The sizes are chosen to bound the cost of a check.
MOST_POINTS = 2000
MOST_REALIZATIONS = 4000
# The p-values of these come from counting references, and so have a least value.
_COUNTED = ("mean", "spread", "envelope")
_LEAST_COUNTED = 1 / (by_curves.REFERENCES + 1)
SMALLEST_ALPHA = 0.001  # It leaves some over when those three have had that much each.
# A bin's semivariogram must exceed this share of the masking noise's variance, which is 1,000 times
# the variance of the rounding.
_LEAST_SEMIVARIOGRAM = 0.1
# The masking noise gets a note if it is over this share of a deviation that whitening divides by.
_NOTICEABLE = 0.1
# Each use of the seed has its own stream.
_TEXTURE, _WHITENING, _PERIODOGRAM = range(1, 4)


class _Outcome(NamedTuple):
    p_value: float
    finding: str


def check(
    model: Model,
    points: ArrayLike,
    fields: ArrayLike,
    mean: ArrayLike = 0,
    alpha: float = 0.01,
    seed: int = 0,
) -> Conformity:
    """Test realisations from any simulator against exact ones of the model that they should have.

    Parameters
    ----------
    model : Model
        The claimed covariance, of one variable. Repeated points have independent nuggets.
    points : array_like
        Shape (n, dim), in any order. All but the diagnostics of a grid use at most 2,000, chosen
        to keep the finest scales.
    fields : array_like
        Shape (realizations, n), or (n,) for one. The first 4,000 are used. If the points list a
        grid in the order of `ravel`, the grid's shape may stand for n.
    mean : float or array_like
        The claimed mean: a number, or one for each point.
    alpha : float
        The most that the chance can be of exact realisations failing, from 0.001 to 0.5.
    seed : int
        Of the exact references. Calls with the same model, points and seed reuse them.

    Returns
    -------
    Conformity
        `passed`, and `p_values` for "level", "mean", "envelope", "whitened" and "scales"; for
        "spread", given 10 realisations; and for "texture" and "periodogram", on an even grid of at
        least 16 cells a side.

    Examples
    --------
    >>> import stbcore as stb
    >>> model, points = stb.Exponential(0.1), np.random.default_rng(1).random((50, 2))
    >>> fields = stb.simulate(model, points, 5, seed=1, method="cholesky")
    >>> check(model, points, fields).passed, check(model, points, 3 * fields).passed
    (True, False)
    """
    points = as_points(points, _of_one_variable(model).dim)
    given = _by_point("fields", fields, points)
    values = finite("fields", given[:MOST_REALIZATIONS])
    residuals = values - _checked_mean(mean, points)
    alpha = real("alpha", alpha, at_least=SMALLEST_ALPHA, at_most=0.5)
    rng = default_rng(whole("seed", seed, at_least=0))

    paired = by_curves.thinned(points, rng, MOST_POINTS)
    exact = by_curves.exact_on(model, points[paired], rng)
    grid = even_grid(points)
    noise = precision.masking_noise(model, points, values, grid.misplacement if grid else 0.0)

    every_bin = exact.references(len(residuals))
    bins = _trusted_bins(model, every_bin.expected, noise)
    references = every_bin.in_bins(bins)
    curves = exact.curves_of(residuals[:, paired])[:, bins]
    level = f"the fields' mean is {residuals[:, paired].mean():+.2g} from the claimed one"
    outcomes = {"level": _Outcome(exact.level_test(residuals[:, paired]), level)}
    outcomes |= _of_curves(curves, references)

    echo = None
    texture = texture_test(model, grid, residuals, default_rng([seed, _TEXTURE])) if grid else None
    if texture:
        p_value, echo = texture
        finding = f"texture repeats {echo:.1f} times as strongly as in exact fields"
        outcomes["texture"] = _Outcome(p_value, finding)

    rng = default_rng([seed, _WHITENING])
    patches = whitening.in_patches(points, rng, MOST_POINTS)
    whitened = whitening.whiten(model, points[patches], residuals[:, patches], noise, rng)
    outcomes |= _of_whitened(whitened)

    rng = default_rng([seed, _PERIODOGRAM])
    ordinates = periodogram.ordinates(model, grid, residuals, noise, rng) if grid else None
    if ordinates:
        outcomes["periodogram"] = _of_ordinates(ordinates.ratios)

    notes = []
    if len(paired) < len(points) or len(values) < len(given):
        notes.append(
            f"used {len(paired)} of {len(points)} points and {len(values)} of {len(given)} "
            "realisations"
        )
    if len(patches) < len(points):
        notes.append(f"whitened {len(patches)} points, most of them in whole patches")
    if "spread" not in outcomes:
        notes.append("too few realisations to test the spread of their semivariograms")
    if len(bins) < len(every_bin.expected):
        notes.append("left out the lags at which the semivariogram is too near its rounding")
    if noise > _NOTICEABLE * whitened.least_deviation:
        notes.append(
            f"whitening ignores detail below {noise:g} of the standard deviation, to allow for "
            f"rounding; errors above about {noise / precision.MARGIN:g} of it can still fail"
        )
    if ordinates and ordinates.noise > noise:
        notes.append(
            f"the periodogram ignores detail below {ordinates.noise:.1g} of the standard "
            "deviation, where leakage would hide it"
        )
    if model.nugget and len(np.unique(points[patches], axis=0)) < len(patches):
        notes.append("repeated points are taken to have independent nuggets")

    band = envelope_test(curves[0], references.curves)
    return Conformity(
        p_values={name: outcome.p_value for name, outcome in outcomes.items()},
        alpha=alpha,
        thresholds=_shares(alpha, list(outcomes)),
        findings={name: outcome.finding for name, outcome in outcomes.items()},
        notes=notes,
        distance=references.distance,
        expected=references.expected,
        curves=curves,
        lower=band.lower,
        upper=band.upper,
        exact_spread=references.spread,
        whitened=whitened,
        ordinates=ordinates.ratios if ordinates else None,
        echo=echo,
    )


def _of_one_variable(model: Model) -> Model:
    if isinstance(model, Coregionalisation):
        raise TypeError(
            "model must be of one variable, since no diagnostic tests a cross-covariance; "
            "check each variable's fields against its own model"
        )
    return checked_model(model)


def _by_point(name: str, values: ArrayLike, points: Array) -> RealArray:
    """`values` with shape (rows, n)."""
    array = numeric(name, values)
    if array.size and array.ndim in (1, 2) and array.shape[-1] == len(points):
        return np.atleast_2d(array)
    if array.size and (lists_grid(points, array.shape) or lists_grid(points, array.shape[1:])):
        return array.reshape(-1, len(points))
    raise ValueError(
        f"{name} must have shape (realizations, {len(points)}), got {array.shape}. A grid's shape "
        "serves only if the points list that grid in the order of ravel, with axes of equal size "
        "in the order of the coordinates; otherwise flatten each field in the points' order"
    )


def _checked_mean(mean: ArrayLike, points: Array) -> Array:
    means = finite("mean", mean)
    if means.shape in ((), (len(points),)) or lists_grid(points, means.shape):
        return means.ravel()
    raise ValueError(
        f"mean must be a number, or one for each of the {len(points)} points, got shape "
        f"{means.shape}"
    )


def _trusted_bins(model: Model, expected: Array, noise: float) -> Indices:
    least = _LEAST_SEMIVARIOGRAM * (noise * model.total_deviation) ** 2
    if expected.max() <= least:
        raise ValueError(
            f"{model} varies too little over these points to be told from rounding: its "
            f"semivariogram reaches only {expected.max():.2g}"
        )
    return np.flatnonzero(expected > least)


def _of_curves(curves: Array, references: by_curves.References) -> dict[str, _Outcome]:
    means = curves.mean(axis=0) / references.expected
    finding = f"the mean semivariogram is {_span(means)} times the model's"
    outcomes = {"mean": _Outcome(by_curves.mean_test(curves, references), finding)}
    if len(curves) >= by_curves.FEWEST_FOR_SPREAD:
        spreads = curves.std(axis=0, ddof=1) / references.spread
        finding = f"the semivariograms have {_span(spreads)} times the exact spread"
        outcomes["spread"] = _Outcome(by_curves.spread_test(curves, references), finding)
    p_value = by_curves.combined_envelope_test(curves, references)
    outcomes["envelope"] = _Outcome(p_value, "each semivariogram was ranked among exact ones")
    return outcomes


def _of_whitened(whitened: whitening.Whitened) -> dict[str, _Outcome]:
    overall = _beside_exact(whitened.mean_ratio, whitened.spread_ratio)
    p_values = whitening.band_tests(whitened)
    worst = np.argmin(p_values)
    in_band = _beside_exact(whitened.mean_ratios[worst], whitened.spread_ratios[worst])
    where = f"at a spacing of {whitened.spacing[worst]:.2g}"
    return {
        "whitened": _Outcome(whitening.whole_test(whitened), f"the sum of squares has {overall}"),
        "scales": _Outcome(combined(p_values), f"{where}, the sum of squares has {in_band}"),
    }


def _of_ordinates(ordinates: Array) -> _Outcome:
    relative = ordinates / ordinates.mean()
    finding = f"the ordinates' variance is {relative.var():.3g} times their squared mean"
    finding += f", and the largest is {relative.max():.3g} times that mean"
    if len(relative) > 1:
        finding += f"; by frequency, their means are {_span(relative.mean(axis=0))} times it"
    return _Outcome(periodogram.periodogram_test(ordinates), finding)


def _span(ratios: Array) -> str:
    return f"{ratios.min():.3g} to {ratios.max():.3g}"


def _beside_exact(mean_ratio: float, spread_ratio: float) -> str:
    mean = f"{mean_ratio:.3g} times the exact mean"
    return mean if np.isnan(spread_ratio) else f"{mean} and {spread_ratio:.3g} times the spread"


def _shares(alpha: float, names: list[str]) -> dict[str, float]:
    """Bonferroni's rule. The shares are equal, unless a counted p-value could not reach its own."""
    equal = alpha / len(names)
    if equal >= _LEAST_COUNTED:
        return dict.fromkeys(names, equal)
    counted = [name for name in names if name in _COUNTED]
    rest = (alpha - _LEAST_COUNTED * len(counted)) / (len(names) - len(counted))
    return {name: _LEAST_COUNTED if name in counted else rest for name in names}
