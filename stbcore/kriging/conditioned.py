"""A model together with data: prediction and simulation that honour them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stbcore.fields.sources import DEFAULT_WAVES
from stbcore.kriging.cokriging import JointProblem
from stbcore.kriging.prediction import Prediction
from stbcore.kriging.problem import Location, Problem
from stbcore.kriging.simulator import ConditionalSimulator
from stbcore.kriging.targets import Grid, Points
from stbcore.models.coregionalisation import AnyModel, Coregionalisation, one_or_several
from stbcore.models.marginals import Marginal
from stbcore.models.scores import marginal_for
from stbcore.runtime import Array, Seed, finite, real
from stbcore.runtime.checks import check_layout
from stbcore.runtime.progress import Progress, tracking
from stbcore.simulators.base import Output
from stbcore.simulators.batches import one_at_a_time


class Conditioned:
    """A field given its values at some sites. `condition` and `Fit.condition` make it.

    The nugget is part of the field, as in gstat. So a target with the very coordinates of a site takes that site's
    value, with no variance, and a target beside it has at least the nugget's. With several variables, every result has
    one more axis, the last.

    Parameters
    ----------
    problem : Problem
        Internal: the data, ready for kriging.
    """

    def __init__(self, problem: Problem | JointProblem) -> None:
        self.problem, self.model = problem, problem.model

    def predict(self, points: ArrayLike, covariates: ArrayLike | None = None) -> Prediction:
        """Krige at scattered points.

        Parameters
        ----------
        points : array_like
            Shape (m, dim).
        covariates : array_like, optional
            Shape (m,) or (m, k), if the data have covariates.

        Returns
        -------
        Prediction
            Its `mean` and `variance` have shape (m,).
        """
        return self.predict_at(Points.checked(points, covariates, self.model.dim))

    def predict_grid(self, axes: Sequence[ArrayLike], covariates: ArrayLike | None = None) -> Prediction:
        """Krige on a product grid.

        Parameters
        ----------
        axes : sequence of array_like
            The coordinates along each axis.
        covariates : array_like, optional
            In the grid's shape, with one more axis if there are several.

        Returns
        -------
        Prediction
            Its `mean` and `variance` have the grid's shape.
        """
        return self.predict_at(Grid.checked(axes, covariates, self.model.dim))

    def predict_at(self, where: Points | Grid) -> Prediction:
        problem, shape = self.problem, where.shape + self.model.value_shape
        count = math.prod(shape)
        targets, (exact, sites), centre = problem.targets(where), problem.coincidences(where), np.zeros((1, count))
        problem.system.add_predictions(problem.data[None], targets, centre)
        centre[0, exact] = problem.site_gaussian[sites]

        def variances() -> Array:
            found = problem.system.variances(targets, count)
            found[exact] = 0
            return found.reshape(shape)

        return self._prediction(centre.reshape(shape), variances, problem.location(where))

    def leave_one_out(self) -> Prediction:
        """Predict each datum from all the others, without factorising anew.

        Returns
        -------
        Prediction
            Its `mean` and `variance` have a value for each site. With several variables, one value is left out at a
            time, and those that were not measured are NaN.
        """
        problem = self.problem
        # A variable that was not measured at a site has the stand-in -1.
        centre, variances = (
            np.r_[each, np.nan][problem.stand_in] for each in problem.system.leave_one_out(problem.data)
        )
        return self._prediction(centre, lambda: variances, problem.site_location)

    def _prediction(self, centre: Array, variances: Any, location: Array | float) -> Prediction:
        marginal, deviation = self.problem.marginal, self.problem.deviation
        return Prediction(
            centre, variances, lambda z: marginal.from_gaussian(z, location, deviation), self.problem.slope
        )

    def simulate(
        self,
        points: ArrayLike,
        realizations: int | None = None,
        seed: Seed = None,
        *,
        covariates: ArrayLike | None = None,
        scheme: str = "auto",
        waves: int = DEFAULT_WAVES,
        tolerance: float | None = None,
        out: NDArray[Any] | None = None,
        progress: Progress = None,
    ) -> Array:
        """Simulate at scattered points, through the data.

        Parameters
        ----------
        points, covariates
            As for `predict`.
        realizations, seed, scheme, waves, tolerance, out, progress
            As for `stbcore.simulate`, except that the scheme is "auto" by default.

        Returns
        -------
        ndarray
            Shape (m,), or (realizations, m).
        """
        where = Points.checked(points, covariates, self.model.dim)
        return self.simulate_at(where, realizations, seed, (waves, scheme, tolerance), out, progress)

    def simulate_grid(
        self,
        axes: Sequence[ArrayLike],
        realizations: int | None = None,
        seed: Seed = None,
        *,
        covariates: ArrayLike | None = None,
        scheme: str = "auto",
        waves: int = DEFAULT_WAVES,
        tolerance: float | None = None,
        out: NDArray[Any] | None = None,
        progress: Progress = None,
    ) -> Array:
        """Simulate on a product grid, through the data.

        Parameters
        ----------
        axes, covariates
            As for `predict_grid`.
        realizations, seed, scheme, waves, tolerance, out, progress
            As for `simulate`.

        Returns
        -------
        ndarray
            Shape (len(x), len(y), ...), with `realizations` first if it is given.
        """
        where = Grid.checked(axes, covariates, self.model.dim)
        return self.simulate_at(where, realizations, seed, (waves, scheme, tolerance), out, progress)

    def stream(
        self,
        realizations: int,
        seed: Seed = None,
        *,
        points: ArrayLike | None = None,
        axes: Sequence[ArrayLike] | None = None,
        covariates: ArrayLike | None = None,
        scheme: str = "auto",
        waves: int = DEFAULT_WAVES,
        tolerance: float | None = None,
    ) -> Iterator[Array]:
        """Yield the realisations of `simulate` or `simulate_grid` one at a time, in memory that does not grow.

        Parameters
        ----------
        points, axes
            Give one of the two.
        realizations, seed, covariates, scheme, waves, tolerance
            As for `simulate`.

        Returns
        -------
        iterator of ndarray
            One field at a time.
        """
        if (points is None) == (axes is None):
            raise ValueError("give either points or axes")
        dim = self.model.dim
        where = Grid.checked(axes, covariates, dim) if points is None else Points.checked(points, covariates, dim)
        simulator = ConditionalSimulator(self.problem, where, waves, scheme, tolerance)
        return one_at_a_time(simulator, realizations, seed, self.problem.location(where), self.problem.marginal)

    def simulate_at(
        self, where: Points | Grid, count: int | None, seed: Seed, options: Any, out: Any, progress: Progress
    ) -> Array:
        problem = self.problem
        simulator = ConditionalSimulator(problem, where, *options)
        output = Output(simulator.model, simulator.shape, count, seed, problem.location(where), problem.marginal, out)
        with tracking(progress, len(output.rows), "simulating") as output.advance:
            if output.values.size:
                simulator.draw_into(output)
        return output.values


def condition(
    model: AnyModel,
    sites: ArrayLike,
    values: ArrayLike,
    mean: ArrayLike | None = None,
    trend: bool = False,
    covariates: ArrayLike | None = None,
    marginal: str | Marginal | Sequence[str | Marginal] = "gaussian",
    neighbours: int | None = None,
) -> Conditioned:
    """Condition a model on data, to krige or to simulate.

    Parameters
    ----------
    model : Model or Multivariate
        The covariance, on the Gaussian scale of the marginal. With several variables the result is cokriging. Each
        then has its own mean and its own `neighbours`, and `mean` and `marginal` can be lists with one for each.
    sites : array_like
        Shape (n, dim).
    values : array_like
        Shape (n,). For p variables it is (n, p), with NaN where a variable was not measured.
    mean : float, optional
        A known mean gives simple kriging. By default it is estimated, which is ordinary kriging.
    trend : bool
        Let the mean be linear in the coordinates.
    covariates : array_like, optional
        Shape (n,) or (n, k). Let the mean be linear in them.
    marginal : str or marginal
        As for `simulate`, or "normal-scores" for the data's own histogram.
    neighbours : int, optional
        Use only this many nearest data for each target. By default all are used, up to 30,000.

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
    if not one_or_several(model).value_shape:
        check_layout(sites, values)
    data = Points.checked(sites, covariates, model.dim)
    if mean is not None and (trend or data.covariates.size):
        raise ValueError("a known mean excludes trend=True and covariates")
    if isinstance(model, Coregionalisation):
        return Conditioned(JointProblem(model, data, values, mean, bool(trend), marginal, neighbours))
    given = finite("values", values)
    if given.shape != data.shape or not given.size:
        raise ValueError(f"values must have shape {data.shape} to match sites, and not be empty, got {given.shape}")
    location = None if mean is None else Location(real("mean", mean), np.zeros(model.dim))
    transform = marginal_for(marginal, given, defaults=False)
    return Conditioned(Problem(model, data, given, transform, location, mean is not None, bool(trend), neighbours))
