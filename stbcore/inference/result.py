"""The result of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike

import numpy as np

from stbcore.inference import notes, uncertainty
from stbcore.inference.residuals import gaussian_residuals
from stbcore.inference.search import Optimum
from stbcore.io.frame import Frame
from stbcore.io.model_file import write_model
from stbcore.io.saved_model import SavedModel, by_variable, fitted_frame
from stbcore.kriging.conditioned import Conditioned
from stbcore.kriging.data import Data
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.marginals import Marginal
from stbcore.observations.mean import Mean
from stbcore.observations.sample import Sample
from stbcore.observations.table import Observations
from stbcore.runtime import Array, real


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `fit`.

    For p variables, `marginal` is a tuple, and `mean`, `trend` and `coefficients` have a first axis
    with an entry for each.

    Attributes
    ----------
    model : Model
        The fitted covariance.
    marginal : marginal
        The fitted transform.
    mean : float
        The mean at a point s with covariates c is `mean + s @ trend + c @ coefficients`. Under
        `TukeyGH` and `SinhArcsinh` it is a location, and under `LogNormal` the logarithm's mean.
    trend : ndarray
        Shape (dim,). Zero unless a trend was asked for.
    log_likelihood : float
        The maximum that was reached.
    converged : bool
        Whether the search met its stopping rule.
    estimates : mapping
        The free parameters by name. Vectors are numbered from 1, as in `trend1`, `coefficient1` and
        `ratios1`. In a nested model, each part's names end in its number, as in `scale_2`. Of
        several variables, each one's names then end in its own, as in `scale_v1`. Two have a
        `correlation`, and more have `correlation_v1_v3` and so on.
    at_limit : tuple of str
        The parameters that ended on an edge of the search, such as a nugget of 0 or the validity
        boundary.
    coefficients : ndarray
        One for each of `coefficient_names`.
    likelihood : str
        Which one was maximised.
    optimum, sample, observations
        Internal: the end of the search, the data as given, and the table that was fitted.
    """

    model: AnyModel
    marginal: Marginal | tuple[Marginal, ...]
    mean: float | Array
    trend: Array
    log_likelihood: float
    converged: bool
    estimates: Mapping[str, float]
    at_limit: tuple[str, ...]
    coefficients: Array
    likelihood: str
    optimum: Optimum = field(repr=False)
    sample: Sample = field(repr=False)
    observations: Observations = field(repr=False)

    @classmethod
    def at(
        cls, optimum: Optimum, likelihood: str, sample: Sample, observations: Observations
    ) -> "Fit":
        space = optimum.space
        model, marginal, _ = optimum.estimate
        level, trend, coefficients = by_variable(model, _means(optimum))
        return cls(
            model=model,
            marginal=marginal,
            mean=level,
            trend=np.zeros((*model.value_shape, model.dim)) if trend is None else trend,
            log_likelihood=optimum.log_likelihood,
            converged=optimum.converged,
            estimates=dict(zip(space.names, space.estimates(optimum.x).tolist())),
            at_limit=space.at_limit(optimum.x),
            coefficients=coefficients,
            likelihood=likelihood,
            optimum=optimum,
            sample=sample,
            observations=observations,
        )

    @property
    def coefficient_names(self) -> tuple[str, ...]:
        """A covariate's name, or for a category's level one such as "soil=clay"."""
        return tuple(self.sample.term_names)

    def _frees(self, kind: str) -> bool:
        return bool(self.optimum.space.axes_of(kind))

    @property
    def aic(self) -> float | None:
        """Akaike's criterion; smaller is better. None for a pairwise fit: see `bootstrap`."""
        if self.likelihood == "pairwise":
            return None
        return 2 * (len(self.estimates) - self.log_likelihood)

    @cached_property
    def standard_errors(self) -> Mapping[str, float]:
        """By name, from the observed information. Empty for a pairwise fit: see `bootstrap`."""
        if self.likelihood == "pairwise":
            return {}
        return uncertainty.standard_errors(self.optimum, self._covariance)

    @cached_property
    def _covariance(self) -> Array:
        return uncertainty.covariance(self.optimum)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what to doubt and what to try next. They are made when first asked for."""
        return tuple(notes.on_fit(self.optimum, self.sample))

    def intervals(self, level: float = 0.95) -> Mapping[str, tuple[float, float]]:
        """Confidence intervals from the standard errors, corrected for the bias of a fitted mean.

        Parameters
        ----------
        level : float
            Their coverage.

        Returns
        -------
        mapping
            The lower and upper end by name, within each parameter's range. An end on the edge of
            that range means that the data set no limit there. Empty for a pairwise fit.
        """
        level = real("level", level, above=0, at_most=0.9999)
        if self.likelihood == "pairwise":
            return {}
        return uncertainty.intervals(self.optimum, self._covariance, level)

    def condition(self, neighbours: int | None = None) -> Conditioned:
        """Condition the fitted model on its data, with the same marginal and form of mean.

        The mean's coefficients are estimated anew, so that predictions carry their uncertainty. The
        errors and the censored values are those of the fit.

        Parameters
        ----------
        neighbours : int, optional
            As for `stbcore.condition`.

        Returns
        -------
        Conditioned
            Use its `predict`, `leave_one_out` and `simulate`.
        """
        data = Data(
            self.model,
            self.sample,
            self.marginal,
            mean=None if self._frees("mean") else self.mean,
            trend=self._frees("trend"),
            fitted=_means(self.optimum),
        )
        return Conditioned(data, neighbours)

    def save(
        self,
        path: str | PathLike[str],
        frame: Frame | None = None,
        *,
        record: Mapping[str, str] | None = None,
    ) -> None:
        """Write the fitted model, its mean and its notes as JSON, for `load` and for the command.

        Parameters
        ----------
        path : str or path
            The file. It is replaced only once the new one is whole.
        frame : Frame, optional
            That of `read_measurements`, if it read the data. By default, the names of a DataFrame's
            columns are saved, with the units that they end in. The data's extent always is.
        record : mapping, optional
            Text to keep in the file, such as how the fit was made.
        """
        saved = SavedModel(
            model=self.model,
            marginal=self.marginal,
            mean=self.mean,
            trend=self.trend if self._frees("trend") else None,
            coefficients=self.coefficients,
            known_mean=not self._frees("mean"),
            frame=fitted_frame(frame, self.sample),
            record=record or {},
            notes=self.notes,
            nugget_is_error=self.sample.nugget_is_error,
        )
        write_model(path, saved)

    def gaussian_residuals(self) -> Array:
        """The values with the fitted mean and marginal undone: what `model` describes.

        They keep their errors of measurement. A censored value is drawn below its limit, from the
        fitted model and the other data, so those values cannot show that the model is wrong.

        Returns
        -------
        ndarray
            In the shape of the values, with their gaps.
        """
        return gaussian_residuals(self.optimum.estimate, self.sample, self.optimum.space.terms)


def _means(optimum: Optimum) -> list[Mean]:
    return [optimum.space.terms.mean(each.beta) for each in optimum.estimate.variables]
