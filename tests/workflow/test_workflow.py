import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from tests.helpers import ROOT

LEADS = {
    "gasper-truncation",
    "gasper-scenarios",
    "kummer-scales",
    "kummer-mixing-scale",
    "kummer-density-long-range",
    "h-uncovered-region",
    "finite-l-spread",
    "spde-range",
}


def command(folder, *arguments, config=()):
    place = ["--snakefile", ROOT / "Snakefile", "--directory", folder]
    return [sys.executable, "-m", "snakemake", *place, *arguments, "--config", "preset=quick", *config]


def snakemake(folder, *arguments, config=()):
    done = subprocess.run(command(folder, *arguments, config=config), capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_quick_preset_from_an_empty_folder(tmp_path):
    """One run serves every check of it: killed and resumed, on more cores than exist, with a user's scenario."""
    title = "=$x_1 #[ & 5%"
    (tmp_path / "mine.yaml").write_text(
        f"scenarios: [{{id: mine, title: '{title}', family: Matern, parameters: {{nu: 1, scale: 5e-2, dim: 3}}}}]"
    )
    config, results = [f"scenarios={tmp_path / 'mine.yaml'}"], tmp_path / "results" / "quick"

    first = subprocess.Popen(
        command(tmp_path, "semivariograms", "--cores", "2", config=config),
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        while first.poll() is None and not list(results.glob("scenarios/[!.]*.npz")):
            time.sleep(0.2)
        status, log = snakemake(tmp_path, "--cores", "1", config=config)
        assert status and "another run is writing" in log
    finally:
        os.killpg(first.pid, signal.SIGKILL)
        first.wait()
    status, log = snakemake(tmp_path, "--cores", "16", config=config)
    assert status == 0, log[-4000:]

    accuracy = pd.read_csv(results / "accuracy.csv")
    assert accuracy["scenario"].nunique() == 15 and (accuracy[accuracy["exact"]]["verdict"] == "pass").all()
    claims = pd.read_csv(results / "claims.csv", index_col="id")
    assert list(claims) == ["section", "claim", "printed", "measured", "tolerance", "verdict", "evidence"]
    assert claims.index.is_unique and set(claims.index) >= LEADS
    assert claims[claims["verdict"] == "not-checked"]["measured"].str.contains("hardware|supplement").all()
    assert (claims.loc[sorted(LEADS - {"finite-l-spread"}), "verdict"] == "differs").all()
    identities = claims[claims["evidence"].str.startswith("audit.csv") & ~claims.index.isin(LEADS)]
    assert len(identities) > 40 and (identities["verdict"] == "confirmed").all()
    assert set(pd.read_csv(results / "changes.csv")["status"]) == {"unpublished"}
    assert (results / "report.pdf").read_bytes().startswith(b"%PDF")
    assert {path.stem for path in (tmp_path / "figures" / "quick").glob("*.pdf")} >= {
        "semivariograms_custom",
        "maps",
        "timing",
    }
    assert pd.read_csv(results / "scenarios_custom.csv")["title"][0] == "'" + title
    assert r"=\$x\_1 \#[ \& 5\%" in (results / "scenarios_custom.tex").read_text()

    assert "Nothing to be done" in snakemake(tmp_path, "--dry-run", config=config)[1]
    status, log = snakemake(tmp_path, "--report", tmp_path / "report.html", config=config)
    assert status == 0 and "computed verdicts" in (tmp_path / "report.html").read_text(), log[-2000:]

    shard = results / "envelope" / "paper" / "matern-1.csv"
    before = shard.read_bytes()
    assert snakemake(tmp_path, shard.relative_to(tmp_path), "--force", "--cores", "1", config=config)[0] == 0
    assert shard.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "config", "message"),
    [(["publish"], [], "only an unaltered run"), ([], ["sed=1"], "'sed' was unexpected")],
)
def test_refusals(arguments, config, message, tmp_path):
    status, log = snakemake(tmp_path, *arguments, "--dry-run", config=config)
    assert status and message in log
