"""Models, seeds and points, made the same way in every study."""

import hashlib
from typing import Any

import numpy as np

import stbcore as stb
from stbcore.models.base import Model
from stbcore.runtime.checks import Array

_SYMBOLS = {
    "Matern": "M",
    "Kummer": "K",
    "GeneralizedWendland": "GW",
    "Hypergeometric": "H",
    "GaussHypergeometric": "GH",
}


def build_model(entry: dict[str, Any], **changes: Any) -> Model:
    return getattr(stb, entry["family"])(**entry["parameters"] | changes)


def model_label(model: Model) -> str:
    """Such as GW(0, 6, 0.1), with the parameters in the paper's order."""
    symbol = _SYMBOLS[type(model).__name__]
    names = ("nu", "mu", *(["ell"] if symbol == "GH" else []), model._length_name)
    values = ", ".join(f"{getattr(model, name):g}" for name in names if hasattr(model, name))
    return f"{symbol}({values})" + ("" if model.dim == 2 else f" d={model.dim}")


def seed_for(seed: int, *labels: object) -> np.random.SeedSequence:
    """An independent seed for each purpose, whatever the sharding or the order of jobs."""
    digest = hashlib.sha256("/".join(map(str, labels)).encode()).digest()
    return np.random.SeedSequence(seed, spawn_key=(int.from_bytes(digest[:16], "little"),))


def uniform_points(count: int, seed: np.random.SeedSequence, dim: int = 2) -> Array:
    return np.random.default_rng(seed).random((count, dim))
