import os
import sys

from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

min_version("9.0")

# Jobs import this checkout's code, even where another copy is installed.
sys.path.insert(0, workflow.basedir)
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [workflow.basedir, os.environ.get("PYTHONPATH")]))

from workflows.settings import SettingsError, load_scenarios, load_settings

try:
    SETTINGS = load_settings(config)
    SCENARIOS = load_scenarios(SETTINGS.get("scenarios"))
except SettingsError as error:
    raise WorkflowError(str(error)) from None


include: "workflows/rules/common.smk"
include: "workflows/rules/envelope.smk"
