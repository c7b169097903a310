"""stbcore simulate"""

import math
import secrets
from argparse import Namespace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import stbcore as stb
from stbcore.cli import inputs, results
from stbcore.cli.console import doubts, note, working
from stbcore.cli.request import Request
from stbcore.cli.results import Layer
from stbcore.fields.sites import Sites
from stbcore.fields.sources import DEFAULT_WAVES
from stbcore.io import Record
from stbcore.io.selection import Selection
from stbcore.io.writing import storage
from stbcore.runtime import Array, real, whole

_MOST_SIMULATED = 10**7  # Chosen.
_SUMMARY_REALIZATIONS = 100  # By default.
_VECCHIA_NEIGHBOURS = 30  # By default, as for `stb.simulate`.


def run(arguments: Namespace) -> int:
    request = Request(arguments)
    if arguments.realizations is not None:
        whole("--realizations", arguments.realizations, at_least=1, at_most=_MOST_SIMULATED)
    if request.data is None:
        inputs.refuse(arguments, ("summary", "quantiles", "threshold"), "needs data, from --given")
    elif arguments.method != "stb" or arguments.sweeps is not None:
        raise ValueError("--given simulates by --method stb only")
    waves = arguments.waves
    scheme = arguments.scheme or ("auto" if request.data else "paper")
    seed = secrets.randbelow(2**31) if arguments.seed is None else arguments.seed
    # What every way of simulating takes, and what the output records.
    options = {"waves": waves, "scheme": scheme, "tolerance": arguments.tolerance, "seed": seed}

    summarised = arguments.summary or arguments.quantiles or arguments.threshold
    write = _write_summary if summarised else _write_realizations
    # A call of its own, so that a memory map is gone before its file is renamed, as Windows needs.
    with request.destination.opened() as path:
        record = write(request, options, path)
    request.keep(record)

    may_stripe = arguments.method == "stb" and scheme != "auto"
    if may_stripe and stb.shows_stripes(request.model, request.targets.sites, waves=waves):
        note(f"{waves:,} waves will show as stripes on these sites; --scheme auto avoids them")
    if arguments.seed is None:
        note(f"used --seed {seed}")
    return 0


def _record(request: Request, settings: dict) -> Record:
    """Left out, the number of waves is chosen by the auto scheme, and is not the default's."""
    if settings["scheme"] == "auto" and settings["waves"] is DEFAULT_WAVES:
        settings = settings | {"waves": None}
    return request.record(**{"method": "stb"} | settings)


def _write_realizations(request: Request, options: dict, path: Path | None) -> Record:
    count = request.arguments.realizations
    targets = request.targets
    value_shape = request.model.value_shape
    variables = [request.arguments.name or "value"]
    if value_shape:
        variables = results.variable_names(request)
    names = variables
    if count:
        names = [f"{name}_{index + 1}" for name in variables for index in range(count)]
    request.destination.check(targets, names, variables)
    shape = (*targets.shape, *value_shape)
    file = path if request.destination.kind == ".npy" else None
    values = storage(file, (count, *shape) if count else shape)
    fields = values if count else values[None]

    if not request.data:
        options = options | _unconditional_options(request)
    _fill(request, options, fields)
    record = _record(request, options)
    if request.arguments.plot:
        first = results.by_variable([fields[0]], targets.shape)
        layers = [Layer("value", "realisation")]
        results.plot(request, layers, first, record, f"seed {options['seed']}")
    results.write(request, path, targets, values, names, record, variables)
    return record


def _fill(request: Request, options: dict, fields: Array) -> None:
    """Simulate a map in each row of `fields`."""
    selection = request.selection
    # With no data, a whole grid takes less time than scattered points, and is blanked afterwards.
    on_whole_grid = request.targets.gridded and not request.data
    sites = request.targets.sites if on_whole_grid else selection.sites
    # The sites' values are packed at the front of `fields`, which may be larger than memory.
    shape = (len(fields), *sites.shape, *request.model.value_shape)
    packed = fields.reshape(-1)[: math.prod(shape)].reshape(shape)
    count = request.arguments.realizations
    options = options | {"realizations": count, "out": packed if count else packed[0]}

    if request.data:
        options |= {"covariates": selection.covariates, "block": request.block}
        simulate = request.conditioned().simulate
    else:
        if request.saved:
            options["mean"] = _saved_mean(request.saved, selection, on_whole_grid)
        simulate = partial(_simulate_freely, request)
    with working("simulating", len(fields)) as progress:
        simulate(points=sites, progress=progress, **options)

    if selection.is_whole:
        return
    if on_whole_grid:
        fields[:, selection.left_out] = np.nan
        return
    for index in reversed(range(len(fields))):  # So that no map overwrites values still needed.
        fields[index] = selection.spread(packed[index])


