"""stbcore variogram"""

import sys
from argparse import Namespace
from itertools import combinations

import numpy as np

import stbcore as stb
from stbcore.cli import data as data_options
from stbcore.cli import inputs
from stbcore.cli.console import working
from stbcore.cli.options import MOST_BINS
from stbcore.cli.record import record_of
from stbcore.io import pictures
from stbcore.io.measurements import Measurements
from stbcore.io.sphere import RADIUS_KM
from stbcore.io.writing import Row, write_rows
from stbcore.runtime import Array, real, whole

_COLUMNS = ("lower", "upper", "pairs", "mean_distance", "gamma")


def diagonal(data: Measurements) -> float:
    """Of the box that holds the data. On the sphere, no chord is longer than its diameter."""
    length = float(np.linalg.norm(np.ptp(data.points, axis=0)))
    if not length:
        raise ValueError("all points are equal, so there are no distances between them")
    return min(length, 2 * RADIUS_KM) if data.frame.spherical else length


def bin_edges(arguments: Namespace, data: Measurements) -> Array:
    given = arguments.max_distance
    reach = diagonal(data) / 3 if given is None else real("--max-distance", given, above=0)
    bins = whole("--bins", arguments.bins, at_least=1, at_most=MOST_BINS)
    return np.linspace(0, reach, bins + 1)


def run(arguments: Namespace) -> int:
    frame = data_options.with_covariates(arguments, inputs.frame(arguments))
    data = data_options.read(arguments, arguments.data, frame)
    edges = bin_edges(arguments, data)
    if arguments.plot:
        pictures.check_plot(arguments.plot, len(data.names))
    data_options.report_censored(data, "their limits stand in for them, which lowers the curve")
    if arguments.log:
        data.check_positive("--log")
        data = data._replace(values=np.log(data.values))
    if data.frame.covariates:
        data = data._replace(values=data.residuals())

    columns = data.by_variable.T
    variables = range(len(columns))
    direction = np.squeeze(arguments.direction) if arguments.direction else None
    estimates = {}
    with working("pairing points"):
        for first, second in [*zip(variables, variables), *combinations(variables, 2)]:
            estimates[first, second] = stb.semivariogram(
                data.points,
                columns[first],
                edges,
                direction=direction,
                angle_tolerance=arguments.angle_tolerance,
                other=None if first == second else columns[second],
            )
    if arguments.plot:
        figure = pictures.draw_semivariograms(
            data.frame,
            data.points,
            dict(zip(_quantities(arguments, data), columns)),
            edges,
            estimates=estimates,
            sphere=data.frame.spherical,
            subtitle=_subtitle(arguments, data),
        )
        pictures.save(figure, arguments.plot, record_of(arguments))

    several = len(columns) > 1
    rows: list[Row] = [(*_COLUMNS, "first", "second") if several else _COLUMNS]
    for pair, found in estimates.items():
        names = [data.names[index] for index in pair] if several else []
        bins = zip(edges[:-1], edges[1:], found.pair_counts, found.mean_distance, found.gamma)
        rows += [(*cells, *names) for cells in bins]
    write_rows(sys.stdout, rows)
    return 0


def _quantities(arguments: Namespace, data: Measurements) -> list[pictures.Quantity]:
    measured = [pictures.Quantity.of(*each) for each in data.frame.measured]
    if arguments.log:
        return [pictures.Quantity(f"log {each.name}") for each in measured]
    return measured


def _subtitle(arguments: Namespace, data: Measurements) -> str:
    phrases = []
    if data.frame.covariates:
        phrases.append(f"Residuals from {', '.join(data.frame.covariates)}")
    if arguments.direction:
        along = ", ".join(f"{each:g}" for each in arguments.direction)
        along = f"{along}°" if len(arguments.direction) == 1 else f"({along})"
        phrases.append(f"Along {along}, within {arguments.angle_tolerance:g}°")
    return ". ".join(phrases)
