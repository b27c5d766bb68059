"""The QUIC paper's claims, and the rules that test them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, update_wrapper
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from invcov.experiments.claim import PROGRAMS, VALUES, WORK, Claims, Finding, decided
from invcov.experiments.judging.censored import Answer, every, some
from invcov.experiments.judging.effort import MARGIN, Effort, seconds, told_ratio, work
from invcov.experiments.papers.quic.duels import Duel, all_won, ratio, tally
from invcov.experiments.papers.quic.measures import (
    ERRORS,
    PROGRAM_PAIR,
    R_GLASSO,
    R_QUIC,
    ROW,
    SHORTFALLS,
    SIX,
    by_recovery,
    of_programs,
)
from invcov.experiments.papers.quic.published import IMPLIED_FPR, TABLE_1, QuicRow, table_1_row
from invcov.figures.results import Results

Measure = Callable[[Results, list[str], float], dict[Any, Effort]]
THEIR_SETS = ("ER", "Arabidopsis", "Leukemia")  # we have the paper's own files of these
FITTED_SIZES = (1000, 4000)  # the random model's recipe was fitted to these rows of Table 1
OUTLINES = "We wrote the rivals from their published outlines, and the paper timed their programs"
RECONSTRUCTED = "Hereditary is left out, since ours is a reconstruction"
SCALED = (
    "Our random problems have the paper's nonzeros to within a fifth, by a scale that we fitted"
)
BY_PROGRAMS: dict[str, Any] = {
    "evidence": PROGRAMS,
    "programs": PROGRAM_PAIR,
    "settled_by": "more timings of each call, on an idle machine",
}
BY_WORK: dict[str, Any] = {"evidence": WORK, "settled_by": "the rivals' own programs, in MATLAB"}
CLAIMS = Claims("QUIC")


def _duels(
    efforts: dict[Any, Effort], cases: Sequence[tuple[Any, ...]], own: str, rivals: Sequence[str]
) -> list[Duel]:
    return [Duel(one, efforts[*case, own], efforts[*case, one]) for case in cases for one in rivals]


def _agrees(runs: pd.DataFrame, row: QuicRow, in_nonzeros: float, in_tpr: float) -> bool:
    nonzeros, tpr, fpr = runs[["nonzeros", "tpr", "fpr"]].mean()
    theirs = IMPLIED_FPR.get((row.pattern, row.p, row.penalty), row.fpr)
    return bool(
        abs(nonzeros / row.nonzeros - 1) <= in_nonzeros
        and abs(tpr - row.tpr) <= in_tpr
        and theirs / 2 - 1e-6 <= fpr <= 2 * theirs + 1e-6
    )


def _solved_rows(results: Results, pattern: str) -> list[tuple[pd.DataFrame, QuicRow]]:
    solved = results.runs[results.runs["status"] == "converged"].groupby(ROW)
    found = ((runs, table_1_row(*key)) for key, runs in solved)
    return [(runs, row) for runs, row in found if row and row.pattern == pattern]


@CLAIMS.add("table-1", "Table 1's solutions on the chains", "three rows", evidence=VALUES)
def chain_values(results: Results) -> Finding:
    """In all three rows, nonzeros are within 1% of the paper's, the true positive rate within
    0.005, and the false positive rate within a factor of 2, give or take 1e-6."""
    if not (rows := _solved_rows(results, "chain")):
        return Finding(None, "no row of the paper's size")
    told = ", ".join(f"{runs['nonzeros'].mean():,.0f} ({row.nonzeros:,})" for runs, row in rows)
    agreed = [_agrees(runs, row, 0.01, 0.005) for runs, row in rows]
    measured = f"{sum(agreed)} of {len(rows)} rows agree. Nonzeros, and the paper's: {told}"
    return decided(all(agreed), measured, (len(rows), 3))


@CLAIMS.add(
    "table-1",
    "Table 1's solutions on the random model",
    "six rows",
    evidence=VALUES,
    weakness="the paper does not say how it scales this model, and we fitted that to four rows",
    settled_by="the authors' generator",
)
def random_values(results: Results) -> Finding:
    """In all six rows, nonzeros are within 25% of the paper's, the true positive rate within 0.08,
    and the false positive rate within a factor of 2. At p = 4000, that is the rate which the
    paper's counts imply."""
    if not (rows := _solved_rows(results, "random")):
        return Finding(None, "no row of the paper's size")
    groups: dict[str, list[bool]] = {}
    for runs, row in rows:
        name = "rows that the recipe was fitted to" if row.p in FITTED_SIZES else "other rows"
        groups.setdefault(name, []).append(_agrees(runs, row, 0.25, 0.08))
    told = " and ".join(f"{sum(own)} of {len(own)} {name}" for name, own in groups.items())
    return decided(all(map(all, groups.values())), f"{told} agree", (len(rows), 6))


