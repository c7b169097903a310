"""Simulation beside other packages. Each is imported when its turn comes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from stbcore.io.sphere import on_sphere
from stbcore.models.classical import Exponential
from stbcore.models.matern import Matern
from stbcore.runtime.checks import Array
from stbcore.runtime.threads import thread_count
from stbcore.simulators.simulate import simulate, simulate_grid
from workflows.studies.benchmark.bench import MILLION, MODEL, Bench, Reading

# Chosen. The others are timed on this many points, and their time is scaled up to our number.
_PEER_POINTS = 20_000
_TO_A_MILLION = MILLION // _PEER_POINTS
# Shapes, each with a smoothness and a scale in cells. Chosen: a long and a short exponential
# model, and a smooth one with the short one's practical range.
_GRIDS = (
    ((2048, 2048), 0.5, 250),
    ((2048, 2048), 0.5, 10),
    ((256, 256, 64), 0.5, 30),
    ((256, 256, 64), 0.5, 4),
    ((2048, 2048), 2.5, 5),
    ((256, 256, 64), 2.5, 2),
)
_GLOBE_ROWS = 720
_GLOBE_SCALE = 1000.0  # Kilometres. Chosen.
_FEWEST_CELLS = 16  # Along an axis, in a small run. Chosen.


def beside_gstools(bench: Bench) -> Iterator[Reading]:
    """Its back ends get our own waves, as z1 cos + z2 sin, so the work and the answer are ours."""
    import gstools_core
    from gstools_cython.field import summate

    field = bench.field
    frequencies = field.frequencies.T.copy()
    z1 = field.amplitudes * np.cos(field.phases)
    z2 = -field.amplitudes * np.sin(field.phases)
    points = bench.first_points(_PEER_POINTS).T.copy()
    back_ends = {"GSTools (Rust)": gstools_core.summate, "GSTools (Cython)": summate}
    for name, back_end in back_ends.items():
        theirs = partial(back_end, frequencies, z1, z2, points, thread_count())
        speed = _TO_A_MILLION * bench.ratio(theirs, bench.direct_million)
        error = bench.error(theirs())
        yield Reading(f"direct kernel: speed over {name}", speed, f"its error {error:.0e}")
        speed = 10 * _TO_A_MILLION * bench.ratio(theirs, bench.fast_ten_million)
        yield Reading(f"tolerance 1e-6, 10M points: speed over {name}", speed)


def on_the_globe(bench: Bench) -> Iterator[Reading]:
    """A whole field on cells of a quarter of a degree, drawing included. Both measure chords."""
    import gstools

    rows = max(_GLOBE_ROWS // bench.shrink, _FEWEST_CELLS)
    latitudes = 180 * (np.arange(rows) + 0.5) / rows - 90
    longitudes = 180 * (np.arange(2 * rows) + 0.5) / rows - 180
    model = Exponential(_GLOBE_SCALE, dim=3)
    their_model = gstools.Exponential(
        latlon=True, len_scale=_GLOBE_SCALE, geo_scale=gstools.KM_SCALE
    )
    gstools.config.NUM_THREADS = thread_count()

    def theirs() -> Array:
        return gstools.SRF(their_model, seed=1).structured((latitudes, longitudes))

    def ours(scheme: str) -> Array:
        return simulate(model, on_sphere(longitudes[:, None], latitudes), seed=1, scheme=scheme)

    back_end = "Rust" if gstools.config.USE_GSTOOLS_CORE else "Cython"
    for scheme in ("paper", "auto"):
        yield Reading(
            f"{scheme}, 720 x 1440 globe: speed over GSTools",
            bench.ratio(theirs, partial(ours, scheme), rounds=3),
            f"its 1,000 waves, in {back_end}",
        )


def beside_gstlearn(bench: Bench) -> Iterator[Reading]:
    """The same model and the same number of waves."""
    import gstlearn

    sites = gstlearn.Db.create()
    sites["x"], sites["y"] = bench.first_points(_PEER_POINTS).T
    sites.setLocators(["x", "y"], gstlearn.ELoc.X)
    model = gstlearn.Model.createFromParam(
        gstlearn.ECov.MATERN, range=MODEL.scale, param=MODEL.nu, flagRange=False
    )

    def theirs() -> None:
        if gstlearn.simuSpectral(None, sites, model, ns=1000):
            raise RuntimeError("gstlearn's simuSpectral failed")

    yield Reading(
        "direct kernel: speed over gstlearn simuSpectral",
        _TO_A_MILLION * bench.ratio(theirs, bench.direct_million, rounds=3),
        "its own waves and threading",
    )


def beside_gaussianfft(bench: Bench) -> Iterator[Reading]:
    """Whole fields on grids of unit cells, drawing included."""
    import gaussianfft

    from workflows.studies.simulators.adapters.for_gaussianfft import converted

    for shape, nu, scale in _GRIDS:
        sizes = [max(size // bench.shrink, _FEWEST_CELLS) for size in shape]
        axes = [np.arange(size, dtype=float) for size in sizes]
        model = Matern(nu, scale, dim=len(shape))
        ours = partial(simulate_grid, model, axes, seed=1, scheme="auto")

        sizes_and_steps = [number for size in sizes for number in (size, 1.0)]
        theirs = partial(gaussianfft.simulate, converted(model), *sizes_and_steps)

        grid = " x ".join(map(str, shape))
        case = f"scale {scale}" if nu == 0.5 else f"nu = {nu}, scale {scale}"
        speed = bench.ratio(theirs, ours, rounds=5)
        yield Reading(f"auto, {grid} grid, {case}: speed over gaussianfft", speed)
