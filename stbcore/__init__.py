"""Gaussian random fields by spectral turning bands, with the tools to check them and to fit them.

Each name is imported on first use, so a program that only simulates does not load the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stbcore.diagnostics.conformity import check
    from stbcore.diagnostics.envelope import envelope_test
    from stbcore.diagnostics.semivariogram import semivariogram
    from stbcore.fields.field import Field, draw_field
    from stbcore.fields.stripes import shows_stripes
    from stbcore.inference.bootstrap import bootstrap
    from stbcore.inference.fitting import fit
    from stbcore.inference.result import Fit
    from stbcore.io.frame import Frame
    from stbcore.io.model_file import load
    from stbcore.io.reading import read_measurements, read_places
    from stbcore.io.saved_model import SavedModel
    from stbcore.io.sphere import on_sphere
    from stbcore.kriging.conditioned import Conditioned, condition
    from stbcore.models.base import Model
    from stbcore.models.classical import Exponential, Spherical, SquaredExponential
    from stbcore.models.hypergeometric import (
        GaussHypergeometric,
        GeneralizedWendland,
        Hypergeometric,
    )
    from stbcore.models.kummer import Kummer
    from stbcore.models.marginals import LogNormal, SinhArcsinh, TukeyGH
    from stbcore.models.matern import Matern
    from stbcore.models.multivariate import Multivariate
    from stbcore.models.nested import Nugget
    from stbcore.simulators.simulate import simulate, simulate_grid

__version__ = "0.1.0"

_EXPORTS = {
    "diagnostics.conformity": ("check",),
    "diagnostics.envelope": ("envelope_test",),
    "diagnostics.semivariogram": ("semivariogram",),
    "fields.field": ("Field", "draw_field"),
    "fields.stripes": ("shows_stripes",),
    "inference.bootstrap": ("bootstrap",),
    "inference.fitting": ("fit",),
    "inference.result": ("Fit",),
    "io.frame": ("Frame",),
    "io.model_file": ("load",),
    "io.reading": ("read_measurements", "read_places"),
    "io.saved_model": ("SavedModel",),
    "io.sphere": ("on_sphere",),
    "kriging.conditioned": ("Conditioned", "condition"),
    "models.base": ("Model",),
    "models.classical": ("Exponential", "Spherical", "SquaredExponential"),
    "models.hypergeometric": ("GaussHypergeometric", "GeneralizedWendland", "Hypergeometric"),
    "models.kummer": ("Kummer",),
    "models.marginals": ("LogNormal", "SinhArcsinh", "TukeyGH"),
    "models.matern": ("Matern",),
    "models.multivariate": ("Multivariate",),
    "models.nested": ("Nugget",),
    "simulators.simulate": ("simulate", "simulate_grid"),
}
__all__ = sorted(name for names in _EXPORTS.values() for name in names)


def __getattr__(name: str) -> object:
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(import_module(f"stbcore.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'stbcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
