"""Run one topic of high-precision checks."""

from importlib import import_module
from pathlib import Path
from typing import Any

from workflows.scripts.audit.cases import Scope
from workflows.scripts.job import run_job
from workflows.scripts.tables import write_table


def audit_topic(
    topic: str, shapes: list[dict[str, Any]], study: dict[str, Any], seed: int, false_alarm_rate: float, table: Path
) -> None:
    scope = Scope(shapes, study["full_grid"], study["draws"], seed, false_alarm_rate)
    checks = import_module(f"workflows.scripts.audit.{topic}").checks(scope)
    write_table([{"topic": topic, **check._replace(value=float(check.value))._asdict()} for check in checks], table)


if __name__ == "__main__":
    run_job(globals()["snakemake"], audit_topic)
