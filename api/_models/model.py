"""What a model is: one estimation problem, with all that the layers above need to know of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from invcov._data.moments import Moments, require_square
from invcov.solvers.kernels.linalg.sparse import trusted_csr
from invcov.solvers.linalg.arrays import Floats, Sparse, coordinates, kernel_ready, places_in
from invcov.solvers.precision.warm_start import DUALS_OF

WELL_OBSERVED = 0.8  # of the most rows of any pair: standard errors then differ by 12% at most


class Edges(NamedTuple):
    """An estimate's edges, in the order of the variables.

    `weights` are signed, and lie between -1 and 1. `columns` follow `source` and `target` in the
    edge list.
    """

    rows: np.ndarray
    cols: np.ndarray
    weights: Floats
    columns: dict[str, np.ndarray]

    def summed(self, values: Floats, size: int) -> Floats:
        """For each of `size` variables, the total of one value for each of its edges."""
        return np.bincount(np.r_[self.rows, self.cols], np.tile(values, 2), size).astype(float)

    def strengths(self, size: int) -> dict[str, Floats]:
        """The two centralities that only add weights, and so are cheap enough to resample."""
        return {
            "strength": self.summed(np.abs(self.weights), size),
            "expected_influence": self.summed(self.weights, size),
        }


@dataclass(frozen=True, eq=False)
class Fit:
    """One solve: the solver's `result`, and what the model finds in it.

    Only the model looks inside `estimate`. A search sees `graph` and `error`.
    """

    penalty: float
    estimate: Any
    graph: Sparse
    error: float
    result: Any

    @property
    def edges(self) -> int:
        return (len(self.graph.data) - len(self.graph.indptr) + 1) // 2

    def without_dual(self) -> "Fit":
        """A result holds a dense W for the next start, which a copy leaves behind."""
        return replace(self, result=replace(self.result)) if self.result in DUALS_OF else self


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """An estimation problem, but for the data and the size of the penalty.

    A subclass is a model. An instance adds the settings of one fit, and `dataclasses.replace`
    makes it from the one in `MODELS`. A search varies one penalty, so any second one is among the
    `options`. The methods that take an estimate are written for one sparse matrix, and a model
    whose estimate has more parts overrides them.

    Attributes:
        options: For the solver.
        zeros: Forbidden pairs of indices, one to a row.
        weights: A matrix that multiplies the penalty; inf forbids a pair.
        score_tol: The solver's `tol` for candidates. By default loose, unless `options` has one.
        is_scoring: Its fits are only scored, and never returned.
        name: The key in `MODELS`, which records and pickles store.
        solve: The public function.
        methods: The solvers' registry.
        own_options: The options of `fit` that no other model takes.
        error_name: The attribute of a result that says how far it is from a solution.
        weight_name: The edge list's column of weights.
        edge_meaning: The end of the page's sentence "An edge joins two variables that".
        is_conditional: A missing edge says that two variables are independent given the others.
            Only such a graph can be refitted, scored by regressions, and tested.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    zeros: np.ndarray | None = None
    weights: Floats | None = None
    score_tol: float | None = None
    is_scoring: bool = False

    name: ClassVar[str]
    solve: ClassVar[Callable[..., Any]]
    methods: ClassVar[Mapping[str, Any]]
    own_options: ClassVar[tuple[str, ...]] = ()
    error_name: ClassVar[str]
    weight_name: ClassVar[str]
    edge_meaning: ClassVar[str]
    is_conditional: ClassVar[bool]

    def estimate(self, result: Any) -> Any:
        """What a result of `solve` has estimated."""
        return getattr(result, self.name)

    def graph(self, estimate: Any) -> Sparse:
        """A symmetric matrix that stores its whole diagonal, and the pairs that are joined."""
        return estimate

    def groups(self, estimate: Any) -> tuple[Sparse, ...]:
        """If the model fits several groups of rows, the precision matrix of each."""
        return ()

    def edge_weights(self, estimate: Any, rows: np.ndarray, cols: np.ndarray) -> Floats:
        """The weights of these pairs; 0 where there is no edge."""
        scale = estimate.diagonal() ** -0.5
        return entries_at(estimate, rows, cols) * scale[rows] * scale[cols]

    def edges(self, estimate: Any) -> Edges:
        """Every edge once, with its weight and its entry."""
        rows, cols, entries = coordinates(self.graph(estimate))
        upper = np.flatnonzero(rows < cols)
        order = upper[np.lexsort((cols[upper], rows[upper]))]
        rows, cols, entries = rows[order], cols[order], entries[order]
        weights = self.edge_weights(estimate, rows, cols)
        return Edges(rows, cols, weights, {self.weight_name: weights, self.name: entries})

    def matrices(self, estimate: Any) -> dict[str, Sparse]:
        """The estimate's parts, by the names that `Network` and a saved fit give them."""
        return {self.name: estimate}

    def restored(self, read: Callable[[str], Sparse]) -> Any:
        """The estimate again, from a function that gives each of its `matrices` by name."""
        return read(self.name)

    @abstractmethod
    def in_units(self, estimate: Any, scales: Floats) -> Any:
        """The estimate for the variables multiplied by `scales`."""

    @abstractmethod
    def guarantee(self, error: float | None) -> str:
        """What a result's error proves, as a sentence for the page. None is an unknown error."""

    @abstractmethod
    def path(
        self, moments: Moments, penalties: Sequence[float], start: Fit | None = None
    ) -> Iterator[Fit]:
        """Solve at falling penalties, lazily and without warnings."""

    @abstractmethod
    def loss(self, fit: Fit, train: Moments, test: Moments) -> float:
        """trace(S_test @ precision) - logdet(precision), for a fit to `train`."""

    @abstractmethod
    def largest_penalty(self, moments: Moments) -> float:
        """The smallest penalty at which the empty graph is a solution."""

    @abstractmethod
    def finest_penalty(self, moments: Moments) -> float:
        """The size of penalty below which every variable, whatever its units, can gain edges."""

    def refit(self, fit: Fit, moments: Moments, ridges: Floats) -> Fit:
        """The estimate on the graph of `fit` without the penalty, if `is_conditional`."""
        raise NotImplementedError

    def refitted_loss(self, fit: Fit, moments: Moments, is_singular: bool) -> tuple[float, str]:
        """The loss and the status of maximum likelihood on the graph, if `is_conditional`."""
        raise NotImplementedError

    def variants(self) -> list[Self]:
        """The model at each value of a second penalty, if a criterion is to choose that too."""
        return [self]

    def for_scoring(self, size: int, loosest: float = np.inf) -> Self:
        """The same model, solved only as accurately as a score needs."""
        return self

    def allowed_pairs(self, moments: Moments) -> int:
        """How many pairs are not forbidden."""
        weights = self._weights(moments)
        forbidden = 0 if weights is None else np.count_nonzero(np.triu(np.isinf(weights), 1))
        forbidden += len(self._listed_zeros(moments))
        return moments.size * (moments.size - 1) // 2 - int(forbidden)

    def fit(self, moments: Moments, penalty: float, start: Fit | None = None) -> Fit:
        """Solve at one penalty."""
        return next(self.path(moments, [penalty], start))

    def _fit_of(self, penalty: float, result: Any) -> Fit:
        estimate, error = self.estimate(result), getattr(result, self.error_name)
        return Fit(penalty, estimate, self.graph(estimate), error, result)

    def _listed_zeros(self, moments: Moments) -> np.ndarray:
        """The forbidden pairs that the solver is given as a list, and `_weights` leaves out."""
        return np.empty((0, 2), int)

    def _weights(self, moments: Moments) -> Floats | None:
        """Each pair's penalty over the common one; None if all are alike."""
        weights = self.weights
        if (errors := _standard_errors(moments)) is not None:
            weights = errors if weights is None else weights * errors
        if self.zeros is not None and not len(self._listed_zeros(moments)):
            require_square(moments.size, 3, "forbidding pairs")
            weights = np.ones((moments.size,) * 2) if weights is None else weights.copy()
            first, second = self.zeros.T
            weights[first, second] = weights[second, first] = np.inf
        return weights

    def _largest_entry(self, moments: Moments, scale: Floats | None = None) -> float:
        """Of |S| * outer(scale, scale) over the weights, among the penalised pairs."""
        if (weights := self._weights(moments)) is None:
            return moments.largest_off_diagonal(scale)
        entries = np.abs(np.triu(moments.dense(), 1))
        if scale is not None:
            entries *= np.outer(scale, scale)
        return float((entries / np.where(weights > 0, weights, np.inf)).max())


