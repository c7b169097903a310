import fcntl
import math
from pathlib import Path

from workflows.settings import ROOT, read_yaml, source_digest

RESULTS = f"results/{SETTINGS['preset']}"
FIGURES = f"figures/{SETTINGS['preset']}"
LOGS = f"{RESULTS}/logs"
SEED = SETTINGS["seed"]
PRINTED = read_yaml(ROOT / "scenarios" / "printed.yaml")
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
    size=r"\d+",


def caption(name):
    return str(ROOT / "paper" / "captions" / f"{name.partition('_{')[0]}.rst")


def figure(name, category):
    """The two outputs of a drawing rule."""
    png = report(f"{FIGURES}/{name}.png", caption=caption(name), category=category)
    return {"png": png, "pdf": f"{FIGURES}/{name}.pdf"}


def table(name, category):
    """The two outputs of a rule that makes a summary table."""
    csv = report(f"{RESULTS}/{name}.csv", caption=caption(name), category=category)
    return {"csv": csv, "tex": f"{RESULTS}/{name}.tex"}


def summaries(*names):
    return [f"{RESULTS}/{name}.csv" for name in names]


def pictures(*names):
    return [f"{FIGURES}/{name}.png" for name in names]


def publishable(wildcards):
    if SETTINGS != load_settings({"preset": "paper"}):
        raise WorkflowError("only an unaltered run of the paper preset can be published")
    extras = [f"{RESULTS}/report.pdf", f"{RESULTS}/provenance.json", *summaries("discrepancies", "costs")]
    return STUDY_TABLES + extras + GATES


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
