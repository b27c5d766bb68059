"""The tables and figures of a study of estimators: means over the draws, with standard errors."""

import math
from dataclasses import dataclass

import pandas as pd

from invcov.figures.exhibits import Plot, Table, number
from invcov.figures.results import Results
from invcov.figures.study.grid import draws_of
from invcov.figures.style import distinct_looks, label_log_axis, panel_title, plain, print_panels


@dataclass(frozen=True)
class Score:
    """A column of the runs. The winner is the mean that is nearest to `ideal`."""

    column: str
    title: str
    ideal: float | None
    meaning: str = ""


F1 = Score(
    "f1",
    "F1",
    1,
    "F1 is the harmonic mean of the share of true edges found and the share of found edges that "
    "are true.",
)
MCC = Score("mcc", "MCC", 1, "MCC is the correlation between a pair's being found and being true.")
WEIGHT_ERROR = Score(
    "weight_error",
    "weight error",
    0,
    "The weight error is the norm of the errors of the partial correlations over the norm of the "
    "true ones, so the empty graph has 1.",
)
SLOPE = Score(
    "slope",
    "slope",
    1,
    "The slope is that of the partial correlations on the true ones; a missed edge counts as 0.",
)
FROBENIUS = Score("frobenius", "Frobenius loss", 0)
KL = Score("kl", "Kullback-Leibler loss", 0, "Losses are measured on the correlation scale.")
SHOWN = (Score("edges", "edges", None), F1, MCC, WEIGHT_ERROR, SLOPE, FROBENIUS, KL)
NUMBERS = [score.column for score in SHOWN]
NUMBERS += ["found_slope", "true_edges", "true_positives", "penalty", "seconds"]
CASE = ["problem", "label"]
LEADING = 3  # columns before the scores: the problem, the estimator and its draws


def scored_runs(results: Results) -> pd.DataFrame:
    """The runs with every column of numbers, which are NaN where the estimator gave no answer."""
    numbers = results.runs.reindex(columns=NUMBERS).astype(float)
    numbers.loc[results.runs["status"] != "done"] = math.nan
    return results.runs.assign(**numbers, draw=draws_of(results.runs))


def _standard_error(values: pd.Series) -> float:
    return math.nan if values.abs().max() == math.inf else values.sem()


def means_and_errors(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and estimator. A column's standard error ends in `_se`."""
    rows = []
    for problem, case in runs.groupby("problem", sort=False):
        for label, own in case.groupby("label", sort=False):
            row = {"problem": problem, "label": label, "runs": len(own)}
            row["answered"] = (own["status"] == "done").sum()
            for name in NUMBERS:
                known = own[name].dropna()
                row |= {name: known.mean(), f"{name}_se": _standard_error(known)}
            rows.append(row)
    return pd.DataFrame(rows)


def values(results: Results) -> Table:
    frame = means_and_errors(scored_runs(results)).rename(columns={"label": "estimator"})
    caption = "Means over the draws that were answered, and their standard errors."
    return Table(frame, caption, "values", keys=2, is_shown=False)


def with_error(mean: float, error: float) -> str:
    """Such as "0.853 (0.012)"."""
    return number(mean) if math.isnan(error) else f"{number(mean)} ({number(error, 2)})"


def winners(means: pd.Series, ideal: float | None) -> list[int]:
    """The index of the best mean, and of any that prints the same."""
    if ideal is None or len(means := means.dropna()) < 2 or means.min() == math.inf:
        return []
    best = number(means[(means - ideal).abs().idxmin()])
    return [row for row, mean in zip(means.index, means, strict=True) if number(mean) == best]


def scores(results: Results, suffix: str = "") -> Table:
    runs = scored_runs(results)
    means = means_and_errors(runs)
    statuses = runs.groupby(CASE)["status"].agg(lambda own: own.mode().iloc[0])

    def draws(row: pd.Series) -> str:
        if not row["answered"]:
            return str(statuses[row["problem"], row["label"]])
        is_whole = row["answered"] == row["runs"]
        return str(row["runs"]) if is_whole else f"{row['answered']} of {row['runs']}"

    frame = means[CASE].rename(columns={"label": "estimator"})
    frame["draws"] = means.apply(draws, axis=1)
    shown = [score for score in SHOWN if means[score.column].notna().any()]
    rivals = means[~means["label"].isin(runs.loc[runs["method"] == "best-penalty", "label"])]
    bold = []
    for column, score in enumerate(shown, LEADING):
        frame[score.title] = list(map(with_error, means[score.column], means[f"{score.column}_se"]))
        for _, own in rivals.groupby("problem"):
            bold += [(row, column) for row in winners(own[score.column], score.ideal)]
    frame["seconds"] = means["seconds"]
    caption = "Means over the draws that were answered, with standard errors in brackets."
    caption += " The best on each problem is bold." if bold else ""
    caption += " The best penalty knows the truth, and does not compete." * (
        len(rivals) < len(means)
    )
    caption = " ".join([caption, *filter(None, (score.meaning for score in shown))])
    return Table(frame, caption, suffix, keys=2, bold=bold)


def plot(results: Results, score: Score, suffix: str) -> Plot | None:
    """A panel for each problem, with a line for each estimator. None without such a score."""
    runs = scored_runs(results)
    means = means_and_errors(runs)
    if (means := means[means[score.column].abs() < math.inf]).empty:
        return None
    looks, problems = distinct_looks(runs), means.groupby("problem", sort=False)
    labels = [label for label in runs["label"].unique() if label in set(means["label"])]
    names = [plain(label) for label in labels]
    columns = 2 if len(problems) in (2, 4) else 3
    figure, panels = print_panels(len(problems), columns, height=0.6 + 0.14 * len(labels))
    for axes, (problem, own) in zip(panels, problems, strict=True):
        for label, mean, error in own[["label", score.column, f"{score.column}_se"]].to_numpy():
            style, line = looks[label], labels.index(label)
            axes.plot([mean], [line], linestyle="", clip_on=False, **style)
            axes.hlines(line, mean - error, mean + error, style["color"], gid=style["label"])
        is_first = axes.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        axes.set_yticks(range(len(labels)), names if is_first else [""] * len(labels))
        axes.set_ylim(len(labels) - 0.5, -0.5)
        if score.ideal == 1 and score is not SLOPE:
            axes.set_xlim(min(0, own[score.column].min()), 1)
        elif own[score.column].max() > 30 * own[score.column].min() > 0:
            axes.set_xscale("log")
            label_log_axis(axes.xaxis, is_short=True)
        else:
            axes.set_xlim(left=min(0, own[score.column].min()))
            axes.locator_params(axis="x", nbins=3)
        panel_title(axes, str(problem))
    for axes in panels[-columns:]:
        axes.set_xlabel(score.title)
    better = "Nearer to 1 is better." if score.ideal else "Lower is better."
    caption = (
        f"{score.title[0].upper()}{score.title[1:]}: the mean over the draws, with a bar of one "
        f"standard error each way. Each estimator has one colour and mark, and is named at the "
        f"left of its row. {better} {score.meaning}"
    )
    return Plot(figure, caption.strip(), suffix)
