"""Products with the Hessian of -logdet X, restricted to a free set: Olsen's equation 22.

The paper forms W D W by two dense products, 4 p^3 operations. While D is sparse, the entries on the
free set F take only 3 p |F|. Both give the same iterates, so a solve with sparse products keeps a
tally of them, from which the work of the paper's form follows exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.certificate import residual
from invcov.solvers.kernels.descent import newton_pairs
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.linalg.lapack import sandwich
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.line_search import NewtonPoint
from invcov.solvers.runtime.work import counted

DENSE_FROM = 0.25  # the share of free entries at which two dense products become quicker
PRODUCTS = ("sparse", "dense")
TALLY = ("sparse_products", "sparse_product_flops")  # in `Progress.info`, since the solve began


@dataclass
class Products:
    """The kind of products that a solve takes, and its tally of the sparse ones."""

    kind: str = "sparse"
    sparse_products: int = 0
    sparse_product_flops: float = 0

    def tallied(self, iterates: Iterator[Iterate]) -> Iterator[Iterate]:
        for one in iterates:
            yield replace(one, info={**one.info, **{name: getattr(self, name) for name in TALLY}})
            del one  # its W must not outlive the next step


class ReducedHessian:
    """Takes D to W D W, both as vectors over the point's free pairs."""

    def __init__(self, problem: DenseProblem, point: NewtonPoint, products: Products) -> None:
        self._problem, self._free, self._inverse = problem, point.free, point.inverse
        self._products = products
        self._dense = products.kind == "dense" or point.free.entries > DENSE_FROM * problem.size**2
        if self._dense:
            rows, cols = point.free.rows.astype(np.intp), point.free.cols.astype(np.intp)
            self._upper, self._lower = rows * problem.size + cols, cols * problem.size + rows
            self._spread = np.zeros_like(point.inverse)
            self._work, self._curved = np.empty_like(point.inverse), np.empty_like(point.inverse)

    def __call__(self, vector: Floats) -> Floats:
        self._problem.clock.check()
        if self._dense:
            return self._by_blas(vector)
        with counted() as work:
            curved = self._by_panels(vector)
        self._products.sparse_products += 1
        self._products.sparse_product_flops += work.flops
        return curved

    def _by_blas(self, vector: Floats) -> Floats:
        entries = self._spread.ravel()
        entries[self._upper] = entries[self._lower] = vector
        return sandwich(self._inverse, self._spread, self._work, self._curved).take(self._upper)

    def _by_panels(self, vector: Floats) -> Floats:
        problem, free = self._problem, self._free
        direction, out = free.matrix(vector), np.empty_like(vector)
        panels = -(-problem.size // residual.PANEL_WIDTH)
        threads = problem.threads
        for first, last in problem.clock.chunks(panels, 16 * threads):
            newton_pairs.hessian_product(free, self._inverse, direction, out, first, last, threads)
        return out
