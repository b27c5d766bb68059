"""Wang's claims, and the rules that test them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from invcov.experiments.claim import VALUES, WORK, Claims, Finding, decided
from invcov.experiments.judging.censored import Answer, Cost, every
from invcov.experiments.judging.effort import Effort, mean_effort, told_ratio, work
from invcov.experiments.papers.wang.pairs import (
    RIVAL,
    SETTING,
    SHORT,
    STOP_CHANGE,
    compared,
    formed_afresh,
    paired,
)
from invcov.experiments.papers.wang.published import KEY, REPLICATES, TABLE_1
from invcov.figures.results import Results

TINY = 0.01  # the paper's least penalty
SMALLER = 100  # of its two sizes
SETTINGS = list(dict.fromkeys(key[:3] for key in TABLE_1))
SMALLER_SETTINGS = [setting for setting in SETTINGS if setting[1] == SMALLER]
TINY_SETTINGS = [setting for setting in SETTINGS if setting[2] == TINY]
EXCEPTION = ("dense", SMALLER, TINY)
FIGURE_SETTINGS = 10  # at one size; two of them have the tiny penalty
UNTESTED = Finding(None, "needs both methods at the paper's sizes")
STOPS_SHORT = f"the rival stops over {SHORT} above cd, which Wang's did not"
IN_R = "Wang timed programs in interpreted R, and we count operations"
LASSOS = "He gives no tolerance for the lassos; ours end at 1% of their first slope"
HIS_PROGRAMS = "the times of Wang's own programs, which we do not have"
CLAIMS = Claims("Wang")
Pairs = dict[Any, tuple[Effort, Effort]]


def _efforts(results: Results, first: str, other: str, settings: list[Any]) -> Pairs:
    """The work of the two, in each of these settings that both ran."""
    found = work(paired(results, first, other), [*SETTING, "label"])
    ran = [one for one in settings if (*one, first) in found]
    return {one: (found[*one, first], found[*one, other]) for one in ran}


def _ratios(pairs: Pairs) -> str:
    return told_ratio(*(other.over(first) for first, other in pairs.values()))


def _always_ahead(results: Results, first: str, other: str, settings: list[Any]) -> Finding:
    if not (pairs := _efforts(results, first, other, settings)):
        return UNTESTED
    answers = [own.beats(theirs) for own, theirs in pairs.values()]
    told = (
        f"{other} needs {_ratios(pairs)} times the work of {first}, which is clearly ahead in "
        f"{answers.count(True)} of {len(pairs)} settings and clearly behind in "
        f"{answers.count(False)}"
    )
    return decided(every(answers), told, (len(pairs), len(settings)))


def _rivals_excess(results: Results, label: str = RIVAL) -> pd.Series:
    """From S at the smaller size, by setting."""
    runs = compared(paired(results, "cd", label))
    runs = runs[(runs["label"] == label) & (runs["p"] == SMALLER)]
    return runs.set_index(SETTING)["excess"].sort_index()


def _stops_short(excess: pd.Series) -> bool:
    return bool((excess.groupby(SETTING).mean() > SHORT).any())


def _against_the_rival(results: Results, cd_wins: bool) -> Finding:
    """In the settings of Figure 1 where the paper has this winner."""
    ran = results.runs.groupby(SETTING).groups
    settings = [one for one in ran if one[1] == SMALLER and (one != EXCEPTION) == cd_wins]
    if not (updated := _efforts(results, "cd", RIVAL, settings)):
        return UNTESTED
    afresh = _efforts(replace(results, runs=formed_afresh(results.runs)), "cd", RIVAL, settings)

    def holds(pairs: Pairs) -> Answer:
        return every(cd.beats(b) if cd_wins else b.beats(cd) for cd, b in pairs.values())

    told = (
        f"the rival needs {_ratios(updated)} times the work of cd, or {_ratios(afresh)} times if "
        "cd forms each column's lasso afresh"
    )
    if _stops_short((excess := _rivals_excess(results))[excess.index.isin(settings)]):
        return Finding(None, told, STOPS_SHORT)
    answer = holds(updated) if holds(updated) == holds(afresh) else None
    return decided(answer, told, (len(updated), FIGURE_SETTINGS - 1 if cd_wins else 1))


@CLAIMS.add(
    "table-1-cd",
    "Objectives and sparsity are those of Table 1",
    "for the sparse model at p = 100: 2.9, 58.0 and 82.8",
    evidence=VALUES,
    unlike="We leave the diagonal unpenalised, as his objectives at a diagonal matrix show, and "
    "count entries above 1e-3, which we inferred from his shares",
)
def table_1_values(results: Results) -> Finding:
    """In every setting and from both starts, cd's mean objective is within three standard errors
    of the difference from the paper's, and its share of nonzeros within 0.03. Fewer draws than
    the paper's twenty decide nothing."""
    misses, draws = [], []
    for key, runs in compared(results).groupby(KEY):
        if (cell := TABLE_1.get(key)) and (runs["status"] == "converged").all():
            error = cell.deviation * math.sqrt(1 / REPLICATES + 1 / len(runs))
            distance = abs(runs["objective"].mean() - cell.objective) / error
            misses.append((distance, abs(runs["share"].mean() - cell.share)))
            draws.append(len(runs))
    if not misses:
        return Finding(None, "no row of the paper's size")
    errors, share = np.max(misses, axis=0)
    told = (
        f"in {len(misses)} cells of {told_ratio(Cost(min(draws), max(draws)))} draws, objectives "
        f"differ by up to {errors:.1f} standard errors, shares by {share:.3f}"
    )
    if min(draws) < REPLICATES:
        return Finding(None, told, f"the paper has {REPLICATES} draws")
    return decided(errors <= 3 and share <= 0.03, told, (len(misses), 2 * len(SETTINGS)))


