"""Trials of fits in which the lowest 40% of the values are below a detection limit.

python -m tests.inference.censored_trials 200
"""

import argparse
import warnings

import numpy as np
from scipy import special

import stbcore as stb

TRUTH = stb.Exponential(0.1, nugget=0.1)
START = stb.Exponential(1, nugget=0.5)
LIMIT = TRUTH.total_deviation * special.ndtri(0.4)
NAMES = ("scale", "variance")


def survey(trial, count):
    rng = np.random.default_rng([40, trial])
    points = rng.random((count, 2))
    factor = np.linalg.cholesky(TRUTH.covariance_matrix(points, points))
    return points, factor @ rng.standard_normal(count)


def three_fits(trial, likelihood, count=300):
    """Of the same data: whole, censored, and with the limit taken for the value."""
    points, values = survey(trial, count)
    reported = np.maximum(values, LIMIT)
    return {
        "whole": stb.fit(START, points, values, likelihood=likelihood),
        "censored": stb.fit(
            START, points, reported, likelihood=likelihood, censored=values < LIMIT
        ),
        "substituted": stb.fit(START, points, reported, likelihood=likelihood),
    }


def log_ratios(found):
    """Of the estimates to the truth."""
    return [np.log(found.estimates[name] / getattr(TRUTH, name)) for name in NAMES]


def summary(samples):
    errors = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    pairs = zip(NAMES, samples.mean(axis=0), errors)
    return ", ".join(f"{name} {mean:+.3f} ± {error:.3f}" for name, mean, error in pairs)


def study(count):
    for likelihood in ("vecchia", "pairwise"):
        ratios = []
        covered = []
        converged = noted = 0
        for trial in range(count):
            fits = three_fits(trial, likelihood)
            ratios.append([log_ratios(each) for each in fits.values()])
            converged += fits["censored"].converged
            noted += trial < count // 4 and bool(fits["censored"].notes)
            ends = fits["censored"].intervals(0.9)
            covered.append(
                [ends[name][0] <= getattr(TRUTH, name) <= ends[name][1] for name in NAMES if ends]
            )
        print(f"{likelihood}: {converged} of {count} converge, {noted} of {count // 4} get a note")
        print(f"  90% intervals of {NAMES} cover {np.mean(covered, axis=0)}")
        by_fit = dict(zip(fits, np.swapaxes(ratios, 0, 1)))
        for name, samples in by_fit.items():
            print(f"  {name}, mean log ratio to the truth: {summary(samples)}")
        print(f"  censored, to whole: {summary(by_fit['censored'] - by_fit['whole'])}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    warnings.simplefilter("ignore")
    study(parser.parse_args().count)
