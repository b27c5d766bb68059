"""The claims of Olsen, Oztoprak, Nocedal and Rennie, and the rules that test them."""

import math
import statistics
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from invcov.experiments.claim import VALUES, WORK, Claims, Finding, decided
from invcov.experiments.judging.censored import Answer, every, some
from invcov.experiments.judging.effort import (
    CONFIDENCE,
    MARGIN,
    Effort,
    leads,
    mean_effort,
    told_ratio,
    work,
)
from invcov.experiments.papers.olsen.dense_work import with_dense_products
from invcov.experiments.papers.olsen.published import (
    CASE,
    COLUMNS,
    NEWTON_LIKE,
    PARTLY_RACED,
    RACES,
    SPARSE,
    TABLE_2,
)
from invcov.figures.results import Results

RIVALS = [*NEWTON_LIKE, "admm"]  # the paper compares its MATLAB methods, and sets C:QUIC apart
# Their condition numbers told us that the generator starts from the identity.
FITTED = [(500, 0.024, 0.5), (1000, 0.035, 0.5), (1000, 0.11, 0.5), (2000, 0.01, 0.5)]
WORST_CONDITION = 1.5  # the extreme eigenvalues of one draw stray further than a median does
NO_CASE = Finding(None, "no case of the paper's size")
IN_RACES = f"in {len(RACES)} cheap cases of 23 (none at 0.01)"
CLAIMS = Claims("Olsen")
Field = Mapping[str, Effort]
_value = partial(CLAIMS.add, "table-2", evidence=VALUES)
_race = partial(
    CLAIMS.add,
    "table-2",
    evidence=WORK,
    unlike="We count operations, with the paper's dense products; the paper times MATLAB programs",
    settled_by="timing the authors' MATLAB programs",
)


def _means(results: Results, label: str, column: str) -> dict[Any, float]:
    runs = results.runs
    solved = runs[(runs["label"] == label) & (runs["status"] == "converged")]
    means = solved.reindex(columns=[*CASE, column]).groupby(CASE)[column].mean().to_dict()
    return {case: means[case] for case in TABLE_2 if case in means}


def _agree(ratios: Sequence[float]) -> Answer:
    """True if the median is within the margin of 1; False if the mean is clearly outside it."""
    logs, margin = np.log(ratios), math.log(MARGIN)
    if abs(np.median(logs)) <= margin:
        return True
    if len(logs) < 2:
        return None
    reach = stats.t.ppf((1 + CONFIDENCE) / 2, len(logs) - 1) * stats.sem(logs)
    return False if abs(logs.mean()) - reach > margin else None


def _spread(ratios: Sequence[float]) -> str:
    return (
        f"in {len(ratios)} cases, ours are {min(ratios):.2f} to {max(ratios):.2f} times the "
        f"paper's, with a median of {statistics.median(ratios):.2f}"
    )


def _fields(results: Results, methods: Sequence[str], cases: list[Any]) -> list[Field]:
    """The methods' work, in each of these cases for which any of them has a row."""
    efforts = work(results.with_runs(results.runs["label"].isin(methods)), [*CASE, "label"])
    planned = {key[:-1] for key in efforts}
    return [{name: efforts[*case, name] for name in methods} for case in cases if case in planned]


def _mean_field(fields: list[Field]) -> Field:
    return {name: mean_effort(field[name] for field in fields) for name in fields[0]}


def _told_lead(name: str, field: Field) -> str:
    """Against the nearest rival, by each way of counting."""

    def nearest(reading: int) -> str:
        costs = {other: Effort.of(one.readings[reading]) for other, one in field.items()}
        own = costs.pop(name)
        rival = min(costs, key=lambda other: costs[other].readings[0].least)
        return f"{rival} needs {told_ratio(costs[rival].over(own))} times"

    return f"{nearest(0)} its operations; with blocked ones at a twentieth, {nearest(1)} its work"


def _on_average(holds: Answer, told: str, fields: list[Field], cases: list[Any]) -> Finding:
    """A mean over a part of the cases neither confirms nor refutes."""
    if len(fields) < len(cases):
        return decided(True, told, (len(fields), len(cases)))
    return decided(holds, told)


@_value(
    "Table 2's densities",
    "0.05% to 47%",
    weakness="the ridge of our generator was fitted to these densities",
    settled_by="the ridge that the authors used",
)
def densities(results: Results) -> Finding:
    """Over the 24 cases, the median of our solutions' densities over the paper's is within a
    tenth of 1."""
    ours = _means(results, "solution", "density")
    if not (ratios := [100 * ours[case] / TABLE_2[case].percent for case in ours]):
        return NO_CASE
    return decided(_agree(ratios), _spread(ratios), (len(ratios), len(TABLE_2)))


@_value(
    "Table 2's condition numbers",
    "2.3 to 135",
    unlike="Four cases at 0.5 guided our generator, and are left out",
)
def condition_numbers(results: Results) -> Finding:
    """Over the 20 cases that did not guide our generator, the median of our condition numbers
    over the paper's is within a tenth of 1, and none is off by a factor of 1.5."""
    ours = _means(results, "solution", "condition")
    if not (ratios := [ours[c] / TABLE_2[c].condition for c in ours if c not in FITTED]):
        return NO_CASE
    holds = every([_agree(ratios), max(max(ratios), 1 / min(ratios)) <= WORST_CONDITION])
    return decided(holds, _spread(ratios), (len(ratios), len(TABLE_2) - len(FITTED)))


