"""Two results side by side: the second's times and work over the first's."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from invcov.figures.exhibits import Plot, Table
from invcov.figures.intervals import Interval, noise_of, ratio_interval
from invcov.figures.results import Results
from invcov.figures.style import BLACK, GREY, SKY, label_log_axis, panels, plain

# Tags by which our experiments tell apart runs of one method on one problem.
VARIANT_TAGS = ["start", "panel", "workload", "criterion"]
COMPARED_CASE = ["experiment", "method", "problem", "p", "penalty", "variant"]
SIDES = ("first", "second")
SAME_WORK = 1.01  # rounding alone, on another processor, may move the count this far


def _variant(tags: Sequence[object]) -> str:
    return ", ".join(str(tag) for tag in tags if pd.notna(tag))


def present_name(label: Any, renamed: Mapping[str, str]) -> Any:
    """A label begins with its method's name, which an earlier release may have had otherwise."""
    for former, name in renamed.items():
        if isinstance(label, str) and label.replace(",", " ").partition(" ")[0] == former:
            return name + label.removeprefix(former)
    return label


def timings(results: Results, renamed: Mapping[str, str] | None = None) -> pd.DataFrame:
    """A row for each timed case and replicate. `seconds` and `flops` are NaN unless it was solved.

    `timing` is the same in two rows only if they are copies of one stored run. `renamed` has the
    present name of each method that once had another.
    """
    wanted = ["experiment", "method", "label", "problem", "p", "penalty", "share", "replicate"]
    wanted += ["threads", *VARIANT_TAGS, "solver", "seconds", "status", "solved", "cut_off"]
    wanted += ["run", "flops", "times", "disturbed", "load", "timed"]
    runs, measured = (t.reindex(columns=wanted) for t in (results.runs, results.measurements))
    measured["disturbed"] = measured["run"].isin(runs.loc[runs["disturbed"].eq(True), "run"])
    runs = runs[runs["method"].notna() & (runs["status"] != "done")]  # no measurements
    measured = measured[measured["seconds"].notna()]
    parts = [
        runs.assign(failed=runs["status"] != "converged"),
        measured.assign(failed=measured["solved"].eq(False) | measured["cut_off"].eq(True)),
    ]
    rows = pd.concat([part.astype(object) for part in parts], ignore_index=True)
    rows = rows.assign(
        # The race's workloads have their own name as label, and a row for each solver.
        method=rows["solver"]
        .where(rows["solver"].notna(), rows["label"])
        .map(lambda label: present_name(label, renamed or {})),
        workload=rows["label"].where(rows["solver"].notna()),
        # With shares, the penalty itself differs between replicates.
        penalty=rows["share"].astype(float).fillna(rows["penalty"].astype(float)).round(10),
        seconds=rows["seconds"].astype(float).mask(rows["failed"].astype(bool)),
        flops=rows["flops"].astype(float).mask(rows["failed"].astype(bool)),
        p=rows["p"].astype(float),
        disturbed=rows["disturbed"].eq(True) | rows["timed"].eq(False),
        timing=[
            f"{run} {float(seconds):.9g} {float(load):g}"
            for run, seconds, load in rows[["run", "seconds", "load"]].to_numpy()
        ],
    )
    rows["noise"] = np.array(list(map(noise_of, rows["seconds"], rows["times"])), dtype=float)
    # Threads name a case only where an experiment varies them: two machines may differ in them.
    cases = rows.groupby([*COMPARED_CASE[:-1], *VARIANT_TAGS], dropna=False)
    varied = cases["threads"].transform("nunique") > 1
    threads = [f"{count} thread(s)" for count in rows["threads"]]
    tags = rows[VARIANT_TAGS].assign(threads=pd.Series(threads).where(varied))
    rows["variant"] = [_variant(own) for own in tags.to_numpy()]
    key = [*COMPARED_CASE, "replicate"]
    how = {"seconds": "median", "flops": "median", "noise": "max", "disturbed": "any"}
    return rows.groupby(key, dropna=False, sort=False).agg(how | {"timing": "first"}).reset_index()


def _under_one_name(sides: list[pd.DataFrame], column: str) -> list[pd.DataFrame]:
    """Where each side has a single value in `column`, the two are what is being compared."""
    names = [side[column].unique() for side in sides]
    if any(len(own) != 1 for own in names) or names[0][0] == names[1][0]:
        return sides
    return [side.assign(**{column: f"{names[1][0]} / {names[0][0]}"}) for side in sides]


