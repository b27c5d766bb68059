import os
import shlex
import sys

from invcov.experiments import fingerprint, resources as sizing
from invcov.experiments.config import checked_config
from invcov.experiments.errors import WorkflowError as Refusal
from invcov.experiments.plan import make_plan

CORES = workflow.resource_settings.cores or os.cpu_count()
IS_SMOKE = config.get("scale") == "smoke"  # its times mean nothing, so its jobs run side by side
try:
    SETTINGS = checked_config({"threads": 1 if IS_SMOKE else min(CORES, os.cpu_count()), **config})
    PLAN = make_plan(SETTINGS)
except Refusal as error:
    sys.exit(f"error: {error}")

FOLDER, WORK = SETTINGS.folder.as_posix(), PLAN.work.as_posix()
STEP = f"{shlex.quote(sys.executable)} -m invcov.experiments.steps"


wildcard_constraints:
    batch=r"[\w.-]+",
    id=r"[\w-]+",


onstart:
    try:
        PLAN.hand_over()
    except Refusal as error:
        sys.exit(f"error: {error}")


rule all:
    default_target: True
    localrule: True
    input:
        f"{FOLDER}/report.html",


include: "measure.smk"
include: "present.smk"
