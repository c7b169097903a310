import os
import sys

from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

min_version("9.0")

# Jobs import this checkout's code, even where another copy is installed.
sys.path.insert(0, workflow.basedir)
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [workflow.basedir, os.getenv("PYTHONPATH")])))

from workflows.settings import SettingsError, load_scenarios, load_settings

try:
    SETTINGS = load_settings(config)
    SCENARIOS = load_scenarios(SETTINGS.get("scenarios"))
except SettingsError as error:
    raise WorkflowError(str(error)) from None


include: "workflows/rules/common.smk"
include: "workflows/rules/semivariograms.smk"
include: "workflows/rules/envelope.smk"
include: "workflows/rules/timing.smk"
include: "workflows/rules/maps.smk"
include: "workflows/rules/audit.smk"
include: "workflows/rules/wave_count.smk"
include: "workflows/rules/application.smk"
include: "workflows/rules/report.smk"


report: "paper/captions/workflow.rst"


onstart:
    lock_results()


rule all:
    default_target: True
    input:
        f"{RESULTS}/report.pdf",
        GATES,


rule semivariograms:
    input:
        summaries(*(f"scenarios_{group}" for group in GROUPS)),
        pictures(*(f"semivariograms_{group}" for group in GROUPS)),
        f"{RESULTS}/semivariograms.passed",


rule application:
    input:
        summaries("application"),
        pictures("application"),
