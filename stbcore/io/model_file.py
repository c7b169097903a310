"""The file that `Fit.save` and `fit --save` write. docs/model-file.md describes it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, fields
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np

from stbcore.io import json_entries
from stbcore.io.files import write_whole
from stbcore.io.frame import Frame
from stbcore.io.frame_entries import FRAME_ENTRIES, categories_from, entries_of, frame_from
from stbcore.io.json_entries import Entries, number, numbers, shown, typed
from stbcore.io.saved_model import SavedModel, by_variable
from stbcore.models import scores
from stbcore.models.base import Model
from stbcore.models.coregionalisation import (
    NUGGET_CORRELATION,
    AnyModel,
    Coregionalisation,
    own_models,
)
from stbcore.models.families import FAMILIES
from stbcore.models.marginals import MARGINALS, Marginal
from stbcore.models.multivariate import MOST_VARIABLES, joined
from stbcore.models.nested import combined
from stbcore.observations.categories import Categories, term_names
from stbcore.observations.columns import placeholders
from stbcore.observations.mean import Mean
from stbcore.runtime import Array, real, whole

_FORMAT = "stbcore model"
_VERSION = 2
_MOST_MEGABYTES = 100  # Chosen. Normal scores hold every datum, so a file can be large.
_MOST_PARTS = 1000  # Chosen.
_MOST_JOINT_PARTS = 20  # Chosen. Each part of several variables has its validity to check.
_MOST_DIMENSIONS = 1000  # As for a model.
_OF_ANY_FILE = (
    "format",
    "version",
    "dim",
    "known_mean",
    "errors",
    "notes",
    "record",
    *FRAME_ENTRIES,
)
# With one variable these stand at the top. With several, each of "models" has them.
_OF_A_VARIABLE = ("parts", "nugget", "marginal", "mean", "trend", "covariates")
_OF_SEVERAL = ("models", "correlations")
_MARGINAL_TYPES: dict[str, type[Marginal]] = {name: type(each) for name, each in MARGINALS.items()}
_MARGINAL_TYPES[scores.NAME] = scores.NormalScores

_Described = TypeVar("_Described", Model, Marginal)


def write_model(path: str | PathLike[str], saved: SavedModel) -> None:
    """Only a file that `load` accepts replaces the old one."""
    data = _as_json(saved)
    _from_json(data, f"the new {path}")
    write_whole(path, data)


def _as_json(saved: SavedModel) -> bytes:
    frame = saved.frame or Frame()
    count = saved.coefficients.shape[-1]
    names = frame.covariates or placeholders(count)
    terms = term_names(names, frame.categories)
    if not len(terms) == len(set(terms)) == count:
        raise ValueError(f"frame must name {count} different covariate(s), got {terms}")
    own = zip(own_models(saved.model), saved.marginals, saved.means)
    variables = [_variable_entries(*each, terms) for each in own]

    entries: dict[str, object] = {"format": _FORMAT, "version": _VERSION, "dim": saved.model.dim}
    if isinstance(saved.model, Coregionalisation):
        entries["correlations"] = {
            name: each.tolist() for name, each in saved.model.correlations.items()
        }
        entries["models"] = variables
    else:
        entries |= variables[0]
    entries |= entries_of(frame, saved.model.dim, names)
    entries |= {"notes": saved.notes, "record": dict(saved.record)}
    if "marginal" in entries:  # Normal scores hold every datum, so they go to the end.
        entries["marginal"] = entries.pop("marginal")
    if saved.known_mean:
        entries["known_mean"] = True
    if saved.nugget_is_error:
        entries["errors"] = "nugget"
    text = json.dumps(entries, indent=2, ensure_ascii=False, allow_nan=False)
    # A file's name may hold bytes that are no text. This writes them as JSON's escapes.
    return (text + "\n").encode(errors="backslashreplace")


def _variable_entries(
    model: Model, marginal: Marginal, mean: Mean, terms: Sequence[str]
) -> dict[str, object]:
    return {
        "parts": [_described(part, "family", FAMILIES) for part in model.parts],
        "nugget": model.nugget,
        "mean": mean.level,
        "trend": None if mean.trend is None else mean.trend.tolist(),
        "covariates": dict(zip(terms, map(float, mean.coefficients))),
        "marginal": _described(marginal, "name", _MARGINAL_TYPES),
    }


def _described(thing: Model | Marginal, key: str, kinds: Mapping[str, type]) -> dict[str, object]:
    """Its kind under `key`, and then its parameters in the order of its signature."""
    name = next(name for name, kind in kinds.items() if kind is type(thing))
    entries: dict[str, object] = {key: name}
    for field in sorted(fields(thing), key=lambda field: field.kw_only is True):
        value = getattr(thing, field.name)
        if field.init and field.name not in ("nugget", "dim") and value is not None:
            entries[field.name] = json_entries.spelt(value)
    return entries


def load(path: str | PathLike[str]) -> SavedModel:
    """Read a model that `Fit.save` or `stbcore fit --save` wrote.

    Parameters
    ----------
    path : str or path
        The JSON file, of at most 100 MB.

    Returns
    -------
    SavedModel
        Use its `model`, or `condition` it on data.
    """
    most_bytes = _MOST_MEGABYTES * 10**6
    file = Path(path)
    if file.stat().st_size > most_bytes:
        raise ValueError(f"{path} is over {_MOST_MEGABYTES} MB, and so is no model file")
    return _from_json(file.read_bytes(), str(path))


def _from_json(data: bytes, source: str) -> SavedModel:
    try:
        parsed = json_entries.parse(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{source} is not JSON: {error}") from None
    if not isinstance(parsed, dict) or parsed.get("format") != _FORMAT:
        raise ValueError(f"{source} is not a model file; stbcore fit --save writes one")
    version = parsed.get("version")
    if version not in range(1, _VERSION + 1):
        raise ValueError(
            f"{source} has version {shown(version)}, "
            f"and this stbcore reads versions up to {_VERSION}"
        )
    known = (*_OF_ANY_FILE, *(_OF_SEVERAL if "models" in parsed else _OF_A_VARIABLE))
    try:
        return _saved_model(Entries("it", parsed, known))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{source}: {error}") from None


def _saved_model(entries: Entries) -> SavedModel:
    number("dim", entries["dim"])
    dim = whole("dim", entries["dim"], at_least=1, at_most=_MOST_DIMENSIONS)
    are_several = "models" in entries
    variables = [entries]
    if are_several:
        listed = entries.of("models", list)
        whole("the number of models", len(listed), at_least=1, at_most=MOST_VARIABLES)
        variables = [Entries("each of models", each, _OF_A_VARIABLE) for each in listed]
    models = [_model(each, dim) for each in variables]
    model: AnyModel = _joint_model(models, entries["correlations"]) if are_several else models[0]
    marginals = tuple(_marginal(each["marginal"]) for each in variables)

    categories = categories_from(entries)
    covariates = _covariates(Entries("covariates", variables[0]["covariates"]), categories)
    means = [_mean(each, dim, term_names(covariates, categories)) for each in variables]
    if len({each.trend is None for each in means}) > 1:
        raise ValueError("either all of models must have a trend, or none")
    mean, trend, coefficients = by_variable(model, means)
    frame = frame_from(entries, dim, covariates)
    if frame.variables and len(frame.variables) != len(models):
        raise ValueError(f"variables must name {len(models)} column(s), got {len(frame.variables)}")

    record = entries.optional("record", dict) or {}
    return SavedModel(
        model=model,
        marginal=marginals if are_several else marginals[0],
        mean=mean,
        trend=trend,
        coefficients=coefficients,
        known_mean=bool(entries.optional("known_mean", bool)),
        nugget_is_error=_nugget_is_error(entries, model),
        frame=frame,
        notes=tuple(typed("a note", each, str) for each in entries.optional("notes", list) or ()),
        record={key: typed("an entry of record", each, str) for key, each in record.items()},
    )


def _nugget_is_error(entries: Entries, model: AnyModel) -> bool:
    errors = entries.optional("errors", str)
    if errors not in (None, "nugget"):
        raise ValueError(f"errors can only be 'nugget', got {shown(errors)}")
    if errors and not np.any(model.nugget):
        raise ValueError("errors is 'nugget', but the model has no nugget")
    return bool(errors)


def _covariates(slopes: Entries, categories: Categories) -> list[str]:
    """The columns that have these slopes. A category has one for each level but its first."""
    column_of = {term: name for name in categories for term in term_names([name], categories)}
    return list(dict.fromkeys(column_of.get(term, term) for term in slopes))


def _mean(entries: Entries, dim: int, terms: Sequence[str]) -> Mean:
    trend = entries.nullable("trend", list)
    slopes = Entries("covariates", entries["covariates"], set(terms))
    return Mean(
        number("mean", entries["mean"]),
        None if trend is None else np.array(numbers("trend", trend, dim)),
        [number(f"covariate {shown(term)}", slopes[term]) for term in terms],
    )


def _joint_model(models: Sequence[Model], described: object) -> Coregionalisation:
    if len({len(model.parts) for model in models}) > 1:
        raise ValueError("all of models must have the same number of parts")
    whole("the number of parts", len(models[0].parts), at_least=0, at_most=_MOST_JOINT_PARTS)
    names = ["correlation" + suffix for suffix in models[0].named_parts()]
    entries = Entries("correlations", described, [*names, NUGGET_CORRELATION])
    if NUGGET_CORRELATION in entries or not names:
        names.append(NUGGET_CORRELATION)
    return joined(models, {name: _matrix(name, entries[name], len(models)) for name in names})


def _matrix(name: str, described: object, count: int) -> Array:
    rows = typed(name, described, list)
    if len(rows) != count:
        raise ValueError(f"{name} must have {count} rows, got {len(rows)}")
    return np.array([numbers(f"each row of {name}", row, count) for row in rows])


def _model(entries: Entries, dim: int) -> Model:
    described = entries.of("parts", list)
    whole("the number of parts", len(described), at_least=0, at_most=_MOST_PARTS)
    parts = [_built("a part", each, "family", FAMILIES, dim=dim) for each in described]
    nugget = real("nugget", number("nugget", entries["nugget"]), at_least=0)
    return combined(parts, nugget + sum(part.nugget for part in parts), dim)


def _marginal(described: object) -> Marginal:
    marginal = _built("marginal", described, "name", _MARGINAL_TYPES)
    if isinstance(marginal, scores.NormalScores):
        _check_histogram(marginal)
    return marginal


def _check_histogram(marginal: scores.NormalScores) -> None:
    """Interpolation gives nonsense, and no error, on levels that are out of order."""
    levels = marginal.levels
    counts = marginal.counts
    if not (isinstance(levels, tuple) and isinstance(counts, tuple)):
        raise ValueError("levels and counts must be lists")
    if not 2 <= len(levels) == len(counts):
        raise ValueError(
            f"levels and counts must have one length of at least 2, "
            f"got {len(levels)} and {len(counts)}"
        )
    if not (np.isfinite(levels).all() and all(low < high for low, high in pairwise(levels))):
        raise ValueError("levels must be finite, and must rise")
    for count in counts:
        whole("counts", count, at_least=1, at_most=2**32)


def _built(
    name: str, described: object, key: str, kinds: Mapping[str, type[_Described]], **more: int
) -> _Described:
    """The inverse of `_described`."""
    kind_name = Entries(name, described).of(key, str)
    if kind_name not in kinds:
        raise ValueError(f"{key} must be one of {', '.join(kinds)}, got {shown(kind_name)}")
    kind = kinds[kind_name]
    accepted: list[Field] = [
        field for field in fields(kind) if field.init and field.name not in more
    ]
    entries = Entries(kind_name, described, [key, *(field.name for field in accepted)])
    given = [field.name for field in accepted if field.name in entries or field.default is MISSING]
    parameters: dict = {each: json_entries.parameter(each, entries[each]) for each in given}
    parameters.update(more)
    return kind(**parameters)
