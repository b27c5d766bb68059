"""What the driver needs to know of a method."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from invcov.solvers.errors import InputError
from invcov.solvers.precision.problem import Iterate


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Method:
    """A method's entry in the registry.

    Attributes:
        iterate: Takes a problem and options, and yields an iterate after each iteration.
            It returns when it can make no more progress.
        options: A frozen dataclass of the options, which checks their values.
        arrays: Its peak memory, in p by p arrays of doubles. 0 if it holds none: it then
            takes a `SparseProblem`.
        checks_existence: It finds a feasible dual point by itself, so the driver need not.
        shuffled: It wants neighbouring variables to be unrelated.
    """

    name: str
    summary: str
    citation: str
    iterate: Callable[[Any, Any], Iterator[Iterate]]
    options: type = NoOptions
    arrays: float = 4
    checks_existence: bool = False
    shuffled: bool = False

    def configured(self, given: Mapping[str, Any]) -> Any:
        if given:
            known = [field.name for field in fields(self.options)]
            if unknown := [name for name in given if name not in known]:
                offer = f"its options are {', '.join(known)}" if known else "it takes none"
                raise InputError(f"method {self.name!r} has no option {unknown[0]!r}; {offer}")
        return self.options(**given)
