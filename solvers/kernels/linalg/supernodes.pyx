"""The order and the pattern of a sparse Cholesky factor, in blocks that suit BLAS.

A supernode is a few variables that are eliminated together, and its front is their neighbours, who
then all become neighbours of each other. The variable of least degree goes first, and takes along
each neighbour that adds little to its front. Once a front is so large a share of what remains that
dense arithmetic would be quicker, the rest are left as the tail.

The graph is held as rows of bits. That takes p^2 / 8 bytes, but joining a front is then a few
words for each member, where lists of neighbours would cost the front's square.
"""
import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ..common.buffers cimport address_of, ints_of
from ..common.growing_lists cimport List, free_lists, new_lists, reserve
from ..common.lines cimport clear_bit, count_bits, list_bits, lowest_bit, set_bit, words_for
from ..common.primitives cimport Csr, csr_of, simd_int

cdef enum:
    WIDEST = 128  # supernode; a wider one would make matrix products no quicker
    GROWTH = 12  # a front may grow by one in this many, to take neighbours along
    SCATTER = 12  # putting an entry in its place costs as much as so many terms of a dense product
    LEAST_TAIL = 32

# Some variables as bits, with the places of the words that have any.
cdef struct Set:
    uint64_t* bits
    int* used
    Py_ssize_t count


