"""Sixteen columns of the inverse of a sparse X with a unit diagonal, on the variables they reach.

Neighbouring variables' columns are large in the same places. So they run conjugate gradients side
by side on one copy of those rows of X, with one vector operation for each entry. The copy grows
with the columns: after each step, the variables that hold the most residual join it, until what
stays outside is a part of the tolerance. No step depends on p. The residual is kept outside too,
so a column is never taken for more exact than it is.
"""
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from ..common.primitives cimport PANEL, Csr, Flops

cdef extern from "linalg/panel_steps.h" nogil:
    ctypedef struct Panel "invcov_panel":
        int single
        Py_ssize_t nodes, rows, fronts
        int* node_of_row
        int* front
        int* starts
        int* targets
        void* values
        void* solution
        void* direction
        void* residual
        void* product
        double* scores
    void multiply "invcov_multiply"(const Panel* panel, const void* vectors)
    void along "invcov_along"(const Panel* panel, double* curvature, double* slope)
    void advance "invcov_advance"(const Panel* panel, const double* lengths, double* squares)
    void turn "invcov_turn"(const Panel* panel, const double* kept)
    void peaks "invcov_peaks"(const Panel* panel, double* out)

cdef enum:
    SOLVED, UNSOLVED, INDEFINITE, OUT_OF_MEMORY

cdef enum:
    BINS = 48  # of the front's scores, each twice as wide as the one before

# One thread's memory. `slot` has each variable's node plus one, and is zero between panels.
cdef struct Workspace:
    Panel panel
    int* slot
    int* variable_of
    int* row_of  # -1 for a node on the front
    int lowest  # X is cut down to the variables from this one on
    bint is_trailing  # and for column c, to those from the panel's variable c on
    Flops flops


cdef inline double entry(const Panel* at, const void* array, Py_ssize_t k) noexcept nogil:
    return (<const float*>array)[k] if at.single else (<const double*>array)[k]


cdef inline void set_entry(const Panel* at, void* array, Py_ssize_t k, double to) noexcept nogil:
    if at.single:
        (<float*>array)[k] = <float>to
    else:
        (<double*>array)[k] = to


