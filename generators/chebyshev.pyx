"""One step of Chebyshev's iteration on WIDTH right-hand sides, in one pass over memory."""

cdef enum:
    LINE = 32  # their sums stay in registers

WIDTH = LINE

cdef extern from *:
    """
    /* Compilers vectorise the plain loop across the wrong index. */
    #if defined(__GNUC__)
    typedef float invcov_quad __attribute__((vector_size(16), aligned(4), may_alias));
    #else
    typedef float invcov_quad;
    #endif
    static void invcov_subtract_rows(
        int count, const int *indices, const float *data, const float *rows, float *out) {
        enum { PARTS = 32 * sizeof(float) / sizeof(invcov_quad) };
        invcov_quad sums[PARTS] = {0};
        for (int k = 0; k < count; k++) {
            const invcov_quad *row = (const invcov_quad *)(rows + (size_t)indices[k] * 32);
            for (int c = 0; c < PARTS; c++) sums[c] += data[k] * row[c];
        }
        for (int c = 0; c < PARTS; c++) ((invcov_quad *)out)[c] -= sums[c];
    }
    """
    void subtract_rows "invcov_subtract_rows"(
        int count, const int* indices, const float* data, const float* rows, float* out) nogil


def step(
    matrix, float ridge, const float[:, ::1] rhs, const float[:, ::1] current,
    float[:, ::1] previous, float length, float momentum,
):
    """previous = current + momentum * (current - previous) + length * residual.

    The ridge is kept apart: added to the diagonal, single precision would lose its digits.
    """
    cdef const int[::1] indptr = matrix.indptr, indices = matrix.indices
    cdef const float[::1] data = matrix.data
    cdef Py_ssize_t i, c
    cdef float residual[LINE]
    with nogil:
        for i in range(rhs.shape[0]):
            for c in range(LINE):
                residual[c] = rhs[i, c] - ridge * current[i, c]
            subtract_rows(indptr[i + 1] - indptr[i], &indices[indptr[i]], &data[indptr[i]],
                          &current[0, 0], residual)
            for c in range(LINE):
                previous[i, c] = current[i, c] + (
                    momentum * (current[i, c] - previous[i, c]) + length * residual[c]
                )
