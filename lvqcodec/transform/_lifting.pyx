"""One level of lifting between a plane and its four bands, as arrays."""


cdef extern from "simd/cpu.h":
    pass

cdef extern from "transform/wavelet.h" nogil:
    ctypedef struct Subbands:
        unsigned present
        void (*move_row)(const Subbands *, int, int, int32_t *, int) noexcept nogil
        const void *owner
    ctypedef bint (*Lifting "Lifting *")(const Wavelet *, Plane, const Subbands *, int, int) noexcept nogil
    Lifting analyse "IN_BEST_BUILD(lvq_lifting).analyse"
    Lifting synthesise "IN_BEST_BUILD(lvq_lifting).synthesise"

cdef struct Band:
    int32_t *values
    Py_ssize_t down, across


cdef void store(const Subbands *bands, int number, int y, int32_t *line, int length) noexcept nogil:
    cdef Band band = (<Band *>bands.owner)[number]
    cdef Py_ssize_t x
    for x in range(length):
        band.values[y * band.down + x * band.across] = line[x]


cdef void fetch(const Subbands *bands, int number, int y, int32_t *line, int length) noexcept nogil:
    cdef Band band = (<Band *>bands.owner)[number]
    cdef Py_ssize_t x
    for x in range(length):
        line[x] = band.values[y * band.down + x * band.across]


def transform(const int32_t[:, ::1] plane, bands, wavelet, bint inverse):
    """Fill the four bands from the plane, or the plane from them."""
    cdef Wavelet steps = wavelet_of(wavelet)
    cdef Plane whole = Plane(<int32_t *>&plane[0, 0], plane.shape[0], plane.shape[1])
    cdef Band views[4]
    cdef Subbands subbands = Subbands(0b1111, store, &views[0])
    cdef const int32_t[:, :] band
    cdef Lifting lifting = synthesise if inverse else analyse
    cdef int n
    if inverse:
        subbands.move_row = fetch
    for n in range(4):
        band = bands[n]
        if band.shape[0] != (whole.height + 1 - n // 2) // 2 or band.shape[1] != (whole.width + 1 - n % 2) // 2:
            raise ValueError("the bands do not fit the plane")
        views[n] = Band(<int32_t *>&band[0, 0], band.strides[0] // 4, band.strides[1] // 4)
    with nogil:
        if not lifting(&steps, whole, &subbands, 0, whole.height):
            raise MemoryError
