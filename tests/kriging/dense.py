"""Kriging by one bordered system, from nothing but the model's covariance matrix."""

from contextlib import nullcontext
from unittest.mock import patch

import numpy as np

import stbcore as stb
from stbcore.kriging import choice
from workflows.lib.standard_errors import standardised_errors

SYSTEMS = ["dense", "local", "iterative"]


def conditioned(system, model, sites, values, **options):
    """A neighbourhood of all the data but one is local in its code, and nearly global in effect."""
    if system == "local":
        options["neighbours"] = len(sites) - 1
    with patch.object(choice, "MOST_DENSE", 0) if system == "iterative" else nullcontext():
        known = stb.condition(model, sites, values, **options)
        known.simulate(np.zeros((0, model.dim)))  # It chooses the system of realisations too.
    return known


def law(among, with_targets, of_targets, values, design, wanted):
    """The targets' mean and covariance. Rows of `values` that are NaN are left out."""
    kept = ~np.isnan(values)
    design = design[kept]
    zeros = np.zeros((design.shape[1],) * 2)
    matrix = np.block([[among[np.ix_(kept, kept)], design], [design.T, zeros]])
    right = np.vstack([with_targets[kept], wanted.T])
    weights = np.linalg.solve(matrix, right)
    return values[kept] @ weights[: kept.sum()], of_targets - right.T @ weights


def constants(count, variables=1):
    return np.tile(np.eye(variables), (count, 1))


def largest_error(fields, mean, covariance):
    """Of the fields' means and covariances, in standard errors, and the number of those."""
    rows, columns = np.triu_indices(len(mean))
    products = (fields - mean)[:, rows] * (fields - mean)[:, columns]
    errors = np.r_[
        standardised_errors(fields, mean), standardised_errors(products, covariance[rows, columns])
    ]
    return np.abs(errors).max(), len(errors)