def paired(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The rows of two `timings` that belong together, with the seconds `first` and `second`.

    `ratio` is NaN for a run that is `cached`: against itself, it would say that nothing changed.
    """
    one, other = _under_one_name(_under_one_name([first, second], "experiment"), "method")
    pairs = one.merge(other, on=[*COMPARED_CASE, "replicate"], suffixes=("_1", "_2"))
    cached = pairs["timing_1"] == pairs["timing_2"]
    return pairs.assign(
        first=pairs["seconds_1"],
        second=pairs["seconds_2"],
        cached=cached & pairs["seconds_1"].notna(),
        ratio=(pairs["seconds_2"] / pairs["seconds_1"]).mask(cached),
        work=(pairs["flops_2"] / pairs["flops_1"]).where(
            ~cached & (pairs["flops_1"] > 0) & (pairs["flops_2"] > 0)
        ),
        noise=np.hypot(pairs["noise_1"], pairs["noise_2"]),
        disturbed=pairs["disturbed_1"] | pairs["disturbed_2"],
    )


def geometric_mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios.astype(float)).mean()))


def _timed(pairs: pd.DataFrame) -> tuple[pd.DataFrame, Interval, str]:
    """The pairs that count, the ratio of their times, and what it shows.

    Disturbed pairs are left out. If most are disturbed, the others probably were too.
    """
    pairs = pairs[pairs["ratio"].notna()]
    is_spoilt = 2 * pairs["disturbed"].sum() > len(pairs)
    pairs = pairs if is_spoilt else pairs[~pairs["disturbed"]]
    found = ratio_interval(pairs["ratio"].tolist(), pairs["noise"].tolist())
    if is_spoilt or pairs.empty:
        return pairs, found, "disturbed" if is_spoilt else "-"
    return pairs, found, "slower" if found.low > 1 else "faster" if found.high < 1 else "not shown"


def _compared(pairs: pd.DataFrame) -> dict[str, Any]:
    pairs = pairs.drop_duplicates(["timing_1", "timing_2"])  # runs that experiments share
    counted, interval, verdict = _timed(pairs)
    ratios, work = counted["ratio"], geometric_mean(pairs["work"])
    change = "more" if work > SAME_WORK else "less" if work < 1 / SAME_WORK else "same"
    return {
        "pairs": len(ratios),
        **interval._asdict(),
        "time": verdict,
        "work ratio": work,
        "work": "-" if math.isnan(work) else change,
        "least": ratios.min(),
        "most": ratios.max(),
        # A geometric standard deviation: 1.2 means that a typical pair is within 20% of the ratio.
        "spread": float(np.exp(np.log(ratios).std())),
        "lost": int((pairs["first"].notna() & pairs["second"].isna()).sum()),
        "gained": int((pairs["first"].isna() & pairs["second"].notna()).sum()),
        "cached": int(pairs["cached"].sum()),
        "disturbed": int((pairs["disturbed"] & pairs["ratio"].notna()).sum()),
    }


MEANING = (
    "The ratio is the geometric mean of the second's time over the first's, so below 1 the second "
    "is faster. Low and high bound its 95% interval, and a difference is called only if that "
    "leaves out 1. The work ratio is that of counted operations, which have no noise. The spread is"
    " the geometric standard deviation. Only runs that both solved make pairs: lost counts those "
    "that only the first solved, and gained only the second. A cached run is one stored run that "
    "both folders hold, and is left out. So is the time of a disturbed or untimed run, unless most "
    "are."
)


def by_method(pairs: pd.DataFrame) -> Table:
    """A row for each experiment and method, and one for them all."""
    rows = [
        {"experiment": experiment, "method": method} | _compared(own)
        for (experiment, method), own in pairs.groupby(["experiment", "method"], sort=False)
    ]
    if len(rows) > 1:
        rows.append({"experiment": "all", "method": "all"} | _compared(pairs))
    return Table(pd.DataFrame(rows), MEANING)


def by_case(pairs: pd.DataFrame) -> Table:
    """A row for each problem and penalty too. The spread is then over the replicates."""
    rows = [
        dict(zip(COMPARED_CASE, case, strict=True))
        | {side: own[side].median() for side in SIDES}
        | _compared(own)
        for case, own in pairs.groupby(COMPARED_CASE, sort=False, dropna=False)
    ]
    frame = pd.DataFrame(rows).drop(columns=["p", *([] if pairs["variant"].any() else ["variant"])])
    return Table(frame, f"First and second are median seconds. {MEANING}", "cases")


def ratio_plot(pairs: pd.DataFrame) -> Plot:
    """A line of dots for each experiment and method."""
    groups = pairs.groupby(["experiment", "method"], sort=False)
    figure, (axes,) = panels(1)
    figure.set_size_inches(6.6, 1.2 + 0.22 * len(groups))
    axes.axvline(1, color=GREY)
    for row, (_, own) in enumerate(groups):
        counted, (ratio, low, high), _ = _timed(own)
        axes.plot(counted["ratio"], [row] * len(counted), "o", color=SKY, alpha=0.6)
        axes.plot([low, high], [row, row], color=BLACK, linewidth=1)
        axes.plot(ratio, row, "|", color=BLACK, markersize=11, markeredgewidth=2)
    axes.set_yticks(range(len(groups)), [plain(": ".join(names)) for names, _ in groups])
    axes.set(xscale="log", xlabel="the second's time over the first's")
    axes.set_ylim(len(groups) - 0.5, -0.5)
    label_log_axis(axes.xaxis)
    return Plot(
        figure, "A dot is a pair of runs, a bar their geometric mean, and a line its 95% interval."
    )
