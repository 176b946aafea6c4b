"""The walks of multisets.py through its table, in machine integers or in Python's.

They count from the end of a shell, where the multisets with the fewest copies lie. Taking one
more copy of a value then passes over all the indices of the branch with one copy less.
"""

from libc.stdint cimport int32_t, int64_t

ctypedef fused Index:
    int64_t
    object


def locate(
    const Py_ssize_t[::1] weights,
    const int32_t[:, ::1] after,
    Index[:, :, ::1] ways,
    Index[:, :, ::1] counts,
    const Py_ssize_t[::1] states,
    const Py_ssize_t[::1] norms,
    const int32_t[:, ::1] labels,
    Index[::1] starts,
):
    cdef Py_ssize_t row, value, state, left, copies, place, length = labels.shape[1]
    cdef Index orbit, behind
    with nogil(Index is int64_t):
        for row in range(labels.shape[0]):
            state, left, place, orbit, behind = states[row], norms[row], 0, 1, 0
            for value in range(weights.shape[0]):
                if weights[value] > left:
                    continue
                copies = 0
                while place < length and labels[row, place] == value:
                    behind += (
                        orbit * ways[value, state, copies]
                        * counts[value + 1, after[state, copies], left]
                    )
                    copies, place, left = copies + 1, place + 1, left - weights[value]
                orbit *= ways[value, state, copies]
                state = after[state, copies]
            starts[row] = counts[0, states[row], norms[row]] - behind - orbit


def find(
    const Py_ssize_t[::1] weights,
    const int32_t[:, ::1] after,
    Index[:, :, ::1] ways,
    Index[:, :, ::1] counts,
    const Py_ssize_t[::1] states,
    const Py_ssize_t[::1] norms,
    int32_t[:, ::1] labels,
    Index[::1] indices,
):
    """Fill in the labels, and turn each index into the place within its run."""
    cdef Py_ssize_t row, value, state, left, copies, place, length = labels.shape[1]
    cdef Index orbit, behind, branch
    with nogil(Index is int64_t):
        for row in range(labels.shape[0]):
            state, left, place, orbit = states[row], norms[row], 0, 1
            behind = counts[0, state, left] - 1 - indices[row]
            for value in range(weights.shape[0]):
                if weights[value] > left:
                    continue
                copies = 0
                while place < length and weights[value] <= left:
                    branch = (
                        orbit * ways[value, state, copies]
                        * counts[value + 1, after[state, copies], left]
                    )
                    if behind < branch:
                        break
                    behind -= branch
                    labels[row, place] = value
                    copies, place, left = copies + 1, place + 1, left - weights[value]
                orbit *= ways[value, state, copies]
                state = after[state, copies]
            indices[row] = orbit - 1 - behind
