"""An anisotropy can be written with any of its axes as the first. Choose the expected way."""

import warnings

import numpy as np
import scipy

from stbcore.inference.space import LENGTHS, Space, kind_of, part_of
from stbcore.models import anisotropy
from stbcore.models.base import Model
from stbcore.runtime import Array


def relabelled(space: Space, x: Array) -> Array:
    """The same model, with its axes named as in the start, wherever all that changes is free."""
    fitted = space.candidate(x)
    starts = space.candidate(space.first).variables[0].model.named_parts()
    held = space.named(fitted).keys() - set(space.names)
    stuck = {part_of(name) for name in held if kind_of(name) in (*LENGTHS, "ratios", "angles")}
    for suffix, part in fitted.variables[0].model.named_parts().items():
        if not part.ratios or suffix in stuck:
            continue
        length = space.axes_of(*LENGTHS, part=suffix)
        ratios = space.axes_of("ratios", part=suffix)
        angles = space.axes_of("angles", part=suffix)
        log_ranges, turns = _matched_axes(starts[suffix], part)
        trial = x.copy()
        trial[length] += log_ranges[0]
        trial[ratios] = log_ranges[1:] - log_ranges[0]
        centres = space.first[angles]
        trial[angles] = centres + (turns[: len(angles)] - centres + np.pi) % (2 * np.pi) - np.pi
        if space.room(trial).min() >= 0:
            x = trial
    return x


def _matched_axes(start: Model, fitted: Model) -> tuple[Array, Array]:
    """The fitted axes in the start's order: their log ranges over the first's, and their angles.

    In the plane, the ratio stays on its side of 1. Otherwise each axis is the one that points most
    nearly its way.
    """
    assert start.ratios and start.angles and fitted.ratios and fitted.angles
    before = anisotropy.rotation(start.angles)
    after = anisotropy.rotation(fitted.angles)
    _, order = scipy.optimize.linear_sum_assignment(np.abs(before.T @ after), maximize=True)
    if fitted.dim == 2 and start.ratios[0] != 1:
        same_side = (start.ratios[0] - 1) * (fitted.ratios[0] - 1) > 0
        order = [0, 1, 2] if same_side else [1, 0, 2]
    axes = after[:, order]
    axes[:, (before * axes).sum(axis=0) < 0] *= -1
    axes[:, 1] *= np.sign(np.linalg.det(axes))  # A rotation has no mirror in it.
    with warnings.catch_warnings(action="ignore"):  # Angles that are not unique are still valid.
        turns = scipy.spatial.transform.Rotation.from_matrix(axes).as_euler("ZYX")
    return np.log([1, *fitted.ratios])[order[: fitted.dim]], turns
