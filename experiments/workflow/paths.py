"""Readable and distinct file names for problems, methods and papers."""

import re
from collections.abc import Iterable
from dataclasses import replace

from invcov.experiments.results.files import digest
from invcov.experiments.spec import Problem, identity

LONGEST = 80  # characters: well within any file system's limit on a name


def slug(name: str) -> str:
    """Lower case, since some file systems ignore it."""
    return re.sub(r"[^a-z0-9_.]+", "-", name.lower().replace("=", "")).strip("-.")[:LONGEST] or "x"


class FileNames:
    """The first thing to ask for a name gets it. Any other gets a hash added."""

    def __init__(self) -> None:
        self._given: dict[str, str] = {}
        self._taken: set[str] = set()

    def of(self, thing: str, name: str) -> str:
        if thing not in self._given:
            chosen = slug(name)
            self._given[thing] = (
                f"{chosen}-{digest(thing)[:6]}" if chosen in self._taken else chosen
            )
            self._taken.add(chosen)
        return self._given[thing]


class ProblemFiles:
    """Problems that differ only in their names share a file."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        """All experiments' problems are named first, so that no choice of them moves a file."""
        self._names = FileNames()
        for problem in {id(problem): problem for problem in problems}.values():
            self.of(problem)

    def of(self, problem: Problem) -> str:
        parameters = dict(problem.parameters)
        seed = parameters.pop("seed", "none")
        unseeded = digest(identity(replace(problem, parameters=parameters)))
        return f"problems/{self._names.of(unseeded, problem.name)}/seed-{slug(str(seed))}.npz"
