"""How much of the rain, and of the wet area, realisations hold when many gauges are dry.

python -m tests.kriging.rain 100
"""

import sys

import numpy as np
from scipy import stats

import stbcore as stb

MODEL = stb.Exponential(0.15)


def trial(seed, dry, gauges=400, cells=40, fitted=False):
    """The mean rain and the wet share: of the realisations, and then of the truth."""
    rng = np.random.default_rng(seed)
    axis = (np.arange(cells) + 0.5) / cells
    nodes = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    sites = rng.random((gauges, 2))
    scores = stb.simulate(MODEL, np.vstack([sites, nodes]), seed=rng, method="cholesky")
    rain = np.maximum(scores - np.quantile(scores[:gauges], dry), 0) ** 1.5
    measured, truth = np.split(rain, [gauges])
    if fitted:
        options = {"marginal": "normal-scores", "likelihood": "vecchia"}
        known = stb.fit(stb.Exponential(1), sites, measured, **options).condition()
    else:
        known = stb.condition(MODEL, sites, measured, marginal="normal-scores")
    fields = known.simulate(nodes, 5, seed=rng)
    return fields.mean(), (fields > 0).mean(), truth.mean(), (truth > 0).mean()


if __name__ == "__main__":
    print("dry, model: the total and the wet share over the true ones, with standard errors")
    for dry in (0.5, 0.7, 0.85):
        for fitted in (False, True):
            results = np.array(
                [trial(seed, dry, fitted=fitted) for seed in range(int(sys.argv[1]))]
            )
            ratios = results[:, :2] / results[:, 2:]
            name = "fitted" if fitted else "true"
            print(dry, name, ratios.mean(axis=0).round(3), stats.sem(ratios).round(3), flush=True)
