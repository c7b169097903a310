"""A fitted model without its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from stbcore.fields.sites import Sites, as_sites
from stbcore.io import axes, doubts
from stbcore.io.extent import Extent
from stbcore.io.frame import Columns, Frame
from stbcore.io.names import in_any_unit, matching
from stbcore.io.units import DEGREE, Unit, factor, unit_in
from stbcore.kriging.conditioned import Conditioned
from stbcore.kriging.data import Data
from stbcore.models import scores
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.observations.categories import Categories
from stbcore.observations.columns import (
    Covariates,
    Names,
    column_names,
    covariate_table,
    in_order,
    placeholders,
)
from stbcore.observations.mean import Mean
from stbcore.observations.measurement import Errors
from stbcore.observations.sample import Sample
from stbcore.runtime import Array, finite

# The scores at which normal scores are tabulated, to be inverted. Chosen.
_SCORES = np.linspace(-10, 10, 200_001)


@dataclass(frozen=True, eq=False)
class SavedModel:
    """A fitted model without its data. `load` makes it.

    Attributes
    ----------
    model, marginal, mean, coefficients, notes
        As for `Fit`.
    trend : ndarray or None
        Shape (dim,), or for p variables (p, dim), if the mean has a trend.
    known_mean : bool
        Whether the mean was held in the fit. Kriging then holds it too.
    frame : Frame, optional
        The columns that it was fitted to, with their units, reference system and extent. Read
        further files through it, with `read_measurements` and `read_places`.
    record : mapping
        How the command fitted it, if it did.
    nugget_is_error : bool
        Whether the fit had `errors="nugget"`. Kriging then gives the field without its nugget.
    """

    model: AnyModel
    marginal: Marginal | tuple[Marginal, ...]
    mean: float | Array
    trend: Array | None
    coefficients: Array
    known_mean: bool = False
    frame: Frame | None = None
    notes: tuple[str, ...] = ()
    record: Mapping[str, str] = field(default_factory=dict)
    nugget_is_error: bool = False

    def condition(
        self,
        sites: ArrayLike,
        values: ArrayLike,
        covariates: Covariates = None,
        neighbours: int | None = None,
        *,
        lines: Sequence[int] | None = None,
        errors: Errors = None,
        censored: ArrayLike | None = None,
    ) -> Conditioned:
        """Condition the model on data, with its marginal and its form of mean.

        Unless the mean is known, its coefficients are estimated anew, as by `Fit.condition`.
        Normal scores are those of the given values.

        Parameters
        ----------
        sites : array_like
            Shape (n, dim), in the model's coordinates: projected, if the fit's were. Sites unlike
            the fit's in place or spread get a message on the logger named "stbcore".
        values, covariates, neighbours, lines, censored
            As for `stbcore.condition`.
        errors : float, array_like or "nugget", optional
            As for `stbcore.condition`. By default it is "nugget" if it was so in the fit.

        Returns
        -------
        Conditioned
            Use its `predict`, `leave_one_out` and `simulate`.
        """
        self._covariate_table(self._sites(sites), covariates)
        if errors is None and self.nugget_is_error:
            errors = "nugget"
        points = in_order(sites, self._coordinate_names)
        assert not isinstance(points, Sites)
        names = self._covariate_names(covariates)
        sample = Sample(
            self.model,
            points,
            values,
            covariates,
            lines,
            covariate_names=names,
            categories=self._categories(names),
            errors=errors,
            censored=censored,
        )
        if sample.held_levels != sample.categories:
            assert self.frame is not None
            fewer = _renamed(sample.held_levels, names or (), self.frame.covariates)
            return self.in_frame(replace(self.frame, categories=fewer)).condition(
                sites, values, covariates, neighbours, lines=lines, errors=errors, censored=censored
            )
        if points is not sites:  # So that targets with these names are put in order too.
            sample.coordinate_names = self._coordinate_names
        doubts.on_data(self.frame or Frame(), Extent.of(sample.points.T))
        data = Data(
            self.model,
            sample,
            marginal=[
                scores.NAME if isinstance(each, scores.NormalScores) else each
                for each in self.marginals
            ],
            mean=self.mean if self.known_mean else None,
            trend=self.trend is not None,
            fitted=self.means,
        )
        return Conditioned(data, neighbours)

    def mean_at(self, points: ArrayLike | Sites, covariates: Covariates = None) -> Array | float:
        """The fitted mean, to pass to `stbcore.simulate` with `model` and `marginal`.

        Parameters
        ----------
        points : array_like
            Shape (n, dim).
        covariates : array_like or mapping, optional
            Shape (n,) or (n, k), or columns by name, if the fit had covariates.

        Returns
        -------
        float or ndarray
            A number if the mean is constant, and otherwise shape (n,). For p variables the shapes
            are (p,) and (n, p).
        """
        sites = self._sites(points)
        table = self._covariate_table(sites, covariates)
        means = [each.at(sites, table) for each in self.means]
        return np.stack(means, axis=-1) if self.model.value_shape else means[0]

    def gaussian_residuals(
        self, points: ArrayLike | Sites, fields: ArrayLike, covariates: Covariates = None
    ) -> Array:
        """Undo the mean and the marginal, to give `stbcore.check` what `model` describes.

        Parameters
        ----------
        points, covariates
            As for `mean_at`.
        fields : array_like
            Shape (n,) or (realizations, n). For p variables there is one more axis, the last.

        Returns
        -------
        ndarray
            In the shape of `fields`.
        """
        sites = self._sites(points)
        values = finite("fields", fields)
        shape = (len(sites), *self.model.value_shape)
        if values.shape[-len(shape) :] != shape:
            count = " by ".join(map(str, shape))
            raise ValueError(f"fields must have {count} values in a row, got {values.shape}")
        table = self._covariate_table(sites, covariates)
        columns = values.reshape(-1, len(sites), len(self.marginals))
        residuals = np.empty(columns.shape)
        for i, (model, marginal, mean) in enumerate(
            zip(self.model.variables, self.marginals, self.means)
        ):
            own = columns[..., i]
            location = np.broadcast_to(np.ravel(mean.at(sites, table)), own.shape)
            undone = _undone(marginal, own.ravel(), location.ravel(), model.total_deviation)
            residuals[..., i] = undone.reshape(own.shape)
        return residuals.reshape(values.shape)

    # What follows serves the rest of the package, and is not part of the public interface.

    @property
    def marginals(self) -> tuple[Marginal, ...]:
        """One for each variable."""
        return self.marginal if isinstance(self.marginal, tuple) else (self.marginal,)

    @property
    def means(self) -> list[Mean]:
        """One for each variable."""
        levels = np.atleast_1d(self.mean).tolist()
        trends = [None] * len(levels) if self.trend is None else list(np.atleast_2d(self.trend))
        return list(map(Mean, levels, trends, np.atleast_2d(self.coefficients)))

    @property
    def _coordinate_names(self) -> Names:
        frame = self.frame or Frame()
        return None if frame.projected else tuple(frame.columns) or None

    def in_frame(self, frame: Frame) -> "SavedModel":
        """Internal: for data that were read through the frame, and may lack some of its levels.

        Each level that is left keeps its mean.
        """
        fitted = self.frame
        if fitted is None or fitted.categories == frame.categories:
            return replace(self, frame=frame)
        remaining = iter(self.coefficients.T)
        mean = self.mean
        coefficients = []
        for name in fitted.covariates:
            if name not in fitted.categories:
                coefficients.append(next(remaining))
                continue
            # The first level is the reference, whose mean is the constant.
            first, *others = fitted.categories[name]
            effects = {first: 0.0} | {level: next(remaining) for level in others}
            reference, *kept = frame.categories[name]
            mean = mean + effects[reference]
            coefficients += [effects[level] - effects[reference] for level in kept]
        table = np.reshape(coefficients, (-1, *self.model.value_shape)).T
        return replace(self, mean=mean, coefficients=table, frame=frame)

    def _sites(self, points: ArrayLike | Sites) -> Sites:
        """Named columns are put in the model's order, and refused if they are in other units."""
        frame = self.frame or Frame()
        sites = as_sites(in_order(points, self._coordinate_names), self.model.dim)
        names = column_names(points)
        if names and sorted(names) != sorted(self._coordinate_names or ()):
            frame.with_columns(names)  # It refuses another order.
            in_degrees = axes.named_as_degrees(names, sites.arrays[0])
            units = [DEGREE if axis in in_degrees else unit_in(n) for axis, n in enumerate(names)]
            _check_units(names, units, frame.units)
        return sites

    def _covariate_names(self, covariates: Covariates) -> Names:
        """The model's covariates as the caller names them. None takes them by position."""
        frame = self.frame or Frame()
        own = tuple(frame.covariates)
        if list(own) == placeholders(len(own)) and not frame.categories:
            return None
        given = column_names(covariates)
        if not given:  # Version 1 took the targets' by position.
            return own if frame.extent or frame.categories else None
        found = [matching(given, in_any_unit(given, name)) for name in own]
        if not any(found):
            return own if frame.categories else None
        names = tuple(given[each[0]] if each else name for each, name in zip(found, own))
        _check_units(names, list(map(unit_in, names)), frame.covariate_units)
        return names

    def _categories(self, names: Names) -> Categories:
        """The model's, under the caller's `names` for its covariates."""
        frame = self.frame or Frame()
        return _renamed(frame.categories, frame.covariates, names or ())

    def _covariate_table(self, sites: Sites, covariates: Covariates) -> Array:
        names = self._covariate_names(covariates)
        table = covariate_table(covariates, sites.shape, names, self._categories(names))
        needed = self.coefficients.shape[-1]
        if table.shape[1] != needed:
            raise ValueError(f"the model has {needed} covariate(s), got {table.shape[1]}")
        return table


