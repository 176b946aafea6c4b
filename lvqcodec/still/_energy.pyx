"""The local energies of a subband, on a logarithmic scale."""

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memcpy

cpdef enum:
    BINS_PER_OCTAVE = 4

cdef uint8_t fractions[256]  # the part of a bin's number that the top of a mantissa gives
fractions[:] = [
    ((513 + 2 * i) ** BINS_PER_OCTAVE).bit_length() - 1 - 9 * BINS_PER_OCTAVE
    for i in list(range(256))
]


def energy_bins(const int32_t[:, :] band, uint8_t[:, ::1] bins):
    """Find the bin of 1 + the mean square of each 2×2, from the bits of that as a float."""
    cdef Py_ssize_t y, x
    cdef float a, b, c, d, energy
    cdef uint32_t bits
    with nogil:
        for y in range(bins.shape[0]):
            for x in range(bins.shape[1]):
                a, b = band[2 * y, 2 * x], band[2 * y, 2 * x + 1]
                c, d = band[2 * y + 1, 2 * x], band[2 * y + 1, 2 * x + 1]
                energy = (a * a + b * b + c * c + d * d) / 4 + 1
                memcpy(&bits, &energy, sizeof(bits))
                bins[y, x] = BINS_PER_OCTAVE * ((bits >> 23) - 127) + fractions[bits >> 15 & 255]
