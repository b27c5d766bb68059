"""The limits that Linux control groups put on this process, as Slurm, systemd and containers do.

A limit on any ancestor of the process's group binds too, so every level is read.
"""

import math
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIP, MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _number(path: Path, position: int = 0) -> int | None:
    """None where there is no such file, or it says "max" or -1."""
    word = "".join(_words(path)[position : position + 1])
    return int(word) if word.isdigit() else None


def _groups(controller: str) -> Iterator[Path]:
    """The folders of our group and its ancestors. Inside a container, only the root exists."""
    for line in _words(MEMBERSHIP):
        controllers, _, group = line.partition(":")[2].partition(":")
        if group.startswith("/") and (not controllers or controller in controllers.split(",")):
            own = Path(group[1:])
            yield from (MOUNT / controllers / level for level in (own, *own.parents))


def spare_bytes() -> float:
    """What the tightest group has left. Cached files count as free, since Linux drops them."""
    spare = math.inf
    for group in _groups("memory"):
        limit = _number(group / "memory.max") or _number(group / "memory.limit_in_bytes")
        if limit is not None:
            used = _number(group / "memory.current") or _number(group / "memory.usage_in_bytes")
            words = _words(group / "memory.stat")
            stat = dict(zip(words[::2], words[1::2], strict=False))
            kinds = ("active_file", "inactive_file")
            cached = sum(int(stat.get(f"total_{kind}", stat.get(kind, 0))) for kind in kinds)
            spare = min(spare, limit - max((used or 0) - cached, 0))
    return spare


def core_quota() -> int | None:
    """The processor time that the tightest group allows, in whole cores."""
    quotas = []
    for group in _groups("cpu"):
        quota = _number(group / "cpu.max") or _number(group / "cpu.cfs_quota_us")
        period = _number(group / "cpu.max", 1) or _number(group / "cpu.cfs_period_us")
        if quota and period:
            quotas.append(math.ceil(quota / period))
    return min(quotas, default=None)
