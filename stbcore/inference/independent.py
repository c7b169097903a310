"""Values as if they had no spatial correlation: a start for a fit, and a baseline for its notes."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from stbcore.observations.table import Observations
from stbcore.runtime import Array

# In deviations of the values as given, for the coefficients and the deviation's logarithm. Chosen.
_MOST_SHIFT = 100.0
_MOST_LOG_FACTOR = 10.0


class Independent(NamedTuple):
    """The mean's coefficients, the deviation without the errors, and the log-likelihood."""

    beta: Array
    deviation: float
    log_likelihood: float


def as_independent(observations: Observations, beta: Array, deviation: float) -> Independent:
    """Maximum likelihood for Gaussian values that have errors or are censored, from this start."""
    residuals = (observations.values - observations.design @ beta) / deviation
    errors = observations.errors / deviation**2
    censored = observations.censored

    def loss(x: Array) -> float:
        deviations = np.sqrt(math.exp(2 * x[-1]) + errors)
        scores = (residuals - observations.design @ x[:-1]) / deviations
        terms = -(scores**2 + math.log(2 * math.pi)) / 2 - np.log(deviations)
        terms[censored] = scipy.special.log_ndtr(scores[censored])
        return -terms.mean()

    bounds = [(-_MOST_SHIFT, _MOST_SHIFT)] * len(beta) + [(-_MOST_LOG_FACTOR, _MOST_LOG_FACTOR)]
    best = scipy.optimize.minimize(loss, np.zeros(len(bounds)), method="L-BFGS-B", bounds=bounds)
    log_likelihood = -best.fun * len(residuals) - np.count_nonzero(~censored) * math.log(deviation)
    return Independent(
        beta + deviation * best.x[:-1], deviation * math.exp(best.x[-1]), log_likelihood
    )
