"""The contract between the engine and a method. Each model subclasses `Method`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, Protocol

from invcov.solvers.engine.iterate import Certifier, Iterate
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats, Indices


class Prepared(NamedTuple):
    """A block of variables, in the form that a method works on.

    Attributes:
        problem: What the method is given: a dataclass with a field `start`.
        start: The iterate before the first. With an estimate of 0, it is certified first.
        members: The variables, in the problem's order.
        scale: The problem's matrix, times outer(scale, scale), is in the user's units.
        offset: What turns the problem's objective into the user's.
    """

    problem: Any
    start: Iterate
    members: Indices
    scale: Floats
    offset: float


class Dual(Protocol):
    """What a block leaves for the next solve to start from, beside its matrix."""

    @property
    def nbytes(self) -> int: ...


class Patience(NamedTuple):
    """When a method has stalled.

    Attributes:
        share: An estimate is better if it is under this share of the best so far.
        iterations: How many may pass without a better one.
        grows: A method that was slow to reach its best gets as long again to better it.
    """

    share: float = 0.9
    iterations: int = 201
    grows: bool = True


PATIENT = Patience()


@dataclass(frozen=True)
class Stage:
    """One method's turn at a block. It runs only if the stages before it have stalled.

    Attributes:
        start: "afresh" prepares the block anew. The others go on with the problem of the stage
            before: "best" from the best matrix so far, and "cold" from no matrix.
    """

    method: "Method"
    options: Any
    start: Literal["afresh", "best", "cold"] = "afresh"
    patience: Patience = PATIENT


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Method:
    """A method's entry in its model's registry.

    A `part` is the model's own description of a block. The engine only passes it on.

    Attributes:
        iterate: Takes a problem and options, and yields an iterate after each iteration.
            It returns when it can make no more progress.
        options: A frozen dataclass of the options, which checks their values.
        arrays: Its peak memory, in p by p arrays of doubles. 0 if it holds none.
        alias_of: The method's present name, if this entry only keeps a released one working.
    """

    name: str
    summary: str
    citation: str
    iterate: Callable[[Any, Any], Iterator[Iterate]]
    options: type = NoOptions
    arrays: float = 4
    alias_of: str = ""

    @property
    def is_matrix_free(self) -> bool:
        return self.arrays == 0

    def configured(self, given: Mapping[str, Any]) -> Any:
        """The options, from a user's keywords."""
        if given:
            known = [option.name for option in fields(self.options)]
            if unknown := [name for name in given if name not in known]:
                offer = f"its options are {', '.join(known)}" if known else "it takes none"
                raise InputError(f"method {self.name!r} has no option {unknown[0]!r}; {offer}")
        return self.options(**given)

    def stages(self, part: Any, options: Any) -> Iterable[Stage]:
        """The methods that work on a block in turn, when this one is asked for."""
        return [Stage(self, options, patience=PATIENT)]

    def prepare(self, part: Any) -> Prepared:
        raise NotImplementedError

    def resumed(self, earlier: Prepared) -> Prepared:
        """The block of the stage before, as this method works on it."""
        return earlier

    def certifier(self, problem: Any, target: float) -> Certifier:
        raise NotImplementedError

    def onlooker(self, certifier: Certifier) -> Certifier:
        """The certifier for a callback, whose questions must not change the rest of the solve."""
        return certifier

    def iterates(self, problem: Any, options: Any) -> Iterator[Iterate]:
        """`iterate`, with whatever all the methods of a model do around it."""
        return self.iterate(problem, options)

    def dual(self, prepared: Prepared, last: Iterate, has_converged: bool) -> Dual | None:
        """What of its last iterate is worth handing to the next solve."""
        return None
