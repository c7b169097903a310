import fcntl
import math
from pathlib import Path

from workflows.settings import ROOT, source_digest

RESULTS = f"results/{SETTINGS['preset']}"
FIGURES = f"figures/{SETTINGS['preset']}"
LOGS = f"{RESULTS}/logs"
SEED = SETTINGS["seed"]
ENVIRONMENT = str(ROOT / "workflows" / "environment.yaml")

# Results are stale once the code behind them changes. Drawing has its own digest, so it never reruns a simulation.
SIMULATION = ("stbcore/runtime/*.py", "stbcore/models/*.py", "stbcore/fields/*.py", "stbcore/baselines/*.py")
CODE = source_digest(*SIMULATION, "stbcore/simulation.py", "stbcore/diagnostics/*.py", "workflows/scripts/common.py")
STYLE = source_digest("workflows/scripts/figures/style.py")


wildcard_constraints:
    scenario="[A-Za-z0-9_-]+",
    group="[A-Za-z0-9_-]+",
    model="[A-Za-z0-9_]+",
    scheme="paper|balanced",
    shard=r"\d+",


def figure(name, category):
    """The two outputs of a drawing rule."""
    caption = str(ROOT / "paper" / "captions" / f"{name.replace('_{group}', '')}.rst")
    png = report(f"{FIGURES}/{name}.png", caption=caption, category=category)
    return {"png": png, "pdf": f"{FIGURES}/{name}.pdf"}


def table(name, category):
    """The two outputs of a rule that makes a summary table."""
    caption = str(ROOT / "paper" / "captions" / f"{name.replace('_{group}', '')}.rst")
    csv = report(f"{RESULTS}/{name}.csv", caption=caption, category=category)
    return {"csv": csv, "tex": f"{RESULTS}/{name}.tex"}


def lock_results():
    """Unlike Snakemake's lock, this one ends with its process, so a killed run needs no unlocking."""
    Path(RESULTS).mkdir(parents=True, exist_ok=True)
    descriptor = os.open(f"{RESULTS}/.lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise WorkflowError(f"another run is writing to {RESULTS}") from None
    except OSError:
        logger.warning(f"{RESULTS} cannot be locked on this file system; start only one run at a time.")


def envelope_study(scheme):
    """The balanced scheme repeats the envelope study at the smaller size of the study of L."""
    smaller = {key: SETTINGS["wave_count"][key] for key in ("replications", "references", "per_shard")}
    return SETTINGS["envelope"] | (smaller if scheme == "balanced" else {})


def envelope_shards(wildcards):
    study = envelope_study(wildcards.scheme)
    shards = range(math.ceil(study["replications"] / study["per_shard"]))
    return [f"{RESULTS}/envelope/{wildcards.scheme}/{name}-{shard}.csv" for name in study["models"] for shard in shards]
