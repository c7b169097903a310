"""stbcore check"""

import sys
from argparse import Namespace
from dataclasses import replace

import numpy as np

import stbcore as stb
from stbcore.cli import data as data_options
from stbcore.cli import inputs, targets
from stbcore.cli.console import note, working
from stbcore.cli.record import record_of
from stbcore.io import overlay, pictures, sphere
from stbcore.io.frame import Frame
from stbcore.io.places import Places
from stbcore.io.realizations import read_columns, read_fields
from stbcore.io.writing import write_rows
from stbcore.runtime import Array, real


def run(arguments: Namespace) -> int:
    saved = inputs.saved_model(arguments)
    places, fields = _realizations(arguments, inputs.frame(arguments, saved))
    places = overlay.with_rasters(places, data_options.rasters(arguments))
    model = inputs.model(arguments, len(places.axes))
    if not isinstance(model, stb.Model):
        raise ValueError(f"check tests one variable, and {arguments.model} has several")
    mean = 0.0 if arguments.mean is None else real("--mean", arguments.mean)
    if saved:
        if arguments.mean is not None:  # It replaces the whole of the saved mean.
            saved = replace(saved, mean=mean, trend=None, coefficients=np.empty(0))
        covariates = places.covariates if len(saved.coefficients) else None
        fields = saved.gaussian_residuals(places.points, fields, covariates)
        mean = 0.0
    alpha = arguments.alpha
    with working("simulating the exact reference"):
        found = stb.check(model, places.points, fields, mean, alpha, arguments.seed)
    for message in found.notes:
        note(message)
    verdicts = found.verdicts
    for name, finding in found.findings.items():
        if name == "texture":  # Its finding names it, and is of use after a pass too.
            note(finding)
        elif verdicts[name] == "fail":
            note(f"{name}: {finding}")
    if arguments.plot:
        subtitle = pictures.describe(model)
        figure = pictures.draw_conformity(found, frame=places.frame, subtitle=subtitle)
        pictures.save(figure, arguments.plot, record_of(arguments))
    header = ("diagnostic", "p_value", "threshold", "verdict")
    rows = [(name, p, found.thresholds[name], verdicts[name]) for name, p in found.p_values.items()]
    write_rows(sys.stdout, [header, *rows, ("overall", "", alpha, verdicts["overall"])])
    return 0 if found.passed else 1


def _realizations(arguments: Namespace, frame: Frame) -> tuple[Places, Array]:
    path = arguments.data
    dialect = inputs.dialect(arguments)
    if not path.lower().endswith(".npy"):
        if arguments.points is not None or arguments.grid is not None:
            raise ValueError(
                "--points or --grid goes with a .npy of realisations; "
                "a table holds its own coordinates"
            )
        return read_columns(path, arguments.values or (), frame, dialect)
    if (arguments.points is None) == (arguments.grid is None):
        raise ValueError(
            f"{path} holds only values; give their points with --points or else --grid"
        )
    if arguments.grid is None:
        places = stb.read_places(arguments.points, frame, dialect)
        return places, read_fields(path, places)
    grid = targets.grid(arguments.grid, frame)
    places = Places.on_grid(grid, frame)
    fields = read_fields(path, Places(grid, frame))
    if not frame.spherical:
        return places, fields
    # The nodes on a pole are one site, and share their nugget.
    distinct = np.unique(sphere.first_equal_node(grid))
    return places.take(distinct), fields[:, distinct]
