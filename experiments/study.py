"""The schema of a study: problems, penalties and methods, every combination of which is run."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    GetPydanticSchema,
    PositiveInt,
    Tag,
    model_validator,
)

from invcov._models import MODELS as FITTED
from invcov.experiments.models import MODELS

SCALES = ("smoke", "quick", "workstation", "paper")
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Positives = Annotated[list[Positive], Field(min_length=1)]
FunctionName = Annotated[str, Field(pattern=r"^.+:[A-Za-z_]\w*$")]
Form = Literal["covariance", "samples"]
ModelName = Annotated[str, GetPydanticSchema(lambda _, schema: schema(Literal[*FITTED]))]
SolvedName = Annotated[str, GetPydanticSchema(lambda _, schema: schema(Literal[*MODELS]))]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class PenaltyGrid(Strict):
    """From `from` to `to`, as shares of the least penalty that leaves the graph empty."""

    first: Positive = Field(alias="from")
    last: Positive = Field(alias="to")
    count: PositiveInt
    spacing: Literal["log", "linear"] = "log"
    absolute: bool = Field(default=False, description="The ends are penalties, and not shares.")


class PenaltyShares(Strict):
    shares: Positives


def _shape(value: Any) -> str:
    """Which spelling a value has. The brackets keep these tags out of error messages."""
    if isinstance(value, PenaltyShares) or (isinstance(value, dict) and "shares" in value):
        return "<shares>"
    if isinstance(value, dict | BaseModel):
        return "<mapping>"
    return "<list>" if isinstance(value, list) else "<single>"


Penalties = Annotated[
    Annotated[PenaltyGrid, Tag("<mapping>")]
    | Annotated[PenaltyShares, Tag("<shares>")]
    | Annotated[Positives, Tag("<list>")]
    | Annotated[Positive, Tag("<single>")],
    Discriminator(_shape),
]


class ModelArguments(Strict):
    """What the joint and the latent model need beside the penalty."""

    groups: PositiveInt | Annotated[list[PositiveInt], Field(min_length=1)] | None = Field(
        default=None, description="Deal the rows in turn into this many, or give each one's rows."
    )
    coupling: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    kind: Literal["group", "fused"] | None = None
    rank_penalty: Positive | None = None


class ProblemEntry(BaseModel):
    """Further keys are the generator's parameters, or say how to read the file."""

    model_config = ConfigDict(extra="allow", frozen=True)

    generator: str | None = None
    file: str | None = None
    name: str | None = Field(default=None, description="May hold parameters, as in 'chain-{p}'.")
    standardize: bool | None = None
    form: Form | None = None
    penalties: Penalties | None = None
    replicates: PositiveInt | None = None
    accuracy: Positive | None = None
    time_limit: Positive | None = None
    work_limit: Positive | None = None
    arguments: ModelArguments = ModelArguments()
    tags: dict[str, Any] = {}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.generator is None) == (self.file is None):
            raise ValueError("give either generator or file")
        return self


class MethodEntry(BaseModel):
    """Further keys are the method's options. They show in its label, and become columns."""

    model_config = ConfigDict(extra="allow", frozen=True)

    name: Annotated[str, Field(min_length=1)]
    label: str | None = Field(default=None, description="May hold options, as in 'rho {rho}'.")
    function: FunctionName | None = None
    command: str | list[str] | None = None
    data: Form = "covariance"
    files: list[str] = Field(default=[], description="Further files that your solver depends on.")
    time_limit: Positive | None = None
    work_limit: Positive | None = None
    behind: str | None = Field(default=None, description="Stop once clearly behind this label.")
    options: dict[str, Any] = Field(default={}, description="Options that the label leaves out.")

    @model_validator(mode="after")
    def _has_one_implementation(self) -> Self:
        if self.function is not None and self.command is not None:
            raise ValueError("give either function or command, not both")
        if self.files and self.function is None and self.command is None:
            raise ValueError("files goes with a function or a command")
        return self


Method = Annotated[
    Annotated[MethodEntry, Tag("<mapping>")] | Annotated[str, Tag("<single>")],
    Discriminator(lambda value: "<mapping>" if _shape(value) == "<mapping>" else "<single>"),
]


