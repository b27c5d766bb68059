"""Table 2 of Olsen, Oztoprak, Nocedal and Rennie, as four tables."""

import math
from typing import Any

import pandas as pd

from invcov.experiments.papers.olsen.dense_work import with_dense_products
from invcov.experiments.papers.olsen.published import CASE, COLUMNS, TABLE_2
from invcov.figures.exhibits import Table, number
from invcov.figures.results import CUT_OFF, Results
from invcov.figures.work import BLOCKED_SPEEDUP, discounted

RULE = "until no entry of the least subgradient exceeds 1e-6"
ABOUT_COLUMNS = (
    "The paper's ALM column cites Boyd's ADMM software, so it stands beside admm with rho fixed "
    "at 1. Its C:QUIC column stands beside quic. A > marks a run that was stopped, and a * one "
    "that took the paper over 5,000 seconds."
)


def _about(case: tuple[Any, ...]) -> dict[str, Any]:
    p, density, penalty = case
    return {"p": p, "true density, %": 100 * density, "penalty": penalty}


def solutions(runs: pd.DataFrame) -> Table:
    rows = []
    for case, own in runs.groupby(CASE, sort=False):
        solved = own[own["status"] == "converged"].reindex(columns=["density", "condition"])
        theirs = TABLE_2.get(case)
        rows.append(
            _about(case)
            | {
                "density, %": 100 * solved["density"].mean(),
                "density, % (paper)": theirs and theirs.percent,
                "condition number": solved["condition"].mean(),
                "condition number (paper)": theirs and theirs.condition,
            }
        )
    return Table(pd.DataFrame(rows), "The solutions. Densities count the diagonal.", "solutions")


def _ours(runs: pd.DataFrame, column: str) -> str:
    short = runs[runs["status"] != "converged"]
    if short.empty:
        return number(runs[column].median())
    run = short.iloc[0]
    is_bound = run["status"] in CUT_OFF and pd.notna(run[column])
    return f"> {number(run[column])}" if is_bound else str(run["status"])


def race(runs: pd.DataFrame, column: str, beside: str = "") -> pd.DataFrame:
    """Our column, with the paper's field `beside` in brackets."""
    rows = []
    for case, rivals in runs.groupby(CASE, sort=False):
        published = getattr(TABLE_2.get(case), beside, ())
        cited = {
            method: " (*)" if value == math.inf else f" ({number(value)})"
            for method, value in zip(COLUMNS, published, strict=False)
        }
        cells = {
            method: _ours(own, column) + cited.get(method, "")
            for method, own in rivals.groupby("label", sort=False)
        }
        rows.append(_about(case) | cells)
    return pd.DataFrame(rows)


def table_2(results: Results) -> list[Table]:
    runs = with_dense_products(results).runs
    described = runs["label"] == "solution"
    raced = runs.assign(work=discounted(runs) / 1e9, operations=runs["flops"] / 1e9)[~described]
    counted = f"Billions of operations {RULE}, with dense factorisations and Hessian products."
    work = (
        f"{counted} A blocked operation counts as 1/{BLOCKED_SPEEDUP}. The paper's seconds are in "
        f"brackets. {ABOUT_COLUMNS}"
    )
    iterations = f"Iterations {RULE}, with the paper's in brackets."
    return [
        Table(race(raced, "work", "seconds"), work, keys=3),
        Table(race(raced, "iterations", "iterations"), iterations, "iterations", keys=3),
        solutions(runs[described]),
        Table(race(raced, "operations"), f"{counted} All count alike.", "operations", keys=3),
    ]


EXHIBITS = {"olsen-table-2": table_2}
