"""The command's arguments."""

import re
from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NoReturn

import stbcore as stb
from stbcore.cli.inputs import DECLARED
from stbcore.diagnostics.pairs import MOST_BINS  # noqa: F401  (the limit of --bins)
from stbcore.fields.sources import DEFAULT_WAVES, SCHEME_NAMES
from stbcore.inference.bootstrap import BOOTSTRAP_METHODS, MOST_EXACT_POINTS
from stbcore.inference.fitting import DEFAULT_NEIGHBOURS, LIKELIHOODS
from stbcore.models import scores
from stbcore.models.marginals import MARGINALS
from stbcore.simulators.simulate import GRID_METHODS, METHODS
from stbcore.solvers.dense import MOST_DENSE  # noqa: F401  (the limit of exact kriging)

_MARGINAL_NAMES = [*MARGINALS, scores.NAME]
_GEOGRAPHIC = {
    "project": "turn lon and lat into kilometres on a flat map",
    "sphere": "put them on the globe: lengths are chords in km, and grids are in degrees",
    "planar": "take them as they are",
}
EXAMPLES = {
    "simulate": """\
  stbcore simulate --model matern --nu 0.5 --scale 0.12 --points sites.csv --scheme auto --seed 1 \
--output field.csv
  stbcore simulate --model wendland --nu 1 --mu 4 --support 0.2 --grid 256x256 --scheme auto \
--output field.nc
  stbcore simulate --given data.csv --value z --model model.json --cell 0.01 --summary \
--output map.nc""",
    "krige": "  stbcore krige data.csv --value z --model model.json --cell 0.01 "
    "--output kriged.nc --plot kriged.png",
    "variogram": "  stbcore variogram data.csv --value z --bins 12",
    "fit": "  stbcore fit data.csv --value z --model kummer --nugget 0.1 --likelihood vecchia "
    "--save model.json",
    "check": "  stbcore check fields.npy --points sites.csv --model matern --nu 0.5 --scale 0.12 "
    "--plot check.png",
}


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would stop working whenever an option is added.
        super().__init__(**options, allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter)
        # Lets --grid -1:1:50 and --mean -1e3 through.
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"stbcore: error: {message} (see {self.prog} --help)\n")


# argparse shows the names of these in its errors.
def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def codes(text: str) -> tuple[float, ...]:
    return () if text.lower() == "none" else tuple(numbers(text))


def named_file(text: str) -> tuple[str, str]:
    name, _, path = text.partition("=")
    if not (name.strip() and path):
        raise ArgumentTypeError(f"must look like NAME=FILE, as in dist=dist.tif, got {text!r}")
    return name.strip(), path


def _covariate_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("covariates, in which the mean is linear").add_argument
    add(
        "--covariates",
        type=names,
        default=[],
        metavar="NAMES",
        help="columns of the data and of any --points; text is taken as categories",
    )
    add(
        "--categorical",
        type=names,
        default=[],
        metavar="NAMES",
        help="covariates whose numbers are codes for categories",
    )
    _raster_option(add)


def _raster_option(add: Callable[..., object]) -> None:
    add(
        "--raster",
        type=named_file,
        action="append",
        default=[],
        metavar="NAME=FILE",
        help="a covariate to read from a GeoTIFF or NetCDF, at data and targets; may be repeated",
    )


def _error_option(add: Callable[..., object]) -> None:
    add(
        "--errors",
        type=names,
        default=[],
        metavar="SD",
        help="the standard deviation of measurement: a number, a column, one of those for each "
        "variable, or nugget; results are of the field without the errors",
    )


