"""The contract between the driver and a method: `Method` describes it, and it yields `Iterate`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Reals, Sparse


@dataclass(frozen=True)
class Iterate:
    """A method's state after one iteration. Whatever is costly is formed on demand.

    Attributes:
        form: Builds the symmetric matrix, which may be indefinite.
        estimate: A cheap guess at the error, which tells the driver when to certify.
        inverse: A symmetric guess at the matrix's inverse. The certificate holds whatever
            it contains, so a method may go on writing to it.
        logdet: The log-determinant, if the method has shown the matrix to be definite.
        info: Measurements for the trace.
        method: The method's name, where one method hands over to another.
        is_progress: It gained by another measure than `estimate`, and so has not stalled.
    """

    form: Callable[[], Sparse]
    estimate: float
    inverse: Reals | None = None
    logdet: float | None = None
    info: Mapping[str, float] = field(default_factory=dict)
    method: str | None = None
    is_progress: bool = False

    @cached_property
    def matrix(self) -> Sparse:
        return self.form()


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
        arrays: Its peak memory, in p by p arrays of doubles. 0 if it holds none.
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

    @property
    def is_matrix_free(self) -> bool:
        """It holds no p by p array, and so takes a `SparseProblem`."""
        return self.arrays == 0

    def configured(self, given: Mapping[str, Any]) -> Any:
        if given:
            known = [option.name for option in fields(self.options)]
            if unknown := [name for name in given if name not in known]:
                offer = f"its options are {', '.join(known)}" if known else "it takes none"
                raise InputError(f"method {self.name!r} has no option {unknown[0]!r}; {offer}")
        return self.options(**given)
