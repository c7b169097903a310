"""What produced these results, and what each rule cost."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

import stbcore
from workflows.scripts.job import COST_PREFIX, commit, run_job
from workflows.scripts.tables import read_tables, write_table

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


def provenance(
    large_scale: Path, after: list[Path], logs: str, settings: dict[str, Any], record: Path, csv: Path, tex: Path
) -> None:
    lines = (
        line for path in sorted(Path(logs).rglob("*.log")) for line in path.read_text(encoding="utf-8").splitlines()
    )
    jobs = pd.DataFrame([json.loads(line.removeprefix(COST_PREFIX)) for line in lines if line.startswith(COST_PREFIX)])
    costs = jobs.groupby("rule").agg(
        jobs=("rule", "size"),
        threads=("threads", "max"),
        seconds=("seconds", "sum"),
        cpu_seconds=("cpu_seconds", "sum"),
        commits=("commit", lambda each: " ".join(sorted(set(each)))),
    )
    write_table(costs.sort_values("cpu_seconds", ascending=False).reset_index(), csv, tex)
    facts = {
        "date": datetime.now(UTC).date().isoformat(),
        "commit": commit(),
        "machine": read_tables(large_scale)["machine"].iloc[0],
        "system": f"{platform.system()} {platform.machine()}",
        "versions": {"stbcore": stbcore.__version__, "python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        "settings": settings,
    }
    record.write_text(json.dumps(facts, indent=2) + "\n")


if __name__ == "__main__":
    run_job(globals()["snakemake"], provenance)
