"""The files by which the plan, the steps and the progress display find each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

GIVEN = Path("work", "given.json")  # the configuration, with the experiments that were chosen
RUN_LIST = Path("work", "runs.json")
ENDINGS = {"table": ("csv", "md", "tex"), "figure": ("png", "pdf"), "exhibits": ()}


def orders_file(output: str) -> Path:
    return Path("work", "orders", output).with_suffix(".json")


@dataclass(frozen=True)
class Drawing:
    """One job of the rule `kind`. An experiment's first also writes whatever is undeclared."""

    experiment: str
    kind: str
    suffix: str = ""

    @property
    def stem(self) -> str:
        return f"{self.experiment}-{self.suffix}" if self.suffix else self.experiment

    @property
    def summary(self) -> str:
        """What the report shows of it."""
        return f"work/drawn/{self.kind}/{self.stem}.json"

    @property
    def files(self) -> list[str]:
        return [f"{self.kind}s/{self.stem}.{ending}" for ending in ENDINGS[self.kind]]


def drawings_of(experiment: str, tables: Sequence[str], figures: Sequence[str]) -> list[Drawing]:
    declared = [Drawing(experiment, "table", suffix) for suffix in tables]
    declared += [Drawing(experiment, "figure", suffix) for suffix in figures]
    return declared or [Drawing(experiment, "exhibits")]
