"""SINCO's greedy descent on the objective itself, one symmetric pair of X at a time.

Changing X_ij and X_ji is an update of rank two. So the best step has a closed form, the root of a
quadratic, and W = inverse(X) follows by the Sherman-Morrison-Woodbury formula in p^2 operations.
The same pass over W scores every pair by the gain of its Newton step, which needs no logarithm or
square root, and the best pair moves next. Only the upper triangle of W is read and written.
"""
import numpy as np

from ..common.tally import add_flops

from libc.math cimport sqrt
from scipy.linalg.cython_blas cimport idamax

from ..common.primitives cimport (
    Box, Flops, box_of, clip, flush_subnormals, penalty_at, restore_mode, simd_void,
)

cdef double NEGLIGIBLE = 1e-32  # a squared correlation whose update is lost in rounding

# A step changes W by uu * u u' + uv * (u v' + v u') + vv * v v', for its two columns u and v.
cdef struct Update:
    double uu
    double uv
    double vv


cdef inline double smooth_step(double slope, double w, double diagonals) noexcept nogil:
    """The t that minimises 2 * slope * t - logdet(X + t (e_i e_j' + e_j e_i')).

    It is the root of a quadratic that keeps X definite, in the form that does not cancel.
    """
    cdef double minor = diagonals - w * w
    cdef double root = sqrt(minor * minor + 4 * slope * slope * diagonals)
    return 2 * (w - slope) / (minor + 2 * slope * w + root)


cdef Update move_pair(
    const Box* box, double[:, ::1] x, const double[:, ::1] inverse, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """Minimise the objective over X_ij = X_ji exactly."""
    cdef double s = box.covariance[i * box.size + j], penalty = penalty_at(box, i, j)
    cdef double w = inverse[i, j], diagonals = inverse[i, i] * inverse[j, j], step, share
    if i == j:
        x[i, i] += 1 / s - 1 / w
        return Update((s - w) / diagonals, 0, 0)
    step = smooth_step(s + penalty, w, diagonals)
    if not x[i, j] + step > 0:
        step = smooth_step(s - penalty, w, diagonals)
        if not x[i, j] + step < 0:
            step = -x[i, j]
    x[i, j] += step
    x[j, i] = x[i, j]
    share = step / (1 + 2 * step * w - step * step * (diagonals - w * w))
    return Update(
        share * step * inverse[j, j], -share * (1 + step * w), share * step * inverse[i, i]
    )


cdef simd_void update_and_score(
    const Box* box, Py_ssize_t k, const double* x, double a, const double* u, double b,
    const double* v, const double* diagonal, double* w, double* scores,
) noexcept nogil:
    """Add a u + b v to row k of W, and score each of its pairs by its Newton step's gain."""
    cdef Py_ssize_t m
    cdef const double* s = box.covariance + k * box.size
    cdef const double* weights = box.weights + k * box.weights_stride
    cdef double scale = box.row_scale[k], own = diagonal[k], entry, curvature, slope
    w[k] = own
    scores[k] = (s[k] - own) * (s[k] - own) / (2 * own * own)
    for m in range(k + 1, box.size):
        entry = w[m] + a * u[m] + b * v[m]
        w[m] = entry
        curvature = own * diagonal[m] + entry * entry
        slope = s[m] - entry
        slope += clip(curvature * x[m] - slope, scale * weights[m])
        scores[m] = slope * slope / curvature


cdef inline Py_ssize_t largest(double* values, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef int count = <int>(last - first), stride = 1
    return first + idamax(&count, values + first, &stride) - 1


def greedy_steps(
    problem, double[:, ::1] matrix, double[:, ::1] inverse, Py_ssize_t count, bint every_row=False
):
    """Take up to `count` steps, each on the pair with the best score. Returns how many.

    With `every_row`, a step also visits the rows of W that it changes by less than rounding.
    """
    cdef Box box = box_of(problem)
    cdef Py_ssize_t p = box.size, taken = 0, i = 0, j = 0, k
    cdef double[::1] u = np.zeros(p), v = np.zeros(p), scores = np.empty(p), best = np.empty(p)
    cdef double[::1] diagonal = np.diagonal(inverse).copy()
    cdef Py_ssize_t[::1] partner = np.empty(p, dtype=np.intp)
    cdef Update update = Update(0, 0, 0)
    cdef Flops scored = 0
    cdef unsigned mode
    with nogil:
        mode = flush_subnormals()
        while True:
            for k in range(p):
                # A row that the step leaves alone keeps its scores. Their curvatures may be
                # out of date, which changes the order of the steps but hides none.
                if taken and not every_row and (
                    u[k] * u[k] / u[i] + v[k] * v[k] / v[j] < NEGLIGIBLE * diagonal[k]
                ):
                    continue
                update_and_score(
                    &box, k, &matrix[k, 0], update.uu * u[k] + update.uv * v[k], &u[0],
                    update.uv * u[k] + update.vv * v[k], &v[0], &diagonal[0], &inverse[k, 0],
                    &scores[0],
                )
                scored += p - k
                partner[k] = largest(&scores[0], k, p)
                best[k] = scores[partner[k]]
            i = largest(&best[0], 0, p)
            j = partner[i]
            if taken == count or not best[i] > 0:
                break
            update = move_pair(&box, matrix, inverse, i, j)
            for k in range(p):
                u[k], v[k] = inverse[min(k, i), max(k, i)], inverse[min(k, j), max(k, j)]
                diagonal[k] += (update.uu * u[k] + 2 * update.uv * v[k]) * u[k]
                diagonal[k] += update.vv * v[k] * v[k]
            taken += 1
        restore_mode(mode)
    add_flops(14 * (scored + taken * p))  # for each pair that is scored, and each row of a step
    return taken
