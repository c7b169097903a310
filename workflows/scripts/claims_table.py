"""The table of claims. Every verdict is computed from the results."""

from pathlib import Path
from typing import Any

from workflows.scripts.claims import costs, experiments, formulas
from workflows.scripts.claims.record import Evidence
from workflows.scripts.job import run_job
from workflows.scripts.tables import write_table
from workflows.settings import read_yaml

COLUMNS = ("id", "section", "claim", "printed", "measured", "tolerance", "verdict", "evidence")


def claims_table(
    tables: list[Path],
    statements: Path,
    printed: dict[str, Any],
    scenarios: dict[str, Any],
    waves: int,
    false_alarm_rate: float,
    csv: Path,
    tex: Path,
    discrepancies: Path,
) -> None:
    evidence = Evidence(tables, printed, scenarios, waves, false_alarm_rate)
    found = [*formulas.from_checks(evidence, read_yaml(statements))]
    found += [claim for part in (formulas, experiments, costs) for claim in part.claims(evidence)]
    found.sort(key=lambda claim: claim.section)
    rows = [{column: getattr(claim, column) for column in COLUMNS} for claim in found]
    for claim, row in zip(found, rows, strict=True):
        if claim.verdict == "differs":
            row["evidence"] += f". Effect: {claim.effect}. Fix: {claim.fix}"
    write_table(rows, csv, tex)
    differing = sorted((claim for claim in found if claim.verdict == "differs"), key=lambda claim: claim.effect)
    write_table(
        [{column: getattr(claim, column) for column in (*COLUMNS, "effect", "fix")} for claim in differing],
        discrepancies,
    )


if __name__ == "__main__":
    run_job(globals()["snakemake"], claims_table)
