"""Speed beside other packages and against the machine's peak, as ratios within one run."""

import itertools
from importlib.util import find_spec
from pathlib import Path

from workflows.lib.common import Settings
from workflows.lib.job import progress, run_job
from workflows.lib.measure import machine
from workflows.lib.tables import write_table
from workflows.studies.benchmark import (
    conditioning,
    fitting,
    kernels,
    large_data,
    peers,
    simulation,
)
from workflows.studies.benchmark.bench import Bench

_PEER_PACKAGES = ("gstools_core", "gstools_cython", "gstlearn", "gaussianfft", "gpboost")


def benchmark(
    stations: Path, scenarios: list[Settings], study: Settings, seed: int, csv: Path, tex: Path
) -> None:
    """Run the parts in turn, and report each reading as it is made."""
    if not all(map(find_spec, _PEER_PACKAGES)):
        raise ModuleNotFoundError(
            'the benchmark needs the extra named benchmark: pip install ".[benchmark]"'
        )
    bench = Bench(study, seed)
    readings = itertools.chain(
        # These two measure the whole process's memory, so they come first, the smaller one leading.
        conditioning.on_stations(bench, stations),
        large_data.growing_data(bench),
        large_data.maps_with_a_tolerance(bench, stations),
        kernels.direct_sum(bench),
        kernels.faster_sums(bench),
        kernels.awkward_layouts(bench),
        peers.beside_gaussianfft(bench),
        simulation.options(bench),
        simulation.several_variables(bench),
        simulation.paper_scenarios(bench, scenarios),
        fitting.pairwise_fits(bench),
        fitting.vecchia_fits(bench),
        peers.beside_gstools(bench),
        peers.on_the_globe(bench),
        peers.beside_gstlearn(bench),
        conditioning.growth_and_peer(bench),
    )
    rows = []
    for measure, value, remark in readings:
        progress(f"benchmark: {measure}: {value:.3g} {remark}")
        rows.append({"measure": measure, "value": value, "remark": remark, "machine": machine()})
    write_table(rows, csv, tex)


if __name__ == "__main__":
    run_job(globals()["snakemake"], benchmark)
