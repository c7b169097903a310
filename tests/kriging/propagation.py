"""What Vecchia's factor costs the kriging of censored data, beside the exact factor.

python -m tests.kriging.propagation 4000
"""

import sys
from unittest.mock import patch

import numpy as np

import stbcore as stb
from stbcore.kriging import censored
from tests.kriging.sweep import random_sites

MODELS = [stb.Exponential(0.15), stb.Exponential(0.3, nugget=0.1), stb.Matern(1.5, 0.04)]


def errors(model, layout, share, count):
    """The usual and the worst of a mean, in kriging deviations, and the worst of a deviation."""
    rng = np.random.default_rng(0)
    sites = random_sites(rng, layout, count, 2)
    truth = stb.simulate(model, sites, seed=rng, method="cholesky")
    limit = np.quantile(truth, share)
    targets = rng.random((300, 2))
    found = []
    for most in (count, 0):
        with patch.object(censored, "MOST_EXACTLY_CENSORED", most):
            known = stb.condition(model, sites, np.maximum(truth, limit), censored=truth <= limit)
        prediction = known.predict(targets)
        found.append((prediction.mean, np.sqrt(prediction.variance)))
    (exact, deviations), (means, spreads) = found
    misses = np.abs(means - exact) / deviations
    return np.sqrt(np.mean(misses**2)), misses.max(), np.abs(spreads / deviations - 1).max()


if __name__ == "__main__":
    for model in MODELS:
        for layout in ("uniform", "clusters"):
            for share in (0.4, 0.85):
                found = errors(model, layout, share, int(sys.argv[1]))
                print(model, layout, share, np.round(found, 3), flush=True)