class Study(Strict):
    title: str = ""
    note: str = ""
    problems: Annotated[list[ProblemEntry], Field(min_length=1)]
    penalties: Penalties | None = None
    methods: Annotated[list[Method], Field(min_length=1)]
    replicates: PositiveInt = 1
    accuracy: Positive | None = Field(
        default=1e-6, description="null leaves stopping to each method."
    )
    time_limit: Positive = 60
    model: SolvedName = "precision"
    arguments: ModelArguments = ModelArguments()
    penalize_diagonal: bool = False
    threads: PositiveInt | None = None
    options: dict[str, Any] = Field(default={}, description="For each of invcov's own methods.")
    trace: bool = True
    skip_larger: bool = Field(default=False, description="Skip larger problems after a timeout.")
    path: bool = Field(
        default=False, description="Time the whole grid from cold and from warm starts."
    )
    protocol: Literal["iterates", "calls"] | None = Field(
        default=None, description="How invcov's own methods are timed."
    )
    split: bool | None = Field(default=None, description="Solve components apart, for all.")
    rescale: bool | None = Field(default=None, description="Use the correlation scale, for all.")
    repeats: PositiveInt = Field(default=5, description="Timings of a short run.")
    repeat_below: Annotated[float, Field(gt=0)] = 0.2
    timed: bool = Field(default=True, description="false judges iterates by their work alone.")
    work_limit: Positive | None = None
    lost_by: Annotated[float, Field(ge=1)] = Field(default=3, description="Goes with `behind`.")


class WholeCallStudy(Study):
    """The race's kind of study: whole calls of each package, ours too, with its own defaults."""

    problems: list[ProblemEntry] = []
    protocol: Literal["calls"] = "calls"
    first_tolerance: dict[str, Positive] = {}  # by the solver's name


class EstimatorEntry(BaseModel):
    """Further keys are options of `invcov.fit`, or of the function. They show in its label."""

    model_config = ConfigDict(extra="allow", frozen=True)

    name: Annotated[str, Field(min_length=1)]
    label: str | None = Field(default=None, description="May hold options, as in 'gamma {gamma}'.")
    function: FunctionName | None = None
    files: list[str] = Field(default=[], description="Further files that the function depends on.")
    time_limit: Positive | None = None
    options: dict[str, Any] = Field(default={}, description="Options that the label leaves out.")
    problems: list[str] | None = Field(default=None, description="Only these, or their generators.")
    replicates: PositiveInt | None = Field(default=None, description="At most this many draws.")


Estimator = Annotated[
    Annotated[EstimatorEntry, Tag("<mapping>")] | Annotated[str, Tag("<single>")],
    Discriminator(lambda value: "<mapping>" if _shape(value) == "<mapping>" else "<single>"),
]


class EstimatorStudy(Strict):
    """Whole procedures, each of which chooses its own penalty, judged against the true graph."""

    title: str = ""
    note: str = ""
    problems: Annotated[list[ProblemEntry], Field(min_length=1)]
    estimators: Annotated[list[Estimator], Field(min_length=1)]
    replicates: PositiveInt = 1
    time_limit: Positive = 60
    model: ModelName = "precision"
    threads: PositiveInt | None = None
    options: dict[str, Any] = Field(default={}, description="For each of invcov's own estimators.")


def _kind(value: Any) -> str:
    has_estimators = "estimators" in (value if isinstance(value, dict) else dir(value))
    return "<estimators>" if has_estimators else "<methods>"


AnyStudy = Annotated[
    Annotated[Study, Tag("<methods>")] | Annotated[EstimatorStudy, Tag("<estimators>")],
    Discriminator(_kind),
]


def at_scale(value: Any, scale: str) -> Any:
    """Any value may be given by scale. A scale that is left out takes the next smaller one's."""
    if isinstance(value, list):
        return [at_scale(one, scale) for one in value]
    if not isinstance(value, dict):
        return value
    if value and set(value) <= set(SCALES):
        given = [name for name in SCALES if name in value]
        reached = [name for name in given if SCALES.index(name) <= SCALES.index(scale)]
        return at_scale(value[reached[-1] if reached else given[0]], scale)
    return {key: at_scale(one, scale) for key, one in value.items()}
