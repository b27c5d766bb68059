"""The scalar and vector operations that the kernels share, and C views of their inputs.

The scalar functions are those of an l1 penalty: soft thresholding, clipping into the dual's box,
and the subgradient of least size. The vector functions stand in for level-1 and level-2 BLAS,
which cannot read chosen rows of a matrix in place, and may start threads of its own inside ours.
A function that returns `simd_void` or the like is compiled once for each instruction set.
"""
from libc.math cimport fabs

from .buffers cimport address_of, doubles_of, ints_of

cdef extern from "common/platform.h" nogil:
    # As return types, these have a function dispatched on the processor at run time.
    ctypedef void simd_void "INVCOV_VECTORISED void"
    ctypedef double simd_double "INVCOV_VECTORISED double"
    ctypedef int simd_int "INVCOV_VECTORISED int"
    void prefetch "invcov_prefetch"(const void* address)
    unsigned flush_subnormals "invcov_flush_subnormals"()
    void restore_mode "invcov_restore_mode"(unsigned mode)

ctypedef long long Flops  # a count of operations, for `tally.pyx`

ctypedef fused real:
    float
    double

cdef enum:
    PANEL = 16  # columns handled together: two vector registers of doubles
    COORDINATE_FLOPS = 10  # of a Newton step on one pair, once its slope is known
    SCALING_ROUNDINGS = 8  # of a product X_ik U_kj, from the user's units and back

# S with its penalties, which are the half-widths of the dual's box around it. S is held in the
# precision of W, so either `covariance` or the fields of the rounded problem are NULL.
cdef struct Box:
    Py_ssize_t size
    const double* covariance
    const double* row_scale
    const double* weights
    Py_ssize_t weights_stride  # 0 when every row shares one row of weights
    const float* rounded
    const float* rounded_weights
    Py_ssize_t rounded_stride

cdef struct Csr:
    Py_ssize_t size
    const int* indptr
    const int* indices
    const double* data


cdef inline Box box_in(problem, Py_ssize_t item_bytes):
    covariance, penalty = problem.covariance, problem.penalty
    cdef Py_ssize_t size = len(covariance)
    cdef const void* centre = address_of(covariance, item_bytes)
    cdef Box box = Box(size, NULL, doubles_of(penalty.row_scale), doubles_of(penalty.weights),
                       size if len(penalty.weights) > 1 else 0, NULL, NULL, 0)
    if item_bytes == sizeof(double):
        box.covariance = <const double*>centre
    else:
        box.rounded, box.rounded_stride = <const float*>centre, covariance.shape[1]
        box.rounded_weights = <const float*>address_of(penalty.rounded_weights, sizeof(float))
    return box


cdef inline Box box_of(problem):
    return box_in(problem, sizeof(double))


cdef inline const real* centre_row(const Box* box, Py_ssize_t i, const real* _type) noexcept nogil:
    if real is float:
        return box.rounded + i * box.rounded_stride
    else:
        return box.covariance + i * box.size


cdef inline const real* weights_row(const Box* box, Py_ssize_t i, const real* _type) noexcept nogil:
    if real is float:
        return box.rounded_weights + i * box.weights_stride
    else:
        return box.weights + i * box.weights_stride


cdef inline double variance_at(const Box* box, Py_ssize_t i) noexcept nogil:
    if box.covariance == NULL:
        return box.rounded[i * box.rounded_stride + i]
    return box.covariance[i * box.size + i]


cdef inline Csr csr_of(matrix):
    indptr = matrix.indptr
    return Csr(len(indptr) - 1, ints_of(indptr), ints_of(matrix.indices), doubles_of(matrix.data))


