"""Claims about the scenarios and the simulation studies."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from workflows.scripts.claims.record import SLIP, Claim, Evidence, listing
from workflows.scripts.common import build_model


def claims(evidence: Evidence) -> Iterator[Claim]:
    yield from _parameters(evidence)
    yield from _semivariograms(evidence)
    yield from _distribution(evidence)


def _models(evidence: Evidence, ids: Any) -> list[Any]:
    return [build_model(evidence.scenarios[str(name)]) for name in ids]


def _parameters(evidence: Evidence) -> Iterator[Claim]:
    printed = evidence.printed
    beta, gasper = (
        np.array([model.mu / 2 - 1 - model.nu for model in _models(evidence, printed[key])])
        for key in ("beta_scenarios", "gasper_scenarios")
    )
    yield Claim(
        "beta-scenarios", "6", "Scenarios 1-4 lie inside the Beta region.", "mu/2 - 1 - nu > 0", listing(beta, "g"), "all above 0",
        (beta > 0).all(), "scenarios_beta.csv (rule scenario_table)",
    )  # fmt: skip
    yield Claim(
        "gasper-scenarios", "6", "Scenarios 5-8 lie outside the Beta region.", "mu/2 - 1 - nu < 0", listing(gasper, "g"), "all below 0",
        (gasper < 0).all(), "scenarios_gasper.csv (rule scenario_table)",
        SLIP, "Read <= 0. Scenarios 5 and 7 lie on the Beta boundary, where V = 1 and the Beta sampler is exact, so by the paper's own switching rule they need not have run the Gasper sampler.",
    )  # fmt: skip

    distances, source = printed["kummer_distances"], "scenarios_kummer.csv (rule scenario_table)"
    models = _models(evidence, distances)
    found = np.array([model.correlation(lag) for model, lag in zip(models, distances.values(), strict=True)])
    other = [
        replace(model, mu=0.5).correlation(distances[name])
        for name, model in zip(distances, models, strict=True)
        if name in printed["long_range_scenarios"]
    ]
    yield Claim(
        "kummer-scales", "6", "Scenarios 9-14 have the stated correlation at distance 0.1 or 0.5.", f"{printed['kummer_level']:.2f}",
        f"{listing(found)}; with mu = 0.5, scenarios 10, 12, 14 give {listing(other)}", "within 0.01", (np.abs(found - printed["kummer_level"]) <= 0.01).all(), source,
        SLIP, "The printed level is the semivariogram's, not the correlation's. The scales of scenarios 10, 12 and 14 fit mu = 0.5, so either mu or those scales are misprinted. Each scenario is a valid model as printed, and is run so.",
    )  # fmt: skip
    scales = [model.scale for model in models]
    yield Claim(
        "kummer-text-scales", "6", "The Kummer scenarios use two scales.", f"beta = {listing(printed['kummer_text_scales'], 'g')}",
        f"the table has {listing(scales, 'g')}", "the same values", set(scales) == set(printed["kummer_text_scales"]), source,
        SLIP, "The two numbers in the text are the distances at which the scales were matched, not the scales.",
    )  # fmt: skip
    slow = [name for name, model in zip(distances, models, strict=True) if model.mu <= model.dim / 2]
    yield Claim(
        "long-range-scenarios", "6", "These scenarios have long-range dependence.", listing(printed["long_range_scenarios"], "d"),
        f"mu <= d/2 in {listing(slow, 'd')}", "the same scenarios", slow == printed["long_range_scenarios"], source,
    )  # fmt: skip


def _semivariograms(evidence: Evidence) -> Iterator[Claim]:
    accuracy, printed = evidence.table("accuracy"), evidence.printed
    fix = "The gap is the cut's short-lag bias; our bins are fine enough to show it. The exact sampler passes the same test. If the authors drew scenarios 5 and 7 from the Beta mixture, which covers them, their own curves are free of the two large gaps."
    for name, ids, sampler, text in (
        ("beta", printed["beta_scenarios"], "stb", "Mean semivariograms match theory in scenarios 1-4."),
        ("gasper", printed["gasper_scenarios"], "as-printed", "Mean semivariograms match theory in scenarios 5-8, with the cut Gasper sampler."),
        ("gasper-exact", printed["gasper_scenarios"], "stb", "Mean semivariograms match theory in scenarios 5-8, with exact frequencies."),
        ("kummer", printed["kummer_distances"], "stb", "Mean semivariograms match theory in scenarios 9-14."),
    ):  # fmt: skip
        rows = accuracy[accuracy["scenario"].isin(map(str, ids)) & (accuracy["sampler"] == sampler)]
        yield Claim(
            f"semivariograms-{name}", "6", text, "close agreement", f"largest |z| {listing(rows['largest_error'].abs(), '.1f')}",
            f"at most {rows['threshold'].max():.1f}", (rows["verdict"] == "pass").all(), "accuracy.csv (rule accuracy_table)",
            **({"fix": fix} if sampler == "as-printed" else {}),
        )  # fmt: skip


def _distribution(evidence: Evidence) -> Iterator[Claim]:
    envelope, study = evidence.table("envelope_paper"), evidence.table("wave_count")
    level = evidence.false_alarm_rate / envelope["model"].nunique()
    remedy = "Raise L about tenfold, or use equal amplitudes and stratified radii (the balanced scheme) at the same L."
    for template, name, text, fix in (
        ("stb", "envelope-stb", "With STB templates the envelope test's p-values are uniform.", {}),
        ("cholesky", "envelope-cholesky", "With Cholesky templates the envelope test's p-values are uniform.", {"fix": f"STB references scatter too widely, which makes the test conservative. {remedy}"}),
    ):  # fmt: skip
        rows = envelope[envelope["template"] == template]
        yield Claim(
            name, "6.1", text, "near the diagonal", f"mean p {listing(rows['mean_p'])}; rejected at 5%: {listing(rows['rejected_at_0.05'], '.1%')}; uniformity p {listing(rows['uniformity_p'], '.1g')}",
            f"Kolmogorov-Smirnov p above {level:.1g}", (rows["uniformity_p"] > level).all(), "envelope_paper.csv (rule envelope_table)", **fix,
        )  # fmt: skip

    paper = study[study["scheme"] == "paper"]
    nearest = paper["waves"].iloc[(paper["waves"] - evidence.waves).abs().argmin()]
    rows, source = paper[paper["waves"] == nearest], "wave_count.csv (rule wave_count)"
    limit = stats.norm.isf(evidence.false_alarm_rate / (2 * len(rows)))
    yield Claim(
        "finite-l-spread", "6.1", "At L = 1,000 semivariograms are distributed as under Cholesky.", "same distribution",
        f"at L = {nearest}, first-bin spread over the Gaussian one: " + "; ".join(f"{row.first_bin:.2f} for {row.model}, n = {row.points}" for row in rows.loc[rows.groupby("model")["points"].idxmax()].itertuples()),
        f"within 12% plus {limit:.1f} standard errors in every bin", ((rows["worst_bin"] - 1).abs() <= 0.12 + limit * rows["standard_error"]).all(), source,
        fix=f"The mean is right and the spread too wide, which inflates bootstrap errors and widens envelopes. {remedy}",
    )  # fmt: skip
    fewest = paper[paper["waves"] == paper["waves"].min()]
    errors, away = (
        (paper["kurtosis"] - paper["kurtosis_theory"]) / paper["kurtosis_error"],
        fewest["kurtosis"] / fewest["kurtosis_error"],
    )
    limit = stats.norm.isf(evidence.false_alarm_rate / (2 * len(paper)))
    yield Claim(
        "finite-l-not-gaussian", "2", "For finite L the field is not jointly Gaussian, and it tends to be as L grows.", "central limit",
        f"increments' excess kurtosis up to {fewest['kurtosis'].max():.2f} at L = {paper['waves'].min()}; largest |z| from the 1/L law {errors.abs().max():.1f}",
        f"off 0, and on the law, at {limit:.1f} standard errors", away.max() > limit and errors.abs().max() <= limit, source,
    )  # fmt: skip
