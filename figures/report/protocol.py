"""The terms on which an experiment's solvers were timed, in words, from the columns of its runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from invcov.figures.study.grid import protocols_of

STOPPING = {
    "iterates": "at the first iterate that reaches the accuracy, which is judged off the clock",
    "calls": "whole calls, timed at the loosest tolerance whose answer reaches the accuracy",
}
BY_ITSELF = "by its own rule, or by the one that the experiment gives"
# For each column of yes or no: its title, and the words for both answers.
CHOICES = {
    "penalize_diagonal": ("Diagonal", "penalised", "not penalised"),
    "split": ("Splitting", "solved component by component", "given the whole problem"),
    "rescale": ("Rescaling", "on the correlation scale", "in the data's own units"),
    "timed": ("Clock", "timed with the machine to itself", "judged by work, beside other runs"),
    "tuned": ("Variants", "tuned beyond the published method", "as published"),
}
MOST_VALUES = 3  # more are given as a range


def _values(numbers: pd.Series) -> str:
    known = sorted(numbers.dropna().astype(float).unique())
    if len(known) > MOST_VALUES:
        return f"{known[0]:g} to {known[-1]:g}"
    return " or ".join(f"{one:g}" for one in known)


def _by_solver(labels: pd.Series, words: pd.Series) -> list[str]:
    """Each wording with the solvers that it applies to, unless one applies to them all."""
    if words.notna().all() and words.nunique() == 1:
        return [words.iloc[0]]
    groups = labels.groupby(words, sort=False)
    return [f"{', '.join(own.unique())}: {wording}" for wording, own in groups]


def _timing(runs: pd.DataFrame, study: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    accuracy, protocols = _values(runs["accuracy"]), protocols_of(runs)
    yield "Accuracy", [f"relative error {accuracy} in the objective"] if accuracy else []
    stopping = protocols.map(STOPPING).where(runs["accuracy"].notna(), BY_ITSELF)
    yield "Stopping", _by_solver(runs["label"], stopping)
    for column, (title, yes, no) in CHOICES.items():
        given = runs.reindex(columns=[column])[column].astype(object)
        if column == "penalize_diagonal" and given.isna().all():  # an earlier version's folder
            given[:] = study.get(column)
        yield title, _by_solver(runs["label"], given.map({True: yes, False: no}))


def protocol_of(runs: pd.DataFrame, study: Mapping[str, Any]) -> list[tuple[str, list[str]]]:
    """Headings with their lines. `study` is its configuration, if it is a user's."""
    if runs.empty:
        return []
    marks = runs.reindex(columns=["protocol", "warm"])
    is_solve = runs["method"].notna() & (marks["protocol"] != "estimate")
    solves = runs[is_solve & (marks["warm"].isna() | marks["protocol"].notna())]
    limit = f"{_values(runs['time_limit'])} s"
    if len(solves) and protocols_of(solves).eq("calls").any():
        limit += " for a run, or for each of its calls"
    lines = [*_timing(solves, study)] if len(solves) else []
    lines += [("Time limit", [limit]), ("Threads", [_values(runs["threads"])])]
    return [(title, own) for title, own in lines if any(own)]
