"""What produced these results, and what each rule cost."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

import stbcore
from workflows.lib.job import STAMP, commit, run_job
from workflows.lib.tables import read_tables, write_table
from workflows.lib.watch import summary

_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "mpmath",
    "finufft",
    "scikit-fem",
    "scikit-gstat",
    "snakemake",
    "matplotlib",
    "typst",
)
_RUN_APART = ("benchmark", "publish")


def _stamps(benchmark: Path) -> list[str]:
    """A job stamps its log when it succeeds."""
    log = benchmark.with_suffix(".log")
    lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
    return [line.removeprefix(STAMP) for line in lines if line.startswith(STAMP)]


def _cost(benchmark: Path) -> dict[str, Any]:
    measured = pd.read_csv(benchmark, sep="\t").iloc[0]
    return json.loads(_stamps(benchmark)[-1]) | {"seconds": measured["s"], "peak_mb": measured["max_rss"]}


def provenance(
    large_scale: Path, after: list[Path], logs: str, settings: dict[str, Any], record: Path, csv: Path, tex: Path
) -> None:
    jobs = pd.DataFrame([_cost(path) for path in sorted(Path(logs).rglob("*.tsv")) if _stamps(path)])
    costs = jobs.groupby("rule").agg(
        jobs=("rule", "size"),
        threads=("threads", "max"),
        seconds=("seconds", "sum"),
        cpu_seconds=("cpu_seconds", "sum"),
        commits=("commit", lambda each: " ".join(sorted(set(each)))),
        peak_mb=("peak_mb", "max"),
    )
    write_table(costs.sort_values("cpu_seconds", ascending=False).reset_index(), csv, tex)
    in_the_run = jobs[~jobs["rule"].isin(_RUN_APART)]
    facts = {
        "date": datetime.now(UTC).date().isoformat(),
        "commit": commit(),
        "machine": read_tables(large_scale)["machine"].iloc[0],
        "run": summary(Path(logs), set(in_the_run.get("run", [""]))),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": {"stbcore": stbcore.__version__, "python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        "settings": settings,
    }
    record.write_text(json.dumps(facts, indent=2) + "\n")


if __name__ == "__main__":
    run_job(globals()["snakemake"], provenance)
