"""Strict JSON, and typed access to the entries of its objects."""

import json
import math
from collections import Counter
from collections.abc import Collection, Iterator
from typing import TypeVar

from stbcore.io.names import quoted
from stbcore.runtime import real

_T = TypeVar("_T")
_KINDS = {str: "text", bool: "true or false", list: "a list", dict: "an object"}
_LONGEST_SHOWN = 60  # Characters of a wrong value, in a message. Chosen.
_INFINITY = "inf"  # JSON has no number for it.


class Entries:
    """An object of JSON. An entry that is absent, unknown or of a wrong type is an error."""

    def __init__(self, name: str, value: object, known: Collection[str] | None = None) -> None:
        self._entries: dict[str, object] = typed(name, value, dict)
        self._name = name
        unknown = [key for key in self._entries if known is not None and key not in known]
        if unknown:
            raise ValueError(f"{name} has the unknown entry {quoted(unknown[0])}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __getitem__(self, key: str) -> object:
        if key not in self._entries:
            raise ValueError(f"{self._name} lacks the entry {quoted(key)}")
        return self._entries[key]

    def of(self, key: str, kind: type[_T]) -> _T:
        return typed(key, self[key], kind)

    def optional(self, key: str, kind: type[_T]) -> _T | None:
        """It may be absent, or null."""
        return None if self._entries.get(key) is None else self.of(key, kind)

    def nullable(self, key: str, kind: type[_T]) -> _T | None:
        """It must be there, and may be null."""
        return None if self[key] is None else self.of(key, kind)


def typed(name: str, value: object, kind: type[_T]) -> _T:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be {_KINDS[kind]}, got {shown(value)}")
    return value


def number(name: str, value: object) -> float:
    """A finite one."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{name} must be a number, got {shown(value)}")
    return real(name, value)


def numbers(name: str, value: object, count: int) -> tuple[float, ...]:
    items = typed(name, value, list)
    if len(items) != count:
        raise ValueError(f"{name} must have {count} number(s), got {len(items)}")
    return tuple(number(name, item) for item in items)


def shown(value: object) -> str:
    if isinstance(value, list | dict):
        return _KINDS[type(value)]
    return repr(value)[:_LONGEST_SHOWN]


def spelt(value: object) -> object:
    """A parameter as strict JSON can hold it."""
    if isinstance(value, tuple):
        return list(map(spelt, value))
    return _INFINITY if value == math.inf else value


def parameter(name: str, value: object) -> object:
    """The inverse of `spelt`: a number, a tuple of numbers, or a word for the model to judge."""
    if isinstance(value, list):
        return tuple(_extended_number(name, item) for item in value)
    if value is None or (isinstance(value, str) and value != _INFINITY):
        return value and value[:_LONGEST_SHOWN]
    return _extended_number(name, value)


def _extended_number(name: str, value: object) -> object:
    if value in (_INFINITY, math.inf):
        return math.inf
    number(name, value)
    return value


def parse(data: bytes) -> object:
    """In UTF-8, -16 or -32. A bare Infinity passes, since version 1 of the model file wrote it."""
    return json.loads(data, object_pairs_hook=_without_repeats, parse_int=_integer)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Readers disagree on which of two entries with one name counts."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"the entry {quoted(repeated)} is given twice")
    return entries


def _integer(digits: str) -> int | float:
    """Reading a long integer takes quadratic time, and it would overflow a float later."""
    return int(digits) if len(digits) <= len(str(2**63)) else float(digits)
