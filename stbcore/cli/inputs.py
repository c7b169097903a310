"""The library objects that the command's arguments stand for."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import stbcore as stb
from stbcore.io import gis
from stbcore.io.frame import Frame
from stbcore.io.model_text import Given, Starts, parse_model
from stbcore.io.tables import Dialect
from stbcore.models.coregionalisation import AnyModel
from stbcore.models.families import FAMILIES
from stbcore.models.marginals import MARGINALS, Marginal
from stbcore.models.parameters import SUPPORT

DECLARED = {
    name: (*each.shape_parameters, each.length_parameter) for name, each in FAMILIES.items()
}
_PARAMETERS = [each.name for declared in DECLARED.values() for each in declared]
_SHARED = ["variance", "nugget", "ratios", "angles"]
# Each further part of a nested model starts this many times as long, so that the search can tell
# them apart. Chosen.
_LENGTH_RATIO = 6
# Why each of these options has no meaning there.
_NOT_ON_A_SPHERE = {
    "ratios": "an anisotropy needs a direction that is the same everywhere",
    "angles": "an anisotropy needs a direction that is the same everywhere",
    "direction": "no direction is the same everywhere",
    "block": "boxes of one size do not tile it; average the nodes of a finer grid",
}


def refuse(arguments: Namespace, names: Iterable[str], reason: str) -> None:
    """Raise if the user gave one of these options."""
    for name in names:
        value = getattr(arguments, name)
        if value is not False and value not in (None, []):
            raise ValueError(f"--{name.replace('_', '-')} {reason}")


def saved_model(arguments: Namespace) -> stb.SavedModel | None:
    return stb.load(arguments.model) if arguments.model.lower().endswith(".json") else None


def dialect(arguments: Namespace) -> Dialect:
    return Dialect(arguments.encoding, arguments.decimal, arguments.missing)


def frame(arguments: Namespace, saved: stb.SavedModel | None = None) -> Frame:
    if arguments.crs:
        gis.reference_system(arguments.crs)
    if saved and saved.frame:
        found = _fitted_frame(arguments, saved.frame)
    else:
        found = Frame(arguments.coords, arguments.geographic, arguments.crs)
    for name, reason in _NOT_ON_A_SPHERE.items():
        if found.spherical and name in arguments:
            refuse(arguments, [name], f"has no meaning on the sphere: {reason}")
    return found


def _fitted_frame(arguments: Namespace, fitted: Frame) -> Frame:
    """A saved model's lengths, angles and trend hold only in the frame that it was fitted in."""
    geographic = arguments.geographic
    crs = arguments.crs
    if fitted.spherical and (crs or geographic not in (None, "sphere")):
        raise ValueError(
            f"{arguments.model} was fitted on the sphere; leave out --crs, --project and --planar"
        )
    if geographic == "sphere" and not fitted.spherical:
        raise ValueError(
            f"{arguments.model} was fitted without --sphere, so its lengths are not chords"
        )
    if fitted.projected and (crs not in (None, fitted.crs) or geographic == "planar"):
        raise ValueError(
            f"{arguments.model} was fitted on a map of its own; leave out --crs and --planar"
        )
    if geographic == "project" and not fitted.projected:
        raise ValueError(
            f"{arguments.model} was fitted without --project, so its lengths are in other units"
        )
    if arguments.coords:
        fitted = fitted.with_columns(arguments.coords)
    if crs:
        fitted = fitted.with_system(crs)
    return replace(fitted, geographic=geographic or fitted.geographic)


def model(arguments: Namespace, dim: int, diagonal: float | None = None) -> AnyModel:
    """With the survey's `diagonal`, parameters that are left out get starting values for a fit."""
    options = vars(arguments)
    given = {name: options[name] for name in _PARAMETERS + _SHARED if options[name] is not None}
    saved = saved_model(arguments)
    if saved:
        reason = f"cannot change {arguments.model}; edit the file"
        refuse(arguments, [*given, "practical_range"], reason)
        if saved.model.dim != dim:
            raise ValueError(
                f"{arguments.model} is {saved.model.dim}-D, and the points have {dim} coordinate(s)"
            )
        return saved.model
    name = arguments.model.lower()
    starts = partial(_starts, dim, diagonal) if diagonal else None
    if name in FAMILIES:
        return _of_family(name, given, arguments.practical_range, dim, starts)
    written = parse_model(name, dim, starts)
    nugget = given.pop("nugget", 0)
    refuse(arguments, [*given, "practical_range"], "goes inside the brackets of a part of --model")
    if arguments.geographic == "sphere" and any(part.ratios for part in written.parts):
        raise ValueError(f"ratios have no meaning on the sphere: {_NOT_ON_A_SPHERE['ratios']}")
    return written + stb.Nugget(nugget) if nugget else written


def _of_family(
    name: str, given: Given, practical_range: float | None, dim: int, starts: Starts | None
) -> stb.Model:
    family = FAMILIES[name]
    needed = [each.name for each in DECLARED[name]]
    extra = given.keys() - needed - set(_SHARED)
    if extra:
        raise ValueError(f"--model {name} takes --{', --'.join(needed)}, and not --{min(extra)}")
    if practical_range is not None:
        length = family.length_parameter.name
        if length in given:
            raise ValueError(f"give --{length} or --practical-range, not both")
        given[length] = 1.0
    if starts:
        given = starts(family, given, 0, 1) | given
    absent = [each for each in needed if each not in given]
    if absent:
        raise ValueError(f"--model {name} needs --{' and --'.join(absent)}")
    built = family(**given, dim=dim)
    return built if practical_range is None else built.with_practical_range(practical_range)


def _starts(
    dim: int, diagonal: float, family: type[stb.Model], given: Given, place: int, parts: int
) -> Given:
    starts = {each.name: each.start for each in family.shape_parameters}
    length = family.length_parameter
    if "mu" in starts:
        # Clear of the compact families' validity bound, which rises with nu and the dimension.
        nu = given.get("nu", 0) if length is SUPPORT else 0
        starts["mu"] = max(starts["mu"], dim / 2 + 2.5 + nu)
    from_middle = place - (parts - 1) / 2
    starts[length.name] = length.start * diagonal * _LENGTH_RATIO**from_middle
    return starts


def marginal(arguments: Namespace) -> Marginal:
    name = arguments.marginal or "gaussian"
    if name not in MARGINALS:
        raise ValueError(f"--marginal {name} needs data, from --given")
    kind = type(MARGINALS[name])
    given = arguments.marginal_parameters or []
    if len(given) != len(kind.parameters):
        wanted = ",".join(each.name for each in kind.parameters) or "to be left out"
        raise ValueError(f"--marginal {name} needs --marginal-parameters {wanted}")
    return kind(*given)