cdef inline void find_words(Set* own, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t word
    own.count = 0
    for word in range(words):
        own.used[own.count] = <int>word
        own.count += own.bits[word] != 0


cdef simd_int shared(const Set* own, const uint64_t* row) noexcept nogil:
    cdef Py_ssize_t k
    cdef int count = 0
    for k in range(own.count):
        count += count_bits(own.bits[own.used[k]] & row[own.used[k]])
    return count


cdef simd_int join(const Set* front, const uint64_t* pivots, uint64_t* row) noexcept nogil:
    """Add the front to a row, and take the pivots out. Returns how many were new to it."""
    cdef Py_ssize_t k, word
    cdef int count = 0
    for k in range(front.count):
        word = front.used[k]
        count += count_bits(front.bits[word] & ~row[word])
        row[word] = (row[word] | front.bits[word]) & ~pivots[word]
    return count


cdef class Supernodes:
    """Call `advance` until it is done. Positions count in the order of elimination.

    Attributes:
        order: The variable at each position. The first `head` are in the `count` supernodes.
        firsts: The position at which each supernode starts, and then `head`.
        starts, members: Each supernode's rising positions: its own, and then its front's.
        entries, flops: Of the supernodes' part of the factor.
    """

    cdef readonly Py_ssize_t size, head, count
    cdef readonly double entries, flops
    cdef readonly object order, firsts, starts, members
    cdef object arrays
    cdef Py_ssize_t words
    cdef uint64_t* graph  # each row has its own bit too
    cdef uint64_t* pivots
    cdef Set front
    cdef int* degree  # above the size once eliminated
    cdef int* listed
    cdef int* variable
    cdef int* first
    cdef Py_ssize_t* start
    cdef List* found

    def __cinit__(self, matrix):
        cdef Csr x = csr_of(matrix)
        cdef Py_ssize_t p = x.size, words = words_for(p), i, k
        self.size, self.words, self.found = p, words, new_lists(1)
        self.arrays = bits, integers = np.zeros((p + 2) * words, "Q"), np.empty(3 * p + 1, np.intc)
        self.order, self.firsts = np.empty(p, np.intc), np.zeros(p + 1, np.intc)
        self.starts = np.zeros(p + 1, np.intp)
        self.graph = <uint64_t*>address_of(bits, sizeof(uint64_t))
        self.pivots, self.degree = self.graph + p * words, ints_of(integers)
        self.listed, self.front = self.degree + p, Set(self.pivots + words, self.degree + 2 * p, 0)
        self.variable, self.first = ints_of(self.order), ints_of(self.firsts)
        self.start = <Py_ssize_t*>address_of(self.starts, sizeof(Py_ssize_t))
        for i in range(p):
            set_bit(self.graph + i * words, i)
            self.degree[i] = 1
            for k in range(x.indptr[i], x.indptr[i + 1]):
                set_bit(self.graph + i * words, x.indices[k])
                self.degree[i] += x.indices[k] != i

    def __dealloc__(self):
        free_lists(self.found, 1)

    def advance(self):
        """Eliminate the variables of about the least degree. False once only the tail is left."""
        cdef Py_ssize_t p = self.size, before = self.head, v
        cdef int least = <int>p, taken = 1
        with nogil:
            for v in range(p):
                least = min(least, self.degree[v])
            for v in range(p):
                if self.degree[v] <= min(least + least // 8, p) and p - self.head > LEAST_TAIL:
                    if (taken := self.eliminate(<int>v)) <= 0:
                        break
        if taken < 0:
            raise MemoryError
        if taken == 0 or self.head == before:
            self.lay_out()
        return self.arrays is not None

    cdef int eliminate(self, int v) noexcept nogil:
        """1 if v starts a supernode, 0 if the tail begins here, and -1 if memory ran out."""
        cdef Py_ssize_t words = self.words, width = 1, length = self.degree[v], k, word, extra
        cdef Py_ssize_t most = length + length // GROWTH + 1
        cdef int* own = self.variable + self.head
        cdef double rest = self.size - self.head, outside
        cdef uint64_t bits
        cdef int u
        own[0] = v
        memcpy(self.front.bits, self.graph + v * words, words * sizeof(uint64_t))
        find_words(&self.front, words)
        for k in range(list_bits(self.front.bits, words, self.listed)):
            u = self.listed[k]
            if u == v or self.degree[u] > most or width == WIDEST:
                continue
            extra = self.degree[u] - shared(&self.front, self.graph + u * words)
            if length + extra <= most:
                own[width], width, length = u, width + 1, length + extra
                if extra:
                    for word in range(words):
                        self.front.bits[word] |= self.graph[u * words + word]
                    find_words(&self.front, words)
        outside = length - width
        if outside * outside * (SCATTER + width) >= width * (rest - width) * (rest - width):
            return 0
        if not reserve(self.found, self.found.count + length, False):
            return -1
        for k in range(width):
            set_bit(self.pivots, own[k])
        for k in range(self.front.count):
            word = self.front.used[k]
            bits = self.front.bits[word]
            while bits:
                u, bits = <int>(64 * word + lowest_bit(bits)), bits & (bits - 1)
                self.found.index[self.found.count] = u
                self.found.count += 1
                self.degree[u] += join(&self.front, self.pivots, self.graph + u * words) - width
        for k in range(width):
            clear_bit(self.pivots, own[k])
            self.degree[own[k]] = <int>self.size + 1
        self.head, self.count = self.head + width, self.count + 1
        self.first[self.count], self.start[self.count] = <int>self.head, self.found.count
        self.entries += width * length
        self.flops += width * (outside * length + width * width // 3)
        return 1

    cdef lay_out(self):
        """Number the tail, turn the members into rising positions, and let the graph go."""
        cdef Py_ssize_t at = self.head, i, k
        cdef int* position = self.listed
        self.members = np.empty(self.found.count + 1, np.intc)
        cdef int* members = ints_of(self.members)
        with nogil:
            for i in range(self.size):
                if self.degree[i] <= self.size:
                    self.variable[at], at = <int>i, at + 1
            for i in range(self.size):
                position[self.variable[i]] = <int>i
            for i in range(self.count):
                for k in range(self.start[i], self.start[i + 1]):
                    set_bit(self.pivots, position[self.found.index[k]])
                list_bits(self.pivots, self.words, members + self.start[i])
                memset(self.pivots, 0, self.words * sizeof(uint64_t))
        self.arrays = None
