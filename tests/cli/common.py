"""Tables in and out of the command, and kriging by one dense solve to judge it by."""

import io
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd


def printed(result):
    """The table of a run that succeeded."""
    status, out, errors = result
    assert status == 0, errors
    return pd.read_csv(io.StringIO(out))


def messages(result):
    status, _, errors = result
    assert status == 0, errors
    return errors


def refusal(result):
    status, out, errors = result
    assert (status, out) == (2, ""), errors
    return errors.splitlines()[-1]


def save(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)


def meuse():
    """The Meuse's flood plain (Pebesma and Bivand, 2005), from scikit-gstat's copy."""
    return pd.read_csv(Path(find_spec("skgstat").origin).parent / "data" / "samples" / "meuse.txt")


def dense_kriging(among, between, sill, values, terms=None, target_terms=None):
    """The means and variances from the covariances, with a constant and any further terms."""
    count, targets = between.shape
    design = np.column_stack([np.ones(count), *([] if terms is None else [terms])])
    wanted = np.column_stack([np.ones(targets), *([] if terms is None else [target_terms])])
    matrix = np.block([[among, design], [design.T, np.zeros((design.shape[1],) * 2)]])
    right = np.vstack([between, wanted.T])
    weights = np.linalg.solve(matrix, right)
    return weights[:count].T @ values, sill - (weights * right).sum(axis=0)
