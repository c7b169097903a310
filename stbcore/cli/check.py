"""stbcore check"""

import re
import sys
from argparse import Namespace

import numpy as np

from stbcore.cli import options, plots
from stbcore.cli.console import note, working
from stbcore.cli.reading import key, listed
from stbcore.cli.sites import read_array, read_sites
from stbcore.cli.writing import write_rows
from stbcore.diagnostics.conformity import MOST_REALIZATIONS, SMALLEST_ALPHA, conformity
from stbcore.runtime.checks import Array, as_points, finite, real, whole


def run(arguments: Namespace) -> int:
    alpha = real("--alpha", arguments.alpha, at_least=SMALLEST_ALPHA, at_most=0.5)
    mean, seed = real("--mean", arguments.mean), whole("--seed", arguments.seed, at_least=0)
    points, fields = _from_array(arguments) if arguments.data.lower().endswith(".npy") else _from_table(arguments)
    model = options.model(arguments, points.shape[1])
    with working("simulating the exact reference"):
        found = conformity(model, as_points(points), finite("realisations", fields[:MOST_REALIZATIONS]), mean, seed)
    if found.points_used < len(points) or len(found.curves) < len(fields):
        note(f"used {found.points_used} of {len(points)} points and {len(found.curves)} of {len(fields)} realisations")
    if "spread" not in found.p_values:
        note("too few realisations to test their spread")
    threshold = alpha / len(found.p_values)
    rows = [
        (name, p_value, threshold, "fail" if p_value <= threshold else "pass")
        for name, p_value in found.p_values.items()
    ]
    verdict = "fail" if any(row[-1] == "fail" for row in rows) else "pass"
    if arguments.plot:
        plots.plot_conformity(arguments.plot, found, f"{len(found.curves)} realisations against {model}: {verdict}")
    write_rows(sys.stdout, [("diagnostic", "p_value", "threshold", "verdict"), *rows, ("overall", "", alpha, verdict)])
    return int(verdict == "fail")


def _from_array(arguments: Namespace) -> tuple[Array, Array]:
    if arguments.points is None:
        raise ValueError(f"{arguments.data} holds only values; give their points with --points")
    points, fields = (
        read_sites(arguments.points, options.layout(arguments)).points,
        np.atleast_2d(read_array(arguments.data)),
    )
    if fields.ndim != 2 or fields.shape[1] != len(points) or not fields.size:
        raise ValueError(f"{arguments.data} must have shape (realizations, {len(points)}), got {fields.shape}")
    return points, fields


def _from_table(arguments: Namespace) -> tuple[Array, Array]:
    if arguments.points is not None:
        raise ValueError("--points goes with a .npy of realisations; a table holds its own coordinates")
    sites = read_sites(arguments.data, options.layout(arguments), arguments.values or ())
    assert sites.table is not None
    header = sites.table.header
    others = [index for index in range(len(header)) if index not in sites.columns]
    if arguments.values:
        columns = [sites.table.column(name) for name in arguments.values]
    elif not (columns := [index for index in others if re.fullmatch(r"value\d*", key(header[index]))]):
        columns = [index for index in others if key(header[index]) not in ("", "id", "index", "name")]
        if not columns:
            raise ValueError(f"{sites.table.source} has no columns beside its coordinates; name them with --values")
        note(f"taking {listed([header[index] for index in columns])} as realisations; --values chooses others")
    decimal = arguments.decimal or sites.table.decimal([*sites.columns, *columns])
    return sites.points, sites.table.numbers(columns, decimal, allow_missing=False).T