def _table_2(
    results: Results, measure: Measure, largest: int, own: str, rivals: Sequence[str]
) -> tuple[list[list[Duel]], tuple[int, int]]:
    """The duels at each accuracy, and how many of the rows up to this size ran."""
    wanted = [(row.pattern, row.p, row.penalty) for row in TABLE_1 if row.p <= largest]
    ran = set(results.runs.loc[results.runs["label"] == own, ROW].itertuples(index=False))
    cases = [case for case in wanted if case in ran]
    efforts = (measure(results, [*ROW, "label"], error) for error in ERRORS)
    return [_duels(one, cases, own, rivals) for one in efforts], (2 * len(cases), 2 * len(wanted))


@CLAIMS.add(
    "table-2",
    "QUIC is faster than glasso in Table 2, up to p = 4000",
    "6 to 42 times",
    unlike=SCALED,
    **BY_PROGRAMS,
)
def ahead_of_glasso(results: Results) -> Finding:
    """In all 12 rows up to p = 4000, the authors' QUIC reaches the accuracy before R's glasso."""
    (rough, exact), cases = _table_2(results, seconds, 4000, R_QUIC, [R_GLASSO])
    if not rough:
        return Finding(None, "no row of the paper's size")
    told = f"glasso takes {ratio(rough)} times as long to 1e-2, and {ratio(exact)} times to 1e-6"
    return all_won(rough + exact, f"{tally(rough + exact)}. {told}", cases)


@CLAIMS.add(
    "table-2",
    "QUIC is faster than its six other rivals in Table 2, at p = 1000",
    "at least 12 times",
    unlike=f"{OUTLINES}. {SCALED}",
    **BY_WORK,
)
def ahead_of_the_six(results: Results) -> Finding:
    """In all six rows of p = 1000, QUIC reaches the accuracy with less work than each of ALM, PSM,
    IPM, SINCO, PQN and ADMM."""
    (rough, exact), cases = _table_2(results, work, 1000, "quic", SIX)
    if not rough:
        return Finding(None, "no row of the paper's size")
    return all_won(rough + exact, f"to 1e-2, {tally(rough)}. To 1e-6, {tally(exact)}", cases)


@CLAIMS.add(
    "fig-1",
    "QUIC recovers the graph sooner than those six rivals",
    "on the chain and the random model",
    unlike=OUTLINES,
    **BY_WORK,
)
def recovers_first(results: Results) -> Finding:
    """On both problems, QUIC needs less work than each of the six to come near the solution's
    graph: to miss no more true entries, and to have no more false ones, than the solution does
    plus a share of the true entries. The verdict must be the same for shares of 10% and 2%."""
    runs = results.runs[results.runs["p"] == 1000]
    if not (cases := [(name,) for name in runs["problem"].unique()]):
        return Finding(None, "no problem of the paper's size")
    efforts = (work(by_recovery(results), ["problem", "label"], share) for share in SHORTFALLS)
    loose, tight = (_duels(one, cases, "quic", SIX) for one in efforts)
    measured = f"within 10%, {tally(loose)}. Within 2%, {tally(tight)}"
    if [every(duel.is_won for duel in own) for own in (loose, tight)].count(False) == 1:
        return Finding(None, measured, "it depends on when a graph counts as recovered")
    return all_won(loose + tight, measured, (len(cases), 2))


def _fivefold(results: Results, measure: Measure, own: str, rivals: Sequence[str]) -> Finding:
    efforts = measure(results, ["problem", "label"], 1e-6)
    sets = {name: _duels(efforts, [(name,)], own, rivals) for name in THEIR_SETS}
    sets = {name: duels for name, duels in sets.items() if name in set(results.runs["problem"])}
    if not sets:
        return Finding(None, "none of the paper's gene sets")
    leads = [every(duel._replace(factor=5).is_won for duel in duels) for duels in sets.values()]
    nearest = {
        name: min(duels, key=lambda duel: duel.theirs.over(duel.own).least)
        for name, duels in sets.items()
    }
    told = "; ".join(f"{name}, {one.rival} {ratio([one])} times" for name, one in nearest.items())
    duels = [duel for own_duels in sets.values() for duel in own_duels]
    # The paper's lead of five may be on Hereditary, so its absence elsewhere refutes nothing.
    finding = all_won(
        duels,
        f"the nearest rival over QUIC: {told}",
        (len(sets), len(THEIR_SETS)),
        some([*leads, None]),
    )
    if True not in leads and all(duel.is_won for duel in duels):
        return replace(finding, doubt="QUIC is ahead on each set, but not clearly by five times")
    return finding


