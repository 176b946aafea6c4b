# The windows of overlapped-block motion compensation (OBMC), shared by compensation and search.

from libc.stdint cimport int16_t

from lvqcodec.video.motion.blocks._field cimport CELL, ROOT

cdef enum:
    FULL = 64  # a window's weight along one axis, away from its edges
    MARGIN = 4  # how far a window reaches beyond its block, in luma samples
    WIDEST = ROOT * CELL + 2 * MARGIN

cdef struct Axis:
    int length  # of the plane
    int cell, margin
    const int16_t *ramp  # the weights of a rising edge, 2 × margin of them


cdef inline int16_t risen(const Axis *axis, int edge, int at) noexcept nogil:
    """How far the edge before sample `edge` has risen at a sample. Planes end without a ramp."""
    if edge >= axis.length or at < edge - axis.margin:
        return 0
    if edge == 0 or at >= edge + axis.margin:
        return FULL
    return axis.ramp[at - edge + axis.margin]


cdef inline int16_t weight(const Axis *axis, int cell, int cells, int at) noexcept nogil:
    """A window is one edge less the next, so the windows of any tiling sum to FULL."""
    return risen(axis, cell * axis.cell, at) - risen(axis, (cell + cells) * axis.cell, at)
