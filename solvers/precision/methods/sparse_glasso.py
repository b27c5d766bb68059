"""The method for wide problems: block ascent on a stored W, and Newton steps if that falls short.

Neither S nor anything else is held as an array of doubles. W is truncated where it decays, and
whole in single precision where it does not. If neither fits, or single precision is too coarse
for `tol`, BigQUIC's steps go on from the last X: they store no W. Where those could not finish
either, the solve says how much memory would do.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import NoOptions, Patience, Prepared, Stage
from invcov.solvers.errors import InsufficientMemoryError
from invcov.solvers.kernels.screening.screened_matrix import grouped_order
from invcov.solvers.precision.large.ascent.certifier import Onlooker, StoredCertifier
from invcov.solvers.precision.large.ascent.storage import whole_bytes
from invcov.solvers.precision.large.ascent.sweeps import StoredAscent
from invcov.solvers.precision.large.method import SparseMethod, sparse_block
from invcov.solvers.precision.large.newton.blocks import least_memory
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.methods import bigquic
from invcov.solvers.precision.warm_start import StoredBlock
from invcov.solvers.precision.whole import Part, prepared
from invcov.solvers.runtime import memory

WIDEN_FROM = 2  # the sweep; then at twice that while pairs turn up, for half a sweep's cost each
LAST_WIDENING = 100  # times the target; a pair that only the certificate finds costs four sweeps
PATIENCE = Patience(share=0.8, iterations=9, grows=False)  # sweeps that gain less have met a floor
LEAST_SCHUR = 1e-5  # single precision resolves no smaller Schur complement
# With an error above this for each variable, Newton needs many steps, each of which solves for
# every column of a dense W several times. On more variables than this, that takes hours.
NEWTON_FROM_ERROR, NEWTON_UP_TO = 1e-3, 5000
NEWTON_SHORTFALL = 4  # W over the memory; the steps' blocks, and so their time, grow with it
SPARE_ROOM = 0.8  # the share of the advised memory that W is expected to take
SLOWER = "the sweeps have stalled, and Newton steps go on, which are many times slower"
CERTIFY_START_BELOW = 2000  # variables; above, a start without its W costs more than the sweeps


def sparse_glasso(problem: SparseProblem, options: NoOptions) -> Iterator[Iterate]:
    ascent, least = StoredAscent(problem), math.inf
    storage, widen_at, target = ascent.storage, WIDEN_FROM, problem.tol * problem.size
    while True:
        ascent.sweep()
        _refuse_if_hopeless(ascent)
        if math.isnan(ascent.error):
            return
        is_nearly_done = ascent.error < LAST_WIDENING * target <= least and widen_at > ascent.sweeps
        if (ascent.sweeps == widen_at or is_nearly_done) and ascent.error > target:
            widen_at = ascent.sweeps * (1 + ascent.widen(problem.slack / 2))
        info = {"inverse_entries": storage.dual.entries}
        yield Iterate(ascent.matrix, ascent.error, ascent, info=info)
        has_gained = ascent.error < PATIENCE.share * least
        least = ascent.error if has_gained else least
        is_at_floor = storage.is_cramped and ascent.floor > ascent.error / 2 and not has_gained
        if is_at_floor or storage.is_hopeless or ascent.rules.least_schur < LEAST_SCHUR:
            return


def _refuse_if_hopeless(ascent: StoredAscent) -> None:
    problem, storage = ascent.problem, ascent.storage
    if not storage.is_cramped:
        return
    problem.wanted_memory = max(storage.wanted_bytes / SPARE_ROOM, problem.memory / SPARE_ROOM)
    is_far = storage.is_hopeless or ascent.floor > NEWTON_FROM_ERROR * problem.size
    if is_far and (problem.size > NEWTON_UP_TO or not _can_newton_finish(problem)):
        raise _refusal(problem)


def _can_newton_finish(problem: SparseProblem) -> bool:
    is_roomy = problem.wanted_memory <= NEWTON_SHORTFALL * problem.memory
    return is_roomy and least_memory(problem) <= problem.memory


def _refusal(problem: SparseProblem) -> InsufficientMemoryError:
    return problem.refusal("the inverse of the solution", problem.wanted_memory - problem.memory)


def _newton_steps(problem: SparseProblem, options: bigquic.BigquicOptions) -> Iterator[Iterate]:
    """If they cannot finish, and more memory would not help the sweeps, the solve has stalled."""
    if _can_newton_finish(problem):
        short = problem.wanted_memory - problem.memory
        advice = f". About {memory.describe(short)} more memory would spare them"
        problem.clock.announce(SLOWER + advice * (short > 0))
        yield from bigquic.bigquic(problem, options)
    elif problem.wanted_memory:
        raise _refusal(problem)


class SparseGlasso(SparseMethod):
    def sweeps(self) -> Stage:
        return Stage(self, NoOptions(), patience=PATIENCE)

    def stages(self, part: Part, options: NoOptions) -> list[Stage]:
        newton = replace(bigquic.METHOD, iterate=_newton_steps)
        return [self.sweeps(), Stage(newton, bigquic.BigquicOptions(), "best")]

    def prepare(self, part: Part) -> Prepared:
        """On the correlation scale, with neighbours side by side, and an earlier W's first."""
        whole, members, first = part.whole, part.members, part.members[:0]
        rough = sparse_block(whole, members, whole.penalized_diagonal[members] ** -0.5)
        if part.is_largest:
            first = whole.warm.stored_places(members, whole_bytes(len(members)) <= rough.memory)
        order = grouped_order(rough, first)
        members, scale = members[order], rough.covariance.scale[order]
        del rough
        problem = sparse_block(
            whole, members, scale, part.is_largest and not whole.has_later_penalty
        )
        if part.is_largest:
            problem.earlier_dual, problem.hands_on = whole.warm.take_stored, whole.has_later_penalty
        may_be_optimal = whole.warm.may_be_optimal and problem.size < CERTIFY_START_BELOW
        return prepared(problem, members, scale, may_be_optimal)

    def certifier(self, problem: SparseProblem, target: float) -> StoredCertifier:
        return StoredCertifier(problem)

    def onlooker(self, certifier: Any) -> Onlooker:
        return Onlooker(certifier.problem)

    def dual(self, prepared: Prepared, last: Iterate, has_converged: bool) -> StoredBlock | None:
        is_wanted = prepared.problem.hands_on and last.inverse is not None
        return StoredBlock(last.inverse.dual, prepared.members) if is_wanted else None


METHOD = SparseGlasso(
    "sparse-glasso",
    "Block ascent on a truncated or single-precision W, then Newton steps if that falls short",
    "invcov",
    sparse_glasso,
    arrays=0,
)
# The name that it had in the first releases. A result names the method as it was asked for.
RELEASED = replace(
    METHOD, name="sparse-newton", summary="Another name for sparse-glasso", alias_of=METHOD.name
)
