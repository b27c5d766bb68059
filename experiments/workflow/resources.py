"""What a batch asks of a cluster's scheduler."""

import math

from invcov.experiments.running.runner import Batch
from invcov.experiments.spec import Job, Run
from invcov.solvers.precision.registry import REGISTRY

BASE_BYTES = 2**30
JUDGE_ARRAYS = 8  # S, the iterate as sparse and as dense, its factor, its inverse, a dual point
UNKNOWN_ARRAYS = 12
BYTES_PER_SAMPLED_VARIABLE = 16_000
SAMPLED_WORKSPACE = 4 * 2**30


def _bytes(job: Job) -> float:
    size = job.problem.size if job.problem else 0
    method = REGISTRY.get(job.method) if isinstance(job, Run) else None
    dense = 8 * size**2 * (JUDGE_ARRAYS + (method.arrays if method else UNKNOWN_ARRAYS))
    needs_matrix = method is not None and method.arrays > 0 and isinstance(job, Run)
    if job.problem and job.problem.form == "samples":
        sampled = SAMPLED_WORKSPACE + BYTES_PER_SAMPLED_VARIABLE * size
        if not needs_matrix or size > 30_000:  # beyond this a dense method is there to fail
            return min(dense, sampled)
    return dense


def memory_mb(batch: Batch) -> int:
    largest = batch.memory or max(_bytes(entry.job) for entry in batch.entries)
    return math.ceil((BASE_BYTES + largest) / 1e6)


def runtime_minutes(batch: Batch) -> int:
    """Twice the limits, since the clock stands while the judge works, and time to set up."""
    return 10 + math.ceil(sum(2 * entry.job.time_limit + 5 for entry in batch.entries) / 60)
