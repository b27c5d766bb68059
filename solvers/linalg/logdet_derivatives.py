"""The gradient and the Hessian of logdet X on a graph, from a sparse Cholesky factor of X.

Variables of low degree, the head, are eliminated by `FilledPattern`. What is left, the tail, is
factorised densely. A chain, a tree or a band has no tail, and so needs no square array.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from invcov.solvers.kernels.linalg.elimination import Elimination
from invcov.solvers.kernels.linalg.filled_pattern import FilledPattern
from invcov.solvers.kernels.screening.large_entries import row_products
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse, coordinates
from invcov.solvers.linalg.lapack import factor_in_place, invert_factor_in_place, sandwich
from invcov.solvers.runtime.work import add_flops

MAX_DEGREE = 48  # of the head, which stores half its square for each variable
BLAS_SPEEDUP = 8  # of a dense matrix product's operations over a sparse one's
TAIL_ARRAYS = 8  # square ones, at the peak


def elimination_of(graph: Sparse) -> Elimination:
    elimination = Elimination(graph.shape[0])
    elimination.analyse(graph, 1, MAX_DEGREE)
    return elimination


def _clique_keys(starts: np.ndarray, members: Indices, size: int) -> np.ndarray:
    """i * size + j for the pairs i <= j of each run of `members`."""
    lengths = np.diff(starts)
    partners = np.repeat(lengths, lengths)  # of each member
    offsets = np.repeat(starts[:-1], lengths) - (np.cumsum(partners) - partners)
    first = np.repeat(members.astype(np.int64), partners)
    second = members[np.arange(len(first)) + np.repeat(offsets, partners)]
    return (first * size + second)[first <= second]


class Embedding:
    """A graph inside its filled pattern. `entries` are a symmetric matrix's, in the graph's order.

    With the tail taken as complete, the pattern is a chordal graph.
    """

    def __init__(self, graph: Sparse) -> None:
        self.graph, self._elimination = graph, elimination_of(graph)
        self.head, self.tail = self._elimination.head, graph.shape[0] - self._elimination.head
        self._blocks = float(np.square(np.diff(self._elimination.columns()[0])).sum())

    @property
    def work_bytes(self) -> float:
        return 8 * TAIL_ARRAYS * self.tail**2 + 40 * self._blocks

    @cached_property
    def layout(self) -> "Layout":
        size, (starts, below) = self.graph.shape[0], self._elimination.columns()
        position = np.argsort(self._elimination.order)
        rows, cols = (position[ends] for ends in coordinates(self.graph)[:2])
        rows, cols = np.minimum(rows, cols), np.maximum(rows, cols)
        keys = np.union1d(_clique_keys(starts, below, size), rows * size + cols)
        first, second = (side.astype(np.intc) for side in np.divmod(keys, size))
        indptr = np.searchsorted(first, np.arange(size + 1)).astype(np.intc)
        places = np.searchsorted(keys, rows * size + cols)
        start, head = int(indptr[self.head]), np.intc(self.head)
        return Layout(
            FilledPattern(indptr, second, self.head),
            len(keys),
            places,
            indptr[: self.head],
            slice(start, None),
            first[start:] - head,
            second[start:] - head,
        )

    def factorise(self, entries: Floats) -> "Factor | None":
        """None unless the matrix is positive definite."""
        layout = self.layout
        if not layout.kernel.factorise(values := layout.spread(entries)):
            return None
        root = layout.square(values[layout.tail], self.tail)
        if (logdet := factor_in_place(root)) is None:
            return None
        return Factor(layout, values, root, logdet + float(np.log(values[layout.pivots]).sum()))


@dataclass(frozen=True)
class Layout:
    """Where the graph's entries, the head's diagonal and the tail lie in the kernel's vectors."""

    kernel: FilledPattern
    length: int
    places: np.ndarray
    pivots: Indices
    tail: slice
    tail_rows: Indices
    tail_cols: Indices

    def spread(self, entries: Floats) -> Floats:
        values = np.zeros(self.length)
        values[self.places] = entries
        return values

    def square(self, upper: Floats, size: int) -> Floats:
        matrix = np.zeros((size, size))
        matrix[self.tail_rows, self.tail_cols] = matrix[self.tail_cols, self.tail_rows] = upper
        return matrix

    def tail_sandwich(self, outer: Floats) -> Callable[[Floats], Floats]:
        """From D to outer @ D @ outer, both on the tail's pattern."""
        rows, cols, size = self.tail_rows, self.tail_cols, len(outer)
        if not size:
            return lambda upper: upper
        if 2 * len(rows) * BLAS_SPEEDUP > size**2:
            work = np.empty_like(outer)
            return lambda upper: sandwich(outer, d := self.square(upper, size), work, d)[rows, cols]
        numbers = sparse.csr_array((np.arange(1.0, len(rows) + 1), (rows, cols)), (size, size))
        middle = sparse.csr_array(numbers.maximum(numbers.T))
        mirrors = middle.data.astype(np.intp) - 1
        stacked = np.vstack([outer, outer])  # the kernel multiplies rows of one array

        def times(upper: Floats) -> Floats:
            middle.data[:] = upper[mirrors]
            stacked[size:] = (middle @ stacked[:size]).T
            add_flops(6 * len(rows) * size)
            return row_products(stacked, rows, cols + np.intc(size), 1)

        return times


@dataclass(frozen=True)
class Factor:
    layout: Layout
    values: Floats
    tail_root: Floats
    logdet: float

    def into_derivatives(self) -> "Derivatives | None":
        """Uses up the factor. None if rounding has left the inverse indefinite."""
        layout, inverse = self.layout, np.zeros(self.layout.length)
        tail_inverse = invert_factor_in_place(self.tail_root)
        inverse[layout.pivots] = 1 / self.values[layout.pivots]
        inverse[layout.tail] = tail_inverse[layout.tail_rows, layout.tail_cols]
        layout.kernel.substitute(self.values, inverse, False)
        if (roots := layout.kernel.block_roots(inverse)) is None:
            return None
        schur = layout.square(self.values[layout.tail], len(tail_inverse))
        sandwiches = layout.tail_sandwich(tail_inverse), layout.tail_sandwich(schur)
        return Derivatives(inverse[layout.places], layout, self.values, roots, *sandwiches)


@dataclass(frozen=True)
class Derivatives:
    """`inverse` is W, the inverse of X, on the graph: the gradient of logdet X."""

    inverse: Floats
    layout: Layout
    factor: Floats
    roots: Floats
    by_tail_inverse: Callable[[Floats], Floats]
    by_tail: Callable[[Floats], Floats]

    def hessian(self, entries: Floats) -> Floats:
        """From D to W D W on the graph: the Hessian of -logdet X."""
        layout, kernel, values = self.layout, self.layout.kernel, self.layout.spread(entries)
        kernel.eliminate(self.factor, values, False)
        kernel.weigh(self.factor, self.roots, values, False)
        values[layout.tail] = self.by_tail_inverse(values[layout.tail])
        kernel.substitute(self.factor, values, False)
        return values[layout.places]

    def chordal_inverse(self, entries: Floats) -> Floats:
        """The graph's part of the inverse of the Hessian on the chordal pattern.

        That is the inverse of `hessian` if there is no fill, and otherwise no smaller than it.
        """
        layout, kernel, values = self.layout, self.layout.kernel, self.layout.spread(entries)
        kernel.substitute(self.factor, values, True)
        values[layout.tail] = self.by_tail(values[layout.tail])
        kernel.weigh(self.factor, self.roots, values, True)
        kernel.eliminate(self.factor, values, True)
        return values[layout.places]
