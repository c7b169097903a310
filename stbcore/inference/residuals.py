"""The data of a fit on the Gaussian scale, about a mean of 0."""

import numpy as np

from stbcore.inference.likelihood import Candidate, alone
from stbcore.kriging.censored import Censored
from stbcore.kriging.data import Data
from stbcore.models.coregionalisation import AnyModel
from stbcore.observations.mean import MeanTerms
from stbcore.observations.sample import Sample
from stbcore.runtime import Array


def gaussian_residuals(fitted: Candidate, sample: Sample, terms: MeanTerms) -> Array:
    observations = sample.observations(terms)
    table = np.full((len(sample.points), len(fitted.variables)), np.nan)
    for variable, (model, marginal, beta) in enumerate(fitted.variables):
        own = alone(observations, variable, terms)
        z, _ = marginal.to_gaussian(own.values, own.design @ beta, model.total_deviation)
        table[own.rows, variable] = z
    residuals = table.reshape(sample.values.shape)
    if sample.censored.any():
        residuals[sample.censored] = _below_their_limits(fitted.model, sample, residuals)
    return residuals


def _below_their_limits(model: AnyModel, sample: Sample, residuals: Array) -> Array:
    """One draw of the censored values. Their limits, or their means, would be far too smooth."""
    errors = np.sqrt(sample.errors)
    gaussian = Sample(model, sample.points, residuals, errors=errors, censored=sample.censored)
    data = Data(model, gaussian, mean=0.0)
    censored = Censored(data)
    scores = data.observations.values.copy()
    scores[censored.numbers] = censored.draw(np.random.default_rng(0))
    observation_of = data.observation_of.reshape(residuals.shape)
    return (scores * data.deviations)[observation_of[sample.censored]]
