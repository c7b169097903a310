"""One statement of the paper, with the measurement that decides it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from workflows.scripts.tables import read_tables

SLIP, CHANGES = "slip of print", "changes results"


@dataclass(frozen=True)
class Claim:
    """`holds` is None where nothing here can decide, and `measured` then gives the reason."""

    id: str
    section: str
    claim: str
    printed: str
    measured: str
    tolerance: str
    holds: Any
    evidence: str
    effect: str = CHANGES
    fix: str = "Not foreseen: examine the evidence."

    @property
    def verdict(self) -> str:
        return "not-checked" if self.holds is None else "confirmed" if self.holds else "differs"


@dataclass(frozen=True)
class Evidence:
    paths: list[Path]
    printed: dict[str, Any]
    scenarios: dict[str, dict[str, Any]]
    waves: int
    false_alarm_rate: float

    def table(self, name: str) -> pd.DataFrame:
        return read_tables(next(path for path in self.paths if path.stem == name))

    def checks(self, *names: str) -> pd.DataFrame:
        audit = self.table("audit")
        if missing := set(names) - set(audit["check"]):
            raise ValueError(f"the audit has no check named {sorted(missing)}")
        return audit[audit["check"].isin(names)]


def listing(values: Any, form: str = ".2f") -> str:
    return ", ".join(format(value, form) for value in values)
