"""Several variables at once: direct and cross-semivariograms against theory, and a pair of maps."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from stbcore.diagnostics.semivariogram import semivariogram
from stbcore.models.multivariate import Multivariate
from stbcore.runtime import Array
from stbcore.simulators.simulate import simulate, simulate_grid
from workflows.lib.common import build_model, model_label, seed_for, uniform_points
from workflows.lib.job import run_job
from workflows.lib.standard_errors import critical_value, standardised_errors
from workflows.lib.tables import write_table

_MAP_CELLS = 200
# The test's power is shown against a theory that is too large by this share.
FAULT = 0.05


def expected_curves(model: Multivariate, points: Array, edges: Array) -> Array:
    """Shape (bins, p, p): the model's semivariograms, averaged over each bin's pairs."""
    distances = pdist(points)
    bins = np.searchsorted(edges, distances) - 1
    return np.array([model.semivariogram(distances[bins == index]).mean(axis=0) for index in range(len(edges) - 1)])


def multivariate(
    study: dict[str, Any], waves: int, false_alarm_rate: float, seed: int, arrays: Path, csv: Path, tex: Path
) -> None:
    models = {
        name: Multivariate(list(map(build_model, case["models"])), case["correlation"])
        for name, case in study["cases"].items()
    }
    points, count = uniform_points(study["points"], seed_for(seed, "multivariate")), study["realizations"]
    edges = np.linspace(0, study["max_distance"], study["bins"] + 1)
    ways: dict[str, Any] = {"exact": {"method": "cholesky"}, "paper": {"waves": waves}, "auto": {"scheme": "auto"}}
    schemes, lags = list(ways)[1:], np.geomspace(edges[-1] / 300, edges[-1], 100)
    curves_in_all = len(schemes) * sum(len(each.models) * (len(each.models) + 1) // 2 for each in models.values())
    threshold = critical_value(false_alarm_rate, curves_in_all * study["bins"], count)

    rows: list[dict[str, Any]] = []
    drawn: dict[str, Any] = {"cases": list(models), "lags": lags}
    for name, model in models.items():
        fields = {
            way: simulate(model, points, count, seed_for(seed, "multivariate", name, way), **ways[way]) for way in ways
        }
        expected, bounds = expected_curves(model, points, edges), model.largest_correlations()
        labels = list(map(model_label, model.models))
        means = np.zeros(expected.shape)
        for i, j in itertools.combinations_with_replacement(range(len(labels)), 2):
            found = {
                way: semivariogram(points, each[..., i], edges, other=each[..., j]) for way, each in fields.items()
            }
            means[:, i, j], drawn["distances"] = found["paper"].gamma.mean(axis=0), found["paper"].mean_distance
            for scheme in schemes:
                curves, theory = found[scheme].gamma, expected[:, i, j]
                error, faulty = (np.abs(standardised_errors(curves, each * theory)).max() for each in (1, 1 + FAULT))
                spreads = curves.std(axis=0) / found["exact"].gamma.std(axis=0)
                row = {
                    "family": name,
                    "component": " with ".join(dict.fromkeys([labels[i], labels[j]])),
                    "scheme": scheme,
                }
                row |= {"correlation": model.correlation[i, j], "largest_allowed": bounds[i, j]}
                row |= {"largest_error": error, "error_with_fault": faulty, "threshold": threshold}
                row |= {"least_spread": spreads.min(), "most_spread": spreads.max()}
                rows.append(row | {"verdict": "pass" if error <= threshold else "fail"})
        drawn |= {f"{name}_means": means, f"{name}_theory": model.semivariogram(lags), f"{name}_labels": labels}

    shown, axes = next(iter(models.values())), [np.linspace(0, 1, _MAP_CELLS)] * 2
    maps = simulate_grid(shown, axes, seed=seed_for(seed, "multivariate", "maps"), scheme="auto")
    np.savez(arrays, maps=maps / shown.total_deviation, correlation=shown.correlation[0, 1], **drawn)
    write_table(rows, csv, tex)


if __name__ == "__main__":
    run_job(globals()["snakemake"], multivariate)