@_value(
    f"The Newton-like methods' iteration counts, {IN_RACES}",
    "3 to 257",
    settled_by="more cases and draws",
)
def iteration_counts(results: Results) -> Finding:
    """For each of the paper's five methods, the median of our iterations over the paper's is within
    a tenth of 1. It fails if the 95% interval of a method's geometric mean is outside that."""
    ratios = {}
    for name in NEWTON_LIKE:
        ours, column = _means(results, name, "iterations"), COLUMNS.index(name)
        ratios[name] = [ours[c] / TABLE_2[c].iterations[column] for c in RACES if c in ours]
    if not all(ratios.values()):
        return NO_CASE
    medians = ", ".join(f"{name} {statistics.median(own):.2f}" for name, own in ratios.items())
    pooled = [ratio for own in ratios.values() for ratio in own]
    told = f"ours over the paper's, in the median: {medians}; "
    told += f"the {len(pooled)} counts range from {min(pooled):.2f} to {max(pooled):.2f}"
    if (fewest := min(map(len, ratios.values()))) < len(RACES):
        return decided(True, told, (fewest, len(RACES)))
    if (holds := every(map(_agree, ratios.values()))) is None:
        return Finding(None, told, "a median is off by over a tenth, but within sampling error")
    return decided(holds, told)


@_race("Coordinate descent wins under 1% density", "5 of 5 cases, one by a hair")
def coordinates_win_when_sparse(results: Results) -> Finding:
    """Over the five cases of under 1% density, nl-coord has the least geometric mean of work of
    the six rivals, and in none of them is it clearly beaten. A tie in one case is allowed, since
    the paper's own table has one."""
    if not (fields := _fields(with_dense_products(results), RIVALS, SPARSE)):
        return NO_CASE
    firsts, means = [leads("nl-coord", field) for field in fields], _mean_field(fields)
    told = f"nl-coord is clearly first in {firsts.count(True)} of {len(fields)} cases. "
    told += f"On average {_told_lead('nl-coord', means)}"
    holds = False if False in firsts else leads("nl-coord", means)
    return _on_average(holds, told, fields, SPARSE)


@_race(
    "OBN-LBFGS is the best all-rounder",
    "first in all 6 at 0.01",
    settled_by="the paper scale, which races every case",
)
def lbfgs_all_round(results: Results) -> Finding:
    """Over all 23 cases that take a step, obn-lbfgs has the least geometric mean of work of the
    six rivals. A part decides nothing: in the paper's table it owes its lead to the dear ones."""
    cases = [case for case, cell in TABLE_2.items() if cell.iterations[0]]
    fields = _fields(with_dense_products(results), RIVALS, cases)
    if not (fields := [one for one in fields if Effort() not in one.values()]):
        return NO_CASE
    means = _mean_field(fields)
    told = f"on average over {len(fields)} cases, {_told_lead('obn-lbfgs', means)}"
    return _on_average(leads("obn-lbfgs", means), told, fields, cases)


@_race(f"Growing K beats fixed K, {IN_RACES}", "faster in most cases")
def growing_steps(results: Results) -> Finding:
    """Over these cases, obn-cg-d has a lower geometric mean of work than obn-cg."""
    if not (fields := _fields(with_dense_products(results), ["obn-cg", "obn-cg-d"], RACES)):
        return NO_CASE
    answers, means = [leads("obn-cg-d", field) for field in fields], _mean_field(fields)
    ratio = told_ratio(means["obn-cg"].over(means["obn-cg-d"]))
    told = f"on average a fixed K needs {ratio} times the work of a growing one, which clearly "
    told += f"saves work in {answers.count(True)} of {len(fields)} cases "
    told += f"and clearly costs more in {answers.count(False)}"
    return _on_average(leads("obn-cg-d", means), told, fields, RACES)


@_race(
    f"ALM is never the fastest, in {len(RACES + PARTLY_RACED)} cheap cases of 23",
    "first in none of 24 cases",
)
def alm_never_first(results: Results) -> Finding:
    """In each of these cases, one of the five Newton-like methods needs less work than admm, the
    software that the paper cites for ALM, and one needs less than alm, the method that it names."""
    cases = RACES + PARTLY_RACED
    if not (fields := _fields(with_dense_products(results), [*RIVALS, "alm"], cases)):
        return NO_CASE
    beaten = {
        rival: [some(field[name].beats(field[rival]) for name in NEWTON_LIKE) for field in fields]
        for rival in ("admm", "alm")
    }
    told = f"of {len(fields)} cases, a Newton-like method clearly needs less work than admm in "
    told += f"{beaten['admm'].count(True)}, and than alm in {beaten['alm'].count(True)}"
    return decided(every(beaten["admm"] + beaten["alm"]), told, (len(fields), len(cases)))


@_race(
    "Sparse Hessian products save the orthant method work under 1% density",
    "the paper's are dense",
    is_ours=True,
    unlike="",
    settled_by="",
)
def sparse_products(results: Results) -> Finding:
    """Over the five cases of under 1% density, obn-cg-d has a lower geometric mean of work with
    our products than with the paper's. The factorisations are dense either way."""
    if not (fields := _fields(results, ["obn-cg-d", "nl-coord"], SPARSE)):
        return NO_CASE
    dense = _mean_field(_fields(with_dense_products(results), ["obn-cg-d", "nl-coord"], SPARSE))
    ours, theirs = _mean_field(fields)["obn-cg-d"], dense["obn-cg-d"]
    told = f"obn-cg-d needs {told_ratio(theirs.over(dense['nl-coord']))} times the work of "
    told += f"nl-coord with dense products, and {told_ratio(ours.over(dense['nl-coord']))} times "
    return _on_average(ours.beats(theirs), told + "with sparse ones", fields, SPARSE)
