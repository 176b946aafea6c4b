"""The core's decoder of pictures, and the parts of it that the encoder reconstructs with."""

from libc.stdint cimport uint16_t
from libc.stdlib cimport calloc, free

from lvqcodec._binding cimport (
    LVQ_BAD_CALL, Bytes, Image, LvqError, Shape, address, array_at, bytes_of, c_bool, exception_of,
    image_of, shape_of,
)
from lvqcodec.schemes.parts._reader cimport PlaneReader, SchemeReader

import numpy as np

from lvqcodec.picture import sample_type


cdef extern from "picture/picture.h" nogil:
    cpdef enum:
        GRID_LEVELS, MOST_REDUCE
    ctypedef struct Tiling:
        Shape shape, pitch
        int overlap
    ctypedef struct TileChunk:
        int kind
        Bytes payload
        size_t missing
    ctypedef struct TileReaders:
        PlaneReader scheme
        c_bool (*unpack)(void *, Bytes, const Image *, LvqError *) noexcept nogil
        void *unpacker
        bint is_draft
    ctypedef struct PictureJob:
        Tiling tiling
        const TileChunk *tiles
        TileReaders readers
        int reduce, threads
        const Image *earlier
    bint lvq_read_tiling(Bytes parameters, Shape shape, Tiling *tiling, LvqError *error)
    int tile_count(const Tiling *tiling)
    Shape lvq_tile_shape(const Tiling *tiling, int number)
    void lvq_join_tile(const Tiling *, int number, const Image *tile, const Image *seam, const Image *)
    bint lvq_decode_picture(const PictureJob *, const Image *, size_t *screen_bytes, LvqError *)

cdef extern from "picture/sample_map.h" nogil:
    cpdef enum:
        MAP_FLAG_BITS, CURVE_TOP
    void lvq_fill_curve(int maximum, uint16_t *curve)


cdef Tiling tiling_of(tiling) except *:
    cdef Tiling c
    c.shape, c.pitch, c.overlap = shape_of(tiling.shape), shape_of(tiling.pitch), tiling.overlap
    return c


def read_tiling(bytes parameters, shape):
    """Return the pitch and the overlap."""
    cdef Tiling tiling
    cdef LvqError error
    if not lvq_read_tiling(bytes_of(parameters), shape_of(shape), &tiling, &error):
        raise exception_of(&error)
    return (tiling.pitch.height, tiling.pitch.width), tiling.overlap


cdef c_bool unpack_tile(void *context, Bytes payload, const Image *tile, LvqError *error) noexcept with gil:
    cdef SchemeReader reader
    unpack, reader = <tuple>context
    try:
        shape = [tile.shape.height, tile.shape.width] + [3] * (tile.channels == 3)
        samples = unpack(payload.data[: payload.size], tuple(shape), tile.maximum)
        strides = np.array([tile.row_pitch, tile.pixel_pitch, 1]) * samples.itemsize
        start = array_at(tile.samples, [1], samples.dtype)
        np.lib.stride_tricks.as_strided(start, shape, strides[: len(shape)])[...] = samples
        return True
    except BaseException as failure:
        reader.failure, error.status = failure, LVQ_BAD_CALL
        return False


def decode(
    format, tiling, list tiles, SchemeReader reader not None, unpack, int reduce, int threads, earlier=None,
    bint is_draft=False,
):
    """Return the samples, and the bytes that the screen content coder has read."""
    cdef PictureJob job
    cdef LvqError error
    cdef size_t screen_bytes
    cdef bint is_decoded
    job.tiling, job.reduce, job.threads = tiling_of(tiling), reduce, threads
    if len(tiles) != tile_count(&job.tiling) * format.layers or not 0 <= reduce <= MOST_REDUCE:
        raise ValueError("the core cannot do such a job")
    unpacker = unpack, reader
    job.readers.scheme, job.readers.unpack, job.readers.unpacker = reader.c, unpack_tile, <void *>unpacker
    shape = [-(-side >> reduce) for side in tiling.shape] + [format.channels] * (format.channels > 1)
    samples = np.empty(shape, sample_type(format.maximum))
    cdef Image picture = image_of(samples, format.maximum)
    cdef Image reference
    job.earlier, job.readers.is_draft = NULL, is_draft
    if earlier is not None:
        if reduce or earlier.shape != samples.shape:
            raise ValueError("the earlier page does not fit")
        reference = image_of(earlier, format.maximum)
        job.earlier = &reference
    cdef TileChunk *chunks = <TileChunk *>calloc(len(tiles), sizeof(TileChunk))
    if not chunks:
        raise MemoryError
    try:
        for n, tile in enumerate(tiles):
            chunks[n].kind, chunks[n].payload = tile.kind, bytes_of(tile.payload)
            chunks[n].missing = tile.missing
        job.tiles = chunks
        with nogil:
            is_decoded = lvq_decode_picture(&job, &picture, &screen_bytes, &error)
    finally:
        free(chunks)
    if not is_decoded:
        raise reader.exception(&error)
    return samples, screen_bytes


def join(tiling, list tiles):
    """Put all the tiles of a layer together."""
    cdef Tiling c = tiling_of(tiling)
    cdef int maximum = np.iinfo(tiles[0].dtype).max, number
    whole = np.empty((*tiling.shape, *tiles[0].shape[2:]), tiles[0].dtype)
    seam_rows = np.empty((tiling.overlap + 1, *whole.shape[1:]), whole.dtype)
    cdef Image picture = image_of(whole, maximum), seam = image_of(seam_rows, maximum), tile
    cdef Shape wanted
    for number in range(tile_count(&c)):
        samples, wanted = np.ascontiguousarray(tiles[number]), lvq_tile_shape(&c, number)
        if samples.shape != (wanted.height, wanted.width, *whole.shape[2:]):
            raise ValueError("a tile does not fit its place")
        tile = image_of(samples, maximum)
        with nogil:
            lvq_join_tile(&c, number, &tile, &seam, &picture)
    return whole


def curve(int maximum):
    """Give the sample of each value that is coded on the curve for linear light."""
    samples = np.empty(CURVE_TOP + 1, np.uint16)
    lvq_fill_curve(maximum, <uint16_t *>address(samples, samples.nbytes))
    return samples
