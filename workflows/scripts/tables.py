"""Tables as CSV and LaTeX, in which text stays text."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from stbcore.runtime.files import spreadsheet_text

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"} | {sign: "\\" + sign for sign in "&%$#_{}"}


def read_tables(paths: Path | Iterable[Path]) -> pd.DataFrame:
    each = [paths] if isinstance(paths, Path) else paths
    options: dict[str, Any] = {"dtype": {"scenario": str, "section": str}, "keep_default_na": False, "na_values": [""]}
    return pd.concat([pd.read_csv(path, **options) for path in each], ignore_index=True)


def write_table(rows: Any, csv: Path, tex: Path | None = None) -> None:
    table = pd.DataFrame(rows)
    safe = table.map(lambda cell: spreadsheet_text(cell) if isinstance(cell, str) else cell)
    safe.to_csv(csv, index=False, float_format="%.10g")
    if tex:
        header, *body = (
            " & ".join(map(_latex, row)) + r" \\" for row in [table.columns, *table.itertuples(index=False)]
        )
        lines = [rf"\begin{{tabular}}{{{'l' * table.shape[1]}}}", r"\hline", header, r"\hline", *body, r"\hline"]
        tex.write_text("\n".join([*lines, r"\end{tabular}", ""]), encoding="utf-8")


def _latex(cell: object) -> str:
    if isinstance(cell, float):
        return "" if pd.isna(cell) else f"{cell:.4g}"
    text = "".join(_LATEX.get(sign, sign) for sign in " ".join(str(cell).split()))
    return "{}" + text if text.startswith(("[", "*")) else text  # After \\, these would start its argument.
