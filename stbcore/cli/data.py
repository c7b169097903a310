"""The data that the arguments name, and how they were measured."""

from argparse import Namespace
from dataclasses import replace
from typing import Literal, TypedDict

import numpy as np

import stbcore as stb
from stbcore.cli import inputs
from stbcore.cli.console import note
from stbcore.io.frame import Frame
from stbcore.io.measurements import Measurements
from stbcore.io.names import matching, rejoined
from stbcore.runtime import Array, Mask, real

NUGGET: Literal["nugget"] = "nugget"


class Measured(TypedDict, total=False):
    """Keywords of `fit`, `condition` and `validate`."""

    errors: Array | Literal["nugget"]
    censored: Mask


def rasters(arguments: Namespace) -> dict[str, str]:
    """The file of each --raster, by its name."""
    files = dict(arguments.raster)
    if len(files) < len(arguments.raster):
        raise ValueError("each --raster needs a name of its own")
    return files


def with_covariates(arguments: Namespace, frame: Frame) -> Frame:
    """The frame with the covariates that the options name, in place of any that it had."""
    names = list(arguments.covariates)
    for name in [*rasters(arguments), *arguments.categorical]:
        if not matching(names, name):
            names.append(name)
    categories = dict.fromkeys(arguments.categorical, ())
    return replace(frame, covariates=names, covariate_units=(), categories=categories)


def read(arguments: Namespace, path: str, frame: Frame) -> Measurements:
    dialect = inputs.dialect(arguments)
    return stb.read_measurements(path, arguments.value, frame, dialect, rasters=rasters(arguments))


def measured(arguments: Namespace, data: Measurements, marginal: str) -> Measured:
    """Only the keywords that apply. Notes say what they mean under the marginal of that name."""
    keywords = Measured()
    if arguments.errors == [NUGGET]:
        keywords["errors"] = NUGGET
    elif arguments.errors:
        keywords["errors"] = data.errors(_error_sources(arguments, data))
        _explain_errors(marginal)
    if report_censored(data, "each is taken to lie at or below its limit"):
        keywords["censored"] = data.censored
    return keywords


def measured_when_held_out(arguments: Namespace, held_out: Measurements) -> Measured:
    """As `measured`. A variable whose column of errors is not in this file is taken as exact."""
    keywords = Measured()
    if arguments.errors and arguments.errors != [NUGGET]:
        sources = _error_sources(arguments, held_out)
        columns = [each for each in sources if isinstance(each, str)]
        absent = [name for name in columns if not held_out.has_column(name)]
        if absent:
            note(f"{arguments.validate} has no {', '.join(absent)}, so those errors are taken as 0")
        keywords["errors"] = held_out.errors([0 if each in absent else each for each in sources])
    if report_censored(held_out, f"they are in {arguments.validate}"):
        keywords["censored"] = held_out.censored
    return keywords


def report_censored(data: Measurements, treatment: str) -> bool:
    """Count the censored values in a note, and say whether there are any."""
    censored = data.censored.reshape(data.by_variable.shape)
    counts = censored.sum(axis=0)
    totals = np.count_nonzero(~np.isnan(data.by_variable), axis=0)
    for name, count, total in zip(data.names, counts, totals):
        if count:
            note(f"{count:,} of {total:,} values of {name} are censored; {treatment}")
    return bool(counts.any())


def _error_sources(arguments: Namespace, data: Measurements) -> list[float | str]:
    sources: list[float | str] = []
    for word in rejoined(data.places.header, arguments.errors):
        if word == NUGGET:
            raise ValueError("--errors nugget is for all the variables at once, and stands alone")
        try:
            number = float(word)
        except ValueError:
            sources.append(word)
        else:
            sources.append(real("--errors", number, at_least=0))
    return sources


def _explain_errors(marginal: str) -> None:
    if marginal == "lognormal":
        note("--errors are standard deviations of the logarithms, so 0.1 is about 10% of a value")
    elif marginal != "gaussian":
        note(
            f"under the {marginal} marginal, --errors are standard deviations on the Gaussian "
            "scale, where the model's variance is, and not in the values' unit"
        )
