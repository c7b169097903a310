"""stbcore krige"""

import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

import stbcore as stb
from stbcore.cli import data as data_options
from stbcore.cli import inputs, results, targets
from stbcore.cli.console import doubts, note, working
from stbcore.cli.options import MOST_DENSE
from stbcore.cli.request import Request
from stbcore.cli.results import Layer
from stbcore.io import Record, pictures
from stbcore.io.measurements import Measurements
from stbcore.io.writing import Row, write_rows
from stbcore.runtime import Array, real

# The measures of a validation, each with the value that a perfect model would give, if any.
_IDEALS = {
    "points": "",
    "mean_error": 0,
    "root_mean_square_error": "",
    "mean_square_standardised_error": 1,
    "coverage_90": 0.9,
    "crps": "",
}
# An exact mean costs so much for each datum and target, and a variance so much for each pair of
# data and target. To measure them again, time `predict` and its `variance` at several sizes.
_SECONDS_PER_PAIR = 2e-9
_SECONDS_PER_TRIPLE = 2e-11
_LONG_SECONDS = 30  # Chosen.
_RAREST = 1e-12  # Of the quantiles, as for a prediction's.


class _Prediction(Protocol):
    """What `Conditioned.predict` gives."""

    @property
    def mean(self) -> Array: ...
    @property
    def variance(self) -> Array: ...
    def quantile(self, level: float) -> Array: ...
    def exceedance(self, threshold: float) -> Array: ...


def run(arguments: Namespace) -> int:
    has_targets = targets.are_given(arguments)
    validates = _check_options(arguments, has_targets)
    request = Request(arguments)
    data = request.data
    assert data is not None
    scored = _held_out(arguments, data) if arguments.validate else data
    groups = data.groups(arguments.group) if arguments.group else None
    places = request.targets if has_targets else scored.places
    layers = _layers(arguments)
    writes = has_targets or request.destination.path
    names = results.map_names(request, places, layers) if writes else []
    if has_targets:
        _offer_tolerance(request)

    conditioned = request.conditioned()
    record = request.record(tolerance=arguments.tolerance)
    measures: list[Row] = []
    if validates:
        prediction, measures = _validate(arguments, conditioned, scored, groups)
    if has_targets:
        maps = results.by_variable(_krige(request, conditioned, layers), places.shape)
        results.plot(request, layers, maps, record)
    else:
        maps = results.by_variable(_maps(prediction, layers), places.shape)
        _plot_validation(request, scored, prediction.mean, record)
    if writes:
        with request.destination.opened() as path:
            results.write(request, path, places, maps, names, record)
    write_rows(sys.stdout, measures)
    request.keep(record)
    return 0


def _check_options(arguments: Namespace, has_targets: bool) -> bool:
    """Refuse those that do not go together, and say whether the model is to be validated."""
    if (arguments.data is None) == (arguments.given is None):
        raise ValueError("give the data once: as the first argument, or with --given")
    arguments.given = arguments.given or arguments.data
    if arguments.validate:
        reason = "leaves out the data in turn, and --validate scores another file; choose one"
        inputs.refuse(arguments, ["cross_validate", "group"], reason)
    if arguments.validate == "-" and "-" in (arguments.given, arguments.points):
        raise ValueError("standard input can hold only one of the files")
    validates = bool(arguments.cross_validate or arguments.group or arguments.validate)
    option = "--validate" if arguments.validate else "--cross-validate"
    to_file = arguments.output not in (None, "-")
    if not (has_targets or validates):
        raise ValueError(
            "give --points, --grid, --cell or --like to predict at, "
            "or --cross-validate or --validate"
        )
    if has_targets and validates and not to_file:
        raise ValueError(f"{option} prints its own table, so write the predictions with --output")
    if arguments.tolerance is not None:
        real("--tolerance", arguments.tolerance, above=0)
        inputs.refuse(arguments, ["neighbours"], "kriges exactly, and takes no --tolerance")
    if not has_targets:
        inputs.refuse(arguments, ["tolerance"], f"is for maps; {option} alone is always exact")
        inputs.refuse(arguments, ["block", "mask"], f"is for maps; {option} predicts at the data")
        if not to_file:
            # Release 2 let --quantiles pass with a picture.
            unused = ["threshold"] if arguments.plot else ["threshold", "quantiles"]
            inputs.refuse(arguments, unused, f"with {option} needs --output")
    return validates


