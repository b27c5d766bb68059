"""The schema of a user's configuration. Unknown keys are refused."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, ValidationError

from invcov.experiments.errors import WorkflowError

T = TypeVar("T")
Scale = Literal["smoke", "quick", "workstation", "paper"]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
FunctionName = Annotated[str, Field(pattern=r"^.+:[A-Za-z_]\w*$")]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Override(Strict):
    """Changes to what a scale prescribes. The lists keep only what they name."""

    time_limit: Positive | None = None
    time_limits: dict[str, Positive] | None = None  # by method or, failing that, by problem
    replicates: PositiveInt | None = None
    methods: list[str] | None = None
    problems: list[str] | None = None


class OwnSolver(Strict):
    function: FunctionName
    model: Literal["precision", "covariance"] = "precision"
    data: Literal["covariance", "samples"] = "covariance"


class OwnProblem(Strict):
    source: FunctionName
    parameters: dict[str, Any] = {}
    size: PositiveInt
    penalty: Positive
    standardize: bool = False
    form: Literal["covariance", "samples"] = "covariance"
    model: Literal["precision", "covariance"] = "precision"
    dataset: str | None = None


class Peers(Strict):
    problems: list[str] | None = None
    solvers: list[str] | None = None
    time_limit: Positive | None = None
    time_limits: dict[str, Positive] = {}
    repeats: PositiveInt | None = None
    repeat_below: Positive | None = None
    first_tolerance: dict[str, Positive] = {}
    one_thread: bool | None = None
    own_solvers: dict[str, OwnSolver] = {}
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


def checked_config(given: Mapping[str, Any]) -> Config:
    try:
        return Config.model_validate(given)
    except ValidationError as error:
        faults = [
            f"{'.'.join(map(str, fault['loc']))}: "
            + ("unknown key" if fault["type"] == "extra_forbidden" else fault["msg"])
            for fault in error.errors()
        ]
        raise WorkflowError("the configuration is not valid. " + "; ".join(faults)) from None
