"""The targets that are worked out, and maps that have no data at the others."""

from dataclasses import dataclass

import numpy as np

from stbcore.fields.sites import Points, Sites
from stbcore.io import note, sphere
from stbcore.io.covariates import CovariateColumns, CovariateValues
from stbcore.io.names import listed
from stbcore.io.places import Places
from stbcore.runtime import Array, Indices, Mask

_LEFT_OUT = -1


@dataclass(frozen=True)
class Selection:
    """Some of the targets, for the library to work at.

    A target is left out if it is masked, lacks a covariate, or has a category that the data lack.
    Nodes on the sphere that are at one place are worked out once, so that they share their nugget.

    Attributes
    ----------
    sites, covariates
        Arguments of `predict` and `simulate`.
    shape : tuple of int
        Of a whole map.
    sources : ndarray or None
        For each target, the number of its site, or -1. None if the sites are the targets.
    """

    sites: Sites
    covariates: CovariateValues | None
    shape: tuple[int, ...]
    sources: Indices | None = None

    @classmethod
    def of(cls, places: Places, inside: Mask | None = None) -> "Selection":
        """`inside` marks the targets that a mask keeps."""
        graticule = places.graticule
        if inside is None and graticule is None and not places.frame.covariates:
            return cls(places.sites, None, places.shape)
        columns, _ = places.read_covariates()
        count = len(places.sites)
        kept = np.ones(count, bool) if inside is None else inside.ravel()
        if not kept.any():
            raise ValueError(f"the mask leaves none of the {count:,} targets")
        kept = usable(columns, kept, "target(s) get no data")
        if not kept.any():
            raise ValueError("no target has the covariates that the mean needs")

        own = np.arange(count)
        firsts = own if graticule is None else _first_kept(sphere.first_equal_node(graticule), kept)
        numbers = np.flatnonzero(kept & (firsts == own))
        covariates = columns.take(numbers).values() if columns.columns else None
        if len(numbers) == count:
            return cls(places.sites, _in_shape(covariates, places.sites.shape), places.shape)
        sources = np.where(kept, np.searchsorted(numbers, firsts), _LEFT_OUT)
        return cls(Points(places.sites.coordinates(numbers)), covariates, places.shape, sources)

    @property
    def is_whole(self) -> bool:
        return self.sources is None

    def spread(self, values: Array) -> Array:
        """Values at the sites, as a map with NaN at the others. Any further axes are kept."""
        further = values.shape[len(self.sites.shape) :]
        if self.sources is not None:
            gap = np.full((1, *further), np.nan)
            values = np.concatenate([values, gap])[self.sources]
        return values.reshape(*self.shape, *further)

    @property
    def left_out(self) -> Mask:
        """In the shape of a map."""
        if self.sources is None:
            return np.zeros(self.shape, bool)
        return self.sources.reshape(self.shape) == _LEFT_OUT


def usable(covariates: CovariateColumns, kept: Mask, outcome: str) -> Mask:
    """Those of the `kept` that have every covariate. A note counts the others."""
    count = np.count_nonzero(kept)
    for name, column in covariates.columns.items():
        lacking = kept & covariates.lacking(name)
        unknown = kept & covariates.unknown(name)
        if lacking.any():
            note(f"note: {lacking.sum():,} of {count:,} {outcome}, since they have no {name}.")
        if unknown.any():
            note(
                f"note: {unknown.sum():,} of {count:,} {outcome}, since their {name} is a category "
                f"that the model's data lack: {listed(np.unique(column[unknown]).tolist())}."
            )
        kept = kept & ~lacking & ~unknown
    return kept


def _first_kept(sets: Indices, kept: Mask) -> Indices:
    """For each target, the first of its set that is kept."""
    firsts = np.full(len(sets), len(sets))
    np.minimum.at(firsts, sets[kept], np.flatnonzero(kept))
    return firsts[sets]


def _in_shape(covariates: CovariateValues | None, shape: tuple[int, ...]) -> CovariateValues | None:
    if isinstance(covariates, dict):
        return {name: column.reshape(shape) for name, column in covariates.items()}
    return None if covariates is None else covariates.reshape(*shape, -1)
