"""Claims about time and memory. Their verdicts rest on our implementations and machine, and never fail a run."""

from collections.abc import Iterator

import pandas as pd

from workflows.scripts.claims.record import CHANGES, Claim, Evidence, listing
from workflows.scripts.comparison_table import exponent

# Room for logarithmic factors and cache effects.
_SLACK = 0.35
_HARDWARE = "needs the authors' hardware"


def claims(evidence: Evidence) -> Iterator[Claim]:
    yield from _orders(evidence)
    yield from _ranking(evidence)
    yield from _large_scale(evidence)
    yield Claim(
        "climate-application",
        "supplement",
        "The bootstrap analysis of a large climate data set.",
        "Section B",
        "needs the supplement; we apply the method to other data",
        "none",
        None,
        "application.csv (rule fit_stations)",
    )


def _orders(evidence: Evidence) -> Iterator[Claim]:
    table, source = evidence.table("comparison"), "comparison.csv (rule comparison_table)"
    for name, stated in evidence.printed["methods"].items():
        rows = table[table["method"].str.fullmatch(rf"{name}(-\d+)?")]
        time, memory = rows["time_exponent"].max(), rows["memory_exponent"].max()
        yield Claim(
            f"order-{name}", "1.3", f"Time and memory of {name} grow no faster than stated.", f"{stated['time']}; {stated['memory']}",
            f"powers of N: time {time:.2f}, memory {memory:.2f}", f"stated power + {_SLACK}",
            time <= stated["time_power"] + _SLACK and memory <= stated["memory_power"] + _SLACK, source,
            fix="Depends on the implementation and on the range of N; see the timing table.",
        )  # fmt: skip
    exact = table[table["method"].isin(["cholesky", "circulant"])]["covariance_error"].max()
    rough = table[table["method"].str.match("vecchia|spde")]["covariance_error"]
    yield Claim(
        "method-exactness", "1.3", "Cholesky and circulant embedding are exact; Vecchia and SPDE are not.", "exact; approximate",
        f"covariance error {exact:.1g}; {rough.min():.1g} to {rough.max():.1g}", "below 1e-9; above it", exact < 1e-9 < rough.min(), source,
    )  # fmt: skip


def _ranking(evidence: Evidence) -> Iterator[Claim]:
    table, source = evidence.table("timing"), "timing.csv (rule timing)"
    table = table[table["method"].str.fullmatch(r"stb|spde|vecchia-\d+")]
    table = table.assign(total=table["setup_seconds"] + table["realization_seconds"])
    largest, small = table[table["points"] == table["points"].max()], table[table["points"] <= 1000]

    def lead(rows: pd.DataFrame, column: str) -> pd.Series:
        """For each nu, the best rival's time over STB's."""
        by_method = rows.pivot(index="nu", columns="method", values=column)
        return by_method.drop(columns="stb").min(axis=1) / by_method["stb"]

    vecchia = largest[largest["method"].str.match("vecchia") & (largest["nu"] == largest["nu"].min())]
    power = exponent(vecchia["method"].str.partition("-")[2].astype(int), vecchia["total"])
    yield Claim(
        "order-vecchia-m",
        "1.3",
        "Vecchia's cost grows no faster than the square of m.",
        "m^2",
        f"power of m: {power:.2f}",
        f"2 + {_SLACK}",
        power <= 2 + _SLACK,
        source,
    )
    yield Claim(
        "timing-small",
        "1.3",
        "Up to 1,000 points every method is cheap.",
        "inexpensive",
        f"slowest {small['total'].max():.2g} s with set-up",
        "under 1 s",
        small["total"].max() < 1,
        source,
    )
    once, many = lead(largest, "total"), lead(largest, "realization_seconds")
    yield Claim(
        "timing-ranking", "1.3", "At the largest size, STB gives one realisation sooner than Vecchia or SPDE.", "STB fastest",
        f"best rival over STB at n = {table['points'].max():,}: {listing(once, '.2g')} with set-up (but {listing(many, '.2g')} once set-up is amortised)", "above 1, with set-up",
        (once > 1).all(), source, fix="Depends on the implementations; see the timing figure.",
    )  # fmt: skip
    sampling = lead(largest[largest["method"].isin(["stb", "spde"])], "realization_seconds")
    yield Claim(
        "timing-spde-sampling", "1.3", "STB is faster than SPDE sampling even without the SPDE's set-up.", "about 3 times faster",
        f"SPDE over STB: {listing(sampling, '.2g')} for nu = {listing(sampling.index, 'g')}", "above 1", (sampling > 1).all(), source,
        effect=f"{CHANGES}, in our implementation",
        fix="This depends on the implementation and the processor, so it may well hold for the software that the authors timed. Our SPDE keeps the sparse factor between realisations, and counts it as set-up. Times with and without set-up are best reported apart.",
    )  # fmt: skip
    seconds = [entry["seconds"] for entry in evidence.printed["timing_seconds"]]
    yield Claim(
        "timing-seconds",
        "1.3",
        "Median seconds at 100,000 points.",
        listing(seconds, "g"),
        _HARDWARE,
        "none",
        None,
        source,
    )


def _large_scale(evidence: Evidence) -> Iterator[Claim]:
    table, source = evidence.table("large_scale"), "large_scale.csv (rule large_scale)"
    ours = table[table["path"] == "direct"].pivot(index="points", columns="scenario", values="seconds")
    theirs = pd.DataFrame(evidence.printed["large_scale_seconds"], evidence.printed["large_scale_sizes"])
    powers = [[exponent(times.index, times[name]) for name in times] for times in (ours, theirs)]
    yield Claim(
        "large-scale-linear", "6.2", "Time grows linearly with the number of points.", f"powers of the printed times: {listing(powers[1])}",
        f"powers {listing(powers[0])}", "within 0.15 of 1", all(abs(power - 1) <= 0.15 for each in powers for power in each), source,
        fix="Fixed costs or a busy machine bend small runs; rerun at the paper's sizes on an idle one.",
    )  # fmt: skip
    spreads = [times.sum().max() / times.sum().min() for times in (ours, theirs)]
    yield Claim(
        "large-scale-samplers", "6.2", "The three scenarios cost about the same.", f"slowest over fastest {spreads[1]:.2f}", f"{spreads[0]:.2f}", "at most 1.5",
        max(spreads) <= 1.5, source, fix="The kernel is the same for all three; rerun on an idle machine.",
    )  # fmt: skip
    yield Claim(
        "large-scale-seconds",
        "6.2",
        "Median seconds up to 50 million points.",
        f"{theirs.min().min():g} to {theirs.max().max():g}",
        _HARDWARE,
        "none",
        None,
        source,
    )
