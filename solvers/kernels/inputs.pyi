"""What the kernels read of the objects that the layers above pass in.

This is a stub alone. With it mypy checks each call, and no kernel has to name its caller. The
members are properties because they are only read: a frozen field will do as well.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from invcov.solvers.kernels.arrays import Floats, Indices, Reals, Sparse
from invcov.solvers.kernels.values import JointTerms, Penalty

class DenseProblemLike(Protocol):
    """S as a p by p array, with the diagonal's penalty added to its diagonal.

    In single precision its rows are padded, as those of W are.
    """

    @property
    def covariance(self) -> Reals: ...
    @property
    def variances(self) -> Floats: ...
    @property
    def penalty(self) -> Penalty: ...
    @property
    def size(self) -> int: ...
    @property
    def threads(self) -> int: ...

class JointProblemLike(Protocol):
    """The groups' S as a K by p by p array. A pair's penalties are times scale[i] * scale[j]."""

    @property
    def covariances(self) -> Floats: ...
    @property
    def terms(self) -> JointTerms: ...
    @property
    def scale(self) -> Floats: ...

class ScaledSourceLike(Protocol):
    """S[members][:, members] * outer(scale, scale), where S is `data` or data @ data.T."""

    @property
    def data(self) -> Floats: ...
    @property
    def is_factor(self) -> bool: ...
    @property
    def members(self) -> Indices: ...
    @property
    def scale(self) -> Floats: ...

class SparseProblemLike(Protocol):
    """S on the screened pairs, and on request elsewhere, where it is under (1 - slack) * penalty.

    A pair's penalty is its entry of `near_penalties` if it has one, or else root[i] * root[j].
    """

    @property
    def near(self) -> Sparse: ...
    @property
    def near_penalties(self) -> Floats | None: ...
    @property
    def root(self) -> Floats: ...
    @property
    def slack(self) -> float: ...
    @property
    def covariance(self) -> ScaledSourceLike: ...
    @property
    def threads(self) -> int: ...

class FreeSetLike(Protocol):
    """Pairs i <= j sorted by row, with X, S - W and the penalty at each.

    `layout` is their `symmetric_layout`, and `slots` its last array.
    """

    @property
    def size(self) -> int: ...
    @property
    def rows(self) -> Indices: ...
    @property
    def cols(self) -> Indices: ...
    @property
    def values(self) -> Floats: ...
    @property
    def gradient(self) -> Floats: ...
    @property
    def penalty(self) -> Floats: ...
    @property
    def layout(self) -> tuple[Indices, Indices, Indices, Indices]: ...
    @property
    def slots(self) -> Indices: ...

class Int8SamplesLike(Protocol):
    """Variables rounded to bytes, laid out as `screening/int8_products.h` reads them."""

    @property
    def size(self) -> int: ...
    @property
    def rows(self) -> NDArray[np.int32]: ...
    @property
    def columns(self) -> NDArray[np.int8]: ...
    @property
    def starts(self) -> NDArray[np.int16]: ...
    @property
    def margins(self) -> NDArray[np.int16]: ...
    @property
    def limits(self) -> NDArray[np.int16]: ...
