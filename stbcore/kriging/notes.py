"""What to doubt in a map, and what to try next."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from stbcore.fields.sites import Points
from stbcore.kriging.data import Data
from stbcore.kriging.prediction import Prediction
from stbcore.kriging.targets import Targets
from stbcore.models.marginals import Gaussian, LogNormal
from stbcore.models.scores import NormalScores
from stbcore.runtime import Array, Indices, Mask

# All of these are chosen.
_FEWEST_DATA = 8  # Fewer say too little about the range and the sign of the values.
_MOST_DEVIATIONS = 3  # A known mean may be this far from every datum, by the model.
_PROBES = 256  # Targets that stand for the map, where all would cost too much.
_LOW_LEVEL = 0.05  # A quantile at this level,
_NEGATIVE_SHARE = 0.1  # below 0 at this share of the targets, makes a note.
_GAP = 0.25  # Farther than this many widths of the survey from any datum,
_GAP_SHARE = 0.5  # at this share of the targets, makes a note.
_MOST_WIDTHS = 10  # The model's length excuses a distance of at most this many widths.
_FEW_DATA_FACTOR = 100  # A few data show little of the area, so targets may be this much farther.
_SPECK = 0.05  # Targets that span less of the survey than this may be in degrees.
_LARGEST_DEGREES = 360
_LARGEST_LATITUDE = 90
_SITES_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class Doubts:
    """`predict` kriges any targets as the map's were, in a moving neighbourhood if `is_local`."""

    data: Data
    is_local: bool
    targets: Targets
    predict: Callable[[Targets], Prediction]
    on_method: tuple[str, ...] = ()  # These concern predictions, and not realisations.

    def on_prediction(self, means: Array) -> tuple[str, ...]:
        return (*self.on_method, *self._notes(means, is_noisy=False))

    def on_summary(self, means: Array) -> tuple[str, ...]:
        return self._notes(means, is_noisy=True)

    def _notes(self, means: Array, is_noisy: bool) -> tuple[str, ...]:
        if not len(self.targets):
            return ()
        notes = [self._in_degrees() or self._far_outside() or self._mostly_far()]
        notes.append(without_result(np.isnan(means)))
        for index, column in enumerate(means.reshape(len(self.targets.sites), -1).T):
            variable = _Variable(self.data, index, self.is_local)
            notes += [variable.wrong_mean(), variable.wrong_errors(), variable.ranked_limit()]
            if not is_noisy or self._is_expected_outside(variable, column):
                notes.append(variable.outside_range(column))
            if variable.can_change_sign:
                lows = self._at_probes.quantile(_LOW_LEVEL).reshape(len(self._probes), -1)
                notes.append(variable.wrong_sign(lows[:, index]))
        return tuple(filter(None, notes))

    def _is_expected_outside(self, variable: "_Variable", means: Array) -> bool:
        """The mean of a few skewed realisations strays by chance, so kriging must agree."""
        excesses = variable.excesses(means)
        outside = np.flatnonzero(excesses > 0)
        if not len(outside):
            return False
        worst = outside[excesses[outside].argsort()[-_PROBES:]]
        expected = self.predict(self.targets.at(worst)).mean.reshape(len(worst), -1)
        return bool((variable.excesses(expected[:, variable.index]) > 0).any())

    @cached_property
    def _probes(self) -> Indices:
        """Drawn at random, since even steps can fall on one line of a grid."""
        count = len(self.targets.sites)
        return np.random.default_rng(0).choice(count, min(count, _PROBES), replace=False)

    @cached_property
    def _at_probes(self) -> Prediction:
        return self.predict(self.targets.at(self._probes))

    # The targets' places. Distances are the model's, since axes may differ in their units.

    def _in_metric(self, points: Array) -> Array:
        return self.data.model.variables[0].isotropic_points(points - self.data.sample.origin)

    @cached_property
    def _survey(self) -> Array:
        return self._in_metric(self.data.sample.points)

    def _far(self, widths: float) -> float:
        """This many widths of the survey, or farther if the model reaches farther."""
        width = np.linalg.norm(np.ptp(self._survey, axis=0))
        reach = _range_of(self.data)
        if width > 0:
            reach = min(reach, _MOST_WIDTHS * width)
        factor = _FEW_DATA_FACTOR if len(self._survey) < _FEWEST_DATA else 1
        return factor * float(max(widths * width, reach))

    def _far_outside(self) -> str | None:
        sites = self.targets.sites
        low = self._survey.min(axis=0)
        high = self._survey.max(axis=0)
        far = self._far(1)
        count = 0
        for start in range(0, len(sites), _SITES_AT_ONCE):
            numbers = np.arange(start, min(start + _SITES_AT_ONCE, len(sites)))
            points = self._in_metric(sites.coordinates(numbers))
            offsets = points - points.clip(low, high)
            count += int((np.einsum("nd,nd->n", offsets, offsets) > far**2).sum())
        if not count:
            return None
        return (
            f"The distance to every datum is more than the survey's width at {count:,} of "
            f"{len(sites):,} targets, so the map there shows little but the mean. {self._spans()} "
            "Check that both have the same units, projection and order of axes."
        )

    def _mostly_far(self) -> str | None:
        probes = self._in_metric(self.targets.sites.coordinates(self._probes))
        distances, _ = scipy.spatial.KDTree(self._survey).query(probes)
        share = np.mean(distances > self._far(_GAP))
        if share <= _GAP_SHARE:
            return None
        return (
            f"About {share:.0%} of the targets are far from all the data, so the map there shows "
            f"little but the mean. {self._spans()} Look for a stray datum, check that both have "
            "the same units, or map a smaller area."
        )

    def _in_degrees(self) -> str | None:
        """Such targets can also fall inside a survey whose coordinates start near 0."""
        data = Points(self.data.sample.points).bounds
        targets = self.targets.sites.bounds
        if not _could_be_degrees(targets) or _could_be_degrees(data):
            return None
        spans = np.ptp(targets, axis=0)[:2]
        if not spans.all() or (spans > _SPECK * np.ptp(data, axis=0)[:2]).any():
            return None
        return (
            f"The targets may be in degrees, while the data are not. {self._spans()} "
            "Give the targets in the data's units and projection."
        )

    def _spans(self) -> str:
        data = _box(Points(self.data.sample.points).bounds)
        return f"The targets span {_box(self.targets.sites.bounds)}, and the data {data}."


