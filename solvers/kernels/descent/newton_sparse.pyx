"""BigQUIC's coordinate descent on the Newton model of `newton_pairs.pyx`, without a whole W.

W = inverse(X) is known only as some sparse columns w_j. A pair's slope needs w_i' D w_j, which
runs over all that the columns reach. So the pairs of sixteen neighbouring variables J are taken
together: U = D W_J is one sparse product, and P_ij = w_i' u_j is formed once for each neighbour i.
What their own steps then add involves W only among J and its neighbours, a small dense matrix, so
further passes are cheap. These are the paper's U and P (section 3.1), for a smaller block.
"""
import numpy as np

from ..common.tally import add_flops

from libc.string cimport memset

from ..common.primitives cimport (
    COORDINATE_FLOPS, PANEL, Csr, Flops, csr_of, dot, newton_coordinate, panel_rows, simd_void,
)

cdef struct Columns:
    const Py_ssize_t* starts
    const int* indices
    const double* values


cdef simd_void add_line(
    Py_ssize_t count, const int* nodes, const double* factors, const double* line, double* out
) noexcept nogil:
    """out[nodes] += outer(factors, line)"""
    cdef Py_ssize_t k, c
    cdef double own[PANEL]
    cdef double* to
    cdef double factor
    for c in range(PANEL):
        own[c] = line[c]
    for k in range(count):
        to, factor = out + <Py_ssize_t>nodes[k] * PANEL, factors[k]
        for c in range(PANEL):
            to[c] += factor * own[c]


