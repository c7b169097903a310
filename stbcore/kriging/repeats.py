"""Several records at one site: which of them are observations, and which share a nugget.

A setting is a site together with its covariates, such as a station in one year.
"""

import numpy as np

from stbcore.observations.sample import Sample
from stbcore.runtime import Array, Indices

# The visit of a target that shares no nugget with the data.
NEW_VISIT = -1


def first_at_site(sample: Sample, rows: Indices, values: Array) -> Indices:
    """For each of these rows, the first of them at its site, which must be the same record."""
    _, firsts, sites = np.unique(sample.first_at_site[rows], return_index=True, return_inverse=True)
    first = firsts[sites]
    for what, column in (("values", values), ("sets of covariates", sample.first_in_setting[rows])):
        differs = column != column[first]
        if differs.any():
            both = sample.names(rows[first][differs][0], rows[differs][0])
            raise ValueError(
                f"{both} are one site with two {what}; average them, or give the model a nugget "
                "or the values errors"
            )
    return rows[first]


def setting_means(sample: Sample, table: Array) -> Array:
    """The mean of each setting's numbers, in its first row. Equal numbers give that very number."""
    setting = sample.first_in_setting
    least = np.full(table.shape, np.nan)
    np.fmin.at(least, setting, table)
    excesses = np.zeros(table.shape)
    np.add.at(excesses, setting, np.nan_to_num(table - least[setting]))
    counts = np.zeros(table.shape)
    np.add.at(counts, setting, ~np.isnan(table))
    return least + excesses / np.maximum(counts, 1)


class Visits:
    """A setting's rows are one visit, unless a variable recurs there. Then each is its own.

    Attributes
    ----------
    of_observations : ndarray
        The visit of each observation, which is of one of the `variables` in one of the `rows`.
    of_targets : ndarray
        For each row, the visit of a target in its setting: the only one, or a new one.
    points : ndarray
        Each visit's point, about the sample's origin.
    """

    def __init__(self, sample: Sample, rows: Indices, variables: Indices) -> None:
        count = len(sample.points)
        settings = sample.first_in_setting
        recurs = _times_seen_before(settings[rows] + count * variables) > 0
        is_revisited = np.isin(settings, settings[rows[recurs]])
        first_of_visit = np.where(is_revisited, np.arange(count), settings)

        # Released seeds fix the order of the nuggets, and so of these labels.
        used = np.union1d(first_of_visit[rows], settings)
        labels = used
        if sample.values.ndim > 1:
            sites = sample.first_at_site[used]
            labels = sites + count * _times_seen_before(sites)
        in_order = used[labels.argsort()]
        numbers = np.full(count, NEW_VISIT)
        numbers[in_order] = np.arange(len(used))

        self.of_observations = numbers[first_of_visit[rows]]
        self.of_targets = np.where(is_revisited, NEW_VISIT, numbers[settings])
        self.points = sample.points[in_order] - sample.origin


def _times_seen_before(labels: Indices) -> Indices:
    order = np.argsort(labels, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return counts
