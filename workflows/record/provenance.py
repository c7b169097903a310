"""What produced these results, and what each rule cost."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pandas as pd

import stbcore
from workflows.lib.common import Settings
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
# Rules that the default target does not run.
_RUN_APART = (
    "speed_ratios",
    "simulator_conversions",
    "simulator_fields",
    "check_simulators",
    "draw_simulators",
    "time_simulator",
    "simulator_times",
    "choose_for_competition",
    "predict_competition",
    "competition_models",
    "competition_table",
    "draw_competition",
    "time_competition",
    "publish",
)


def _jobs(logs: Path) -> pd.DataFrame:
    """A row for each job that succeeded: the stamp in its log, and what Snakemake measured."""
    rows = []
    for benchmark in sorted(logs.rglob("*.tsv")):
        log = benchmark.with_suffix(".log")
        lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
        stamps = [line.removeprefix(STAMP) for line in lines if line.startswith(STAMP)]
        if stamps:
            measured = pd.read_csv(benchmark, sep="\t").iloc[0]
            row = json.loads(stamps[-1])
            rows.append(row | {"seconds": measured["s"], "peak_mb": measured["max_rss"]})
    return pd.DataFrame(rows)


def _costs(jobs: pd.DataFrame) -> pd.DataFrame:
    """A row for each rule, the costliest first."""
    costs = jobs.groupby("rule").agg(
        jobs=("rule", "size"),
        threads=("threads", "max"),
        seconds=("seconds", "sum"),
        cpu_seconds=("cpu_seconds", "sum"),
        commits=("commit", lambda each: " ".join(sorted(set(each)))),
        peak_mb=("peak_mb", "max"),
    )
    return costs.sort_values("cpu_seconds", ascending=False).reset_index()


def provenance(
    large_scale: Path,
    after: list[Path],
    logs: str,
    settings: Settings,
    record: Path,
    csv: Path,
    tex: Path,
) -> None:
    """Write the table of costs and the record. `after` only makes this job wait for the others."""
    jobs = _jobs(Path(logs))
    write_table(_costs(jobs), csv, tex)

    versions = {"stbcore": stbcore.__version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _PACKAGES}
    in_the_run = jobs[~jobs["rule"].isin(_RUN_APART)]
    facts = {
        "date": datetime.now(UTC).date().isoformat(),
        "commit": commit(),
        "machine": read_tables(large_scale)["machine"].iloc[0],
        "run": summary(Path(logs), set(in_the_run.get("run", [""]))),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions,
        "settings": settings,
    }
    record.write_text(json.dumps(facts, indent=2) + "\n")


if __name__ == "__main__":
    run_job(globals()["snakemake"], provenance)
