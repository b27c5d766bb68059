"""What a batch asks of a cluster's scheduler."""

import math

from invcov.experiments.models import MODELS
from invcov.experiments.running.allowance import run_seconds, setup_seconds
from invcov.experiments.running.batch import Batch
from invcov.experiments.spec import Job, Measurement, Race, Run, run_of

BASE_BYTES = 2**30  # Python, Snakemake and a peer's interpreter
JUDGE_ARRAYS = 8  # S, the iterate as sparse and as dense, its factor, its inverse, a dual point
UNKNOWN_ARRAYS = 12  # as much as the hungriest of our own methods
BYTES_PER_SAMPLED_VARIABLE = 16_000  # at least: a few copies of its values, and a sparse factor
BYTES_PER_SAMPLED_VALUE = 80  # more observations come with denser graphs
SAMPLED_WORKSPACE = 4 * 2**30
DENSE_UP_TO_SIZE = 30_000  # beyond this a dense method is there to fail
START_MINUTES = 10  # for loading, and for a slow file system


def _bytes(job: Job) -> float:
    if isinstance(job, Measurement) and job.memory_gib is not None:
        return job.memory_gib * 2**30
    if job.problem is None:
        return SAMPLED_WORKSPACE
    size = job.problem.size
    method = MODELS[job.model].methods.get(job.method) if isinstance(job, Run) else None
    dense = 8 * size**2 * (JUDGE_ARRAYS + (method.arrays if method else UNKNOWN_ARRAYS))
    if isinstance(job, Run) and job.arguments:
        groups = job.arguments.get("groups", 1)
        return dense * (groups if isinstance(groups, int) else len(groups))
    needs_matrix = method is not None and not method.is_matrix_free and method.name != "auto"
    if job.problem.form == "samples" and (not needs_matrix or size > DENSE_UP_TO_SIZE):
        by_values = BYTES_PER_SAMPLED_VALUE * (job.problem.parameters.get("n") or 0)
        return min(dense, SAMPLED_WORKSPACE + max(BYTES_PER_SAMPLED_VARIABLE, by_values) * size)
    return dense


def memory_mib(batch: Batch) -> int:
    """Snakemake calls it `mem_mb`, but Slurm reads it as MiB."""
    largest = batch.memory or max(_bytes(entry.job) for entry in batch.entries)
    return math.ceil((BASE_BYTES + largest) / 2**20)


def _seconds(job: Job) -> float:
    if isinstance(job, Race):  # its limit is for each call
        return 3 * job.time_limit + (job.repeats - 1) * min(job.time_limit, job.repeat_below)
    run = run_of(job)
    is_judged = run is not None and run.judged  # the clock stands while the judge works
    return 2 * job.time_limit if is_judged else run_seconds(job)


def runtime_minutes(batch: Batch) -> int:
    needed = _seconds if batch.has_runs else setup_seconds
    seconds = sum(needed(entry.job) + 5 for entry in batch.entries if not entry.is_shared)
    return START_MINUTES + math.ceil(seconds / 60)
