"""Claims about the mathematics."""

from collections.abc import Iterator
from typing import Any

from scipy import stats

from workflows.scripts.claims.record import SLIP, Claim, Evidence, listing


def from_checks(evidence: Evidence, entries: list[dict[str, Any]]) -> Iterator[Claim]:
    for entry in entries:
        names = entry.get("checks", [entry["id"]])
        checks = evidence.checks(*names)
        yield Claim(
            measured=f"{entry.get('measure', 'largest error')}: {checks['value'].max():.3g} (cases: {len(checks)})",
            tolerance=f"at most {checks['tolerance'].max():.3g}",
            holds=(checks["value"] <= checks["tolerance"]).all(),
            evidence=f"audit.csv: {', '.join(names)} (rule audit_topic)",
            **{key: entry[key] for key in ("id", "section", "claim", "printed", "effect", "fix") if key in entry},
        )


def claims(evidence: Evidence) -> Iterator[Claim]:
    mass = evidence.checks("kummer-mass-long-range")
    yield Claim(
        "kummer-density-long-range", "4", "For mu <= d/2 the Kummer formula is not a Lebesgue density.", "no density",
        f"it integrates to 1 within {mass['value'].max():.1g} (cases: {len(mass)})", f"mass off 1 by over {mass['tolerance'].max():g}",
        (mass["value"] > mass["tolerance"]).any(), "audit.csv: kummer-mass-long-range, kummer-hankel (rule audit_topic)",
        SLIP, "The formula is a density for every mu > 0; it is only unbounded at the origin. The result is stronger than stated, and the sampler stands.",
    )  # fmt: skip

    regions = evidence.table("regions")
    gaps = (regions["beta_from"] - regions["valid_from"]).groupby(regions["family"])
    areas, source = gaps.mean() * (regions["nu"].max() - regions["nu"].min()), "regions.csv (rule regions)"
    yield Claim(
        "beta-region-valid", "5.1", "Every model that the Beta mixture covers is valid, and some valid ones are not covered.", "strict inclusion",
        f"Beta bound minus validity bound: {gaps.min().min():.2g} to {gaps.max().max():.2g}", "never below 0, somewhere above",
        gaps.min().min() > -1e-9 and gaps.max().max() > 1e-9, source,
    )  # fmt: skip
    yield Claim(
        "h-uncovered-region", "5.1", "The Beta mixture leaves more of the H model uncovered than of GW.", "H larger than GW",
        f"uncovered area for nu up to {regions['nu'].max():g}: H {abs(areas['H']):.2f}, GW {areas['GW']:.2f}", "area of H above that of GW",
        areas["H"] > areas["GW"], source,
        SLIP, "For H both Beta conditions reduce to mu > 1, so only the line mu = 1 is left, and continuity covers it. The sentence and the H panel should say so; no simulation is affected.",
    )  # fmt: skip

    near, far = (evidence.checks(f"gasper-double-{n}")["value"].max() for n in (15, 30))
    yield Claim(
        "gasper-stability", "5.2", "In double precision the recursion is accurate enough up to the cut.", "stable for moderate n",
        f"relative error of C(n): {near:.1g} at n = 15 (but {far:.1g} at n = 30)", "at most 0.01 at n = 15", near <= 0.01,
        "audit.csv: gasper-double-15, gasper-double-30 (rule audit_topic)",
    )  # fmt: skip

    lost, bias = evidence.checks("gasper-lost-mass-15"), evidence.table("cut_bias")
    cut = bias[bias["sampler"] == "cut"]
    limit, short = stats.norm.isf(evidence.false_alarm_rate / (2 * len(cut))), cut[cut["lag"] == 0.01]
    yield Claim(
        "gasper-truncation", "5.2", "Cutting the Gasper mixture at n = 15 is sufficient.", "n_max = 15",
        f"lost mass {listing(lost['value'], '.2%')} for {', '.join(lost['case'])}; at 0.01 of the support the semivariogram is {listing(short['ratio'], '.0%')} of the true one for {', '.join(short['model'])}",
        f"within {limit:.1f} standard errors at every lag", ((cut["ratio"] - 1).abs() <= limit * cut["standard_error"]).all(),
        "cut_bias.csv (rule cut_bias); audit.csv: gasper-lost-mass-15, gasper-lost-mass-200",
        fix="The weights fall only as a power of n, so no practical cut suffices for rough models, and fields come out too smooth at short lags. Sample the 1F2 density itself by rejection, as this package does.",
    )  # fmt: skip