cdef class PanelDescent:
    """Moves `target`, which is X + D on the free set, and `direction`, which is D.

    A *node* is a variable that the present group of pairs involves, counted from 1. First come
    the variables J, then their neighbours, and then whatever else W_J and U reach.
    """

    cdef object direction
    cdef Csr d
    cdef double[::1] data, target, reach, product, local, slopes, moved, own
    cdef const double[::1] gradient, penalty, x
    cdef const int[::1] rows, cols
    cdef const int[:, ::1] slots
    cdef int[::1] node_of, variable_of, gathered
    cdef Py_ssize_t nodes
    cdef Flops flops

    def __init__(self, free, double[::1] target, direction, Py_ssize_t most_pairs):
        self.direction, self.d, self.data = direction, csr_of(direction), direction.data
        self.target, self.rows, self.cols, self.slots = target, free.rows, free.cols, free.slots
        self.gradient, self.penalty, self.x = free.gradient, free.penalty, free.values
        size = self.d.size + 1
        near = PANEL + min(size, most_pairs) + 2
        # The pages that no group reaches are never mapped.
        self.node_of, self.variable_of, self.gathered = np.zeros((3, size), np.intc)
        self.reach, self.product = np.zeros((2, size * PANEL))  # W_J and U, by nodes
        self.local, self.own = np.zeros(near * near), np.zeros(near)
        self.slopes, self.moved = np.zeros((2, near * PANEL))  # P, and (change of D) W_J

    cdef inline int node(self, int variable) noexcept nogil:
        if not self.node_of[variable]:
            self.nodes += 1
            self.node_of[variable], self.variable_of[self.nodes] = <int>self.nodes, variable
        return self.node_of[variable]

    cdef void multiply(self, const Columns* w, const int* place, int width) noexcept nogil:
        """U = D W_J"""
        cdef Py_ssize_t m, c, k, column, reached
        cdef int v, first, count
        for c in range(width):
            column = place[self.variable_of[c + 1]]
            for m in range(w.starts[column], w.starts[column + 1]):
                self.reach[<Py_ssize_t>self.node(w.indices[m]) * PANEL + c] = w.values[m]
        reached = self.nodes
        for m in range(1, reached + 1):
            v = self.variable_of[m]
            first, count = self.d.indptr[v], self.d.indptr[v + 1] - self.d.indptr[v]
            for k in range(count):
                self.gathered[k] = self.node(self.d.indices[first + k])
            add_line(count, &self.gathered[0], self.d.data + first, &self.reach[m * PANEL],
                     &self.product[0])
            self.flops += 2 * width * count
        memset(&self.reach[0], 0, (reached + 1) * PANEL * sizeof(double))

    cdef void project(self, const Columns* w, const int* place, int width, int near) noexcept nogil:
        """P, and W among the first `near` nodes. Any other entry lands in a spare column."""
        cdef Py_ssize_t a, k, column, stride = max(near + 2, PANEL + 1)
        cdef int ends[2]
        cdef double* row
        memset(&self.local[0], 0, (near + 1) * stride * sizeof(double))
        for a in range(1, near + 1):
            column, row = place[self.variable_of[a]], &self.local[a * stride]
            ends[0], ends[1] = 0, <int>(w.starts[column + 1] - w.starts[column])
            for k in range(ends[1]):
                self.gathered[k] = self.node_of[w.indices[w.starts[column] + k]]
                row[min(self.gathered[k], near + 1)] = w.values[w.starts[column] + k]
            panel_rows(0, 1, ends, &self.gathered[0], w.values + w.starts[column],
                       &self.product[0], &self.slopes[a * PANEL])
            self.flops += 2 * width * ends[1]

    cdef double descend(
        self, const int* pairs, const int* owners, Py_ssize_t count, int width, int near
    ) noexcept nogil:
        """One pass. Returns about twice what the model gained."""
        cdef Py_ssize_t m, k, a, stride = max(near + 2, PANEL + 1)
        cdef int i, j = 0
        cdef const double* w = &self.local[0]
        cdef double* moved = &self.moved[0]
        cdef double* own = &self.own[0]  # the owner's column of `moved`
        cdef double slope, curvature, new, step, gain = 0
        for m in range(count):
            if j != self.node_of[owners[m]]:
                j = self.node_of[owners[m]]
                for a in range(1, near + 1):
                    own[a] = moved[a * PANEL + j - 1]
            k = pairs[m]
            i = self.node_of[self.rows[k] + self.cols[k] - owners[m]]
            slope = self.gradient[k] + self.slopes[i * PANEL + j - 1]
            slope += dot(near, w + i * stride + 1, <const double*>own + 1)
            curvature = w[i * stride + i] * w[j * stride + j]
            curvature += w[j * stride + i] * w[j * stride + i] if i != j else 0
            new = newton_coordinate(self.target[k], slope, curvature, self.penalty[k])  # equation 5
            step, self.target[k] = new - self.target[k], new
            if step == 0:
                continue
            self.data[self.slots[k, 0]] = self.data[self.slots[k, 1]] = new - self.x[k]
            gain += curvature * step * step * (1 + (i != j))
            add_line(1, &i, &step, w + j * stride + 1, moved)
            own[i] += step * w[j * stride + j]
            if i != j:
                add_line(1, &j, &step, w + i * stride + 1, moved)
                own[j] += step * w[i * stride + j]
            self.flops += 4 * width
        self.flops += count * (2 * near + COORDINATE_FLOPS)
        return gain

    def sweep(
        self, columns, const int[::1] place, const int[::1] pairs, const int[::1] owners,
        const Py_ssize_t[:, ::1] groups, int passes, double settled,
    ):
        """Descend on pairs[first:last] for each group (first, last). Returns the gain.

        Each pair is listed with one of its variables as its owner, and a group has at most sixteen
        owners, one after another. Column v of W is columns[place[v]]. A group's passes end once
        one gains under the share `settled` of them all.
        """
        cdef const Py_ssize_t[::1] starts = columns.starts
        cdef const int[::1] indices = columns.indices
        cdef const double[::1] values = columns.values
        cdef Columns w = Columns(&starts[0], &indices[0], &values[0])
        cdef Py_ssize_t g, m, first, last
        cdef int width, near
        cdef double gain = 0, own, latest
        self.flops = 0
        with nogil:
            for g in range(groups.shape[0]):
                first, last = groups[g, 0], groups[g, 1]
                for m in range(first, last):
                    self.node(owners[m])
                width = <int>self.nodes
                for m in range(first, last):
                    self.node(self.rows[pairs[m]] + self.cols[pairs[m]] - owners[m])
                near, own = <int>self.nodes, 0
                self.multiply(&w, &place[0], width)
                self.project(&w, &place[0], width, near)
                memset(&self.moved[0], 0, PANEL * (near + 2) * sizeof(double))
                for _ in range(passes):
                    latest = self.descend(&pairs[first], &owners[first], last - first, width, near)
                    own += latest
                    if latest <= settled * own:
                        break
                gain += own
                memset(&self.product[0], 0, (self.nodes + 1) * PANEL * sizeof(double))
                for m in range(1, self.nodes + 1):
                    self.node_of[self.variable_of[m]] = 0
                self.nodes = 0
        add_flops(self.flops)
        return gain


def trace_of_product_squared(matrix, other, Py_ssize_t first, Py_ssize_t last, double[::1] scratch):
    """The share of these rows in trace(X C X C), for symmetric X and C. `scratch` stays zero."""
    cdef Csr x = csr_of(matrix), c = csr_of(other)
    cdef Py_ssize_t j, k, e
    cdef double total = 0
    cdef Flops forward = 0, backward = 0
    with nogil:
        for j in range(first, last):
            for k in range(x.indptr[j], x.indptr[j + 1]):
                forward += c.indptr[x.indices[k] + 1] - c.indptr[x.indices[k]]
                for e in range(c.indptr[x.indices[k]], c.indptr[x.indices[k] + 1]):
                    scratch[c.indices[e]] += x.data[k] * c.data[e]
            for k in range(c.indptr[j], c.indptr[j + 1]):
                backward += x.indptr[c.indices[k] + 1] - x.indptr[c.indices[k]]
                for e in range(x.indptr[c.indices[k]], x.indptr[c.indices[k] + 1]):
                    total += c.data[k] * x.data[e] * scratch[x.indices[e]]
            for k in range(x.indptr[j], x.indptr[j + 1]):
                for e in range(c.indptr[x.indices[k]], c.indptr[x.indices[k] + 1]):
                    scratch[c.indices[e]] = 0
    add_flops(2 * forward + 3 * backward)
    return total