@CLAIMS.add(
    "fig-1",
    "Coordinate descent is faster than Bien and Tibshirani's method, at p = 100",
    "3.0 to 11 times in Table 1, but for the dense model at 0.01",
    evidence=WORK,
    unlike=IN_R,
    settled_by=HIS_PROGRAMS,
)
def cd_is_faster(results: Results) -> Finding:
    """From S, cd needs less work in every setting but the dense model at 0.01, whether it updates
    each column's lasso from the last or forms it afresh. The rival must end within 0.1 of it."""
    return _against_the_rival(results, cd_wins=True)


@CLAIMS.add(
    "fig-1",
    "Bien and Tibshirani's method is faster on the dense model at 0.01, at p = 100",
    "0.31 of the time of cd",
    evidence=WORK,
    unlike=f"{IN_R}. {LASSOS}",
    settled_by=HIS_PROGRAMS,
)
def rival_wins_when_dense(results: Results) -> Finding:
    """From S, on the dense model at 0.01, bien-tibshirani needs less work than cd, whether cd
    updates each column's lasso from the last or forms it afresh. It must end within 0.1 of cd."""
    return _against_the_rival(results, cd_wins=False)


@CLAIMS.add(
    "fig-2",
    "Coordinate descent tends to the lower objective, except at 0.01, at p = 100",
    "lower by 0 to 0.085 in the means of Table 1; at 0.01, higher by 0 to 0.029",
    evidence=VALUES,
    settled_by="more draws",
)
def cd_goes_lower(results: Results) -> Finding:
    """Above the penalty 0.01, cd ends lower in most pairs of runs, and in no setting is its mean
    higher. A difference under 1e-3, at which runs stop, is a tie. At 0.01 the paper allows either
    order. The rival must end within 0.1 of cd."""
    excess = _rivals_excess(results)
    is_tiny = excess.index.get_level_values("penalty") == TINY
    if (above := excess[~is_tiny]).empty:
        return UNTESTED

    def counts(part: pd.Series) -> str:
        lower, higher = (part > STOP_CHANGE).sum(), (part < -STOP_CHANGE).sum()
        return f"lower in {lower} of {len(part)} pairs and higher in {higher}"

    told = f"above 0.01, cd is {counts(above)}, by {above.median():.2g} in the median"
    told += f"; at 0.01, {counts(excess[is_tiny])}"
    if _stops_short(above):
        return Finding(None, told, STOPS_SHORT)
    means = above.groupby(SETTING).mean()
    if len(means) < FIGURE_SETTINGS - 2:  # a part shows neither way what most pairs do
        return decided(True, told, (len(means), FIGURE_SETTINGS - 2))
    holds = (above > STOP_CHANGE).mean() > 0.5 and (means > -STOP_CHANGE).all()
    return decided(None if above.isna().any() else bool(holds), told)