def _simulate_freely(request: Request, points: Sites, mean: Array | float, **options: Any) -> Array:
    """`stb.simulate` takes one marginal, and a fit of several variables may give each its own."""
    model = request.model
    first, *others = request.marginals
    if all(each == first for each in others):
        return stb.simulate(model, points, mean=mean, marginal=first, **options)
    values = stb.simulate(model, points, **options)
    fields = values.reshape(-1, *points.shape, *model.value_shape)
    means = np.broadcast_to(mean, fields.shape[1:])
    for field, (index, marginal) in product(fields, enumerate(request.marginals)):
        deviation = model.variables[index].total_deviation
        field[..., index] = marginal.from_gaussian(field[..., index], means[..., index], deviation)
    return values


def _saved_mean(saved: stb.SavedModel, selection: Selection, on_whole_grid: bool) -> Array | float:
    mean = saved.mean_at(selection.sites, selection.covariates)
    is_constant = np.ndim(mean) <= len(saved.model.value_shape)
    if is_constant or not on_whole_grid:
        return mean
    return np.nan_to_num(selection.spread(np.asarray(mean)))


def _unconditional_options(request: Request) -> dict:
    arguments = request.arguments
    mean = (request.saved or request).mean
    options = {"method": arguments.method, "mean": 0.0 if mean is None else mean}
    if arguments.method == "circulant" and request.targets.own_grid is not None:
        raise ValueError(
            "--method circulant needs an even grid in the model's coordinates, and these nodes "
            "are none; use --method stb"
        )
    if arguments.method == "vecchia":
        given = arguments.neighbours
        options["neighbours"] = _VECCHIA_NEIGHBOURS if given is None else given
    if arguments.sweeps is not None:
        if request.targets.gridded:
            raise ValueError("--sweeps goes with --method gibbs, which needs --points")
        options["sweeps"] = arguments.sweeps
    return options


def _write_summary(request: Request, options: dict, path: Path | None) -> Record:
    arguments = request.arguments
    count = arguments.realizations or _SUMMARY_REALIZATIONS
    whole("--realizations for a summary", count, at_least=2)
    levels = [real("--quantiles", level, at_least=0, at_most=1) for level in arguments.quantiles]
    asked = results.quantile_layers(levels) + results.threshold_layers(arguments.threshold)
    if len({layer.name for layer in asked}) < len(asked):
        listed = ", ".join(layer.name for layer in asked)
        raise ValueError(f"a quantile or threshold is given twice, among {listed}")
    layers = [Layer("mean", "mean"), Layer("sd", "deviation"), *asked]
    names = results.map_names(request, request.targets, layers)
    rarest = min((min(level, 1 - level) for level in levels), default=1)
    if rarest * count < 1:
        note(
            f"{count} realisations are too few for a quantile of {rarest:g} from the end, "
            "which will be too central"
        )

    selection = request.selection
    conditioned = request.conditioned()
    with working("simulating", count) as progress:
        summary = conditioned.summarise(
            count,
            points=selection.sites,
            covariates=selection.covariates,
            block=request.block,
            quantiles=levels,
            thresholds=arguments.threshold,
            scratch=path and path.parent,
            progress=progress,
            **options,
        )
    at_sites = [summary.mean, summary.deviation, *summary.quantiles, *summary.exceedances]
    maps = results.by_variable(list(map(selection.spread, at_sites)), selection.shape)
    doubts(summary.notes, request.names)
    record = _record(request, {"realizations": count} | options)
    results.plot(request, layers, maps, record, f"{count:,} realisations, seed {options['seed']}")
    results.write(request, path, request.targets, maps, names, record)
    return record