cdef inline double penalty_at(const Box* box, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return 0.0 if i == j else box.row_scale[i] * box.weights[i * box.weights_stride + j]


cdef inline real soft_threshold(real value, real threshold) noexcept nogil:
    return value - clip(value, threshold)


cdef inline real clip(real value, real bound) noexcept nogil:
    cdef real capped = value if value < bound else bound
    return capped if capped > -bound else -bound


cdef inline double subgradient(double x, double gradient, double penalty) noexcept nogil:
    """The subgradient of least magnitude of a smooth function plus penalty * |x|."""
    if x == 0:
        return soft_threshold(gradient, penalty)
    return gradient + penalty if x > 0 else gradient - penalty


cdef inline double newton_coordinate(
    double x, double slope, double curvature, double penalty
) noexcept nogil:
    """Where a quadratic with this slope and curvature at x, plus penalty * |x|, is least."""
    cdef double pull = curvature * x - slope
    return 0.0 if fabs(pull) <= penalty else soft_threshold(pull, penalty) / curvature


cdef inline simd_double dot(Py_ssize_t n, const real* x, const real* y) noexcept nogil:
    # Two halves keep two chains of additions in flight.
    cdef Py_ssize_t i, half = (n >> 5) << 4
    cdef real first = 0, second = 0
    for i in range(half):
        first += x[i] * y[i]
        second += x[half + i] * y[half + i]
    for i in range(2 * half, n):
        first += x[i] * y[i]
    return first + second


cdef inline simd_void axpy(Py_ssize_t n, real a, const real* x, real* y) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] += a * x[i]


cdef inline simd_void add_rows(
    Py_ssize_t n, Py_ssize_t count, const int* rows, const real* factors,
    const real* matrix, Py_ssize_t stride, real* out,
) noexcept nogil:
    """out += factors @ matrix[rows, :n], four rows at a time to save passes over out."""
    cdef Py_ssize_t i, k = 0
    cdef const real *r0
    cdef const real *r1
    cdef const real *r2
    cdef const real *r3
    cdef real f0, f1, f2, f3
    while k + 4 <= count:
        r0, r1 = matrix + rows[k] * stride, matrix + rows[k + 1] * stride
        r2, r3 = matrix + rows[k + 2] * stride, matrix + rows[k + 3] * stride
        f0, f1, f2, f3 = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
        for i in range(n):
            out[i] += f0 * r0[i] + f1 * r1[i] + f2 * r2[i] + f3 * r3[i]
        k += 4
    while k < count:
        r0, f0 = matrix + rows[k] * stride, factors[k]
        for i in range(n):
            out[i] += f0 * r0[i]
        k += 1


cdef inline simd_void dot_rows(
    Py_ssize_t n, Py_ssize_t count, const int* rows, const real* matrix, Py_ssize_t stride,
    const real* vector, real* out,
) noexcept nogil:
    """out = matrix[rows, :n] @ vector. Four rows at a time keep more loads in flight."""
    cdef Py_ssize_t i, k = 0
    cdef const real *r0
    cdef const real *r1
    cdef const real *r2
    cdef const real *r3
    cdef real s0, s1, s2, s3
    while k + 4 <= count:
        r0, r1 = matrix + rows[k] * stride, matrix + rows[k + 1] * stride
        r2, r3 = matrix + rows[k + 2] * stride, matrix + rows[k + 3] * stride
        s0 = s1 = s2 = s3 = 0
        for i in range(n):
            s0 += r0[i] * vector[i]
            s1 += r1[i] * vector[i]
            s2 += r2[i] * vector[i]
            s3 += r3[i] * vector[i]
        out[k], out[k + 1], out[k + 2], out[k + 3] = s0, s1, s2, s3
        k += 4
    for i in range(k, count):
        out[i] = dot(n, matrix + rows[i] * stride, vector)


cdef inline Flops cholesky_flops(Flops size, Flops failed) noexcept nogil:
    """Of a dense factor, which ends early if pivot number `failed`, from 1, is not positive."""
    cdef Flops rest = size - failed if failed else 0
    return (size * size * size - rest * rest * rest) // 3


cdef inline int by_value(const void* a, const void* b) noexcept nogil:
    """The order of C ints, for `qsort`."""
    return (<const int*>a)[0] - (<const int*>b)[0]


cdef extern from "common/panel_product.h" nogil:
    # out[first:last] = matrix[first:last] @ panel, where both have PANEL columns.
    void panel_rows "invcov_panel_rows"(
        Py_ssize_t first, Py_ssize_t last, const int* indptr, const int* indices,
        const double* data, const double* panel, double* out)
    # `panel_rows` with 2 * PANEL columns.
    void single_panel_rows "invcov_single_panel_rows"(
        Py_ssize_t first, Py_ssize_t last, const int* indptr, const int* indices,
        const float* data, const float* panel, float* out)