def _model_options(parser: ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add(
        "--model",
        required=True,
        help=f"{', '.join(DECLARED)}; a file from fit --save; or a sum, "
        "such as 'spherical(support=4) + exponential(scale=9)'",
    )
    # For each parameter that a family declares: what it means, and to which families.
    declared: dict = defaultdict(lambda: defaultdict(list))
    for family, parameters in DECLARED.items():
        for each in parameters:
            declared[each.name][each.meaning].append(family)
    for name, meanings in declared.items():
        text = "; ".join(f"{meaning} ({', '.join(users)})" for meaning, users in meanings.items())
        add(f"--{name}", type=float, help=text)
    add(
        "--practical-range",
        type=float,
        help="instead of a scale or support: where the correlation is 0.05",
    )
    add("--variance", type=float, help="default 1")
    add("--nugget", type=float, help="added white-noise variance; default 0")
    add(
        "--ratios",
        type=numbers,
        metavar="R[,R]",
        help="anisotropy: each further axis's range over the first's",
    )
    add(
        "--angles",
        type=numbers,
        metavar="A[,A,A]",
        help="anisotropy: degrees, anticlockwise from x",
    )


def _file_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading tables")
    add = group.add_argument
    add(
        "--coords",
        type=names,
        default=(),
        metavar="X,Y",
        help="the coordinate columns; default those of a saved model, or the usual names",
    )
    either = group.add_mutually_exclusive_group().add_argument
    for choice, text in _GEOGRAPHIC.items():
        either(f"--{choice}", dest="geographic", action="store_const", const=choice, help=text)
    add(
        "--crs",
        help="the coordinates' reference system, such as EPSG:32633; with --project, the map's",
    )
    add("--encoding", help="such as cp1251, where the file does not say")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, if ambiguous")
    add("--missing", type=codes, metavar="CODE", help="no-data numbers, such as -999; or none")
    parser.add_argument("--plot", metavar="FILE", help="draw the result as .png, .pdf or .svg")


def _map_options(parser: ArgumentParser, *, targets_required: bool) -> None:
    _model_options(parser, "model")
    add = parser.add_mutually_exclusive_group(required=targets_required).add_argument
    add(
        "--points",
        metavar="FILE",
        help="a table, a .npy of shape (n, dim), or - for standard input",
    )
    add(
        "--grid",
        metavar="AXES",
        help="START:STOP:COUNT for each axis, with commas; or 256x256 for the unit square, "
        "or with --sphere for the globe",
    )
    add("--cell", type=numbers, metavar="SIZE", help="a grid of this spacing that covers the data")
    add("--like", metavar="FILE", help="the grid, reference system and mask of a raster")
    add = parser.add_argument
    add(
        "--mask",
        metavar="FILE|DISTANCE",
        help="keep the targets within polygons, on a raster's cells, or this near a datum",
    )
    add("--output", metavar="FILE", help=".csv, .npy, .nc or .tif; default CSV on standard output")
    add(
        "--record",
        metavar="FILE",
        help="write how to make the result again as .json; .nc, .tif and pictures hold it anyway",
    )
    add("--gis", action="store_true", help="lay NetCDF out as a GIS expects; --crs implies it")
    add("--name", help="the new column or variable, default value; or a prefix for maps' names")
    add(
        "--mean",
        type=numbers,
        help="one for each variable; default 0, or with data, estimated from them",
    )
    add("--marginal", choices=_MARGINAL_NAMES, help="default gaussian")
    add(
        "--marginal-parameters",
        type=numbers,
        metavar="A,B",
        help="g,h for tukey-gh; skew,tail for sinh-arcsinh",
    )
    add = parser.add_argument_group("conditioning on data").add_argument
    add("--given", metavar="FILE", help="a table with coordinates and values")
    add("--value", help="its column of values, or several as a,b; default those of a saved model")
    _error_option(add)
    add("--trend", action="store_true", help="let the mean be linear in the coordinates")
    add(
        "--block",
        type=numbers,
        metavar="DX,DY",
        help="map means over boxes of this size about the targets, in the units of --cell",
    )
    add(
        "--neighbours",
        type=int,
        help="nearest data for each target, default all; for --method vecchia, default 30",
    )
    add(
        "--quantiles",
        type=numbers,
        default=[],
        metavar="P,P",
        help="map these quantiles too, such as 0.05,0.95",
    )
    add(
        "--threshold",
        type=numbers,
        default=[],
        metavar="T,T",
        help="map the chance of exceeding these too",
    )
    _covariate_options(parser)


def _simulate_options(parser: ArgumentParser) -> None:
    _map_options(parser, targets_required=True)
    add = parser.add_argument
    add("--realizations", type=int, help="default one, or 100 for a summary")
    add(
        "--summary",
        action="store_true",
        help="with --given, write the realisations' mean and standard deviation",
    )
    add("--seed", type=int, help="default a fresh one, which is reported")
    add("--method", choices=METHODS | GRID_METHODS, default="stb")
    add(
        "--waves", type=int, default=DEFAULT_WAVES, help="default 1000, or as --scheme auto chooses"
    )
    add(
        "--scheme",
        choices=SCHEME_NAMES,
        help="default paper, or auto with --given; auto gives maps without stripes",
    )
    add(
        "--tolerance", type=float, help="allowed evaluation error in standard deviations, for speed"
    )
    add("--sweeps", type=int, help="for gibbs; default as many as it needs")


def _krige_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="?", help="a table with coordinates and values; the same as --given")
    _map_options(parser, targets_required=False)
    add("--cross-validate", action="store_true", help="predict each datum from the others")
    add("--group", metavar="COLUMN", help="cross-validate, leaving out a hole or line at a time")
    add("--validate", metavar="FILE", help="score the predictions of these held-out data")
    add(
        "--tolerance",
        type=float,
        help="allowed error of a map, such as 1e-3, for speed; a share of the model's standard "
        "deviation for means, and of its sill for variances",
    )


