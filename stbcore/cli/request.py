"""What `simulate` and `krige` share: the model, any data, the targets and the record."""

import os
from argparse import Namespace
from dataclasses import replace
from functools import cached_property

import numpy as np

import stbcore as stb
from stbcore.cli import data as data_options
from stbcore.cli import inputs, targets
from stbcore.cli.console import note, working
from stbcore.cli.naming import in_users_words
from stbcore.cli.record import record_of, save_record
from stbcore.io import Record
from stbcore.io.destination import Destination
from stbcore.io.frame import Frame, Variable
from stbcore.io.measurements import Measurements
from stbcore.io.selection import Selection
from stbcore.io.writing import check_destination
from stbcore.models import scores
from stbcore.models.marginals import MARGINALS, Marginal
from stbcore.runtime import real

_SET_BY_A_FIT = ("marginal", "marginal_parameters", "trend", "covariates", "categorical")
_NEEDING_DATA = ("value", "trend", "covariates", "categorical", "errors", "block")


class Request:
    """Without targets of its own, it has the data's places."""

    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments
        output = None if arguments.output == "-" else arguments.output
        self.destination = Destination(output, arguments.gis)
        if arguments.record:
            _check_record(arguments)
        if arguments.given == arguments.points == "-":
            raise ValueError("standard input can hold the data or the --points, but not both")

        self.saved = inputs.saved_model(arguments)
        frame = self._frame()
        self.data = self._data(frame)
        if self.data:
            frame = self.data.frame
        if self.data and self.saved:  # Reading has set these data beside the fit's.
            self.saved = self.saved.in_frame(frame)

        if self.data and not targets.are_given(arguments):
            self.targets = self.data.places
        else:
            self.targets = targets.places(arguments, frame, self.data)
        dim = len(self.targets.axes)
        if self.data and self.data.points.shape[1] != dim:
            raise ValueError(
                f"the data have the coordinates {', '.join(frame.columns)}, and the targets {dim}"
            )
        self.destination.prepare_for(self.targets)
        self.model = inputs.model(arguments, dim)
        self.variables = self._variables(frame)
        self.block = targets.block(arguments, self.data) if self.data else None
        self.mean = self._known_mean()

    def _frame(self) -> Frame:
        arguments = self.arguments
        frame = inputs.frame(arguments, self.saved)
        if not self.saved:
            return data_options.with_covariates(arguments, frame)
        reason = f"is set by {arguments.model}; leave it out, or fit again"
        inputs.refuse(arguments, _SET_BY_A_FIT, reason)
        if not frame.covariates:
            inputs.refuse(arguments, ["raster"], f"is a covariate, and {arguments.model} has none")
        return frame

    def _data(self, frame: Frame) -> Measurements | None:
        arguments = self.arguments
        if arguments.given is not None:
            return data_options.read(arguments, arguments.given, frame)
        inputs.refuse(arguments, _NEEDING_DATA, "needs data, from --given")
        if not self.saved:
            inputs.refuse(arguments, ["raster"], "needs data, from --given, or a saved model")
        return None

    def _variables(self, frame: Frame) -> list[Variable]:
        """One for each of the model's."""
        count = len(self.model.variables)
        if len(frame.measured) == count:
            return list(frame.measured)
        if not self.data:
            numbers = [""] if count == 1 else range(1, count + 1)
            return [Variable(f"value{number}") for number in numbers]
        raise ValueError(
            f"the model has {count} variable(s), and --value names {len(frame.measured)}; "
            f"a model of several comes from fit --value {frame.value} --save FILE"
        )

    @property
    def names(self) -> list[str]:
        return [each.column for each in self.variables]

    @cached_property
    def selection(self) -> Selection:
        return targets.selection(self.arguments, self.targets, self.data)

    @property
    def _has_trend(self) -> bool:
        return self.saved.trend is not None if self.saved else self.arguments.trend

    def _known_mean(self) -> float | list[float] | None:
        """It replaces that of a saved model."""
        if self.arguments.mean is None:
            return None
        means = [real("--mean", each) for each in self.arguments.mean]
        if len(means) != len(self.variables):
            raise ValueError(
                f"--mean takes a number for each of the {len(self.variables)} variable(s), "
                f"got {len(means)}"
            )
        if self._has_trend or self.targets.frame.covariates:
            raise ValueError("a known --mean excludes a trend and covariates")
        mean = means if self.model.value_shape else means[0]
        if self.saved:
            held = np.array(means) if self.model.value_shape else means[0]
            self.saved = replace(self.saved, mean=held, known_mean=True)
        return mean

    @cached_property
    def marginals(self) -> list[Marginal]:
        """One for each variable. Normal scores are those of any data."""
        arguments = self.arguments
        if self.saved:
            chosen = list(self.saved.marginals)
        elif self.data and arguments.marginal == scores.NAME:
            inputs.refuse(arguments, ["marginal_parameters"], f"does not go with {scores.NAME}")
            return [scores.NormalScores.of(self.data.values)]
        else:
            return [inputs.marginal(arguments)]
        if self.data:
            for index, column in enumerate(self.data.by_variable.T):
                if isinstance(chosen[index], scores.NormalScores):
                    chosen[index] = scores.NormalScores.of(column[~np.isnan(column)])
        return chosen

    @property
    def marginal(self) -> Marginal | list[Marginal]:
        return self.marginals if self.model.value_shape else self.marginals[0]

    @property
    def marginal_names(self) -> list[str]:
        return list(map(_name_of, self.marginals))

    def conditioned(self) -> stb.Conditioned:
        arguments = self.arguments
        data = self.data
        assert data is not None
        names = self.marginal_names
        if set(names) == {"lognormal"}:
            data.check_positive("the lognormal marginal")
        measured = data_options.measured(arguments, data, names[0])
        fitted = self.saved.record.get("errors") if self.saved else None
        if fitted not in (None, data_options.NUGGET) and not arguments.errors:
            note(
                f"note: the model was fitted with --errors {fitted}, and these data are taken as "
                "exact. Give --errors again, or --errors 0 if they are."
            )
        points, values, covariates, lines, _ = data
        neighbours = arguments.neighbours
        with in_users_words(self.names), working("solving the kriging system"):
            if self.saved:
                return self.saved.condition(
                    points, values, covariates, neighbours, lines=lines, **measured
                )
            marginal = scores.NAME if names == [scores.NAME] else self.marginal
            form = (self.mean, arguments.trend, covariates, marginal)
            return stb.condition(
                self.model, points, values, *form, neighbours, lines=lines, **measured
            )

    def record(self, **settings: object) -> Record:
        """Of the run. It is made before any output can replace an input."""
        arguments = self.arguments
        if self.data:
            settings |= {
                "given": arguments.given,
                "value": self.data.frame.value,
                "neighbours": arguments.neighbours,
                "mean": self.mean,
                "trend": self._has_trend,
                "covariates": ",".join(self.data.frame.covariates),
            }
        return record_of(arguments, model=self.model, marginal=self.marginal, **settings)

    def keep(self, record: Record) -> None:
        """Write it to any --record, once the output is in place."""
        if self.arguments.record:
            save_record(self.arguments.record, record)


def _name_of(marginal: Marginal) -> str:
    names = (name for name, each in MARGINALS.items() if type(each) is type(marginal))
    return next(names, scores.NAME)


def _check_record(arguments: Namespace) -> None:
    check_destination(arguments.record, [".json"], "--record")
    if os.path.realpath(arguments.record) == os.path.realpath(arguments.model):
        raise ValueError(f"--record {arguments.record} would replace the model; name another file")
