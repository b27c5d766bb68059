"""The schema of a user's configuration. Unknown keys are refused."""

# ruff: noqa: RUF012 (pydantic copies defaults)

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, NonNegativeInt, PositiveInt, ValidationError, model_validator

from invcov.experiments.errors import WorkflowError
from invcov.experiments.study import (
    SCALES,
    AnyStudy,
    Form,
    FunctionName,
    MethodEntry,
    ModelName,
    Positive,
    Strict,
    at_scale,
)

T = TypeVar("T")
Scale = Literal["smoke", "quick", "workstation", "paper"]
StudyName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]


class Override(Strict):
    """Changes to what a scale prescribes. The lists keep only what they name."""

    time_limit: Positive | None = None
    time_limits: dict[str, Positive] | None = None  # by run, label, method or problem
    work_limits: dict[str, Positive] | None = None  # by the same names
    replicates: PositiveInt | None = None
    most_replicates: dict[str, NonNegativeInt] | None = None  # by the same names
    methods: list[str] | None = None
    problems: list[str] | None = None


class RaceEntry(MethodEntry, extra="forbid"):
    """A study's entry for a user's solver. Its key is its name, and it says what it solves."""

    name: str = ""
    model: ModelName = "precision"

    @model_validator(mode="after")
    def _is_implemented(self) -> Self:
        if self.function is None and self.command is None:
            raise ValueError("give either function or command")
        return self


class OwnProblem(Strict):
    source: FunctionName
    parameters: dict[str, Any] = {}
    size: PositiveInt
    penalty: Positive
    standardize: bool = False
    form: Form = "covariance"
    model: ModelName = "precision"
    dataset: str | None = None


class Peers(Strict):
    """Changes to the studies of the race."""

    problems: list[str] | None = None
    solvers: list[str] | None = None
    time_limit: Positive | None = None
    time_limits: dict[str, Positive] = {}
    repeats: PositiveInt | None = None
    repeat_below: Positive | None = None
    first_tolerance: dict[str, Positive] = {}
    one_thread: bool | None = None
    own_solvers: dict[str, RaceEntry] = {}
    own_problems: dict[str, OwnProblem] = {}


class Config(Override):
    scale: Scale = "quick"
    results: Path = Path("results")
    experiments: list[str] | None = None
    seed: int = Field(default=0, ge=0)
    threads: PositiveInt = 1  # the workflow's default is the number of cores it is given
    memory_gib: Positive | None = None
    job_seconds: Positive | None = None
    overrides: dict[str, Override] = {}
    bigquic_stop: Literal["certified", "paper"] = "certified"
    peers: Peers = Peers()
    studies: dict[StudyName, AnyStudy] = {}

    @property
    def folder(self) -> Path:
        return self.results / self.scale

    def pick(self, smoke: T, quick: T, workstation: T, paper: T) -> T:
        """The value for this scale."""
        values = {"smoke": smoke, "quick": quick, "workstation": workstation, "paper": paper}
        return values[self.scale]

    def setting(self, experiment: str, name: str) -> Any:
        """A field of `Override`: the experiment's own, else the general one, else None."""
        own = getattr(self.overrides.get(experiment), name, None)
        return getattr(self, name) if own is None else own

    def replicates_of(self, experiment: str, *by_scale: int) -> range:
        return range(self.setting(experiment, "replicates") or self.pick(*by_scale))


def _fault(fault: Any) -> str:
    key = ".".join(str(part) for part in fault["loc"] if not str(part).startswith(("<", "[")))
    words = {"extra_forbidden": "unknown key", "missing": "it is missing"}
    if fault["loc"][-1:] == ("[key]",) and fault["loc"][0] == "studies":
        return f"{key}: a study's name may have only letters, digits, - and _"
    return f"{key}: {words.get(fault['type'], fault['msg'].removeprefix('Value error, '))}"


def checked_config(given: Mapping[str, Any]) -> Config:
    scale, studies = given.get("scale", "quick"), given.get("studies")
    if scale in SCALES and isinstance(studies, dict):
        given = {**given, "studies": {name: at_scale(one, scale) for name, one in studies.items()}}
    try:
        return Config.model_validate(given)
    except ValidationError as error:
        faults = "; ".join(map(_fault, error.errors()))
        raise WorkflowError(f"the configuration is not valid. {faults}") from None
