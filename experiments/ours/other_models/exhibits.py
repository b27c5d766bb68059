"""The seconds of each solver, and the faster peer's over ours."""

import statistics
from typing import Any

import pandas as pd

from invcov.figures.exhibits import Table, number
from invcov.figures.results import OUT_OF_TIME, Results

DEFAULTS = {"auto": "joint", "deflated-glasso": "latent"}
CAPTION = (
    "Seconds of a whole call to a relative error of 1e-6. A peer is stopped once it has clearly "
    "lost, and its ratio is then a lower bound. The edges are those of all groups together."
)


def _cell(run: Any) -> str:
    if run.status in OUT_OF_TIME:
        return f"> {number(run.time_limit)}"
    return number(run.seconds) if run.status == "converged" else str(run.status)


def _lead(heat: pd.DataFrame, seconds: float) -> tuple[float, bool] | None:
    """The faster peer's time over ours, and whether that peer was stopped."""
    peers = heat[heat["peer"].notna() & heat["status"].isin(["converged", *OUT_OF_TIME])]
    is_stopped = peers["status"] != "converged"
    times = peers["seconds"].mask(is_stopped, peers["time_limit"])
    return None if peers.empty else (times.min() / seconds, bool(is_stopped[times.idxmin()]))


def _told(ratio: float, is_bound: bool) -> str:
    return "> " * is_bound + number(ratio)


def race(results: Results) -> Table:
    runs = results.runs.assign(peer=results.runs.get("peer"))
    rows: list[dict[str, Any]] = []
    for method, model in DEFAULTS.items():
        leads = []
        for ours in runs[runs["method"] == method].to_dict("records"):
            heat = runs[(runs["problem"] == ours["problem"]) & (runs["penalty"] == ours["penalty"])]
            row = {"model": model} | {key: ours.get(key) for key in ("problem", "p", "edges")}
            row["seconds"] = ", ".join(f"{one.label} {_cell(one)}" for one in heat.itertuples())
            if ours["status"] == "converged" and (lead := _lead(heat, ours["seconds"])):
                leads.append(lead)
                row["faster peer over ours"] = _told(*lead)
            rows.append(row)
        if leads:
            ratios, bounds = zip(*leads, strict=True)
            mean = _told(statistics.geometric_mean(ratios), any(bounds))
            rows.append(
                {"model": model, "problem": "geometric mean", "faster peer over ours": mean}
            )
    return Table(pd.DataFrame(rows), CAPTION)


EXHIBITS = {"other-models": race}
