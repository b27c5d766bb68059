"""How well each estimator recovers a known graph and its weights."""

import math

import pandas as pd

from invcov.experiments.ours.selection import (
    BEST,
    DEFAULT,
    NOISE,
    PLAIN_GRAPHS,
    SLOPED_GRAPHS,
    WIDE_GRAPHS,
)
from invcov.experiments.peers.selection import SELECTORS
from invcov.figures.exhibits import Plot, Table
from invcov.figures.results import Results
from invcov.figures.study import estimators
from invcov.figures.study.estimators import F1, KL, SLOPE, WEIGHT_ERROR

DRAW = ["problem", "draw"]
NOISE_EDGES = "edges per 100 variables of noise"


def _as_estimations(results: Results) -> Results:
    """An earlier version measured all of an estimator's draws at once, and only their graphs."""
    if "selector" not in (rows := results.measurements):
        return results
    rows = rows.reindex(
        columns=["selector", "graph", "p", "n", "seed", "edges", "false_edges", "f1"]
    )
    rows = rows.dropna(subset="f1").astype({"p": int, "n": int})
    rows = rows.assign(
        problem=[f"{row.graph} {row.p} n={row.n}" for row in rows.itertuples()],
        method=rows["selector"].str.replace(BEST, "best-penalty"),
        label=rows["selector"],
        status="done",
        true_positives=rows["edges"] - rows["false_edges"],
        f1=rows["f1"].mask(rows["graph"] == NOISE),
    )
    return Results.from_rows(results.scale, rows.to_dict("records"))


def scored_draws(results: Results) -> pd.DataFrame:
    """The draws that an estimator did not reach, or failed on, are left out."""
    runs = estimators.scored_runs(_as_estimations(results))
    runs = runs.reindex(columns=list(dict.fromkeys([*runs, "graph", "n"])))
    return runs[runs["status"] == "done"].astype({"p": int, "n": int})


def mean_of_problems(rows: pd.DataFrame, values: pd.Series) -> tuple[float, float]:
    """The mean and its standard error. Each problem weighs the same, however many draws it has."""
    by_problem = values.dropna().groupby(rows["problem"])
    if values.abs().max() == math.inf or not len(by_problem):
        return values.mean(), math.nan
    variance = (by_problem.var() / by_problem.count()).sum(skipna=False)
    return by_problem.mean().mean(), math.sqrt(variance) / len(by_problem)


def summary(results: Results) -> pd.DataFrame:
    """By estimator, on the plain graphs and on noise, for those that run there."""
    rows = scored_draws(results)
    best = rows.loc[rows["label"] == BEST, [*DRAW, "f1"]]
    rows = rows[rows["graph"].isin([*PLAIN_GRAPHS, NOISE])]
    lines = {}
    for label, own in rows.merge(best, "left", DRAW, suffixes=("", "_best")).groupby(
        "label", sort=False
    ):
        noise, signal = own[own["graph"] == NOISE], own[own["graph"] != NOISE]
        false = (signal["edges"] - signal["true_positives"]) / signal["edges"].clip(lower=1)

        def mean(values: pd.Series, own: pd.DataFrame = own) -> float:
            return mean_of_problems(own, values)[0]

        lines[label] = {
            "package": SELECTORS[own["method"].iloc[0]].package,
            "mean F1": mean(signal["f1"]),
            "share of best": mean(signal["f1"]) / (mean(signal["f1_best"]) or math.nan),
            "F1, n > p": mean(signal.loc[signal["n"] > signal["p"], "f1"]),
            "F1, n < p": mean(signal.loc[signal["n"] < signal["p"], "f1"]),
            "false edges, %": 100 * mean(false),
            NOISE_EDGES: 100 * mean(noise["edges"] / noise["p"]),
            "draws": len(own),
            "F1, s.e.": mean_of_problems(own, signal["f1"])[1],
        }
    return pd.DataFrame.from_dict(lines, "index")


def _overall(rows: pd.DataFrame) -> Table:
    """Over every problem that has edges, for the estimators that answered on them all."""
    rows, shown = rows[rows["graph"] != NOISE], (F1, WEIGHT_ERROR, SLOPE, KL)
    lines, means = [], []
    for label, own in rows.groupby("label", sort=False):
        if own["problem"].nunique() == rows["problem"].nunique():
            found = [mean_of_problems(own, own[score.column]) for score in shown]
            lines.append([label, len(own), *(estimators.with_error(*pair) for pair in found)])
            means.append([math.nan if label == BEST else mean for mean, _ in found])
    bold = [
        (row, 2 + k)
        for k, score in enumerate(shown)
        for row in estimators.winners(
            pd.Series([one[k] for one in means], dtype=float), score.ideal
        )
    ]
    caption = (
        f"Means over the {rows['problem'].nunique()} problems with edges, and standard errors "
        "in brackets. The best that does not know the truth is bold. "
    ) + " ".join(score.meaning for score in shown[1:])
    frame = pd.DataFrame(lines, columns=["estimator", "draws", *(one.title for one in shown)])
    return Table(frame, caption, "overall", bold=bold)


def slopes(results: Results) -> pd.DataFrame:
    """The default's means on each chain, grid and set of hubs."""
    rows = scored_draws(results)
    rows = rows[(rows["label"] == DEFAULT) & rows["graph"].isin(SLOPED_GRAPHS)]
    rows = rows.assign(found=rows["true_positives"] / rows["true_edges"]).dropna(subset="slope")
    return rows.groupby("problem", sort=False).agg(
        p=("p", "first"),
        n=("n", "first"),
        draws=("slope", "size"),
        found=("found", "mean"),
        slope=("slope", "mean"),
        error=("slope", "sem"),
        found_slope=("found_slope", "mean"),
        found_error=("found_slope", "sem"),
    )


def _slopes_table(means: pd.DataFrame) -> Table:
    frame = means[["draws"]].assign(found=100 * means["found"])
    frame.columns = pd.Index(["draws", "true edges found, %"])
    for title, mean, error in (
        ("all true", "slope", "error"),
        ("found", "found_slope", "found_error"),
    ):
        frame[f"slope over {title} edges"] = list(
            map(estimators.with_error, means[mean], means[error])
        )
    caption = (
        "The slope of the default's partial correlations on the true ones, with standard errors in "
        "brackets. Over all true edges, one that is missed counts as 0. Over those that are found, "
        "a draw without any is left out."
    )
    return Table(frame.reset_index(), caption, "slopes")


def selection(results: Results) -> list[Plot | Table]:
    whole = _as_estimations(results)
    results = whole.with_runs(~whole.runs.reindex(columns=["graph"])["graph"].isin(WIDE_GRAPHS))
    rows = scored_draws(results)
    if (signal := rows[rows["graph"] != NOISE]).empty:
        return []
    caption = (
        f"On chains, hubs, grids and random graphs, and on noise. {F1.meaning} The best penalty is "
        "the graphical lasso's with the highest F1."
    )
    cases = signal.pivot_table("f1", ["graph", "p", "n"], "label", sort=False).reset_index()
    drawn = {"": F1, "weights": WEIGHT_ERROR, "kl": KL}
    return [
        _overall(rows),
        Table(summary(results).rename_axis("selector").reset_index(), caption, keys=2),
        *filter(None, (estimators.plot(results, one, suffix) for suffix, one in drawn.items())),
        Table(cases.round(2), "Mean F1 for each graph and size.", "cases", keys=3),
        estimators.scores(results, "scores"),
        _slopes_table(slopes(whole)),
        estimators.values(whole),
    ]


EXHIBITS = {"selection": selection}
