"""Means over boxes, of values that are not linear in their scores.

The mean of the values is then no function of the mean score, so each box is filled with nodes. A
box holds endlessly many nuggets, and so each node's value is first averaged over its own.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stbcore.fields.sites import Points
from stbcore.kriging.data import Data
from stbcore.kriging.laws import Law, NormalScore
from stbcore.kriging.scale import hermite_moments
from stbcore.kriging.system import System
from stbcore.kriging.targets import Targets
from stbcore.observations.table import Observations
from stbcore.runtime import Array, finite, require_memory
from stbcore.solvers.box_means import MOST_BOX_DIMENSIONS, product_rule, unit_rule

# All are chosen. The variance of a box's mean score less that of its nodes, as a share of the sill:
_WANTED_ERROR = 1e-4
_LARGEST_ERROR = 1e-3
# A large box varies little. So many times its own variance stands for the sill, if that is less.
_OWN_VARIANCES = 50
# Even numbers of nodes along a side, so that none is on a datum at the centre.
_ORDERS = (4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 128, 256)
_MOST_NODES = 1024
_BYTES_PER_NODE = 200.0
_FACTOR_NODES = 16  # Of Gauss and Hermite's rule. An average over nodes is smooth in its deviate.


def checked_sides(block: ArrayLike | None, dim: int) -> Array | None:
    if block is None:
        return None
    if dim > MOST_BOX_DIMENSIONS:
        raise ValueError(f"block needs at most {MOST_BOX_DIMENSIONS} dimensions, got dim={dim}")
    sides = finite("block", block)
    if sides.shape not in ((), (dim,)) or (sides < 0).any() or not sides.any():
        raise ValueError(
            f"block must be one length, or one for each of the {dim} axes, none negative and not "
            f"all 0, got {block}"
        )
    return np.broadcast_to(sides, dim).copy()


class Nodes:
    """Gauss and Legendre's nodes in each of these `boxes`, which are in `targets` box by box."""

    def __init__(self, data: Data, system: System, boxes: Targets) -> None:
        offsets, self._weights = _rule(system, boxes)
        count = len(offsets)
        what = f"{len(boxes.sites):,} blocks of {count} nodes each under a marginal"
        require_memory(what, _BYTES_PER_NODE * len(boxes) * count, "use fewer blocks at a time")
        centres = boxes.sites.coordinates(np.arange(len(boxes.sites)))
        points = Points((centres[:, None] + offsets).reshape(-1, data.model.dim))
        covariates = np.repeat(boxes.covariates, count, axis=0)
        self.targets = Targets(data, points, covariates, with_nugget=False)
        self._shape = boxes.shape
        self._by_box = (len(centres), count, len(data.scales))
        self._nuggets = data.nugget_shares * (not data.sample.nugget_is_error)

    def average(self, at_nodes: Array) -> Array:
        by_box = np.einsum("bqp,q->bp", at_nodes.reshape(self._by_box), self._weights)
        return by_box.reshape(self._shape)

    def repeat(self, of_boxes: Array | float) -> Array:
        """For each node, its box's number."""
        boxes, _, variables = self._by_box
        by_box = np.broadcast_to(of_boxes, self._shape).reshape(boxes, 1, variables)
        return np.broadcast_to(by_box, self._by_box).reshape(self.targets.shape)

    def mean_values(self, scores: Array) -> Array:
        """Of each box, if its nodes have these scores."""
        return self.average(self.targets.to_values.expectations(scores, np.sqrt(self._nuggets)))

    def expected_values(self, scores: Array, variances: Array) -> Array:
        """Of each box, if its nodes' scores are normal with these means and variances."""
        spreads = np.sqrt(variances + self._nuggets)
        return self.average(self.targets.to_values.moments(scores, spreads)[0])


def _rule(system: System, boxes: Targets) -> tuple[Array, Array]:
    """The fewest nodes whose mean score is close to the box's: their offsets, and their weights."""
    sides = boxes.box
    assert sides is not None
    for order in _ORDERS:
        if order ** np.count_nonzero(sides) > _MOST_NODES:
            break
        shares, unit_weights = unit_rule(order, is_crowded=False)
        offsets, weights = product_rule(sides, shares - 0.5, unit_weights)
        error = _extension_variance(system, boxes, offsets, weights)
        if error <= _WANTED_ERROR:
            break
    if error > _LARGEST_ERROR:
        raise ValueError(
            f"under a marginal, a block of {sides.tolist()} needs over {_MOST_NODES:,} nodes for "
            f"{system.data.model}; use smaller blocks, and average their realisations"
        )
    return offsets, weights


def _extension_variance(system: System, boxes: Targets, offsets: Array, weights: Array) -> float:
    """Of the box's mean score less the nodes', for the variable that has the most."""
    at_points = system.correlations
    with_box = system.correlations_with(boxes)
    variable_count = len(at_points.nuggets)
    nodes = Observations.at(offsets, variable_count)
    box = with_box.place(Observations.at(np.zeros((1, offsets.shape[1])), variable_count))
    variances = []
    for i in range(variable_count):
        own = nodes[np.flatnonzero(nodes.variables == i)]
        among_nodes = at_points.between(at_points.place(own), at_points.place(own))
        among_nodes -= at_points.nuggets[i, i] * np.eye(len(own))
        with_nodes = with_box.between(box[[i]], with_box.place(own))[0]
        of_box = with_box.continuous_variances[i]
        variance = of_box - 2 * weights @ with_nodes + weights @ among_nodes @ weights
        variances.append(variance / min(_OWN_VARIANCES * of_box, 1) if of_box else 0.0)
    return max(variances)


class BlockValues(Law):
    """From the laws of the scores `at_nodes`, and of each box's mean score.

    The mean is exact. For the rest, the nodes' scores are taken to share one normal factor, with
    the one correlation that gives their mean its variance, and what they do not share to average
    out. The variance and the quantiles are therefore approximate.
    """

    def __init__(self, nodes: Nodes, at_nodes: NormalScore, of_boxes: NormalScore) -> None:
        self.shape = of_boxes.shape
        self._nodes = nodes
        self._at_nodes = at_nodes
        self._of_boxes = of_boxes
        # The box's own mean score is the more exact, so the nodes are moved to agree with it.
        missed = of_boxes.scores - nodes.average(at_nodes.scores)
        self._scores = at_nodes.scores + nodes.repeat(missed)

    @cached_property
    def _loadings(self) -> Array:
        spreads = self._at_nodes.spreads
        if_equal = np.maximum(self._nodes.average(spreads), np.finfo(float).tiny)
        return spreads * self._nodes.repeat(np.minimum(self._of_boxes.spreads, if_equal) / if_equal)

    def at(self, deviates: Array | float) -> Array:
        scores = self._scores + self._loadings * self._nodes.repeat(deviates)
        return self._nodes.expected_values(scores, self._at_nodes.spreads**2 - self._loadings**2)

    def means(self) -> Array:
        return self._nodes.expected_values(self._scores, self._at_nodes.spreads**2)

    def variances(self) -> Array:
        return hermite_moments(self.at, _FACTOR_NODES)[1]
