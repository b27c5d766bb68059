"""Counted operations as a cost. `columns` is a row or a table, with `flops` and `blocked_flops`."""

from typing import Any

# A processor does the operations of dense products and factorisations up to this many times as
# fast as others. What holds with no discount and with this one holds on any machine in between.
BLOCKED_SPEEDUP = 20
WORK_AXIS = f"work (flops, blocked ones at 1/{BLOCKED_SPEEDUP})"


def discounted(columns: Any) -> Any:
    """The *work*: operations, of which a blocked one counts as a twentieth."""
    return columns["flops"] - columns["blocked_flops"] * (1 - 1 / BLOCKED_SPEEDUP)


def both_counts(columns: Any) -> tuple[Any, Any]:
    return columns["flops"], discounted(columns)
