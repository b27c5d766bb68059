"""Two results side by side: the second's times over the first's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from invcov.figures.exhibits import Plot, Table
from invcov.figures.results import Results
from invcov.figures.style import BLACK, GREY, SKY, label_log_axis, panels, plain

# Tags by which our experiments tell apart runs of one method on one problem.
VARIANT_TAGS = ["start", "panel", "workload", "criterion"]
COMPARED_CASE = ["experiment", "method", "problem", "p", "penalty", "variant"]
SIDES = ("first", "second")


def _variant(tags: Sequence[object]) -> str:
    return ", ".join(str(tag) for tag in tags if pd.notna(tag))


def timings(results: Results) -> pd.DataFrame:
    """A row for each timed case and replicate. `seconds` is NaN where it was not solved."""
    wanted = ["experiment", "method", "label", "problem", "p", "penalty", "share", "replicate"]
    wanted += ["threads", *VARIANT_TAGS, "solver", "seconds", "status", "solved", "cut_off"]
    runs, measured = (t.reindex(columns=wanted) for t in (results.runs, results.measurements))
    runs = runs[runs["method"].notna() & (runs["status"] != "done")]  # no measurements
    measured = measured[measured["seconds"].notna()]
    parts = [
        runs.assign(failed=runs["status"] != "converged"),
        measured.assign(failed=measured["solved"].eq(False) | measured["cut_off"].eq(True)),
    ]
    rows = pd.concat([part.astype(object) for part in parts], ignore_index=True)
    rows = rows.assign(
        # The race's workloads have their own name as label, and a row for each solver.
        method=rows["solver"].where(rows["solver"].notna(), rows["label"]),
        workload=rows["label"].where(rows["solver"].notna()),
        # With shares, the penalty itself differs between replicates.
        penalty=rows["share"].astype(float).fillna(rows["penalty"].astype(float)).round(10),
        seconds=rows["seconds"].astype(float).mask(rows["failed"].astype(bool)),
        p=rows["p"].astype(float),
    )
    # Threads name a case only where an experiment varies them: two machines may differ in them.
    cases = rows.groupby([*COMPARED_CASE[:-1], *VARIANT_TAGS], dropna=False)
    varied = cases["threads"].transform("nunique") > 1
    threads = [f"{count} thread(s)" for count in rows["threads"]]
    tags = rows[VARIANT_TAGS].assign(threads=pd.Series(threads).where(varied))
    rows["variant"] = [_variant(own) for own in tags.to_numpy()]
    key = [*COMPARED_CASE, "replicate"]
    return rows.groupby(key, dropna=False, sort=False)["seconds"].median().reset_index()


def _under_one_name(sides: list[pd.DataFrame], column: str) -> list[pd.DataFrame]:
    """Where each side has a single value in `column`, the two are what is being compared."""
    names = [side[column].unique() for side in sides]
    if any(len(own) != 1 for own in names) or names[0][0] == names[1][0]:
        return sides
    return [side.assign(**{column: f"{names[1][0]} / {names[0][0]}"}) for side in sides]


def paired(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The rows of two `timings` that belong together, with `first`, `second` and `ratio`."""
    sides = _under_one_name(_under_one_name([first, second], "experiment"), "method")
    one, other = (s.rename(columns={"seconds": n}) for s, n in zip(sides, SIDES, strict=True))
    pairs = one.merge(other, on=[*COMPARED_CASE, "replicate"])
    return pairs.assign(ratio=pairs["second"] / pairs["first"])


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios.astype(float)).mean()))


def _spread(pairs: pd.DataFrame) -> dict[str, float]:
    ratios = pairs["ratio"].dropna()
    return {
        "pairs": len(ratios),
        "ratio": geometric_mean(ratios),
        "least": ratios.min(),
        "most": ratios.max(),
        # A geometric standard deviation: 1.2 means that a typical pair is within 20% of the ratio.
        "spread": float(np.exp(np.log(ratios).std())),
        "lost": int((pairs["first"].notna() & pairs["second"].isna()).sum()),
        "gained": int((pairs["first"].isna() & pairs["second"].notna()).sum()),
    }


MEANING = (
    "The ratio is the geometric mean of the second's time over the first's, so below 1 the second "
    "is faster. The spread is the geometric standard deviation. Only runs that both solved make "
    "pairs: lost counts those that only the first solved, and gained only the second."
)


def by_method(pairs: pd.DataFrame) -> Table:
    """A row for each experiment and method, and one for them all."""
    rows = [
        {"experiment": experiment, "method": method} | _spread(own)
        for (experiment, method), own in pairs.groupby(["experiment", "method"], sort=False)
    ]
    if len(rows) > 1:
        rows.append({"experiment": "all", "method": "all"} | _spread(pairs))
    return Table(pd.DataFrame(rows), MEANING)


def by_case(pairs: pd.DataFrame) -> Table:
    """A row for each problem and penalty too. The spread is then over the replicates."""
    rows = [
        dict(zip(COMPARED_CASE, case, strict=True))
        | {side: own[side].median() for side in SIDES}
        | _spread(own)
        for case, own in pairs.groupby(COMPARED_CASE, sort=False, dropna=False)
    ]
    frame = pd.DataFrame(rows).drop(columns=["p", *([] if pairs["variant"].any() else ["variant"])])
    return Table(frame, f"First and second are median seconds. {MEANING}", "cases")


def ratio_plot(pairs: pd.DataFrame) -> Plot:
    """A line of dots for each experiment and method."""
    groups = pairs.groupby(["experiment", "method"], sort=False)["ratio"]
    figure, (axes,) = panels(1)
    figure.set_size_inches(6.6, 1.2 + 0.22 * len(groups))
    axes.axvline(1, color=GREY)
    for row, (_, ratios) in enumerate(groups):
        axes.plot(ratios, [row] * len(ratios), "o", color=SKY, alpha=0.6)
        axes.plot(geometric_mean(ratios), row, "|", color=BLACK, markersize=11, markeredgewidth=2)
    axes.set_yticks(range(len(groups)), [plain(": ".join(names)) for names, _ in groups])
    axes.set(xscale="log", xlabel="the second's time over the first's")
    axes.set_ylim(len(groups) - 0.5, -0.5)
    label_log_axis(axes.xaxis)
    return Plot(figure, "A dot is a pair of runs, and a bar their geometric mean.")