cdef inline void erase(
    const Panel* at, void* array, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef Py_ssize_t line = PANEL * (4 if at.single else 8)
    memset(<char*>array + first * line, 0, (last - first) * line)


cdef inline int add_node(Workspace* work, int variable) noexcept nogil:
    cdef Panel* at = &work.panel
    cdef int node = <int>at.nodes
    work.variable_of[node], work.row_of[node], work.slot[variable] = variable, -1, node + 1
    at.front[at.fronts] = node
    at.nodes += 1
    at.fronts += 1
    return node


cdef inline void copy_rows(Workspace* work, const Csr* x, Py_ssize_t first) noexcept nogil:
    """Copy X for the rows from `first` on, whose new neighbours join the front."""
    cdef Panel* at = &work.panel
    cdef Py_ssize_t m, nodes = at.nodes
    cdef int k, variable, node, count = at.starts[first]
    for m in range(first, at.rows):
        work.row_of[at.node_of_row[m]] = <int>m
        variable = work.variable_of[at.node_of_row[m]]
        for k in range(x.indptr[variable], x.indptr[variable + 1]):
            if x.indices[k] >= work.lowest:
                node = work.slot[x.indices[k]] - 1
                at.targets[count] = node if node >= 0 else add_node(work, x.indices[k])
                set_entry(at, at.values, count, x.data[k])
                count += 1
        at.starts[m + 1] = count
    erase(at, at.solution, first, at.rows)
    erase(at, at.direction, first, at.rows)
    erase(at, at.residual, nodes, at.nodes)
    erase(at, at.product, nodes, at.nodes)


cdef inline Py_ssize_t bin_of(double share) noexcept nogil:
    """From the exponent. A share of one half or more is in the last bin."""
    cdef unsigned long long bits
    memcpy(&bits, &share, 8)
    return max(0, min(<Py_ssize_t>BINS - 1, <Py_ssize_t>(bits >> 52) - 1023 + BINS))


cdef inline void grow(
    Workspace* work, const Csr* x, double outside, double* squares
) noexcept nogil:
    """Make rows of the front's heaviest nodes, until its squared residuals add up to `outside`."""
    cdef Panel* at = &work.panel
    cdef Py_ssize_t m, c, cut, first = at.rows, kept = 0
    cdef double sums[BINS]
    cdef double total = 0, scale = 1 / outside, left
    memset(sums, 0, sizeof(sums))
    for m in range(at.fronts):
        sums[bin_of(at.scores[m] * scale)] += at.scores[m]
    for cut in range(BINS):
        total += sums[cut]
        if total > outside:
            break
    else:
        return
    for m in range(at.fronts):
        if bin_of(at.scores[m] * scale) < cut:
            at.front[kept] = at.front[m]
            kept += 1
            continue
        at.node_of_row[at.rows] = at.front[m]
        at.rows += 1
        for c in range(PANEL):
            left = entry(at, at.residual, <Py_ssize_t>at.front[m] * PANEL + c)
            squares[c] += left * left
    at.fronts = kept
    copy_rows(work, x, first)


cdef inline void product_of(Workspace* work, const void* vectors, Py_ssize_t width) noexcept nogil:
    cdef Panel* at = &work.panel
    cdef Py_ssize_t m, c
    multiply(at, vectors)
    work.flops += 2 * width * at.starts[at.rows]
    for m in range(width if work.is_trailing else 0):
        for c in range(m + 1, width):
            set_entry(at, at.product, m * PANEL + c, 0)


cdef inline void release(Workspace* work) noexcept nogil:
    cdef Py_ssize_t m
    for m in range(work.panel.nodes):
        work.slot[work.variable_of[m]] = 0
    work.panel.nodes = 0


cdef inline int solve_panel(
    Workspace* work, const Csr* x, const int* variables, Py_ssize_t width, double tolerance,
    int steps,
) noexcept nogil:
    """Until the root mean square of the residuals' norms is `tolerance`. Row c is variables[c]."""
    cdef Panel* at = &work.panel
    cdef Py_ssize_t m, c
    cdef double curvature[PANEL]
    cdef double factors[PANEL]
    cdef double squares[PANEL]
    cdef double previous[PANEL]
    cdef double goal = width * tolerance * tolerance, total
    cdef double settled = 1e-6 * goal  # such a column stops, before its numbers underflow
    release(work)
    at.fronts, at.rows, at.starts[0] = 0, width, 0
    for c in range(width):
        at.node_of_row[c] = add_node(work, variables[c])
    at.fronts, work.lowest = 0, variables[0] if work.is_trailing else 0
    erase(at, at.residual, 0, width)
    erase(at, at.product, 0, width)
    copy_rows(work, x, 0)
    for c in range(PANEL):
        factors[c], squares[c] = 0, c < width
        if c < width:
            set_entry(at, at.residual, c * PANEL + c, 1)
    for _ in range(steps):
        turn(at, factors)
        product_of(work, at.direction, width)
        along(at, curvature, factors)
        for c in range(PANEL):
            previous[c] = squares[c]
            if squares[c] > settled and not curvature[c] > 0:
                return INDEFINITE
            factors[c] = factors[c] / curvature[c] if squares[c] > settled else 0
        advance(at, factors, squares)
        work.flops += width * (12 * at.rows + 4 * at.fronts)
        total = 0
        for c in range(PANEL):
            total += squares[c]
        for m in range(at.fronts):
            total += at.scores[m]
        if total <= goal:
            return SOLVED
        grow(work, x, goal / 2, squares)
        for c in range(PANEL):
            factors[c] = squares[c] / previous[c] if previous[c] > settled else 0
    return UNSOLVED


cdef inline void measure_residual(
    Workspace* work, Py_ssize_t width, double* squares, double* sums
) noexcept nogil:
    """Form the residuals of doubles anew, free of the steps' rounding, and give their norms."""
    cdef Panel* at = &work.panel
    cdef double* residual = <double*>at.residual
    cdef double* product = <double*>at.product
    cdef Py_ssize_t m, c
    erase(at, product, 0, at.nodes)
    product_of(work, at.solution, width)
    for c in range(width):
        product[c * PANEL + c] -= 1
    for m in range(at.nodes):
        for c in range(PANEL):
            residual[m * PANEL + c] = -product[m * PANEL + c]
            squares[c] += product[m * PANEL + c] * product[m * PANEL + c]
            sums[c] += fabs(product[m * PANEL + c])
    work.flops += 3 * width * at.nodes
