"""Fit one family by maximum likelihood, with a Gaussian and another marginal, and test the fits."""

import json
from functools import partial
from pathlib import Path

import numpy as np

from stbcore.diagnostics.envelope import envelope_test
from stbcore.diagnostics.semivariogram import semivariogram
from stbcore.inference.fitting import fit
from stbcore.inference.result import Fit
from stbcore.models.base import Model
from stbcore.models.hypergeometric import GeneralizedWendland
from stbcore.models.kummer import Kummer
from stbcore.models.matern import Matern
from stbcore.runtime import Array, Seed
from stbcore.simulators.simulate import simulate
from workflows.lib.common import Settings, seed_for
from workflows.lib.job import progress, run_job
from workflows.studies.common import Row

# All of these are chosen.
_HELD_OUT_SHARE = 0.2
_KRIGING_NEIGHBOURS = 60
_CRPS_LEVELS = (np.arange(100) + 0.5) / 100  # Of the quantiles that the score is averaged over.
_BINS = 15


def start_model(family: str, study: Settings, diagonal: float) -> Model:
    """Where the search begins: a rough field, whose range is a part of the survey's diagonal."""
    starts = {
        "matern": Matern(0.5, diagonal / 20, nugget=0.1),
        "kummer": Kummer(0.5, study["kummer_mu"], diagonal / 20, nugget=0.1),
        "wendland": GeneralizedWendland(0, study["wendland_mu"], diagonal / 5, nugget=0.1),
    }
    return starts[family]


def parameter_rows(found: Fit, marginal: str) -> list[Row]:
    """Each estimate, with its standard error and its 95% interval."""
    # Under a transform, the fit's "mean" is not the mean of the values.
    renamed = {} if marginal == "gaussian" else {"mean": "location"}
    intervals = found.intervals()
    return [
        {
            "parameter": renamed.get(name, name),
            "estimate": estimate,
            "standard_error": found.standard_errors[name],
            "lower": intervals[name][0],
            "upper": intervals[name][1],
            "at_limit": name in found.at_limit,
        }
        for name, estimate in found.estimates.items()
    ]


def against_replicates(
    found: Fit, points: Array, edges: Array, count: int, seed: Seed
) -> tuple[dict[str, Array], float]:
    """The data's semivariogram among those of fields drawn from the fit, and its p-value."""
    replicates = simulate(found.model, points, count, seed, scheme="auto")
    estimate = semivariogram(points, np.vstack([found.gaussian_residuals(), replicates]), edges)
    filled = estimate.pair_counts > 0
    distance = estimate.mean_distance[filled]
    observed = estimate.gamma[0, filled]
    references = estimate.gamma[1:, filled]
    curves = {
        "distance": distance,
        "gamma": observed,
        "fitted": found.model.semivariogram(distance),
        "band": np.quantile(references, [0.025, 0.975], axis=0),
    }
    return curves, envelope_test(observed, references).p_value


def held_out_scores(found: Fit, points: Array, values: Array) -> dict[str, Array]:
    """For each station that the fit did not see, how well kriging predicts it."""
    prediction = found.condition(_KRIGING_NEIGHBOURS).predict(points)
    pinball_losses = []
    for level in _CRPS_LEVELS:
        miss = values - prediction.quantile(level)
        pinball_losses.append(np.maximum(level * miss, (level - 1) * miss))
    return {
        "held_out_points": points,
        "squared_errors": (values - prediction.mean) ** 2,
        # The continuous ranked probability score is twice the mean pinball loss.
        "crps": 2 * np.mean(pinball_losses, axis=0),
        "covered": (prediction.quantile(0.05) <= values) & (values <= prediction.quantile(0.95)),
    }


def one_realization(found: Fit, points: Array, seed: Seed) -> Array:
    """Of the fitted field, on the scale of the data but not conditioned on them."""
    assert not isinstance(found.marginal, tuple)  # It is of one variable.
    return simulate(
        found.model, points, seed=seed, scheme="auto", mean=found.mean, marginal=found.marginal
    )


def fit_stations(stations: Path, family: str, study: Settings, seed: int, fits: Path) -> None:
    """Write a JSON record for each marginal, which the table and the figure read."""
    with np.load(stations) as arrays:
        points = arrays["points"]
        values = arrays["values"]
    diagonal = float(np.linalg.norm(np.ptp(points, axis=0)))
    edges = np.geomspace(diagonal / 1000, diagonal / 8, _BINS + 1)
    rng = np.random.default_rng(seed_for(seed, "held out"))
    held_out = rng.random(len(points)) < _HELD_OUT_SHARE
    start = start_model(family, study, diagonal)
    fit_to = partial(fit, start, neighbours=study["neighbours"], likelihood="vecchia")

    records = []
    for marginal in ("gaussian", study["marginal"]):
        found = fit_to(points, values, marginal=marginal)
        on_the_rest = fit_to(points[~held_out], values[~held_out], marginal=marginal)
        own_seed = seed_for(seed, "replicates", family, marginal)
        curves, p_value = against_replicates(found, points, edges, study["replicates"], own_seed)
        summary = {
            "family": family,
            "marginal": marginal,
            "log_likelihood": found.log_likelihood,
            "aic": found.aic,
            "effective_parameters": len(found.estimates),
            "replicates": study["replicates"],
            "failed": [found.converged, on_the_rest.converged].count(False),
            "envelope_p": p_value,
            "notes": " ".join(found.notes),
        }
        record = {
            "summary": summary,
            "parameters": parameter_rows(found, marginal),
            **curves,
            **held_out_scores(on_the_rest, points[held_out], values[held_out]),
            "likelihood_terms": found.optimum.likelihood.terms(found.optimum.estimate),
            "field": one_realization(found, points, seed_for(seed, "map")),
        }
        records.append(record)
        progress(f"application: {family}, {marginal}: fitted")
    fits.write_text(json.dumps(records, default=np.ndarray.tolist))


if __name__ == "__main__":
    run_job(globals()["snakemake"], fit_stations)
