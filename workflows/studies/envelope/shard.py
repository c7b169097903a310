"""Some replications of the global rank envelope test of Section 6.1.

A replication tests the semivariogram of a template field against those of reference fields that
STB draws anew. The paper has two templates, by Cholesky and by STB. A third, from a wrong model,
shows that the test has power.
"""

from pathlib import Path

import numpy as np

from stbcore.diagnostics.envelope import envelope_p_values
from stbcore.diagnostics.semivariogram import semivariogram
from stbcore.simulators.cholesky import Cholesky
from stbcore.simulators.simulate import simulate
from workflows.lib.common import Settings, build_model, model_label, seed_for, uniform_points
from workflows.lib.job import run_job
from workflows.lib.tables import write_table


def envelope_shard(
    name: str, shard: int, scheme: str, study: Settings, waves: int, seed: int, table: Path
) -> None:
    """A p-value for each template, in each replication that belongs to this shard."""
    model = build_model(study["models"][name])
    wrong = model.with_length(model.length * study["wrong_length"])
    points = uniform_points(study["points"], seed_for(seed, "envelope", name))
    edges = np.linspace(0, study["max_distance"], study["bins"] + 1)
    exact = {"cholesky": Cholesky(model, points), "wrong-model": Cholesky(wrong, points)}
    templates = [*exact, "stb"]

    # A row for each template, and then the references. STB fills all but the first two.
    fields = np.empty((len(templates) + study["references"], len(points)))
    stb_fields = fields[len(exact) :]
    first = shard * study["per_shard"]
    stop = min(first + study["per_shard"], study["replications"])
    rows = []
    for replication in range(first, stop):
        labels = ("envelope", name, scheme, replication)
        for field, template in zip(fields, exact):
            field[:] = exact[template].draw(None, seed_for(seed, *labels, template))
        simulate(
            model,
            points,
            realizations=len(stb_fields),
            seed=seed_for(seed, *labels),
            waves=waves,
            scheme=scheme,
            tolerance=study["tolerance"],
            out=stb_fields,
        )
        estimate = semivariogram(points, fields, edges)
        curves = estimate.gamma[:, estimate.pair_counts > 0]
        of_templates, of_references = np.split(curves, [len(templates)])
        p_values = envelope_p_values(of_templates, of_references)
        for template, p_value in zip(templates, p_values):
            row = {
                "model": model_label(model),
                "template": template,
                "replication": replication,
                "p_value": p_value,
            }
            rows.append(row)
    write_table(rows, table)


if __name__ == "__main__":
    run_job(globals()["snakemake"], envelope_shard)
