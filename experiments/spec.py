"""What an experiment is made of: problems, runs and measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, Literal, TypeAlias

# Marks a field that describes a job without changing what it computes.
DESCRIPTIVE = {"descriptive": True}
PAPER_ORDER = ("QUIC", "Olsen", "BigQUIC", "Wang", "Overview", "Other packages", "Selection")


@dataclass(frozen=True)
class Problem:
    """Data for a solver.

    Attributes:
        name: What tables call it.
        source: "module:function" of a generator or loader that returns a `Draw`.
        parameters: Its keyword arguments, the seed among them.
        size: The number of variables, from which cluster resources are estimated.
        standardize: Use correlations.
        form: Whether solvers get the covariance matrix or `Samples`.
        dataset: The real data set that the source reads, if any.
        aliases: Other names by which a configuration may select it.
    """

    name: str = field(metadata=DESCRIPTIVE)
    source: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    size: int = field(kw_only=True, metadata=DESCRIPTIVE)
    standardize: bool = False
    form: Literal["covariance", "samples"] = "covariance"
    dataset: str | None = None
    aliases: tuple[str, ...] = field(default=(), metadata=DESCRIPTIVE)


@dataclass(frozen=True)
class Run:
    """One timed solve, whose iterates the judge sees.

    Attributes:
        problem: The data.
        penalty: The weight on the absolute entries of the estimate.
        method: A key of `METHODS` or `COVARIANCE_METHODS`.
        penalize_diagonal: Whether the penalty applies to the diagonal too.
        replicate: Which repetition this is, counted from 0.
        relative: The penalty is a share of the least one that leaves the graph empty.
        options: Further keyword arguments of the solver. `start` may be "identity".
        model: "precision" calls `solve`; "covariance", "joint" and "latent" call their own.
        arguments: What the joint and the latent model need beside the penalty, as a study names it.
        time_limit: Seconds on the solver's clock, which is paused while an iterate is judged.
        threads: By default, those of the configuration.
        accuracy: Find f*, record relative errors, and stop once this one is reached.
        stop_subgradient: Stop once the judge finds no larger entry in the least subgradient.
        stop_info: (name, value): stop once `Progress.info[name]` is at most the value.
        trace: Record the iterates, and not only the result.
        judged: False where a Cholesky factor of the result is out of reach. The objective
            and the gap are then the solver's own.
        inspect: "module:function", called with the final matrix and the `Case`. It returns
            a dict of further columns.
        label: What legends call the run. By default the method.
        tags: Further columns for its rows.
        easier: A run earlier in the experiment. If that ran out of time, this is skipped.
        function: "file.py:function" of a user's own solver, which `method` then only names. Here
            it is a generator of iterates, and in a `Race` a function with a tolerance.
        takes: What a solver that is not ours is given: "covariance" or "samples".
        files: Further files, folders or patterns on which a user's own solver depends.
        split, rescale: Whether components are solved apart, and on the correlation scale. By
            default ours do both, and nothing is done for another solver.
        repeats, repeat_below: A run that takes fewer seconds than the second is timed as many
            times as the first.
        timed: False if only its values and its counted work matter. It then shares the machine.
        work_limit: Stop past this many operations, of which a blocked one counts as a twentieth.
        behind, lost_by: The label of its leader, another run on the same problem and penalty.
            Stop at `lost_by` times the leader's seconds or, if neither is timed, its work.
    """

    problem: Problem
    penalty: float
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)
    model: str = "precision"
    penalize_diagonal: bool = False
    replicate: int = 0
    time_limit: float = 60.0
    threads: int | None = None
    accuracy: float | None = None
    stop_subgradient: float | None = None
    stop_info: tuple[str, float] | None = None
    trace: bool = True
    judged: bool = True
    inspect: str | None = None
    label: str = field(default="", metadata=DESCRIPTIVE)
    tags: Mapping[str, Any] = field(default_factory=dict, metadata=DESCRIPTIVE)
    easier: "Job | None" = field(default=None, repr=False, metadata=DESCRIPTIVE)
    _: KW_ONLY
    relative: bool = False
    function: str | None = None
    takes: str = "covariance"
    files: tuple[str, ...] = ()
    split: bool | None = None
    rescale: bool | None = None
    repeats: int = 3
    repeat_below: float = 0.05
    timed: bool = True
    work_limit: float | None = None
    behind: str | None = None
    lost_by: float = 3.0
    arguments: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_own(self) -> bool:
        """Whether the solver is a user's own."""
        return bool(self.function)


