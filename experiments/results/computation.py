"""A name for what a job computes, by which its results are found in another folder.

A run's key changes with every edit of the code and with every limit. This name does not, so two
runs that bear it should end at the same objective, after the same iterations and the same work.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any

from invcov.experiments.results.files import digest
from invcov.experiments.spec import Job

# How a job is timed, watched and limited, and with which code. A replicate's seed is its problem's.
CIRCUMSTANCES = frozenset(
    {"replicate", "threads", "timed", "repeats", "repeat_below", "trace", "inspect"}
    | {"time_limit", "work_limit", "behind", "lost_by", "version", "files"}
)
DIGITS = 12  # a penalty from a logarithmic grid may differ in its last bits between machines


def _plain(value: Any) -> Any:
    """Fields at their defaults are left out, so that a new field renames nothing."""
    if is_dataclass(value):
        return {
            item.name: own
            for item in fields(value)
            if item.name not in CIRCUMSTANCES and "descriptive" not in item.metadata
            if (own := _plain(getattr(value, item.name))) not in (_plain(item.default), {})
        }
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{value:.{DIGITS}g}"
    return value


def computation(job: Job) -> str:
    """A hash of its problem and seed, penalty, method, options, model and stopping rule."""
    return digest(type(job).__name__, _plain(job))
