"""A fitted matrix, seen as a graph on named variables."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import triu

from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats, Sparse

WEIGHT_NAMES = {"precision": "partial_correlation", "covariance": "correlation"}


@dataclass(frozen=True, eq=False)
class Network:
    """A fitted sparse matrix with its variables' names, as `fit` and `load` return it.

    Attributes:
        names: The variables, in the order of the matrix.
        matrix: The sparse estimate.
        model: What the matrix is: "precision" or "covariance".
        record: The settings, the certificate and the selection scores.
        uncertainty: Those of `stability`, `low`, `high`, `p_value` and `q_value` that were
            computed, each with one entry for every row of `edges()`.
        z_scores: If pairs were tested, the statistics behind `tests()`, in its order.
    """

    names: Sequence[Any] = field(repr=False)
    matrix: Sparse
    model: str
    record: Mapping[str, Any] = field(default_factory=dict, repr=False)
    uncertainty: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    z_scores: Floats | None = field(default=None, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"uncertainty": {}} | state)  # the first release's pickles have none

    @property
    def precision(self) -> Sparse:
        """`matrix`, if it is a precision matrix."""
        return self._matrix_of("precision")

    @property
    def covariance(self) -> Sparse:
        """`matrix`, if it is a covariance matrix."""
        return self._matrix_of("covariance")

    def edges(self) -> Any:
        """The edge list as a pandas DataFrame.

        Its columns are `source`, `target`, `partial_correlation` and `precision`, and then those
        of `uncertainty`. For the covariance model, the third and fourth are `correlation` and
        `covariance`.
        """
        import pandas as pd

        return pd.DataFrame(edge_rows(self), columns=edge_columns(self))

    def tests(self) -> Any:
        """A DataFrame of every pair, edge or not, with its `z`, `p_value` and `q_value`.

        Raises:
            InputError: The network was fitted without `p_values=True`.
        """
        import pandas as pd

        return pd.DataFrame(tested_pairs(self))

    def modules(self) -> Any:
        """Each variable's module, as a pandas Series.

        A module is a group of closely tied variables, found by the Louvain method. They are
        numbered from 1 by falling size, and 0 marks a variable without edges.
        """
        import pandas as pd

        from invcov._output.modules import recorded_modules

        return pd.Series(recorded_modules(self), list(self.names), name="module")

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the folder of `invcov fit --out`. Earlier output is replaced only with `force`."""
        from invcov._output.folder import save

        save(self, Path(folder), force)

    def to_networkx(self) -> Any:
        """A NetworkX graph of every variable.

        Each edge has the columns of `edges()`, and its absolute (partial) correlation as `weight`.
        """
        import networkx as nx

        columns = edge_columns(self)[2:]
        graph = nx.Graph()
        graph.add_nodes_from(self.names)
        graph.add_edges_from(
            (source, target, dict(zip(columns, numbers, strict=True), weight=abs(numbers[0])))
            for source, target, *numbers in edge_rows(self)
        )
        return graph

    def plot(self, ax: Any = None, *, min_weight: float = 0.0, labels: bool | None = None) -> Any:
        """Draw the network with matplotlib, and return the Axes.

        Args:
            ax: Where to draw; by default a new pyplot figure.
            min_weight: Leave out edges whose absolute (partial) correlation is smaller.
            labels: Name every variable (True) or none (False). By default all in a small
                network, and the hubs in a large one.
        """
        from invcov._output.plot import plot_network

        return plot_network(self, ax, min_weight=min_weight, labels=labels)

    def _matrix_of(self, model: str) -> Sparse:
        if self.model != model:
            raise AttributeError(f"this network holds a {self.model} matrix, not a {model} matrix")
        return self.matrix


def edge_columns(network: Network) -> list[str]:
    return ["source", "target", WEIGHT_NAMES[network.model], network.model, *network.uncertainty]


def edge_arrays(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The two ends, the (partial) correlation and the entry, in the order of the variables."""
    upper = triu(network.matrix, 1, "coo")
    order = np.lexsort((upper.col, upper.row))
    rows, cols, values = upper.row[order], upper.col[order], upper.data[order]
    return rows, cols, weights_at(network.matrix, network.model, rows, cols), values


def entries_at(matrix: Sparse, rows: np.ndarray, cols: np.ndarray) -> Floats:
    return np.asarray(matrix[rows, cols], np.float64).ravel() if len(rows) else np.empty(0)


def weights_at(matrix: Sparse, model: str, rows: np.ndarray, cols: np.ndarray) -> Floats:
    """The (partial) correlations of these pairs."""
    scale = matrix.diagonal() ** -0.5
    sign = -1 if model == "precision" else 1
    return sign * entries_at(matrix, rows, cols) * scale[rows] * scale[cols]


def tested_pairs(network: Network, most: int | None = None) -> dict[str, np.ndarray]:
    """Columns for all pairs, or for the `most` with the smallest p-values, in the same order."""
    from invcov._uncertainty.discoveries import p_and_q_values, pairs_at

    if (z_scores := network.z_scores) is None:
        raise InputError("this network has no tests: fit it with p_values=True, or --p-values")
    places = np.arange(len(z_scores))
    if most is not None and most < len(places):
        places = np.sort(np.argpartition(-np.abs(z_scores), most)[:most])
    rows, cols = pairs_at(places, len(network.names))
    p_values, q_values = p_and_q_values(z_scores)
    names = np.array(network.names, dtype=object)
    return {
        "source": names[rows],
        "target": names[cols],
        "z": z_scores[places],
        "p_value": p_values[places],
        "q_value": q_values[places],
    }


def edge_rows(network: Network) -> list[tuple[Any, ...]]:
    """The values under `edge_columns`."""
    arrays = (array.tolist() for array in (*edge_arrays(network), *network.uncertainty.values()))
    names = network.names
    return [(names[i], names[j], *numbers) for i, j, *numbers in zip(*arrays, strict=True)]
