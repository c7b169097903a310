"""stbcore simulate"""

import math
import re
import secrets
import shutil
import sys
from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

import stbcore as stb
from stbcore.cli import options, plots, writing
from stbcore.cli.console import note, working
from stbcore.cli.reading import matching
from stbcore.cli.sites import Sites, read_sites
from stbcore.runtime.checks import Array, require_memory, whole
from stbcore.runtime.files import atomic_path


def run(arguments: Namespace) -> int:
    output = None if arguments.output in (None, "-") else arguments.output
    if output:
        writing.check_destination(output, (".csv", ".npy", ".nc"), "--output")
    kind = Path(output).suffix.lower() if output else ".csv"
    where = (
        options.grid_axes(arguments.grid)
        if arguments.points is None
        else read_sites(arguments.points, options.layout(arguments))
    )
    dim, size = (
        (where.points.shape[1], (len(where.points),))
        if isinstance(where, Sites)
        else (len(where), tuple(map(len, where)))
    )
    count = arguments.realizations
    shape = size if count is None else (whole("--realizations", count, at_least=1, at_most=10**7), *size)
    model, names = options.model(arguments, dim), writing.value_names(arguments.name, count)
    _check_output(kind, where, shape, names, arguments.name)
    seed = secrets.randbelow(2**31) if arguments.seed is None else arguments.seed
    settings = {name: getattr(arguments, name) for name in ("method", "waves", "scheme", "tolerance", "mean")}
    settings |= {"marginal": options.marginal(arguments), "seed": seed}
    if arguments.method == "vecchia" and isinstance(where, Sites):
        settings["neighbours"] = arguments.neighbours

    with atomic_path(output) if output else nullcontext() as path:
        values = _storage(path if kind == ".npy" else None, shape)
        # Unfilled cells are NaN, so a sample of them shows the progress.
        probes, flat = np.linspace(0, values.size - 1, 200).astype(int), values.reshape(-1)
        flat[probes] = np.nan
        with working("simulating", lambda: float(np.mean(np.isfinite(flat[probes]) & (flat[probes] != 0)))):
            if isinstance(where, Sites):
                stb.simulate(model, where.points, count, out=values, **settings)
            else:
                stb.simulate_grid(model, where, count, out=values, **settings)
        if arguments.seed is None:
            note(f"used --seed {seed}")
        if arguments.plot:
            plots.plot_field(arguments.plot, where, values if count is None else values[0], f"{model}, seed {seed}")
        with working("writing"):
            if path is None:
                writing.write_rows(sys.stdout, writing.field_rows(where, values, names))
            elif isinstance(values, np.memmap):
                values.flush()
            elif kind == ".nc":
                attributes = {key: str(value) for key, value in {"model": model, **settings}.items()}
                writing.write_netcdf(
                    path, where, values, arguments.name, attributes | {"source": f"stbcore {stb.__version__}"}
                )
            else:
                with path.open("w", encoding="utf-8", newline="") as stream:
                    writing.write_rows(stream, writing.field_rows(where, values, names))
    return 0


def _check_output(kind: str, where: Sites | list[Array], shape: tuple[int, ...], names: list[str], name: str) -> None:
    if kind == ".nc" and math.prod(shape) > writing.MOST_NETCDF_VALUES:
        raise ValueError(f"NetCDF output holds at most {writing.MOST_NETCDF_VALUES:,} values; write .npy instead")
    if kind == ".nc" and not re.fullmatch(r"(?!([xyz]|x\d+|point|realization)$)[A-Za-z]\w*", name, re.ASCII):
        raise ValueError(f"--name for NetCDF must be letters and digits, and no axis's name, got {name!r}")
    if kind == ".csv":
        dim_names = where.names if isinstance(where, Sites) else writing.axis_names(len(where))
        header = where.table.header if isinstance(where, Sites) and where.table else dim_names
        if taken := next((each for each in names if matching(header, each)), None):
            raise ValueError(f"the points already have a column {taken!r}; choose another with --name")


def _storage(path: Path | None, shape: tuple[int, ...]) -> Any:
    size = 8.0 * math.prod(shape)
    if path is None:
        require_memory(f"a result of shape {shape}", 2 * size, "write it to a .npy file, which is streamed")
        return np.empty(shape)
    # A memory map that outgrows its disk kills the process, so this cannot wait for the error.
    if size > (free := shutil.disk_usage(path.parent).free):
        raise ValueError(
            f"a result of shape {shape} needs {size / 1e9:,.1f} GB of disk, and {free / 1e9:,.1f} GB is free"
        )
    return np.lib.format.open_memmap(path, "w+", np.float64, shape)
