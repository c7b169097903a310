"""Which amplitudes two versions of GeoModels use: their semivariograms against ours."""

from pathlib import Path

import numpy as np
from scipy import stats

from stbcore.diagnostics.envelope import envelope_p_values
from stbcore.diagnostics.semivariogram import semivariogram
from stbcore.models.hypergeometric import GeneralizedWendland
from stbcore.models.kummer import Kummer
from stbcore.models.matern import Matern
from stbcore.runtime import Array
from stbcore.simulators.simulate import simulate
from workflows.lib.common import model_label, seed_for
from workflows.lib.job import run_job
from workflows.lib.standard_errors import gaussian_spread, normal_critical_value
from workflows.lib.tables import write_table
from workflows.studies.common import log_spread_variance, verdict

# What the stored curves were drawn from, with 1,000 waves.
MODELS = {
    "wendland": GeneralizedWendland(0, 2, 0.1, algorithm="paper"),
    "kummer": Kummer(0.5, 3.5, 0.076),
    "matern": Matern(0.5, 0.15),
}
# Each version, and the scheme of ours that should reproduce it.
VERSIONS = {"2.2.4": "equal", "2.2.5": "paper"}
_MOST_TEMPLATES = 300  # Cholesky fields for the envelope test. Chosen.


def largest_mean_error(ours: Array, theirs: Array) -> float:
    """The largest gap over the bins between the two means, in standard errors."""
    return np.abs(stats.ttest_ind(ours, theirs, equal_var=False).statistic).max()


def largest_spread_error(ours: Array, theirs: Array) -> float:
    """The same, between the logarithms of the two standard deviations."""
    gap = np.log(ours.std(axis=0, ddof=1)) - np.log(theirs.std(axis=0, ddof=1))
    standard_error = np.sqrt(log_spread_variance(ours) + log_spread_variance(theirs))
    return np.abs(gap / standard_error).max()


def amplitudes(
    curves: Path, realizations: int, seed: int, false_alarm_rate: float, csv: Path, tex: Path
) -> None:
    """A row for each model, version and scheme, on the points and bins of the stored curves."""
    stored = dict(np.load(curves))
    points = stored["points"]
    edges = stored["bin_edges"]
    # Each bin has a mean and a spread.
    comparisons = 2 * (len(edges) - 1) * len(MODELS) * len(VERSIONS)
    threshold = normal_critical_value(false_alarm_rate, comparisons)
    template_count = min(realizations, _MOST_TEMPLATES)
    rows = []
    for name, model in MODELS.items():
        first_bin_spread = gaussian_spread(model, points, edges[:2])[0]
        exact_seed = seed_for(seed, "amplitudes", name)
        exact = simulate(model, points, template_count, exact_seed, "cholesky")
        templates = semivariogram(points, exact, edges).gamma
        by_scheme = {}
        for scheme in VERSIONS.values():
            own_seed = seed_for(seed, "amplitudes", name, scheme)
            fields = simulate(model, points, realizations, own_seed, scheme=scheme)
            by_scheme[scheme] = semivariogram(points, fields, edges).gamma

        for version, its_scheme in VERSIONS.items():
            theirs = stored[f"{name}_{version.replace('.', '_')}"].astype(float)
            p_values = envelope_p_values(templates, theirs)
            for scheme, ours in by_scheme.items():
                mean_z = largest_mean_error(ours, theirs)
                spread_z = largest_spread_error(ours, theirs)
                matches = max(mean_z, spread_z) <= threshold
                row = {
                    "model": model_label(model),
                    "version": version,
                    "scheme": scheme,
                    "our_spread": ours[:, 0].std(ddof=1) / first_bin_spread,
                    "their_spread": theirs[:, 0].std(ddof=1) / first_bin_spread,
                    "their_mean_p": np.mean(p_values),
                    "mean_z": mean_z,
                    "spread_z": spread_z,
                    "threshold": threshold,
                    "matches": matches,
                    # The crossed pairs show that the comparison can tell the schemes apart.
                    "verdict": verdict(matches) if scheme == its_scheme else "finding",
                }
                rows.append(row)
    write_table(rows, csv, tex)


if __name__ == "__main__":
    run_job(globals()["snakemake"], amplitudes)
