"""A group's parameters, with the sampler that each gets and two of its correlations."""

from pathlib import Path
from typing import Any

import stbcore as stb
from stbcore.models.base import Model
from stbcore.models.hypergeometric import beta_mixture_mu
from workflows.scripts.common import build_model
from workflows.scripts.job import run_job
from workflows.scripts.tables import write_table


def sampler_name(model: Model) -> str:
    if not isinstance(model, stb.GaussHypergeometric):
        return "Beta-prime mixture" if isinstance(model, stb.Kummer) else "gamma mixture"
    if model.gasper_cut is not None:
        return f"Gasper mixture cut at {model.gasper_cut}"
    margin = model.mu - beta_mixture_mu(model.nu, model.ell, model.dim)
    return "Beta mixture, on its boundary" if abs(margin) < 1e-12 else "Beta mixture" if margin > 0 else "1F2 rejection"


def scenario_table(scenarios: list[dict[str, Any]], csv: Path, tex: Path) -> None:
    rows = []
    for scenario in scenarios:
        model = build_model(scenario)
        row = {"scenario": scenario["id"], **({"title": scenario["title"]} if "title" in scenario else {})}
        row |= {"family": scenario["family"], **scenario["parameters"], "sampler": sampler_name(model)}
        rows.append(row | {"correlation_at_0.1": model.correlation(0.1), "correlation_at_0.5": model.correlation(0.5)})
    write_table(rows, csv, tex)


if __name__ == "__main__":
    run_job(globals()["snakemake"], scenario_table)
