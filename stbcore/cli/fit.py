"""stbcore fit"""

import sys
from argparse import Namespace
from dataclasses import replace
from functools import reduce
from operator import add

import stbcore as stb
from stbcore.cli import data as data_options
from stbcore.cli import inputs, variogram
from stbcore.cli.console import doubts, working
from stbcore.cli.naming import by_library_name, by_variable_name, in_users_words
from stbcore.cli.record import record_of
from stbcore.io import Record, pictures
from stbcore.io.measurements import Measurements
from stbcore.io.writing import check_destination, write_rows
from stbcore.models.coregionalisation import AnyModel
from stbcore.runtime import Array, whole

_INTERVAL_LEVEL = 0.95


def run(arguments: Namespace) -> int:
    if arguments.save:
        check_destination(arguments.save, [".json"], "--save")
    # A saved model gives only the start, and the coordinates that its lengths are in.
    frame = inputs.frame(arguments, inputs.saved_model(arguments))
    frame = replace(frame, value=None, value_unit=None, variables=())
    data = data_options.read(
        arguments, arguments.data, data_options.with_covariates(arguments, frame)
    )
    points, values, covariates, lines, places = data
    edges = variogram.bin_edges(arguments, data)
    if arguments.plot:
        pictures.check_plot(arguments.plot, len(data.names))
    replicates = arguments.bootstrap
    resampling = _bootstrap_options(arguments)
    if arguments.marginal == "lognormal":
        data.check_positive("--marginal lognormal")

    start = _start(arguments, data)
    fixed = [by_library_name(name, data.names) for name in arguments.fixed if name != "none"]
    measured = data_options.measured(arguments, data, arguments.marginal)
    is_plain = not (measured or start.value_shape)
    options = {name: getattr(arguments, name) for name in ("neighbours", "marginal", "trend")}
    options |= {"likelihood": arguments.likelihood or ("pairwise" if is_plain else "vecchia")}
    options |= {"covariates": covariates, "lines": lines, "labels": data.labels, **measured}
    with in_users_words(data.names), working("fitting", counting="steps") as progress:
        found = stb.fit(start, points, values, fixed, progress=progress, **options)
        notes = found.notes
        errors = found.standard_errors
        intervals = found.intervals(_INTERVAL_LEVEL)
    summary = {
        "log_likelihood": found.log_likelihood,
        "converged": int(found.converged),
        "points": len(points),
    }
    if found.aic is not None:
        summary["aic"] = found.aic
    if replicates and found.converged:
        with working("bootstrapping", replicates) as progress:
            seed = arguments.seed
            spread = stb.bootstrap(
                found, replicates, seed, level=_INTERVAL_LEVEL, progress=progress, **resampling
            )
        errors = spread.standard_errors
        intervals = spread.intervals
        summary["clic"] = spread.clic
        summary["clic_standard_error"] = spread.clic_standard_error
        summary["failed_replicates"] = spread.failed

    if errors:
        summary["interval_level"] = _INTERVAL_LEVEL

    doubts(notes, data.names)
    record = record_of(arguments)
    if arguments.plot:
        _plot(arguments, found, data, edges, record)
    if arguments.save:
        record.pop("model_file", None)  # Or each refit would hold all the earlier ones.
        found.save(arguments.save, places.frame, record=record)
    uncertainty = {name: [error, *intervals[name]] for name, error in errors.items()}
    _print_fit(found, uncertainty, summary, data)
    return 0 if found.converged else 1


def _start(arguments: Namespace, data: Measurements) -> AnyModel:
    """Several variables each start from the one model, which the fit scales to their variances.

    Each of its parts has a correlation of its own, and so has the nugget.
    """
    model = inputs.model(arguments, data.points.shape[1], variogram.diagonal(data))
    count = len(data.names)
    if len(model.variables) == count:
        return model
    if not isinstance(model, stb.Model):
        raise ValueError(
            f"{arguments.model} has {len(model.variables)} variables, and --value names {count}"
        )
    parts = list(model.parts)
    if model.nugget:
        parts.append(stb.Nugget(model.nugget, dim=model.dim))
    return reduce(add, (stb.Multivariate([part] * count) for part in parts))


def _plot(
    arguments: Namespace, found: stb.Fit, data: Measurements, edges: Array, record: Record
) -> None:
    quantities = [pictures.Quantity.of(*each) for each in data.frame.measured]
    if arguments.marginal != "gaussian":
        words = "log {}" if arguments.marginal == "lognormal" else "{} on the Gaussian scale"
        quantities = [pictures.Quantity(words.format(each.name)) for each in quantities]
    residuals = found.gaussian_residuals().reshape(data.by_variable.shape)
    phrases = [pictures.describe(found.model)]
    terms = [*data.frame.covariates, *(["a trend"] if arguments.trend else [])]
    if terms:
        phrases.append(f"residuals from {', '.join(terms)}")
    if arguments.errors and arguments.errors != [data_options.NUGGET]:
        phrases.append("the data hold their errors, and the model does not")
    if data.censored.any():
        phrases.append("limits stand in for censored data")
    figure = pictures.draw_semivariograms(
        data.frame,
        data.points,
        dict(zip(quantities, residuals.T)),
        edges,
        model=found.model,
        sphere=data.frame.spherical,
        subtitle="; ".join(phrases),
    )
    pictures.save(figure, arguments.plot, record)


def _bootstrap_options(arguments: Namespace) -> dict:
    """Only those that were given, since the library's defaults depend on the fit.

    They are checked here, so that a mistake does not cost a whole fit.
    """
    options = {name: getattr(arguments, name) for name in ("method", "scheme", "waves")}
    given = {name: value for name, value in options.items() if value is not None}
    if arguments.bootstrap is not None:
        whole("--bootstrap", arguments.bootstrap, at_least=2)
    elif given.keys() - {"scheme"}:  # Release 2 let --scheme pass.
        raise ValueError("--method and --waves apply only with --bootstrap")
    if arguments.waves is not None:
        whole("--waves", arguments.waves, at_least=1)
    if arguments.method == "cholesky" and len(given) > 1:
        raise ValueError("--scheme and --waves apply only to --method stb, got --method cholesky")
    return given


def _print_fit(
    found: stb.Fit,
    uncertainty: dict[str, list[float]],
    summary: dict[str, float],
    data: Measurements,
) -> None:
    """`uncertainty` has the standard error and the interval of each estimate that has them."""
    header = ["parameter", "estimate", "status"]
    blanks = []
    if uncertainty:
        header += ["standard_error", "lower", "upper"]
        blanks = ["", "", ""]
    terms = found.coefficient_names if data.frame.categories else data.frame.covariates
    labels = {f"coefficient{n}": f"coefficient_{name}" for n, name in enumerate(terms, 1)}
    statuses = dict.fromkeys(found.estimates, "fitted")
    statuses |= dict.fromkeys(found.at_limit, "at-limit")
    statuses |= dict.fromkeys(summary, "summary")
    values = {**found.model.parameter_values(), **found.estimates, **summary}
    rows = []
    for name, value in values.items():
        kind, _, _ = name.partition("_")
        label = labels.get(kind, kind) + by_variable_name(name.removeprefix(kind), data.names)
        rows.append([label, value, statuses.get(name, "fixed"), *uncertainty.get(name, blanks)])
    write_rows(sys.stdout, [header, *rows])
