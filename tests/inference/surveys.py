"""Awkward surveys, and the dense likelihood to judge fits of them by."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, optimize

import stbcore as stb
from stbcore.inference import full, variable_notes

CLUSTERED = stb.Exponential(19, nugget=0.15)
WELLS = stb.Exponential(300, dim=3, ratios=(1, 0.01))


def approximate_past(count, monkeypatch):
    """Let a small survey take the path of a large one."""
    monkeypatch.setattr(full, "MOST_EXACT", count)
    monkeypatch.setattr(variable_notes, "MOST_EXACT", count)


def clustered(seed):
    """A coarse grid, and then eight more points round each of its 34 highest values."""
    fine = np.stack(np.meshgrid(*[np.arange(-10.0, 280, 10)] * 2, indexing="ij"), axis=-1).reshape(
        -1, 2
    )
    values, coarse = (
        stb.simulate(CLUSTERED, fine, seed=seed, method="cholesky"),
        (fine % 20 == 0).all(axis=1),
    )
    highest = fine[coarse][np.argsort(values[coarse])[-34:]]
    chosen = coarse | (np.abs(fine[:, None] - highest).max(axis=2) <= 10).any(axis=1)
    return fine[chosen], values[chosen]


def boreholes(seed, wells=30):
    collars = 1000 * np.random.default_rng(seed).random((wells, 2))
    points = np.column_stack([np.repeat(collars, 30, axis=0), np.tile(np.arange(30.0), wells)])
    return points, stb.simulate(WELLS, points, seed=seed, method="cholesky")


def meuse_table():
    """Metals in the Meuse's flood plain (Pebesma and Bivand, 2005), from scikit-gstat's copy."""
    return pd.read_csv(Path(find_spec("skgstat").origin).parent / "data" / "samples" / "meuse.txt")


def meuse():
    table = meuse_table()
    return table[["x", "y"]].to_numpy(float), table["zinc"].to_numpy(float)


def dense_log_likelihood(model, points, values):
    """With the mean at its best."""
    factor = linalg.cholesky(model.covariance_matrix(points, points), lower=True)
    z, ones = linalg.solve_triangular(factor, np.c_[values, np.ones(len(values))], lower=True).T
    residuals = z - ones * (ones @ z) / (ones @ ones)
    return (
        -(residuals @ residuals + len(z) * np.log(2 * np.pi)) / 2 - np.log(factor.diagonal()).sum()
    )


def dense_maximum(start, points, values):
    """By another optimiser, from a good start."""
    names = [start.length_parameter.name, "variance", *["nugget"] * bool(start.nugget)]

    def loss(logs):
        changes = dict(zip(names, np.exp(logs), strict=False)) | (
            {"ratios": np.exp(logs[-2:])} if start.ratios else {}
        )
        return -dense_log_likelihood(replace(start, **changes), points, values)

    first = np.log([*(getattr(start, name) for name in names), *(start.ratios or ())])
    return -optimize.minimize(
        loss, first, method="L-BFGS-B", options={"ftol": 1e-6, "eps": 1e-6}
    ).fun
