"""The simulated image's test cells by our solver and by GPBoost's joint prediction, in turns."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from stbcore.inference.fitting import fit
from stbcore.kriging.conditioned import condition
from stbcore.models.base import Model
from stbcore.models.classical import Exponential
from stbcore.runtime import Array, thread_count
from workflows.lib.job import run_job
from workflows.lib.measure import machine, seconds
from workflows.lib.tables import write_table
from workflows.studies.competition.images import read_image

_NEIGHBOURS = 30  # As in our own Vecchia fits.
# GPBoost's default, which is twice that, and a number that brings its error down to ours.
_PREDICTING_NEIGHBOURS = (60, 100)
_ROUNDS = 3


def time_predictions(data: Path, csv: Path, tex: Path) -> None:
    """Both get the same exponential model. Our time has all our set-up, and GPBoost's has none."""
    import gpboost

    image = read_image(data)
    points, values = image.training_data()
    # GPBoost predicts each target from earlier ones, and does far worse in the image's own order.
    order = np.random.default_rng(0).permutation(image.is_test.sum())
    targets = image.points(image.is_test)[order]
    truth = image.truth[image.is_test][order]
    found = fit(Exponential(0.5, nugget=0.1), points, values, likelihood="vecchia")
    model = found.model
    process = gpboost.GPModel(
        gp_coords=points,
        cov_function="exponential",
        gp_approx="vecchia",
        num_neighbors=_NEIGHBOURS,
        num_parallel_threads=thread_count(),
    )
    assert isinstance(model, Model)
    parameters = np.array([model.nugget, model.variance, model.length])

    def ours() -> Array:
        return condition(model, points, values, mean=found.mean).predict(targets).mean

    def theirs(neighbours: int) -> Array:
        process.set_prediction_data(
            vecchia_pred_type="order_obs_first_cond_all", num_neighbors_pred=neighbours
        )
        residuals = values - found.mean
        result = process.predict(y=residuals, gp_coords_pred=targets, cov_pars=parameters)
        return found.mean + result["mu"]

    tasks: dict[str, Callable[[], Array]] = {"stbcore, all the data": ours}
    for count in _PREDICTING_NEIGHBOURS:
        tasks[f"GPBoost, joint Vecchia, {count} neighbours"] = partial(theirs, count)
    errors = [task() - truth for task in tasks.values()]
    times = np.median([list(map(seconds, tasks.values())) for _ in range(_ROUNDS)], axis=0)
    columns = {
        "method": list(tasks),
        "rmse": np.sqrt(np.square(errors).mean(axis=1)),
        "seconds": times,
        "over_ours": times / times[0],
        "machine": machine(),
    }
    write_table(columns, csv, tex)


if __name__ == "__main__":
    run_job(globals()["snakemake"], time_predictions)