def entries_at(matrix: Sparse, rows: np.ndarray, cols: np.ndarray) -> Floats:
    """One entry for each pair, stored or not."""
    if not (len(rows) and matrix.nnz):
        return np.zeros(len(rows))
    if not matrix.has_canonical_format or matrix.indptr.dtype != np.intc:
        matrix = kernel_ready(matrix)
    places = places_in(matrix, np.array(rows, np.intc), np.array(cols, np.intc))
    return np.where(places < 0, 0.0, matrix.data[places])


def rescaled(matrix: Sparse, factors: Floats) -> Sparse:
    """matrix * outer(factors, factors)."""
    rows, cols, values = coordinates(matrix)
    values = values * (factors[rows] * factors[cols])
    return trusted_csr(values, matrix.indices.copy(), matrix.indptr.copy())


def _standard_errors(moments: Moments) -> Floats | None:
    """Of each pairwise entry of S, over that of a well-observed one. None if all are such."""
    if moments.overlap is None:
        return None
    enough = WELL_OBSERVED * np.triu(moments.overlap, 1).max()
    if moments.overlap.min() >= enough:
        return None
    return np.sqrt(np.maximum(enough / np.maximum(moments.overlap, 1), 1))


def weighted(penalty: float, weights: Floats | None) -> float | Floats:
    """A weight of 0 or inf holds at every penalty."""
    if weights is None:
        return float(penalty)
    return np.multiply(weights, penalty, where=(weights > 0) & (weights < np.inf), out=weights * 1)
