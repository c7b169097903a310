"""Numbers as spreadsheets write them: a decimal point or comma, and perhaps grouped thousands."""

import re
from collections.abc import Iterable

from stbcore.io import NameRow

MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", "."}

_SPACES = " \u00a0\u202f\u2009'\u2019"  # Each can part thousands. The last two are apostrophes.
_BELOW = re.compile(r"(?:<=|=<|[<\u2264\u2a7d\uff1c])\s*")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+|[0-9]+"
    digits = rf"(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return re.compile(rf"[-+\u2212]?(?:{digits})(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("\u2212", "-", "," + _SPACES),
    ",": str.maketrans("\u2212,", "-.", "." + _SPACES),
}


def plain(cell: str, decimal: str) -> str | None:
    """The cell in Python's spelling, or None if it is no number with this decimal mark."""
    return cell.translate(_TO_PLAIN[decimal]) if _PATTERNS[decimal].fullmatch(cell) else None


def upper_limit(cell: str) -> str | None:
    """What follows the sign in a cell such as "<0.5", or None if it has no such sign."""
    sign = _BELOW.match(cell)
    return cell[sign.end() :] if sign else None


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str, name_row: NameRow) -> str:
    """The mark of these (row, cell) pairs. A cell such as 1,234 fits both, so others decide."""
    unsure: dict[str, tuple[int, str]] = {}  # The first such cell with each mark.
    for row, cell in cells:
        if "." in cell or "," in cell:
            digits = upper_limit(cell) or cell
            fits = [mark for mark in ".," if plain(digits, mark)]
            if len(fits) == 1:
                return fits[0]
            if fits:
                unsure.setdefault("," if "," in cell else ".", (row, cell))
    # Semicolons are used because commas are decimal.
    if delimiter == ";" and set(unsure) == {","}:
        return ","
    if "," in unsure or (unsure and delimiter == ";"):
        row, cell = unsure.get(",") or unsure["."]
        raise ValueError(
            f"{name_row(row)}: {cell!r} could have a decimal or a thousands mark; "
            "pass --decimal . or --decimal ,"
        )
    return "."