def without_result(is_lacking: Mask) -> str | None:
    if not is_lacking.any():
        return None
    return (
        f"There is no result at {is_lacking.sum():,} of {is_lacking.size:,} targets, since their "
        "neighbours lack their category, or cannot tell the mean's terms apart. Take more "
        "neighbours, or all the data."
    )


def on_held_out(targets: Targets, values: Array) -> tuple[str, ...]:
    count = np.count_nonzero(~np.isnan(values.take(targets.known.numbers)))
    if not count:
        return ()
    return (
        f"The data have the site and covariates of {count:,} of the held-out values. If they are "
        "the same measurements, the scores flatter the model; take them out of the data.",
    )


def on_left_out(
    data: Data, is_local: bool, on_method: tuple[str, ...], means: Array
) -> tuple[str, ...]:
    """The targets are the data's own sites, so only the values can be doubted."""
    notes = [*on_method, without_result(np.isnan(means[~np.isnan(data.sample.values)]))]
    for index, column in enumerate(means.reshape(len(means), -1).T):
        variable = _Variable(data, index, is_local)
        notes += [variable.wrong_mean(), variable.wrong_errors(), variable.outside_range(column)]
    return tuple(filter(None, notes))


class _Variable:
    """One variable's data, and the values that they make plausible."""

    def __init__(self, data: Data, index: int, is_local: bool) -> None:
        self.index = index
        self._data = data
        self._is_local = is_local
        self._scale = data.scales[index]
        self._where = f" of column {index} (from 0)" if data.model.value_shape else ""
        column = data.sample.values.reshape(len(data.sample.points), -1)[:, index]
        self._values = column[~np.isnan(column)]
        self._observed = data.observations[np.flatnonzero(data.observations.variables == index)]
        self._has_range = len(self._values) >= _FEWEST_DATA and np.ptp(self._values) > 0

    def excesses(self, means: Array) -> Array:
        """Above 0 for a mean that is outside the data's range by more than that range's width."""
        if not self._has_range:
            return np.zeros(len(means))
        least = self._values.min()
        greatest = self._values.max()
        low = least - (greatest - least)
        if isinstance(self._scale.marginal, LogNormal):
            low = least * (least / greatest)
        if self._observed.censored.any():  # The data then set no least value.
            low = -np.inf
        return np.maximum(low - means, means - greatest - (greatest - least))

    def outside_range(self, means: Array) -> str | None:
        count = (self.excesses(means) > 0).sum()
        if not count:
            return None
        return (
            f"The map{self._where} runs from {np.nanmin(means):.3g} to {np.nanmax(means):.3g}, but "
            f"the data only from {self._values.min():.3g} to {self._values.max():.3g}. It is far "
            f"outside their range at {count:,} of {len(means):,} targets. {self._remedy()}"
        )

    def _remedy(self) -> str:
        has_slopes = len(self._data.terms.names) > 1
        if self.wrong_mean():
            return "Correct the known mean first."
        if has_slopes and self._is_local:
            return "Few neighbours fix the mean's slopes badly: try more, or a constant mean."
        if has_slopes:
            return (
                "Check that the targets' coordinates and covariates are like the data's, and in "
                "the same units. Otherwise try a constant mean, a nugget or a rougher model."
            )
        if isinstance(self._scale.marginal, Gaussian):
            return "Try a larger nugget, a rougher model or a shorter range."
        return "Fit the model with this marginal, and try a larger nugget or a rougher model."

    def wrong_mean(self) -> str | None:
        """A known mean that neither the data's spread nor the model's can explain."""
        if not self._data.has_known_mean or not self._has_range:
            return None
        linear = self._scale.marginal.linear_scale(self._values)
        level = self._scale.location.level
        distance = abs(level - np.clip(level, linear.min(), linear.max()))
        if distance <= max(np.ptp(linear), _MOST_DEVIATIONS * self._scale.deviation):
            return None
        return (
            f"The known mean{self._where} is {level:.3g}. It is taken {self._units}. There the "
            f"data run from {linear.min():.3g} to {linear.max():.3g}, so give a mean among them, "
            "or let it be estimated."
        )

    def wrong_errors(self) -> str | None:
        """Errors that would by themselves spread the data far more than they are."""
        if not self._has_range or not self._observed.errors.any():
            return None
        error = np.sqrt(np.median(self._observed.errors))
        spread = self._scale.marginal.linear_scale(self._values).std()
        if error <= _MOST_DEVIATIONS * spread:
            return None
        return (
            f"The errors{self._where} are typically {error:.3g}. They are standard deviations, "
            f"taken {self._units}. There the data's own is only {spread:.3g}, so the map all but "
            "ignores them. Check the errors' units."
        )

    def ranked_limit(self) -> str | None:
        has_limits = self._data.sample.has_limits[self.index]
        if not isinstance(self._scale.marginal, NormalScores) or not has_limits:
            return None
        if not self._values.min():  # Nothing lies below a limit of 0, as for rain.
            return None
        return (
            f"Normal scores{self._where} have no value below the limit {self._values.min():g}, so "
            "the map takes that limit for every lower value, and its means are too high there. "
            "Try the lognormal marginal."
        )

    @property
    def _units(self) -> str:
        if isinstance(self._scale.marginal, LogNormal | NormalScores):
            return "on the Gaussian scale, and not in the data's units"
        return "in the data's units"

    @property
    def can_change_sign(self) -> bool:
        """Whether no datum is negative, although the marginal allows it."""
        if not self._has_range or self._values.min() < 0:
            return False
        return not isinstance(self._scale.marginal, LogNormal | NormalScores)

    def wrong_sign(self, lows: Array) -> str | None:
        share = np.mean(lows < 0)
        if share < _NEGATIVE_SHARE:
            return None
        marginals = "normal-scores" if self._values.min() == 0 else "lognormal or the normal-scores"
        return (
            f"No datum{self._where} is negative, but the {_LOW_LEVEL:.0%} quantile is negative "
            f"at about {share:.0%} of the targets. If such values are impossible, fit and krige "
            f"with the {marginals} marginal."
        )


def _range_of(data: Data) -> float:
    """About where the correlation has gone: three scales of an exponential."""
    return 3 * data.model.variables[0].typical_length if data.model.parts else 0.0


def _could_be_degrees(bounds: Array) -> bool:
    """In either order of longitude and latitude."""
    magnitudes = np.abs(bounds).max(axis=0)[:2]
    is_map = len(magnitudes) == 2
    return is_map and magnitudes.max() <= _LARGEST_DEGREES and magnitudes.min() <= _LARGEST_LATITUDE


def _box(bounds: Array) -> str:
    return " by ".join(f"[{low:.7g}, {high:.7g}]" for low, high in bounds.T)
