# The plan, and the functions by which the rules look things up in it.
import os
import sys
from pathlib import Path

from invcov.experiments.config import checked_config
from invcov.experiments.errors import WorkflowError as Refusal
from invcov.experiments.results.files import digest, read_record
from invcov.experiments.workflow import code_hash, launcher, resources as sizing
from invcov.experiments.workflow.outputs import GIVEN
from invcov.experiments.workflow.plan import make_plan
from invcov.experiments.workflow.verdicts import claims_of


def named_targets():
    """Snakemake tells a workflow its targets only after reading it, too late for the plan."""
    if (cli := sys.modules.get("snakemake.cli")) and workflow.is_main_process:
        return set(cli.get_argument_parser().parse_known_args()[0].targets or ())
    return set()


TARGETS = named_targets()
CORES = workflow.resource_settings.cores or os.cpu_count()
IS_SMOKE = config.get("scale") == "smoke"  # its times mean nothing, so its jobs run side by side
SETTINGS = {"threads": 1 if IS_SMOKE else min(CORES, os.cpu_count()), **config}
try:
    if workflow.is_main_process:
        PLAN = make_plan(checked_config(SETTINGS), TARGETS)
        PLAN.forget_incomplete_drawings()
    else:  # a cluster's node sees neither the targets nor the cores that the plan was made for
        SETTINGS = read_record(checked_config(SETTINGS).folder / GIVEN)["given"]
        PLAN = make_plan(checked_config(SETTINGS))
except Refusal as error:
    sys.exit(f"error: {error}")

FOLDER = PLAN.config.folder.as_posix()
LOGS = f"{FOLDER}/work/logs"
STEP = [sys.executable, "-I", "-S", launcher.__file__]
FIGURE_CODE = code_hash.code_of_folder("invcov.figures")
CLAIMS = {name: claims for name, paper in PLAN.papers.items() if (claims := claims_of(paper))}

for experiment, datasets in PLAN.absent.items():
    if datasets and workflow.is_main_process:
        logger.warning(f"{experiment} lacks data: invcov data fetch {' '.join(datasets)}")


wildcard_constraints:
    **dict.fromkeys(("problem", "seed", "study", "method", "name", "paper", "id"), r"[^/]+"),


def hand_over():
    try:
        PLAN.hand_over(SETTINGS)
    except Refusal as error:
        sys.exit(f"error: {error}")
    if not workflow.non_local_exec:
        launcher.start_servers(PLAN.config.threads)
        # Each finished job would leave a timer that wakes the scheduler every second from then
        # on. After a hundred jobs, that takes a core from the runs that are being timed.
        workflow.scheduler.job_rate_limiter = None


def placed(names):
    return [f"{FOLDER}/{name}" for name in dict.fromkeys(names) if name]


def results_folder(wildcards):
    return FOLDER


class Planned:
    """What the plan says of a rule's jobs, which it knows by their outputs."""

    def __init__(self, pattern):
        self._pattern = pattern
        self.output = f"{FOLDER}/{pattern}"

    def _batch(self, wildcards):
        return PLAN.batch(self._pattern.format(**wildcards))

    # Not `ancient`: Snakemake would then overlook a changed fingerprint while an input is remade.
    def problems(self, wildcards):
        return placed(entry.problem_file for entry in self._batch(wildcards).entries)

    def optima(self, wildcards):
        return placed(entry.optima_file for entry in self._batch(wildcards).entries)

    def earlier_runs(self, wildcards):
        return placed(self._batch(wildcards).after)

    def fingerprint(self, wildcards):
        return PLAN.fingerprint(self._batch(wildcards).output)

    def threads(self, wildcards):
        return max(entry.job.threads for entry in self._batch(wildcards).entries)

    def whole_machine(self, wildcards):
        """So that no other job disturbs the clock. On a cluster the profile sees to it."""
        if all(entry.is_shared for entry in self._batch(wildcards).entries):
            return 1
        on_cluster = workflow.non_local_exec or workflow.remote_exec
        return PLAN.config.threads if on_cluster or IS_SMOKE else CORES

    def memory(self, wildcards):
        return sizing.memory_mib(self._batch(wildcards))

    def runtime(self, wildcards):
        return sizing.runtime_minutes(self._batch(wildcards))


def records_of(experiments):
    return placed(name for experiment in experiments for name in PLAN.batches_of(experiment))


def drawn_experiment(kind, wildcards):
    return PLAN.drawings[f"work/drawn/{kind}/{wildcards.id}.json"].experiment


def records_to_draw(kind):
    return lambda wildcards: records_of([drawn_experiment(kind, wildcards)])


def category_of(kind):
    return lambda wildcards: PLAN.experiments[drawn_experiment(kind, wildcards)].paper


def records_to_test(wildcards):
    return records_of(name for claim in CLAIMS[wildcards.paper] for name in claim.needs)


def drawn_files(experiment=None):
    drawings = (one for one in PLAN.drawings.values() if experiment in (None, one.experiment))
    return placed(name for one in drawings for name in (*one.files, one.summary))


def claim_files():
    return placed(f"claims/{name}.csv" for name in CLAIMS)


def final_outputs(wildcards):
    """Snakemake remakes a deleted file only if it is asked for."""
    tables = (f"{name}.csv" for name in ("runs", "traces", "measurements", "claims"))
    ends = placed(["report.html", "provenance.json", *tables])
    return [*ends, *drawn_files(), *claim_files(), *records_of(PLAN.chosen)]