def _measurement_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("data", help="a table with coordinates and values, or - for standard input")
    add("--value", help="the column of values, or several as a,b; a raster of one band needs none")
    add("--bins", type=int, default=15, help="of the semivariogram; default 15")
    add("--max-distance", type=float, help="of the semivariogram; default a third of the diagonal")
    _covariate_options(parser)


def _variogram_options(parser: ArgumentParser) -> None:
    _measurement_options(parser)
    add = parser.add_argument
    add("--log", action="store_true", help="take natural logarithms of the values first")
    add(
        "--direction",
        type=numbers,
        metavar="A",
        help="degrees anticlockwise from x, or a vector; default all",
    )
    add("--angle-tolerance", type=float, default=22.5, help="degrees to either side; default 22.5")


def _fit_options(parser: ArgumentParser) -> None:
    _measurement_options(parser)
    title = "model (starting values, all optional; a nugget or anisotropy is fitted only if given)"
    _model_options(parser, title)
    add = parser.add_argument
    add(
        "--fixed",
        type=names,
        default=["mu"],
        metavar="NAMES",
        help="parameters to hold, or none; default mu",
    )
    add(
        "--likelihood",
        choices=LIKELIHOODS,
        help="vecchia is the one to prefer; default pairwise, or vecchia with several variables, "
        "--errors or censored values",
    )
    _error_option(add)
    add(
        "--neighbours",
        type=int,
        default=DEFAULT_NEIGHBOURS,
        help="default 10 for pairwise, 30 for vecchia",
    )
    add("--marginal", choices=_MARGINAL_NAMES, default="gaussian")
    add("--save", metavar="FILE", help="write the fitted model as .json, for simulate and krige")
    add("--trend", action="store_true", help="fit a linear trend in the coordinates")
    add(
        "--bootstrap",
        type=int,
        metavar="N",
        help="replicates for standard errors, intervals and the criterion",
    )
    add("--seed", type=int, help="of the bootstrap")
    add(
        "--method",
        choices=BOOTSTRAP_METHODS,
        help="of the bootstrap; cholesky is exact, and is the default for a vecchia fit of up to "
        f"{MOST_EXACT_POINTS:,} points",
    )
    add(
        "--scheme",
        choices=SCHEME_NAMES,
        help="of the bootstrap by stb; default balanced, or auto for a larger vecchia fit",
    )
    add("--waves", type=int, help="of the bootstrap by stb; by default the scheme chooses")


def _check_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data", help="a table of coordinates and realisations, or a .npy of shape (realizations, n)"
    )
    add("--points", metavar="FILE", help="the points of a .npy of realisations")
    add("--grid", metavar="AXES", help="instead, the grid of such a .npy, as for simulate")
    add(
        "--values",
        type=names,
        metavar="NAMES",
        help="the realisations' columns; default value_1, ... or all others",
    )
    _model_options(parser, "claimed model")
    add("--mean", type=float, help="default 0, or that of a saved model")
    _raster_option(add)
    add(
        "--alpha",
        type=float,
        default=0.01,
        help="the chance of failing a correct simulator; default 0.01",
    )
    add("--seed", type=int, default=0, help="of the exact reference; default 0")


def build_parser() -> ArgumentParser:
    summary = "Simulate, krige, fit and check Gaussian random fields."
    statuses = "exit status: 0 done, 1 a check failed or a fit did not converge, 2 bad input"
    epilog = "\n".join(["examples:", *EXAMPLES.values(), "", statuses])
    parser = _Parser(prog="stbcore", description=summary, epilog=epilog)
    parser.add_argument("--version", action="version", version=f"stbcore {stb.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose, add_options in (
        ("simulate", "simulate on points or on a grid", _simulate_options),
        ("krige", "predict from data, or cross-validate a model", _krige_options),
        ("variogram", "print the empirical semivariogram", _variogram_options),
        ("fit", "fit a model to data", _fit_options),
        ("check", "test any simulator's realisations against a claimed model", _check_options),
    ):
        examples = f"examples:\n{EXAMPLES[name]}"
        command = commands.add_parser(name, help=purpose, description=purpose, epilog=examples)
        add_options(command)
        _file_options(command)
    return parser