def by_variable(
    model: AnyModel, means: Sequence[Mean]
) -> tuple[float | Array, Array | None, Array]:
    """The `mean`, `trend` and `coefficients` that these means, one for each variable, make."""
    levels, trends, coefficients = zip(*means)
    if not model.value_shape:
        return levels[0], trends[0], np.array(coefficients[0])
    return np.array(levels), None if trends[0] is None else np.array(trends), np.array(coefficients)


def _renamed(
    categories: Categories, old: Sequence[str], new: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    return {
        after: tuple(categories[before]) for before, after in zip(old, new) if before in categories
    }


def fitted_frame(frame: Frame | None, sample: Sample) -> Frame:
    """The frame to save with a fit. Without one, the names of the sample's columns give it."""
    frame = frame or Frame()
    titles = sample.coordinate_names
    if titles and not (frame.settled or frame.columns or frame.projected):
        in_degrees = axes.named_as_degrees(titles, sample.points)
        frame = replace(frame, geographic="planar" if in_degrees else frame.geographic)
        units = list(map(unit_in, titles))
        _, frame, _ = frame.place(Columns(titles, units, sample.points, "points", sample.names))
    names = sample.covariate_names
    if names and not frame.covariates:
        frame = replace(frame, covariates=names, covariate_units=tuple(map(unit_in, names)))
    if names and sample.categories:
        frame = replace(frame, categories=_renamed(sample.categories, names, frame.covariates))
    return replace(frame, extent=Extent.of(sample.points.T))


def _check_units(names: Sequence[str], given: Sequence[Unit], wanted: Sequence[Unit]) -> None:
    for name, old, new in zip(names, given, wanted):
        if factor(old, new) != 1:
            raise ValueError(
                f"{name} is in {old}, and the model needs {new}; convert it, or read its file "
                "with read_measurements or read_places, through the model's frame"
            )


def _undone(marginal: Marginal, values: Array, mean: Array, deviation: float) -> Array:
    if isinstance(marginal, scores.NormalScores):
        return _scores_of(marginal, values) - mean
    with np.errstate(invalid="ignore", divide="ignore"):
        residuals, _ = marginal.to_gaussian(values, mean, deviation)
    reached = np.isfinite(residuals)
    if not reached.all():
        raise ValueError(f"fields hold {values[reached.argmin()]:g}, which {marginal} cannot give")
    return residuals


def _scores_of(marginal: scores.NormalScores, values: Array) -> Array:
    """The inverse of `from_gaussian`, tails included. Where that is flat, there is none."""
    levels = marginal.from_gaussian(_SCORES, 0.0, 1.0)
    shared = np.isin(values, levels[1:][np.diff(levels) == 0])
    if shared.any():
        raise ValueError(
            f"fields hold {values[shared.argmax()]:g}, which the {marginal} give to a whole range "
            "of scores, so they cannot be undone; check the Gaussian fields instead"
        )
    return np.interp(values, levels, _SCORES)
