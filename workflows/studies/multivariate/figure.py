"""Maps of the first case's first two variables, above each case's direct and cross-semivariograms."""

import itertools
from pathlib import Path

import numpy as np

from workflows.lib.job import run_job
from workflows.lib.style import SERIES, new_figure, save


def draw(arrays: Path, png: Path, pdf: Path) -> None:
    found, figure = dict(np.load(arrays)), new_figure(9, 7.4)
    top, bottom = figure.subfigures(2, height_ratios=[1, 1.05], squeeze=False)[:, 0]
    labels = found[f"{found['cases'][0]}_labels"]
    for index, axes in enumerate(top.subplots(1, 2)):
        image = axes.imshow(found["maps"][..., index].T, origin="lower", cmap="RdBu_r", vmin=-3, vmax=3)
        axes.set(title=labels[index], xticks=[], yticks=[])
    top.colorbar(image, ax=top.axes, shrink=0.8, label="standard deviations")
    top.suptitle(f"One realisation of two variables, with a correlation of {found['correlation']:g} at one site")

    for name, axes in zip(found["cases"], bottom.subplots(1, len(found["cases"]), squeeze=False)[0], strict=True):
        labels = found[f"{name}_labels"]
        pairs = [(i, i) for i in range(len(labels))] + list(itertools.combinations(range(len(labels)), 2))
        for (i, j), colour in zip(pairs, itertools.cycle(SERIES)):
            label, style = (f"{i + 1}: {labels[i]}", "-") if i == j else (f"{i + 1} with {j + 1}", "--")
            axes.plot(found["lags"], found[f"{name}_theory"][:, i, j], style, color=colour, linewidth=1, label=label)
            axes.plot(found["distances"], found[f"{name}_means"][:, i, j], "o", color=colour)
        axes.axhline(0, color="black", linewidth=0.4)
        axes.set(xlabel="distance", xlim=(0, None))
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, fontsize=7, columnspacing=1)
    bottom.axes[0].set_ylabel("semivariogram")
    save(figure, png, pdf)


if __name__ == "__main__":
    run_job(globals()["snakemake"], draw)
