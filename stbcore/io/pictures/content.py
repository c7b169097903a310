"""What is to be drawn: maps, and the data behind them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from stbcore.io.pictures.words import Quantity, lowered, number
from stbcore.runtime import Array, Indices, one_of

Mask = NDArray[np.bool_]
Kind = Literal[
    "data", "prediction", "variance", "realisation", "mean", "deviation", "quantile", "exceedance"
]
# Maps of one variable with the same role share their colours.
Role = Literal["value", "spread", "chance"]

_TITLES = {
    "data": "Data",
    "prediction": "Kriging prediction",
    "variance": "Kriging standard deviation",
    "realisation": "Realisation",
    "mean": "Mean of the realisations",
    "deviation": "Standard deviation of the realisations",
}


@dataclass(frozen=True, eq=False)
class Map:
    """One result at every target.

    Parameters
    ----------
    kind : str
        Kriging gives a "prediction" and a "variance", which is drawn as its square root. Simulation
        gives a "realisation", or the "mean" and standard "deviation" of many. Either gives a
        "quantile", or an "exceedance": the chance of lying above a threshold. A raster whose gaps
        are filled is itself a map, of "data".
    values : ndarray
        In the shape of the sites. NaN is left blank.
    variable : Quantity
        What was kriged or simulated.
    level : float, optional
        A quantile's probability, or an exceedance's threshold.
    """

    kind: Kind
    values: Array
    variable: Quantity = Quantity("value")
    level: float | None = None

    def __post_init__(self) -> None:
        one_of("kind", self.kind, get_args(Kind))
        if (self.level is None) != (self.kind in _TITLES):
            raise ValueError(
                "a quantile and an exceedance have a level, and no other map has; "
                f"got {self.kind!r} with level={self.level}"
            )

    @property
    def role(self) -> Role:
        if self.kind in ("variance", "deviation"):
            return "spread"
        return "chance" if self.kind == "exceedance" else "value"

    @property
    def title(self) -> str:
        if self.level is None:
            return _TITLES[self.kind]
        if self.kind == "exceedance":
            return f"Chance of exceeding {self.variable.amount(self.level)}"
        return "Median" if self.level == 0.5 else f"{number(100 * self.level, 12)}% quantile"

    def heading(self, several: bool) -> str:
        """Its title, which names the variable if there are `several`."""
        return f"{self.variable.name}: {lowered(self.title)}" if several else self.title

    @property
    def label(self) -> str:
        """For its colour bar or vertical axis."""
        if self.role == "spread":
            return self.variable.called("standard deviation")
        return "chance" if self.role == "chance" else self.variable.label

    def at(self, sites: Indices) -> Array:
        """What is drawn at these sites. It is a copy, since a figure may outlive a memory map."""
        values = np.array(self.values[np.unravel_index(sites, self.values.shape)], float)
        return np.sqrt(values) if self.kind == "variance" else values


class Data(NamedTuple):
    """One variable's measurements. A value is NaN where there is none.

    `points` has shape (n, dim). Where `censored` is true, the real value is at most the one given.
    """

    points: Array
    values: Array
    censored: Mask | None = None

    @property
    def limits(self) -> Mask:
        """Which values are only upper limits."""
        return np.zeros(len(self.values), bool) if self.censored is None else self.censored

    def rows(self, chosen: Mask | Indices) -> "Data":
        return Data(self.points[chosen], self.values[chosen], self.limits[chosen])

    def measured(self) -> "Data":
        return self.rows(~np.isnan(self.values))


def some(count: int, most: int) -> Indices:
    """Up to `most` of `count` rows, in order. They are drawn at random, since a stride aliases."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
