"""On simulated data: are parameters recovered, do intervals cover, and is a sound fit doubted?"""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from stbcore.inference.bootstrap import Bootstrap, bootstrap
from stbcore.inference.fitting import fit
from stbcore.models.base import Model
from stbcore.models.hypergeometric import GeneralizedWendland
from stbcore.models.kummer import Kummer
from stbcore.models.matern import Matern
from stbcore.runtime import Array
from stbcore.simulators.simulate import simulate
from workflows.lib.common import Settings, model_label, seed_for, uniform_points
from workflows.lib.job import progress, run_job
from workflows.lib.tables import write_table
from workflows.studies.common import Row

# All of these are chosen.
TRUTHS = {
    "matern": Matern(0.5, 0.05),
    "kummer": Kummer(0.5, 3.5, 0.12),
    "wendland": GeneralizedWendland(0.25, 4, 0.18),
}
LEVEL = 0.9  # Of the confidence intervals.
_SCHEME = "auto"  # Of STB's replicates. The paper's scheme has the study `bootstrap`.
_CLUSTERS = 25
_CLUSTER_SIZE = 0.015  # A standard deviation, in sides of the unit square.
_NOTES_EVERY = 12  # Data sets. Notes cost as much as the fit, so only some are asked for them.
_PROGRESS_EVERY = 100  # Data sets.


class Estimates(NamedTuple):
    """What is kept of a fit, by parameter. Whole fits would hold their likelihoods in memory."""

    values: Mapping[str, float]
    standard_errors: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]


def survey_points(sites: str, count: int, seed: np.random.SeedSequence) -> Array:
    """In a clustered survey, the first half of the points gather about the last few."""
    points = uniform_points(count, seed)
    if sites == "clustered":
        rng = np.random.default_rng(seed_for(0, seed.spawn_key))
        half = count // 2
        centres = points[-_CLUSTERS:]
        cluster = np.arange(half) % _CLUSTERS
        points[:half] = centres[cluster] + _CLUSTER_SIZE * rng.standard_normal((half, 2))
    return points


def fit_each(
    truth: Model, points: Array, datasets: Array, title: str
) -> tuple[list[Estimates], Row]:
    """The Vecchia fits that converged, and how often each likelihood's fit had notes."""
    converged = []
    noted = []
    noted_pairwise = []
    for index, values in enumerate(datasets):
        found = fit(truth, points, values, likelihood="vecchia")
        if found.converged:
            kept = Estimates(found.estimates, found.standard_errors, found.intervals(LEVEL))
            converged.append(kept)
        if index % _NOTES_EVERY == 0:
            noted.append(bool(found.notes))
            noted_pairwise.append(bool(fit(truth, points, values).notes))
        if (index + 1) % _PROGRESS_EVERY == 0:
            progress(f"recovery: {title}, {index + 1} of {len(datasets)} data sets")
    note_columns: Row = {
        "asked_for_notes": len(noted),
        "noted": sum(noted),
        "noted_pairwise": sum(noted_pairwise),
    }
    return converged, note_columns


def estimate_columns(name: str, true: float, fits: list[Estimates]) -> Row:
    """One parameter's bias, spread and coverage over the data sets."""
    values = np.array([each.values[name] for each in fits])
    intervals = [each.intervals[name] for each in fits]
    return {
        "parameter": name,
        "true": true,
        "mean_estimate": values.mean(),
        "spread": values.std(ddof=1),
        "mean_error": np.mean([each.standard_errors[name] for each in fits]),
        "level": LEVEL,
        "coverage": np.mean([lower <= true <= upper for lower, upper in intervals]),
    }


def ratio_columns(name: str, by_stb: Bootstrap, by_cholesky: Bootstrap, replicates: int) -> Row:
    """One parameter's standard error from STB's replicates, over that from exact ones."""
    ratio = by_stb.standard_errors[name] / by_cholesky.standard_errors[name]
    # Each adds the variance of a log spread, by the delta method. A failed replicate is NaN.
    log_variance = sum(
        (stats.kurtosis(each.samples[name], nan_policy="omit") + 2) / (4 * replicates)
        for each in (by_stb, by_cholesky)
    )
    return {"stb_over_cholesky": ratio, "ratio_error": ratio * np.sqrt(log_variance)}


def recovery(family: str, sites: str, study: Settings, seed: int, table: Path) -> None:
    """A row for each parameter of one family, on uniform or on clustered `sites`."""
    warnings.simplefilter("ignore")  # Failures are counted instead.

    def seed_of(*purpose: str) -> np.random.SeedSequence:
        return seed_for(seed, "recovery", family, sites, *purpose)

    truth = TRUTHS[family]
    points = survey_points(sites, study["points"], seed_for(seed, "recovery"))
    datasets = simulate(truth, points, study["datasets"], seed_of(), "cholesky")
    converged, note_columns = fit_each(truth, points, datasets, f"{family}, {sites}")

    # On the first data set: the bootstrap against the likelihood's curvature,
    vecchia = fit(truth, points, datasets[0], likelihood="vecchia")
    resampled = bootstrap(vecchia, study["replicates"], seed_of("bootstrap"), scheme=_SCHEME)
    # and STB's replicates against exact ones.
    pairwise = fit(truth, points, datasets[0])
    replicates = study["comparison"]
    by_stb = bootstrap(pairwise, replicates, seed_of("stb"), scheme=_SCHEME)
    by_cholesky = bootstrap(pairwise, replicates, seed_of("cholesky"), method="cholesky")

    failed_fits = len(datasets) - len(converged)
    failed_replicates = resampled.failed + by_stb.failed + by_cholesky.failed
    rows = []
    for name in vecchia.estimates:
        true = getattr(truth, name, 0.0)  # The mean is no part of the model, and is 0.
        over_curvature = resampled.standard_errors[name] / vecchia.standard_errors[name]
        row = {
            "model": model_label(truth),
            "sites": sites,
            **estimate_columns(name, true, converged),
            "bootstrap_over_curvature": over_curvature,
            **ratio_columns(name, by_stb, by_cholesky, replicates),
            "datasets": len(converged),
            "failed": failed_fits + failed_replicates,
            **note_columns,
            "scheme": _SCHEME,
        }
        rows.append(row)
    write_table(rows, table)


if __name__ == "__main__":
    run_job(globals()["snakemake"], recovery)
