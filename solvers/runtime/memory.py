"""How much memory a solve may take."""

from pathlib import Path

from invcov.solvers.errors import InputError

GIB = 2**30
ALWAYS_AVAILABLE = 64 * 2**20  # asking the system costs more than solving a problem this small


def available_bytes() -> int:
    """The least of free memory, a container's allowance and the address-space limit."""
    import psutil

    process = psutil.Process()
    usage = process.memory_info()
    limits = [psutil.virtual_memory().available]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()) - usage.rss)
        except (OSError, ValueError):  # no such controller, or "max"
            continue
    if hasattr(psutil, "RLIMIT_AS") and (soft := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(soft - usage.vms)
    return max(min(limits), 0)


def budget(limit: float | None) -> float:
    return available_bytes() if limit is None else limit


def fits(needed: float, limit: float | None) -> bool:
    return (limit is None and needed <= ALWAYS_AVAILABLE) or needed <= budget(limit)


def describe(size: float) -> str:
    return f"{size / GIB:.3g} GiB" if size >= GIB else f"{size / 2**20:.3g} MiB"


def require(needed: float, limit: float | None, what: str, advice: str) -> None:
    if not fits(needed, limit):
        source = "is available" if limit is None else "is allowed by memory_limit"
        raise InputError(
            f"{what} needs about {describe(needed)} of memory, "
            f"and {describe(budget(limit))} {source}. {advice}"
        )
