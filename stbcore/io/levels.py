"""A saved model for data that lack some of the categories that it was fitted to."""

from dataclasses import replace

import numpy as np

from stbcore.io.frame import Frame
from stbcore.io.saved_model import SavedModel


def in_frame(saved: SavedModel, frame: Frame) -> SavedModel:
    """With the frame that reading the data gave. Each level that is left keeps its mean."""
    fitted = saved.frame
    if fitted is None or fitted.categories == frame.categories:
        return replace(saved, frame=frame)
    remaining = iter(saved.coefficients.T)
    mean = saved.mean
    coefficients = []
    for name in fitted.covariates:
        if name not in fitted.categories:
            coefficients.append(next(remaining))
            continue
        # The first level is the reference, whose mean is the constant.
        first, *others = fitted.categories[name]
        effects = {first: 0.0} | {level: next(remaining) for level in others}
        reference, *kept = frame.categories[name]
        mean = mean + effects[reference]
        coefficients += [effects[level] - effects[reference] for level in kept]
    table = np.reshape(coefficients, (-1, *saved.model.value_shape)).T
    return replace(saved, mean=mean, coefficients=table, frame=frame)
