"""Every choice that `auto` makes. The first row whose conditions hold decides.

Asked of         Conditions                                              Choice
---------------  ------------------------------------------------------  ----------------------
`Samples`        under SPARSE_FROM variables, and S fits in memory       form S
                 otherwise                                               screen without S
the problem      S is formed, one positive penalty, tol from SMALL_TOL,
                 no limit or callback, and
                   up to SMALL_UP_TO variables                           `small.py`
                   up to SHORT_UP_TO, with few pairs above the penalty   `short.py`
                   and no W to start from
                 otherwise, or if these give up                          the rows below
each component   a penalty matrix, or a penalty of 0                     `mixed-glasso`
                 the dense method's arrays would not fit                 `sparse-glasso`
                 `short.py` has found W's rows long                      `mixed-glasso`
                 from SPARSE_FROM variables, if |S| passes the penalty   `sparse-glasso`'s
                 on under SPARSE_SHARE of the pairs; from WIDE_FROM,     sweeps; `mixed-glasso`
                 on under WIDE_SHARE                                     if they stall
                 otherwise                                               `mixed-glasso`
"""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from invcov.solvers.engine.iterate import Solution
from invcov.solvers.engine.method import Method, NoOptions, Stage
from invcov.solvers.engine.settings import Settings
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.precision.method import PrecisionMethod
from invcov.solvers.precision.methods import mixed_glasso, sparse_glasso
from invcov.solvers.precision.short import short_solution
from invcov.solvers.precision.small import small_solution
from invcov.solvers.precision.whole import Part, WholeProblem
from invcov.solvers.runtime import memory
from invcov.solvers.screening.sources import MatrixSource

DENSE, SPARSE = mixed_glasso.METHOD, sparse_glasso.METHOD
SMALL_UP_TO = 128  # variables; up to here, blocks and the driver cost more than the sweeps
SMALL_TOL = 1e-9  # the least tol that single precision reliably reaches
SHORT_UP_TO = 6000  # variables; up to here an exact factor is quick, however it fills in
SHORT_ROWS, SHORT_DEGREE = 16, 0.28  # rows of S that are sampled; their mean degree over sqrt(p)
SPARSE_FROM = 2000  # variables; below this the dense method is quick whatever W looks like
SPARSE_SHARE = 0.006  # with more, gathering each group's neighbours costs more than it saves
WIDE_FROM, WIDE_SHARE = 8000, 0.1  # by then, even many neighbours are a small part of a row


def is_worth_forming(size: int, method: Method, settings: Settings) -> bool:
    """A small S is quicker to form than to screen, for `auto` as for any dense method."""
    if method.is_matrix_free or size >= SPARSE_FROM:
        return False
    return memory.fits(8 * (method.arrays + 1) * size**2, settings.memory_limit)


def _allows_shortcut(penalty: float | Floats, settings: Settings) -> bool:
    limits = (settings.max_iter, settings.time_limit, settings.memory_limit, settings.callback)
    is_plain = isinstance(penalty, float) and penalty > 0 and settings.tol >= SMALL_TOL
    return is_plain and limits == (None,) * 4 and not settings.progress


def tries_small_first(size: int, penalty: float | Floats, settings: Settings) -> bool:
    return size <= SMALL_UP_TO and _allows_shortcut(penalty, settings)


def _tries_short_first(whole: WholeProblem) -> bool:
    size, warm, source = whole.size, whole.warm, whole.source
    if not (SMALL_UP_TO < size <= SHORT_UP_TO and isinstance(source, MatrixSource)):
        return False
    if whole.pair_penalties is not None or not _allows_shortcut(whole.penalty, whole.settings):
        return False
    if warm.duals or (warm.may_be_optimal and warm.matrix is not None):
        return False
    rows = source.matrix[size // (2 * SHORT_ROWS) :: size // SHORT_ROWS]
    degree = int(np.count_nonzero(np.abs(rows) > whole.penalty)) / len(rows) - 1
    return source.is_symmetric and degree <= SHORT_DEGREE * math.sqrt(size)


class Auto(PrecisionMethod):
    """It takes no step of its own: for each block it lists the stages of other methods."""

    @property
    def closed_form_name(self) -> str:
        return DENSE.name

    def shortcut(self, whole: WholeProblem) -> Solution | None:
        if not isinstance(source := whole.source, MatrixSource) or whole.pair_penalties is not None:
            return None
        if tries_small_first(whole.size, whole.penalty, whole.settings):
            problem = source.matrix, float(whole.penalty), whole.penalized_diagonal
            return small_solution(*problem, whole.warm.matrix, whole.settings.tol)
        return short_solution(whole, source) if _tries_short_first(whole) else None

    def admit(self, whole: WholeProblem, size: int) -> None:
        if not whole.has_one_positive_penalty:
            super().admit(whole, size)

    def stages(self, part: Part, options: NoOptions) -> Iterable[Stage]:
        whole, size, dense = part.whole, len(part.members), DENSE.stages(part, options)
        if not whole.has_one_positive_penalty:
            return dense
        if not whole.fits_densely(size, DENSE.arrays):
            return SPARSE.stages(part, options)
        if size < SPARSE_FROM or _tries_short_first(whole):
            return dense
        penalty, screener = float(whole.penalty), whole.screener
        share = SPARSE_SHARE if size < WIDE_FROM else WIDE_SHARE
        has_few_pairs = screener.sample.pairs_above(penalty) < share * size**2 / 2
        return (
            chain([SPARSE.sweeps()], dense) if has_few_pairs and screener.fits(penalty) else dense
        )


METHOD = Auto(
    "auto",
    "For each component, mixed-glasso or sparse-glasso, whichever should be quicker",
    "invcov",
    DENSE.iterate,
    arrays=DENSE.arrays,
)