def _layers(arguments: Namespace) -> list[Layer]:
    """One that is asked for twice counts once."""
    levels = [
        real("--quantiles", each, at_least=_RAREST, at_most=1 - _RAREST)
        for each in arguments.quantiles
    ]
    asked = results.quantile_layers(levels) + results.threshold_layers(arguments.threshold)
    distinct = {layer.name: layer for layer in asked}
    return [Layer("mean", "prediction"), Layer("variance", "variance"), *distinct.values()]


def _maps(found: _Prediction, layers: Sequence[Layer]) -> list[Array]:
    maps = [found.mean, found.variance]
    for _, kind, level in layers:
        if level is not None:
            maps.append(found.quantile(level) if kind == "quantile" else found.exceedance(level))
    return maps


def _krige(request: Request, conditioned: stb.Conditioned, layers: Sequence[Layer]) -> list[Array]:
    selection = request.selection
    with working("kriging the means, and then the variances", 1) as progress:
        found = conditioned.predict(
            selection.sites,
            selection.covariates,
            block=request.block,
            tolerance=request.arguments.tolerance,
            progress=progress,
        )
        notes = found.notes
        maps = _maps(found, layers)
    doubts(notes, request.names)
    return list(map(selection.spread, maps))


def _offer_tolerance(request: Request) -> None:
    """Past `MOST_DENSE` data, the library has a tolerance of its own."""
    arguments = request.arguments
    assert request.data is not None
    data = np.count_nonzero(~np.isnan(request.data.values))
    count = len(request.selection.sites) * len(request.variables)
    seconds = data * count * (_SECONDS_PER_PAIR + _SECONDS_PER_TRIPLE * data)
    is_exact = arguments.tolerance is None and arguments.neighbours is None and data <= MOST_DENSE
    if is_exact and seconds > _LONG_SECONDS:
        note(
            f"exact kriging of {count:,} targets from {data:,} data takes roughly "
            f"{seconds:,.0f} processor seconds; --tolerance 1e-3 is far quicker"
        )


def _held_out(arguments: Namespace, data: Measurements) -> Measurements:
    return stb.read_measurements(
        arguments.validate,
        None,
        data.frame,
        inputs.dialect(arguments),
        rasters=data_options.rasters(arguments),
        held_out=True,
    )


def _validate(
    arguments: Namespace,
    conditioned: stb.Conditioned,
    scored: Measurements,
    groups: np.ndarray | None,
) -> tuple[_Prediction, list[Row]]:
    """The predictions at the scored rows, and the table of measures."""
    if arguments.validate:
        measured = data_options.measured_when_held_out(arguments, scored)
        points, values, covariates, *_ = scored
        with working("predicting the held-out data", 1) as progress:
            found = conditioned.validate(points, values, covariates, progress=progress, **measured)
    else:
        with working("leaving out", 1) as progress:
            found = conditioned.cross_validate(groups, progress=progress)
    doubts(found.notes, scored.names)
    return found.prediction, _measure_rows(found.measures, scored.names)


def _measure_rows(measures: Mapping[str, float | Array], names: Sequence[str]) -> list[Row]:
    """Several variables have a column each."""
    rows: list[Row] = [("measure", *(names if len(names) > 1 else ["value"]), "ideal")]
    for name, ideal in _IDEALS.items():
        rows.append((name, *np.ravel(measures[name]).tolist(), ideal))
    return rows


def _plot_validation(request: Request, scored: Measurements, means: Array, record: Record) -> None:
    arguments = request.arguments
    if not arguments.plot:
        return
    places, data = results.shown_data(request, scored, scored.places)
    predicted = dict(zip(data, means.reshape(len(means), -1).T))
    subtitle = results.describe(request)
    if arguments.group:
        subtitle += f"; each {arguments.group} is left out whole"
    held_out = bool(arguments.validate)
    figure = pictures.draw_validation(
        places.frame, data, predicted, held_out=held_out, subtitle=subtitle
    )
    pictures.save(figure, arguments.plot, record)
