"""One scenario on up to 50 million points, every value really computed."""

from pathlib import Path
from typing import Any

import numpy as np

from stbcore.simulators.simulate import simulate
from workflows.lib.common import build_model, model_label, seed_for, uniform_points
from workflows.lib.job import progress, run_job
from workflows.lib.measure import machine, peak_bytes, seconds
from workflows.lib.tables import write_table

# The path with a tolerance is ours, not the paper's, and from this size on a few repeats time it well enough.
_LONG, _FEW_REPEATS = 10_000_000, 3


def large_scale(scenario: dict[str, Any], study: dict[str, Any], waves: int, seed: int, table: Path) -> None:
    model, name = build_model(scenario), scenario["id"]
    paths = {"direct": None, f"tolerance {study['tolerance']:g}": study["tolerance"]}
    rows = []
    for size in sorted(study["sizes"]):  # Rising, so that the process's peak belongs to the current size.
        points, values = uniform_points(size, seed_for(seed, "large", name, size), model.dim), np.empty(size)
        for path, tolerance in paths.items():
            simulate(model, points[:500_000], seed=0, waves=waves, tolerance=tolerance)  # Compiles.
            times, variances = [], []
            spared = tolerance is not None and size >= _LONG
            for repeat in range(min(study["repeats"], _FEW_REPEATS) if spared else study["repeats"]):
                options: dict[str, Any] = {
                    "seed": seed_for(seed, "large", name, size, repeat),
                    "waves": waves,
                    "tolerance": tolerance,
                }
                times.append(seconds(lambda p=points, v=values, o=options: simulate(model, p, out=v, **o)))  # type: ignore[misc]
                variances.append(np.einsum("n,n->", values, values) / size)
            row = {
                "scenario": name,
                "model": model_label(model),
                "path": path,
                "points": size,
                "seconds": np.median(times),
            }
            row |= {
                "repeats": len(times),
                "peak_mb": peak_bytes() / 1e6,
                "data_mb": (points.nbytes + values.nbytes) / 1e6,
            }
            rows.append(row | {"mean_square": np.mean(variances), "machine": machine()})
            progress(f"large scale: scenario {name}, {size:,} points, {path}: {np.median(times):.2f} s")
        del points, values
    write_table(rows, table)


if __name__ == "__main__":
    run_job(globals()["snakemake"], large_scale)
