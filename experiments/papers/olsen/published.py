"""Olsen, Oztoprak, Nocedal and Rennie, NIPS 2012, Table 2."""

from pathlib import Path
from typing import NamedTuple

from invcov.experiments.published_tables import rows_of

CASE = ["p", "true_density", "penalty"]  # the columns that make a key of TABLE_2
PENALTIES = (0.5, 0.1, 0.05, 0.01)
PROBLEMS = ((500, 0.024), (500, 0.201), (1000, 0.035), (1000, 0.11), (2000, 0.01), (2000, 0.187))
NEWTON_LIKE = ("nl-fista", "nl-coord", "obn-cg", "obn-cg-d", "obn-lbfgs")
# The paper's ALM column was made with Boyd's ADMM software, and its last with QUIC's own.
COLUMNS = (*NEWTON_LIKE, "admm", "quic")


class OlsenCell(NamedTuple):
    """One problem at one penalty. The tuples follow COLUMNS; inf is over 5,000 seconds."""

    percent: float
    condition: float
    iterations: tuple[float, ...]
    seconds: tuple[float, ...]


_ROWS = rows_of(Path(__file__).with_name("table-2.txt"))
TABLE_2 = {
    case: OlsenCell(percent, condition, iterations, seconds)
    for case, (percent, condition), iterations, seconds in _ROWS
}
# The cases that the workstation scale races in full. In the one with no iterations, the solution is
# the diagonal start.
LEAST_PENALTY = {500: 0.05, 1000: 0.1, 2000: 0.5}  # cost grows with p and as the penalty falls
RACES = [c for c, cell in TABLE_2.items() if c[2] >= LEAST_PENALTY[c[0]] and cell.iterations[0]]
# Here it can afford only the methods without an inner loop.
PARTLY_RACED = [case for case in TABLE_2 if case[0] == 500 and case not in RACES]
SPARSE = [case for case in RACES if TABLE_2[case].percent < 1]  # all five that the paper has