@CLAIMS.add(
    "fig-2",
    "QUIC can be five times as fast as glasso on real data",
    "at the penalty 0.5",
    unlike=RECONSTRUCTED,
    **BY_PROGRAMS | {"settled_by": "Li and Toh's own Hereditary, and more timings"},
)
def fivefold_over_glasso(results: Results) -> Finding:
    """The authors' QUIC reaches 1e-6 before R's glasso on ER, Arabidopsis and Leukemia, and on at
    least one of them it is five times as fast."""
    return _fivefold(of_programs(results), seconds, R_QUIC, [R_GLASSO])


@CLAIMS.add(
    "fig-2",
    "QUIC can be five times as fast as the six others on real data",
    "at the penalty 0.5",
    unlike=f"{OUTLINES}. {RECONSTRUCTED}",
    **BY_WORK,
)
def fivefold_over_the_six(results: Results) -> Finding:
    """QUIC reaches 1e-6 with less work than each of the six on ER, Arabidopsis and Leukemia, and
    on at least one of them with a fifth of the work of each."""
    return _fivefold(results, work, "quic", SIX)


@CLAIMS.add(
    "time-split",
    "QUIC converges superlinearly",
    "on the gene sets",
    evidence=VALUES,
    unlike=RECONSTRUCTED,
)
def superlinear(results: Results) -> Finding:
    """On ER, Arabidopsis and Leukemia, the second half of the steps gains at least 1.5 times as
    many digits a step as the first half. It fails if the second half gains no more."""
    gains, runs = {}, results.runs
    for run in runs[
        (runs["status"] == "converged") & runs["problem"].isin(THEIR_SETS)
    ].itertuples():
        errors = results.traces.loc[results.traces["run"] == run.run, "error"].to_numpy()
        digits = -np.diff(np.log10(errors[errors > 1e-11]))  # the optimum is no more exact
        if (half := len(digits) // 2) >= 2:
            gains[run.problem] = digits[:half].mean(), digits[half:].mean()
    if not gains:
        return Finding(None, "no run on the paper's gene sets converged in enough steps")
    told = "; ".join(f"{name} {early:.2f} then {late:.2f}" for name, (early, late) in gains.items())
    answers: list[Answer] = [
        True if late >= 1.5 * early else False if late <= MARGIN * early else None
        for early, late in gains.values()
    ]
    return decided(every(answers), f"digits a step: {told}", (len(gains), len(THEIR_SETS)))


def _lacks(results: Results, problem: str) -> bool:
    return problem not in set(results.runs["problem"])


@CLAIMS.add(
    "fig-3",
    "Growing sweeps get the best of 1 and 20",
    "fast at first, and fast at the end",
    evidence=WORK,
    settled_by="the authors' program, with its number of sweeps changed",
)
def growing_sweeps(results: Results) -> Finding:
    """On ER, growing sweeps reach 1e-2 with less work than 20 sweeps a step, and 1e-9 with less
    work than one sweep a step."""
    if _lacks(results, "ER"):
        return Finding(None, "needs ER")
    first, last = (
        _duels(work(results, ["problem", "label"], error), [("ER",)], "sweeps: growing", [rival])
        for error, rival in ((1e-2, "sweeps: 20"), (1e-9, "sweeps: 1"))
    )
    steps = results.runs.groupby("label")["iterations"].max()
    measured = (
        f"to 1e-2, 20 sweeps need {ratio(first)} times the work. To 1e-9, one sweep needs "
        f"{ratio(last)} times, in {steps['sweeps: 1']:.0f} steps against "
        f"{steps['sweeps: growing']:.0f}"
    )
    return all_won(first + last, measured)


@CLAIMS.add(
    "fig-4",
    "QUIC is robust to sigma, and to beta from 0.3 to 0.7",
    "a wide range of beta, unless it is too small",
    evidence=WORK,
    unlike="The paper's text names no beta but its usual 0.5, so we chose the range around that",
)
def robust_line_search(results: Results) -> Finding:
    """On Leukemia, the work to 1e-6 stays within a factor of 2 over the whole range of sigma that
    the paper allows, and over beta from 0.3 to 0.7. Other values of beta are only told."""
    if _lacks(results, "Leukemia"):
        return Finding(None, "needs Leukemia")
    sigmas, betas = (work(results, name, 1e-6) for name in ("sigma", "beta"))
    near = [one for beta, one in betas.items() if 0.3 <= beta <= 0.7]
    answers, told = [], []
    for name, efforts in (("sigma", list(sigmas.values())), ("beta", near)):
        pairs = list(permutations(efforts, 2))
        answers += [a.is_within(b, 2) for a, b in pairs] or [None]
        most = max((a.over(b).most for a, b in pairs), default=np.inf)
        told.append(f"{most:.2f} times over {name}")
    beyond = [
        f". A beta of {beta:g} needs {told_ratio(one.over(betas[0.5]))} times that of 0.5"
        for beta, one in list(betas.items())
        if not 0.3 <= beta <= 0.7
    ]
    return decided(every(answers), f"the work varies up to {' and '.join(told)}{''.join(beyond)}")


def small_free_set(results: Results, problem: str) -> Finding:
    """At every iteration the free set is under six times the solution's nonzeros."""
    if _lacks(results, problem):
        return Finding(None, f"needs {problem}")
    runs = results.runs[results.runs["problem"] == problem]
    largest = results.traces.loc[results.traces["run"].isin(runs["run"]), "free"].max()
    times = largest / (runs["optimum_density"] * runs["p"] ** 2).max()
    is_whole = (runs["status"] == "converged").any() and times < 6
    return decided(False if times >= 6 else is_whole or None, f"at most {times:.1f} times")


for name, own in {
    "ER": {},
    "Hereditary": {
        "weakness": "our Hereditary is a reconstruction",
        "settled_by": "Li and Toh's own file",
    },
}.items():
    about = ("fig-5", f"The free set stays small on {name}", "under 6 times the nonzeros")
    applied = update_wrapper(partial(small_free_set, problem=name), small_free_set)
    CLAIMS.add(*about, evidence=VALUES, **own)(applied)


@CLAIMS.add(
    "fig-6",
    "IPM and PSM beat QUIC on ER when the penalty is small",
    "at the smaller of 0.5, 0.1, 0.05 and 0.01",
    unlike=OUTLINES,
    **BY_WORK,
)
def dense_er(results: Results) -> Finding:
    """At the smallest penalty, 0.01, IPM and PSM both reach 1e-4 with less work than QUIC. The
    paper does not say where the order turns, so 0.05 is only told."""
    if _lacks(results, "ER"):
        return Finding(None, "needs ER")
    efforts = work(results, ["penalty", "label"], 1e-4)
    duels, told = {}, []
    for at in (0.01, 0.05):
        duels[at] = [Duel(one, efforts[at, one], efforts[at, "quic"]) for one in ("ipm", "psm")]
        ratios = (f"{ratio([duel])} times {duel.rival}'s" for duel in duels[at])
        told.append(f"at {at:g}, {' and '.join(ratios)}")
    return all_won(duels[0.01], f"QUIC's work is, {'; '.join(told)}")


@CLAIMS.add(
    "fig-7",
    "QUIC is ahead of glasso once the blocks merge",
    "much faster at 0.011",
    unlike="The paper gives no n. We chose one at which the blocks merge where it says they do, "
    "but for some variables that have no neighbour",
    **BY_PROGRAMS,
)
def merged_blocks(results: Results) -> Finding:
    """At 0.011, the authors' QUIC reaches 1e-5 before R's glasso. The problem must be as the paper
    describes it: in its eight blocks at 0.017, and nearly all one component at 0.011."""
    runs = results.runs[results.runs["p"] == 1200]
    if runs.empty:
        return Finding(None, "no problem of the paper's size")
    efforts = seconds(results, ["penalty", "label"], 1e-5)
    apart, merged = runs["penalty"].max(), runs["penalty"].min()
    before, after = (_duels(efforts, [(at,)], R_QUIC, [R_GLASSO]) for at in (apart, merged))
    measured = (
        f"glasso takes {ratio(after)} times as long as QUIC at {merged:g}, "
        f"and {ratio(before)} times at {apart:g}"
    )
    largest = runs.groupby("penalty")["largest_component"].max()
    if not (largest[apart] <= 1200 / 8 and largest[merged] >= 0.9 * 1200):
        return Finding(None, measured, "our blocks do not part and merge as the paper's do")
    return all_won(after, measured)


@CLAIMS.add(
    "table-2 fig-2 fig-7",
    "Block ascent, well implemented, needs less work than QUIC",
    "the paper's glasso is behind QUIC",
    evidence=WORK,
    is_ours=True,
)
def block_ascent_leads(results: Results) -> Finding:
    """Our tuned glasso reaches 1e-5 with less work than the paper's QUIC on every problem that
    both ran: Table 2's, the paper's gene sets and the blocks."""
    runs = results.runs
    tuned = runs[(runs["label"] == "glasso, tuned") & (runs["problem"] != "Hereditary")]
    if not (cases := list(tuned.groupby(["problem", "penalty"]).groups)):
        return Finding(None, "our tuned glasso did not run")
    efforts = work(results, ["problem", "penalty", "label"], 1e-5)
    duels, ours = (
        _duels(efforts, cases, "glasso, tuned", [one]) for one in ("quic", "quic, tuned")
    )
    told = f"QUIC needs {ratio(duels)} times its work, and our tuned QUIC {ratio(ours)} times"
    return all_won(duels, f"{tally(duels)}. {told}")
