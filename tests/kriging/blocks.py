"""Means over boxes by a plain, fine rule, and a sweep of the package against it.

python -m tests.kriging.blocks 60
"""

import sys
from dataclasses import dataclass, replace

import numpy as np

import stbcore as stb
from tests.kriging.dense import conditioned, law
from tests.kriging.problems import FAMILIES

CELLS = {1: 20_000, 2: 240, 3: 44}


def midpoints(sides, cells):
    axes = [side * ((np.arange(cells) + 0.5) / cells - 0.5) if side else [0.0] for side in sides]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(sides))


def continuous(model, lags):
    """The covariance at these lags, with no nugget at any."""
    return sum(
        part.variance * part.correlation(np.linalg.norm(part.isotropic_points(lags), axis=1))
        for part in model.parts
    )


def box_covariances(model, sites, centres, sides, cells=None):
    """Between the sites and the boxes, and among the boxes."""
    sides = np.asarray(sides, float)
    cells = cells or CELLS[np.count_nonzero(sides)]
    offsets = midpoints(sides, cells)
    with_sites = [
        [continuous(model, offsets + (centre - site)).mean() for centre in centres]
        for site in sites
    ]
    # The lag between two points of a box has a triangular law on each axis.
    lags = midpoints(2 * sides, 2 * cells)
    weights = (1 - np.abs(lags) / np.where(sides > 0, sides, 1)).prod(axis=1)
    among = [
        [np.average(continuous(model, lags + (one - other)), weights=weights) for one in centres]
        for other in centres
    ]
    return np.array(with_sites), np.array(among)


def block_law(model, sites, values, centres, sides, cells=None):
    """With a linear trend, whose mean over a box is its value at the centre."""
    design, wanted = (np.c_[np.ones(len(each)), each - sites[0]] for each in (sites, centres))
    among = model.covariance_matrix(sites, sites)
    return law(among, *box_covariances(model, sites, centres, sides, cells), values, design, wanted)


@dataclass
class Problem:
    model: object
    sites: np.ndarray
    values: np.ndarray
    centres: np.ndarray
    sides: np.ndarray

    @classmethod
    def from_seed(cls, seed):
        rng = np.random.default_rng(seed)
        dim = int(rng.choice([1, 2, 2, 3]))
        family = rng.choice(list(FAMILIES))
        stretch = {}
        if dim > 1 and rng.random() < 0.5:
            angles = rng.uniform(0, 90, 1 if dim == 2 else 3)
            stretch = {"ratios": rng.uniform(0.2, 1, dim - 1), "angles": angles}
        nugget = 0.2 if family == "squared" or rng.random() < 0.5 else 0
        length = 10 ** rng.uniform(-1.3, -0.5)
        model = FAMILIES[family](length, variance=1 - nugget, nugget=nugget, dim=dim, **stretch)
        sites = rng.random((25, dim))
        sites[:5] = sites[5] + 0.03 * rng.standard_normal((5, dim))
        sides = 10 ** rng.uniform(-1.7, -0.2) * rng.uniform(0.3, 1, dim)
        if dim > 1 and rng.random() < 0.2:
            sides[0] = 0
        centres = np.vstack([sites[5], sites[9] + 0.3 * sides, rng.random(dim)])
        if stretch and seed % 2:  # Layers, which a thin box crosses at a slant.
            ratio = rng.choice([0.03, np.inf])
            model = replace(model, ratios=[ratio] * (dim - 1), variance=0.95, nugget=0.05)
            sides[-1] *= rng.choice([0, 0.01]) if sides[0] else 1
        values = stb.simulate(model, sites, seed=seed, method="cholesky")
        origin = rng.choice([0, 4e5])
        return cls(model, sites + origin, values, centres + origin, sides)

    def errors(self, system="dense"):
        """Of the means and of the variances. The sill is 1."""
        known = conditioned(system, self.model, self.sites, self.values, trend=True)
        found = known.predict(self.centres, block=self.sides)
        mean, covariance = block_law(self.model, self.sites, self.values, self.centres, self.sides)
        return np.abs(found.mean - mean).max(), np.abs(found.variance - covariance.diagonal()).max()


if __name__ == "__main__":
    errors = np.array([Problem.from_seed(seed).errors() for seed in range(int(sys.argv[1]))])
    print("largest errors of a mean and a variance:", errors.max(axis=0), errors.argmax(axis=0))