@dataclass(frozen=True)
class Race(Run):
    """Whole calls of one of our methods or of another solver. The time limit is per call.

    The solver is the user's `function` or `command` if there is one. Otherwise `method` names
    another package, or one of ours.

    Attributes:
        version: The installed release of the package that `method` names, or None if there is
            none. It is part of the run's key, so that an upgrade repeats the run.
        command: The words of a user's own program.
        first_tolerance: Where the search for the loosest tolerance begins. Without an
            `accuracy` there is no search, and this is the tolerance.
    """

    version: str | None = ""
    repeat_below: float = field(default=float("inf"), kw_only=True)
    first_tolerance: float = 0.1
    command: tuple[str, ...] | None = None

    @property
    def is_own(self) -> bool:
        """Whether the solver is a user's own."""
        return bool(self.function or self.command)


@dataclass(frozen=True)
class Estimation(Run):
    """One call of an estimator, which chooses its own penalty and is judged against the truth.

    The estimator is the user's `function` if there is one. Otherwise `method` names it. The
    `penalty` is NaN, and `version` is as for a `Race`.
    """

    version: str | None = ""


@dataclass(frozen=True)
class Measurement:
    """A function, run in a process of its own, that yields rows.

    Attributes:
        function: "module:function". It gets the problem's `Case` if there is a problem, and
            then the parameters by keyword. It returns or yields dicts of numbers, text and
            arrays. Rows yielded before a limit strikes are kept.
        datasets: The real data sets that the function reads by itself.
        memory_gib: What it needs of a cluster, if the problem's size does not tell.
        solver: A run whose solver it times. The function then gets that run and the supervisor's
            channel after the `Case`, and the time limit is on what it marks as timed.
        timed: As for a `Run`.
    """

    function: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    problem: Problem | None = None
    datasets: tuple[str, ...] = ()
    replicate: int = 0
    time_limit: float = 60.0
    threads: int | None = None
    label: str = field(default="", metadata=DESCRIPTIVE)
    tags: Mapping[str, Any] = field(default_factory=dict, metadata=DESCRIPTIVE)
    easier: "Job | None" = field(default=None, repr=False, metadata=DESCRIPTIVE)
    memory_gib: float | None = field(default=None, metadata=DESCRIPTIVE)
    solver: Run | None = field(default=None, kw_only=True)
    timed: bool = field(default=True, kw_only=True)


Job: TypeAlias = Run | Measurement


@dataclass(frozen=True)
class Experiment:
    """A table or a figure. Its id is a Snakemake target and the name of its files.

    Jobs that are equal but for labels and tags run once, whichever experiments list them.

    Attributes:
        id: The name that `invcov reproduce` takes.
        paper, title, note: Its group, its heading and its remark in the report.
        jobs: Its runs and measurements.
        tables: The suffix of each `Table` that is drawn for it; "" is the one named as the id.
            These, and those of `figures`, are outputs of the workflow's rules. What is not
            listed is written all the same.
        drawn_as: The key of `EXHIBITS` that draws it, if not its id; "study" for the defaults.
    """

    id: str
    paper: str
    title: str
    jobs: Sequence[Job]
    note: str = ""
    tables: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    drawn_as: str = ""


def identity(value: Any) -> Any:
    """What determines the outcome of a job or a problem, as plain data."""
    if not hasattr(value, "__dataclass_fields__"):
        return value
    deciding = (item.name for item in fields(value) if "descriptive" not in item.metadata)
    return {name: identity(getattr(value, name)) for name in deciding}


def run_of(job: Job) -> Run | None:
    """The run that names the job's solver, if it has one."""
    return job if isinstance(job, Run) else job.solver


def datasets_of(job: Job) -> set[str]:
    own = job.datasets if isinstance(job, Measurement) else ()
    return {*own, *([job.problem.dataset] if job.problem and job.problem.dataset else [])}
