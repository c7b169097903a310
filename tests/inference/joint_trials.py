"""Trials of fits of two variables.

    python -m tests.inference.joint_trials maximum 3
    python -m tests.inference.joint_trials coverage 200
    python -m tests.inference.joint_trials coverage 700 --families kummer
    python -m tests.inference.joint_trials meuse 20

The judge shares no code with the fit. It takes the model's `covariance_matrix`, and SciPy's L-BFGS.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
from scipy import linalg, optimize

import stbcore as stb
from tests.inference.surveys import meuse_table

CORRELATION = 0.6
# The second variable's values are 10,000 times the first's.
SIZES = ({"nugget": 0.1}, {"variance": 1e8, "nugget": 5e6})
FAMILIES = {
    "matern": (stb.Matern(0.5, 0.15), stb.Matern(1.0, 0.1)),
    "kummer": (stb.Kummer(0.5, 3.5, 0.4), stb.Kummer(1.0, 3.5, 0.3)),
    "wendland": (stb.GeneralizedWendland(0, 5, 0.6), stb.GeneralizedWendland(0.5, 5, 0.6)),
    "gauss-hypergeometric": (
        stb.GaussHypergeometric(0, 4, 1, 0.6),
        stb.GaussHypergeometric(0.5, 4, 1, 0.6),
    ),
}


def truth_of(family):
    models = [replace(model, **size) for model, size in zip(FAMILIES[family], SIZES)]
    return stb.Multivariate(models, CORRELATION)


def survey(truth, trial, count=120):
    """The first variable is missing at a quarter of the sites, and the second at a tenth."""
    rng = np.random.default_rng([22, trial])
    points = rng.random((count, 2))
    factor = np.linalg.cholesky(truth.covariance_matrix(points, points))
    values = (factor @ rng.standard_normal(2 * count)).reshape(count, 2) + [3, -5e4]
    values[: count // 4, 0] = np.nan
    values[-count // 10 :, 1] = np.nan
    return points, values


def poor_starts(truth, shapes_are_free=True):
    """Lengths a hundred times off, the wrong units, and a correlation of the wrong sign or none."""
    for factor, share, nugget, more_nu in [(100, -0.9, 1.0, 1.5), (0.01, 0.0, 0.001, 0.0)]:
        models = []
        for model in truth.models:
            nu = truth.models[0].nu + more_nu if shapes_are_free else model.nu
            poor = model.with_parameters(nu=nu, variance=1.0, nugget=nugget)
            models.append(poor.with_length(factor * model.length))
        largest = stb.Multivariate(models).largest_correlations()[0, 1]
        yield stb.Multivariate(models, share * largest)


def dense_log_likelihood(model, points, values, errors=0.0):
    """With each variable's mean at its best."""
    measured = ~np.isnan(values).ravel()
    deviations = np.tile(model.total_deviation, len(points))[measured]
    covariances = model.covariance_matrix(points, points)
    covariances += np.diag(np.broadcast_to(errors, values.shape).ravel() ** 2)
    correlations = covariances[np.ix_(measured, measured)] / np.outer(deviations, deviations)
    factor = linalg.cholesky(correlations, lower=True)
    design = np.tile(np.eye(values.shape[1]), (len(points), 1))[measured]
    columns = np.column_stack([values.ravel()[measured] / deviations, design])
    white = linalg.solve_triangular(factor, columns, lower=True)
    residuals = white[:, 0] - white[:, 1:] @ np.linalg.lstsq(white[:, 1:], white[:, 0])[0]
    log_roots = np.log(factor.diagonal() * deviations).sum()
    return -(residuals @ residuals + len(residuals) * np.log(2 * np.pi)) / 2 - log_roots


def dense_maximum(truth, points, values, shapes_are_free=True):
    """From the truth. The correlation is a share of `largest_correlations`."""
    is_compact = isinstance(truth.models[0], stb.GaussHypergeometric)

    def loss(x):
        models = []
        for model, (log_length, log_variance, share, more_nu) in zip(
            truth.models, x[1:].reshape(2, 4)
        ):
            moved = model.with_parameters(
                nu=model.nu + more_nu,
                variance=model.variance * np.exp(log_variance),
                nugget=model.variance * share,
            )
            models.append(
                moved.with_length(model.length * np.exp(x[1] if is_compact else log_length))
            )
        largest = stb.Multivariate(models).largest_correlations()[0, 1]
        return -dense_log_likelihood(stb.Multivariate(models, x[0] * largest), points, values)

    more_nu = (-0.45, 2.0) if shapes_are_free else (0, 0)
    bounds = [(-0.9999, 0.9999), *[(-3, 3), (-3, 3), (1e-8, 2), more_nu] * 2]
    first = [CORRELATION, *[0, 0, 0.1, 0] * 2]
    options = {"ftol": 1e-7, "eps": 1e-6}
    return -optimize.minimize(loss, first, method="L-BFGS-B", bounds=bounds, options=options).fun


def maximum(trials, families):
    for family in families:
        truth = truth_of(family)
        shortfalls = []
        for trial in trials:
            points, values = survey(truth, trial, count=80)
            highest = dense_maximum(truth, points, values)
            for start in poor_starts(truth):
                found = stb.fit(
                    start,
                    points,
                    values,
                    ["mu", "ell"] if family.startswith("gauss") else ["mu"],
                    likelihood="vecchia",
                )
                shortfalls.append(highest - dense_log_likelihood(found.model, points, values))
        print(f"{family}: below the dense maximum by {np.round(shortfalls, 3)}", flush=True)


def coverage(trials, families):
    for family in families:
        truth = truth_of(family)
        start = next(poor_starts(truth, shapes_are_free=False))
        fixed = [each.name for each in truth.models[0].shape_parameters]
        covered = converged = 0
        for trial in trials:
            found = stb.fit(start, *survey(truth, trial), fixed, likelihood="vecchia")
            lower, upper = found.intervals(0.9)["correlation"]
            covered += lower <= CORRELATION <= upper
            converged += found.converged
        print(f"{family}: {covered} of {len(trials)} cover, and {converged} converge", flush=True)


def meuse_errors(trial):
    """The root mean square errors in log lead where it is held out: alone, and with zinc."""
    table = meuse_table()
    points = table[["x", "y"]].to_numpy(float)
    values = table[["lead", "zinc"]].to_numpy(float)
    held_out = np.random.default_rng([155, trial]).permutation(len(table)) >= len(table) / 3
    wanted = np.log(values[held_out, 0])
    values[held_out, 0] = np.nan

    start = stb.Exponential(300, nugget=0.1)
    options = {"marginal": "lognormal", "likelihood": "vecchia"}
    alone = stb.fit(start, points[~held_out], values[~held_out, 0], **options)
    both = stb.fit(stb.Multivariate([start, start]), points, values, **options)
    kriged = alone.condition().predict(points[held_out]).quantile(0.5)
    cokriged = both.condition().predict(points[held_out]).quantile(0.5)[:, 0]
    return [np.sqrt(np.mean((np.log(each) - wanted) ** 2)) for each in (kriged, cokriged)]


def meuse(trials):
    alone, with_zinc = np.transpose([meuse_errors(trial) for trial in trials])
    print(f"alone {alone.mean():.3f}, with zinc {with_zinc.mean():.3f}")
    print(f"zinc helps in {(with_zinc < alone).sum()} of {len(trials)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["maximum", "coverage", "meuse"])
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the number of the first data set")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    trials = range(arguments.first, arguments.first + arguments.count)
    if arguments.study == "meuse":
        meuse(trials)
    else:
        {"maximum": maximum, "coverage": coverage}[arguments.study](trials, arguments.families)