@CLAIMS.add(
    "table-1-spcov",
    "Bien and Tibshirani's method sticks at a diagonal start",
    "no nonzeros in any of 12 settings; it also sticks at the diagonal plus 1e-3",
    evidence=VALUES,
    programs=("r-spcov",),
    unlike="We run spcov with the defaults of its arguments, and with its manual's example, which "
    "gives Wang's results from S. He gives no step size, and we take the example's. On a test "
    "problem, its versions of 2012 gave the same results as 1.3",
)
def rival_sticks(results: Results) -> Finding:
    """From the diagonal, and from the diagonal plus 1e-3, spcov ends at least half as far above cd
    as in the paper, wherever that is over 1. The paper says "in all cases", so it fails if spcov
    leaves the start in some setting with each of its tunings."""
    runs = compared(results).query("method == 'r-spcov' and start != 'sample'")
    theirs = {
        one: TABLE_1[*one, RIVAL, "diagonal"].objective - TABLE_1[*one, "cd", "sample"].objective
        for one in SETTINGS
    }
    far = {one: gap for one, gap in theirs.items() if gap > 1}
    gaps = [far.get(one, math.nan) for one in runs[SETTING].itertuples(index=False, name=None)]
    if (runs := runs.assign(gap=gaps).dropna(subset=["gap", "excess"])).empty:
        return UNTESTED
    has_left = runs["excess"] < runs["gap"] / 2
    told = (
        f"spcov leaves the start in {has_left.sum()} of {len(runs)} runs. It ends at most "
        f"{runs['excess'].max():.2g} above cd, where Wang's was at least "
        f"{runs['gap'].min():.0f} above"
    )
    answers = set(~has_left.groupby(runs["label"]).any())
    if len(answers) > 1:
        return Finding(None, told, "it depends on spcov's tuning")
    return decided(answers.pop(), told, (runs.groupby(SETTING).ngroups, len(far)))


@CLAIMS.add(
    "table-2",
    "Cyclic descent beats greedy descent",
    "greedy takes 1.0 to 7.5 times as long, and 2.4 times in the geometric mean",
    evidence=WORK,
    unlike=f"{IN_R}. {LASSOS}",
    settled_by=HIS_PROGRAMS,
)
def cyclic_beats_greedy(results: Results) -> Finding:
    """In the geometric mean over all 12 settings, greedy needs more work than cd."""
    if not (pairs := _efforts(results, "cd", "greedy", SETTINGS)):
        return UNTESTED
    cd, greedy = map(mean_effort, zip(*pairs.values(), strict=True))
    told = (
        f"greedy needs {told_ratio(greedy.over(cd))} times the work of cd in the geometric mean, "
        f"and {_ratios(pairs)} times in single settings"
    )
    holds = cd.beats(greedy) if len(pairs) == len(SETTINGS) else True
    return decided(holds, told, (len(pairs), len(SETTINGS)))


@CLAIMS.add(
    "table-2",
    "Cyclic descent beats majorise-minimise, except at 0.01",
    "majorise-minimise takes 1.7 to 6.0 times as long",
    evidence=WORK,
    unlike=f"{IN_R}. {LASSOS}",
    settled_by=HIS_PROGRAMS,
)
def cyclic_beats_mm(results: Results) -> Finding:
    """Above the penalty 0.01, cd needs less work than mm in every setting."""
    return _always_ahead(results, "cd", "mm", [s for s in SETTINGS if s not in TINY_SETTINGS])


@CLAIMS.add(
    "table-2",
    "Majorise-minimise wins at tiny penalties",
    "0.20 to 0.51 of the time of cd at 0.01",
    evidence=WORK,
    unlike=f"{IN_R}. {LASSOS}",
    settled_by=HIS_PROGRAMS,
)
def mm_wins_at_tiny_penalties(results: Results) -> Finding:
    """At 0.01, mm needs less work than cd in every scenario."""
    return _always_ahead(results, "mm", "cd", TINY_SETTINGS)


@CLAIMS.add(
    "table-1",
    "Wang's rival had the settings of spcov's example, and not its arguments' defaults",
    '"the default setting"; it ends within 0.1 of cd',
    evidence=VALUES,
    is_ours=True,
)
def rival_had_the_examples_settings(results: Results) -> Finding:
    """From S at p = 100, bien-tibshirani's mean objective is within 0.1 of cd's in every setting
    with the example's settings, and not with the defaults."""
    example, defaults = (
        _rivals_excess(results, label).groupby(SETTING).mean().dropna()
        for label in (RIVAL, f"{RIVAL}, defaults")
    )
    if example.empty or defaults.empty:
        return UNTESTED
    runs = paired(results, "cd", RIVAL).runs.query(f"label == '{RIVAL}' and p == {SMALLER}")
    counts = runs.groupby(SETTING)["iterations"].mean()
    each = [TABLE_1[*one, RIVAL, "sample"].seconds / count for one, count in counts.items()]
    told = (
        f"it ends up to {example.max():.2g} above cd with the example's, and {defaults.max():.2g} "
        f"with the defaults. With the example's, Wang's seconds are {min(each):.1f} to "
        f"{max(each):.1f} times our iterations"
    )
    holds = example.abs().max() <= SHORT < defaults.max()
    return decided(bool(holds), told, (len(example), len(SMALLER_SETTINGS)))
