"""A model together with data: prediction and simulation that honour them."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from stbcore.fields.evaluate.error_bound import checked_tolerance
from stbcore.fields.sites import Sites, as_grid, points_or_grid
from stbcore.fields.sources import DEFAULT_WAVES
from stbcore.kriging.blocks import checked_sides
from stbcore.kriging.data import Data
from stbcore.kriging.kriger import Kriger
from stbcore.kriging.laws import Law
from stbcore.kriging.notes import on_held_out
from stbcore.kriging.prediction import Prediction
from stbcore.kriging.summary import Summary, summarise
from stbcore.kriging.targets import Targets, covariate_terms
from stbcore.kriging.validation import Validation
from stbcore.models.coregionalisation import AnyModel, one_or_several
from stbcore.observations.columns import Covariates, in_order
from stbcore.observations.measurement import Errors
from stbcore.observations.sample import Sample
from stbcore.observations.variables import Marginals
from stbcore.runtime import Array, Seed, real, whole
from stbcore.runtime.progress import Progress, tracking
from stbcore.simulators.base import run
from stbcore.simulators.output import Output


class Conditioned:
    """A field given its values at some sites. `condition` and `Fit.condition` make it.

    The nugget is part of the field, as in gstat. So a target with the coordinates and covariates
    of an exact datum takes its value, with no variance, and a target beside it has at least the
    nugget's. Errors of measurement are no part of it. With several variables, every result has one
    more axis, the last.

    Parameters
    ----------
    data, neighbours
        Internal: the data, ready for kriging, and the size of any moving neighbourhood.
    """

    def __init__(self, data: Data, neighbours: int | None = None) -> None:
        self.model = data.model
        self._data = data
        self._kriger = Kriger(data, neighbours)

    def predict(
        self,
        points: ArrayLike | Sites,
        covariates: Covariates = None,
        *,
        block: ArrayLike | None = None,
        tolerance: float | None = None,
        progress: Progress = None,
    ) -> Prediction:
        """Krige at scattered points.

        Parameters
        ----------
        points : array_like
            Shape (m, dim).
        covariates : array_like or mapping, optional
            Shape (m,) or (m, k), if the data have covariates. If both are a DataFrame or a dict,
            they are matched by name.
        block : float or sequence of float, optional
            The sides of a box, one for each axis. Each result is then of the mean over such a box,
            centred on its point, and the covariates are those boxes' means.
        tolerance : float, optional
            The error that is allowed, such as 1e-3, for a far quicker map. On the Gaussian scale,
            it is a share of the model's standard deviation for means, and of its sill for
            variances. By default the result is exact, up to 30,000 data. Past that, the default is
            at most 1e-3, and variances are too large whatever is asked, usually by under 1%.
        progress : bool or callable, optional
            True shows a bar. A function gets the share that is done, from 0 to 1: for the mean, and
            again when the variance is worked out.

        Returns
        -------
        Prediction
            Its `mean` and `variance` have shape (m,).
        """
        targets = self._targets(self._sites(points, None), covariates, block)
        return self._kriger.predict(targets, checked_tolerance(tolerance), progress)

    def predict_grid(
        self,
        axes: Sequence[ArrayLike],
        covariates: Covariates = None,
        *,
        block: ArrayLike | None = None,
        tolerance: float | None = None,
        progress: Progress = None,
    ) -> Prediction:
        """Krige on a product grid.

        Parameters
        ----------
        axes : sequence of array_like
            The coordinates along each axis.
        covariates : array_like or mapping, optional
            In the grid's shape, with one more axis if there are several.
        block, tolerance, progress
            As for `predict`.

        Returns
        -------
        Prediction
            Its `mean` and `variance` have the grid's shape.
        """
        grid = as_grid(axes, self.model.dim)
        return self.predict(grid, covariates, block=block, tolerance=tolerance, progress=progress)

    def leave_one_out(
        self, *, groups: ArrayLike | None = None, progress: Progress = None
    ) -> Prediction:
        """Predict the field at each datum from all the others, without factorising anew.

        Parameters
        ----------
        groups : array_like, optional
            Shape (n,): labels, such as each sample's drill hole. Rows with one label are left out
            together.
        progress : bool or callable, optional
            As for `predict`.

        Returns
        -------
        Prediction
            Its `mean` and `variance` have a value for each site. With several variables and no
            groups, one value is left out at a time. Those that were not measured are NaN.
        """
        return self._kriger.left_out(groups, progress)[0]

    def cross_validate(
        self, groups: ArrayLike | None = None, *, progress: Progress = None
    ) -> Validation:
        """Score the predictions of `leave_one_out` against the data.

        Parameters
        ----------
        groups, progress
            As for `leave_one_out`.

        Returns
        -------
        Validation
            Its `measures`, `notes` and `prediction`.
        """
        prediction, measured = self._kriger.left_out(groups, progress)
        return self._validation(prediction, measured, self._data.sample)

    def validate(
        self,
        points: ArrayLike,
        values: ArrayLike,
        covariates: Covariates = None,
        *,
        errors: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        progress: Progress = None,
    ) -> Validation:
        """Score the predictions of values that were held out of the data.

        Parameters
        ----------
        points, covariates, progress
            As for `predict`.
        values, errors, censored
            As for `stbcore.condition`. A nugget that is error in the data is error here too.

        Returns
        -------
        Validation
            Its `measures`, `notes` and `prediction`.
        """
        targets = self._targets(self._sites(points, None), covariates, None)
        held_out = Sample(
            self.model, targets.sites.arrays[0], values, errors=errors, censored=censored
        )
        if held_out.nugget_is_error and not self._data.sample.nugget_is_error:
            raise ValueError("errors='nugget' belongs to the data; pass it to condition or fit")
        field = self._kriger.scores(targets, None, progress)
        prediction = Prediction(field, self._kriger.doubts(targets, None).on_prediction)
        measured = field.with_noise(self._data.measurement_variances(held_out.errors))
        found = self._validation(prediction, measured, held_out)
        return replace(found, notes=(*on_held_out(targets, held_out.values), *found.notes))

    def _validation(self, prediction: Prediction, measured: Law, sample: Sample) -> Validation:
        censored = sample.with_marginals([scale.marginal for scale in self._data.scales]).censored
        return Validation.of(prediction, measured, sample.values, censored)

    def simulate(
        self,
        points: ArrayLike | Sites,
        realizations: int | None = None,
        seed: Seed = None,
        *,
        covariates: Covariates = None,
        block: ArrayLike | None = None,
        scheme: str = "auto",
        waves: int = DEFAULT_WAVES,
        tolerance: float | None = None,
        out: Array | None = None,
        progress: Progress = None,
    ) -> Array:
        """Simulate at scattered points, through the data.

        Parameters
        ----------
        points, covariates, block
            As for `predict`.
        realizations, seed, scheme, waves, tolerance, out, progress
            As for `stbcore.simulate`, except that the scheme is "auto" by default.

        Returns
        -------
        ndarray
            Shape (m,), or (realizations, m).
        """
        sites = self._sites(points, None)
        targets = self._targets(sites, covariates, block)
        simulator = self._kriger.simulator(targets, _warn, waves, scheme, tolerance)
        output = Output(simulator.shape, realizations, seed, out=out, inputs=sites.arrays)
        return run(lambda: simulator, output, progress)

    def simulate_grid(
        self,
        axes: Sequence[ArrayLike],
        realizations: int | None = None,
        seed: Seed = None,
        *,
        covariates: Covariates = None,
        block: ArrayLike | None = None,
        scheme: str = "auto",
        waves: int = DEFAULT_WAVES,
        tolerance: float | None = None,
        out: Array | None = None,
        progress: Progress = None,
    ) -> Array:
        """Simulate on a product grid, through the data.

        Parameters
        ----------
        axes, covariates, block
            As for `predict_grid`.
        realizations, seed, scheme, waves, tolerance, out, progress
            As for `simulate`.

        Returns
        -------
        ndarray
            Shape (len(x), len(y), ...), with `realizations` first if it is given.
        """
        return self.simulate(
            as_grid(axes, self.model.dim),
            realizations,
            seed,
            covariates=covariates,
            block=block,
            scheme=scheme,
            waves=waves,
            tolerance=tolerance,
            out=out,
            progress=progress,
        )

    def stream(
        self,
        realizations: int,
        seed: Seed = None,
        *,
        points: ArrayLike | Sites | None = None,
        axes: Sequence[ArrayLike] | None = None,
        covariates: Covariates = None,
        block: ArrayLike | None = None,
        scheme: str = "auto",
        waves: int = DEFAULT_WAVES,
        tolerance: float | None = None,
    ) -> Iterator[Array]:
        """Yield the realisations of `simulate` one at a time, in memory that does not grow.

        Parameters
        ----------
        points, axes
            Give one of the two.
        realizations, seed, covariates, block, scheme, waves, tolerance
            As for `simulate`.

        Returns
        -------
        iterator of ndarray
            One field at a time.
        """
        targets = self._targets(self._sites(points, axes), covariates, block)
        simulator = self._kriger.simulator(targets, _warn, waves, scheme, tolerance)
        return simulator.one_at_a_time(realizations, seed)

    def summarise(
        self,
        realizations: int,
        seed: Seed = None,
        *,
        points: ArrayLike | Sites | None = None,
        axes: Sequence[ArrayLike] | None = None,
        covariates: Covariates = None,
        block: ArrayLike | None = None,
        quantiles: Sequence[float] = (),
        thresholds: Sequence[float] = (),
        scheme: str = "auto",
        waves: int = DEFAULT_WAVES,
        tolerance: float | None = None,
        scratch: str | Path | None = None,
        progress: Progress = None,
    ) -> Summary:
        """Sum up the realisations of `stream` as maps.

        Parameters
        ----------
        quantiles : sequence of float
            Levels from 0 to 1.
        thresholds : sequence of float
            Values whose chance of being exceeded is wanted.
        scratch : path, optional
            The folder in which quantiles keep the realisations meanwhile. By default, the system's.
        realizations, seed, points, axes, covariates, block, scheme, waves, tolerance, progress
            As for `stream` and `simulate`.

        Returns
        -------
        Summary
            Its `mean`, `deviation`, `quantiles`, `exceedances` and `notes`.
        """
        whole("realizations", realizations, at_least=2)
        levels = [real("quantiles", level, at_least=0, at_most=1) for level in quantiles]
        limits = [real("thresholds", threshold) for threshold in thresholds]
        targets = self._targets(self._sites(points, axes), covariates, block)
        notes: list[str] = []
        simulator = self._kriger.simulator(targets, notes.append, waves, scheme, tolerance)
        with tracking(progress, realizations, "simulating") as advance:
            fields = simulator.one_at_a_time(realizations, seed, advance)
            summary = summarise(fields, realizations, simulator.shape, levels, limits, scratch)
        notes += self._kriger.doubts(targets, tolerance).on_summary(summary.mean)
        summary.notes = tuple(dict.fromkeys(notes))
        return summary

    def _sites(self, points: ArrayLike | Sites | None, axes: Sequence[ArrayLike] | None) -> Sites:
        if points is not None:
            points = in_order(points, self._data.sample.coordinate_names)
        return points_or_grid(points, axes, self.model.dim)

    def _targets(self, sites: Sites, covariates: Covariates, block: ArrayLike | None) -> Targets:
        sides = checked_sides(block, self.model.dim)
        return Targets(self._data, sites, covariate_terms(self._data, sites, covariates), sides)


def _warn(note: str) -> None:
    """An array of realisations has no notes to hold it."""
    warnings.warn(note, stacklevel=2)


def condition(
    model: AnyModel,
    sites: ArrayLike,
    values: ArrayLike,
    mean: ArrayLike | None = None,
    trend: bool = False,
    covariates: Covariates = None,
    marginal: Marginals = "gaussian",
    neighbours: int | None = None,
    *,
    errors: Errors = None,
    censored: ArrayLike | None = None,
    lines: Sequence[int] | None = None,
) -> Conditioned:
    """Condition a model on data, to krige or to simulate.

    Parameters
    ----------
    model : Model or Multivariate
        The covariance, on the Gaussian scale of the marginal. With several variables the result is
        cokriging. Each then has its own mean and its own `neighbours`, and `mean` and `marginal`
        can be lists with one for each.
    sites : array_like
        Shape (n, dim).
    values : array_like
        Shape (n,). For p variables it is (n, p), with NaN where a variable was not measured.
    mean : float, optional
        A known mean gives simple kriging. By default it is estimated, which is ordinary kriging.
    trend : bool
        Let the mean be linear in the coordinates.
    covariates : array_like or mapping, optional
        Shape (n,) or (n, k), or columns by name. Let the mean be linear in them. A column of text,
        or one of pandas' `Categorical`, is a category: each of its levels has a mean of its own.
    marginal : str or marginal
        As for `simulate`, or "normal-scores" for the data's own histogram.
    neighbours : int, optional
        Use only this many nearest data for each target, which leaves seams in a map. By default
        all are used: by a dense solver up to 30,000, and by an iterative one beyond.
    errors : float, array_like or "nugget", optional
        The standard deviation of each value's error of measurement: a number, one for each
        variable, or one for each value. Like the model, it is on the Gaussian scale. "nugget" says
        that the model's nugget is such error. Results are of the field without the errors.
    censored : array_like of bool, optional
        In the shape of `values`. True says that the real value is at most the one given, as with a
        detection limit. Under "normal-scores", a repeated least value is censored anyway.
    lines : sequence of int, optional
        Each row's line in the file that it came from. Messages then name lines, and not rows.

    Returns
    -------
    Conditioned
        Use its `predict`, `leave_one_out` and `simulate`.

    Examples
    --------
    >>> import stbcore as stb
    >>> known = stb.condition(stb.Exponential(1, dim=1), [0, 2], [1, 3])
    >>> known.predict([0, 1]).mean.round(6).tolist()
    [1.0, 2.0]
    """
    sample = Sample(
        one_or_several(model), sites, values, covariates, lines, errors=errors, censored=censored
    )
    return Conditioned(Data(model, sample, marginal, mean, trend), neighbours)
