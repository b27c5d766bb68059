"""Names for the types of array that the kernels take and give."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Reals: TypeAlias = NDArray[np.floating[Any]]  # single or double precision
Indices: TypeAlias = NDArray[np.intc]
Bits: TypeAlias = NDArray[np.uint64]  # rows of them, the first in a word's lowest place
Offsets: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = csr_array  # with sorted C-int indices
