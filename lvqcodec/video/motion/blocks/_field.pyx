"""The core's block motion: its derivation, its syntax and its compensation."""

from lvqcodec._binding cimport LvqError, area_of, c_bool, exception_of, plane_at, shape_of
from lvqcodec.entropy._range cimport Engine, RangeCoder
from lvqcodec.model._file cimport CompiledModel, Model
from lvqcodec.video._features cimport Features
from lvqcodec.video.motion.blocks._odds cimport CONTEXT_ROWS, ODDS_COLUMNS, OWN_ROWS, STORED_SHIFT, WIDEST_ALPHABET, Odds

import numpy as np


cdef extern from "motion/syntax.h" nogil:
    enum:
        LARGEST_GLOBAL_TERM
    ctypedef struct Tables "MotionTables":
        Odds odds
    ctypedef struct MotionJob:
        const Field *parent
        int gap
        const Field *wanted
    bint lvq_start_motion_tables(Tables *, const Features *, const Model *trained, LvqError *)
    bint lvq_code_motion(RangeCoder *, Tables *, const Features *, MotionJob, Field *, LvqError *)

cdef extern from "motion/temporal.h" nogil:
    void lvq_project(const Field *parent, int gap, const Field *field, Motion *temporal)
    void lvq_add_global_motion(const Field *field, bint has_slopes, Motion *temporal)

cdef extern from "motion/compensation.h" nogil:
    enum:
        FILTER_PHASES, FILTER_TAPS, CENTRE_TAP
    ctypedef struct Compensation:
        Shape shape, factors
        const int16_t *references[MOST_REFERENCES]
        int dropped_bits
        int32_t *prediction
        int32_t *difference
    ctypedef struct CompensationKernels:
        c_bool (*compensate)(const Field *, const Compensation *) noexcept nogil
        void (*interpolate)(const int16_t *, Py_ssize_t, Py_ssize_t, int, int16_t *) noexcept nogil
    const CompensationKernels COMPENSATION_KERNELS
    int filter_tap(int phase, int tap)

CELL_SIDE, ROOT_CELLS, NO_REFERENCE, LONGEST_COMPONENT = CELL, ROOT, ABSENT, LONGEST
LARGEST_TERM = LARGEST_GLOBAL_TERM
MOTION_NUMBERS, LEAF_NUMBERS = sizeof(Motion) // 2, sizeof(Leaf) // 2
FILTERS = np.array([[filter_tap(p, t) for t in np.arange(FILTER_TAPS)] for p in np.arange(FILTER_PHASES)])
FILTERS[:, <int> CENTRE_TAP] = 256 - FILTERS.sum(axis=1)


def parent_of(refs):
    """Choose the reference whose motion is projected."""
    references = refs.references
    return references[parent_of_b_frame(references[0].layer, references[1].layer) if refs.layer else 0]


def project(parent, int gap, field):
    """Fill a field's cells with its temporal candidates, from an earlier field or from None."""
    cdef Field ours = field_of(field), theirs = field_of(parent or field)
    cdef const Field *known = &theirs if parent else NULL
    motions_at(field.cells, &theirs)  # which checks that they are of one size
    with nogil:
        lvq_project(known, gap, &ours, ours.cells)


def add_global_motion(field):
    cdef Field c = field_of(field)
    with nogil:
        lvq_add_global_motion(&c, True, c.cells)


def cell_vectors(field):
    """Give each cell's two vectors at its centre, as (rows, columns, 2, 3): reference, y and x."""
    cdef Field c = field_of(field)
    result = np.empty((c.rows, c.columns, 2, 3), np.int32)
    cdef int32_t[:, :, :, ::1] out = result
    cdef Vector vector
    cdef int row, column, n, y, x
    for row in range(c.rows):
        for column in range(c.columns):
            y, x = row * CELL + CELL // 2, column * CELL + CELL // 2
            for n in range(2):
                vector = c.cells[row * c.columns + column].second if n else c.cells[row * c.columns + column].first
                out[row, column, n, 0] = vector.reference
                out[row, column, n, 1], out[row, column, n, 2] = y_at(vector, y, x), x_at(vector, y, x)
    return result


cdef Features FEATURES  # of the syntax that is written
FEATURES.motion_tools = FEATURES.motion_contexts = FEATURES.affine_motion = True


cdef class MotionTables:
    """What the syntax has learnt since the last key frame."""

    cdef Tables c

    def __init__(self, CompiledModel trained):
        cdef LvqError error
        if not lvq_start_motion_tables(&self.c, &FEATURES, trained.c if trained else NULL, &error):
            raise exception_of(&error)

    def __deepcopy__(self, memo):
        cdef MotionTables twin = MotionTables.__new__(MotionTables)
        twin.c = self.c
        return twin

    def odds(self):
        """Give a copy of the leaves' odds, as the bytes of an Odds."""
        return array_at(&self.c.odds, [sizeof(Odds)], np.uint8).copy()

    def arrays(self):
        """Give the odds as a model file has them."""
        shared = array_at(self.c.odds.shared, [CONTEXT_ROWS, ODDS_COLUMNS], np.int32)
        own = array_at(self.c.odds.own, [OWN_ROWS, WIDEST_ALPHABET], np.int32)
        weights = {"odds.shared": shared, "odds.own": own}
        return {name: np.rint(each / (1 << STORED_SHIFT)).astype(np.int16) for name, each in weights.items()}

    def set_learning_rate(self, int halvings):
        """For training: from now on, a weight moves by its symbol's error, halved so often."""
        self.c.odds.learning_rate = halvings

    def code(self, Engine engine not None, parent, int gap, wanted, field):
        """Write or read a frame's motion into `field`, and return its tools."""
        cdef Field c = field_of(field), theirs = field_of(parent or field), given = field_of(wanted or field)
        cdef MotionJob job
        cdef LvqError error
        cdef bint is_coded
        motions_at(field.cells, &theirs), motions_at(field.cells, &given)  # all are of one size
        job.parent, job.gap, job.wanted = &theirs if parent else NULL, gap, &given if wanted else NULL
        with nogil:
            is_coded = lvq_code_motion(&engine.coder, &self.c, &FEATURES, job, &c, &error)
        if not is_coded:
            raise exception_of(&error)
        return tools_of(&c)


def compensate(field, list references, factors, int dropped_bits=0, bint both=True):
    """Return the prediction and, with `both`, the reference difference, stacked."""
    cdef Field c = field_of(field)
    cdef Compensation job
    cdef bint had_memory
    job.shape, job.factors = shape_of(references[0].shape), shape_of(factors)
    kept = [np.ascontiguousarray(plane) for plane in references[: c.references]]
    for n, plane in enumerate(kept):
        job.references[n] = <int16_t *>address(plane, 2 * area_of(job.shape))
    planes = np.empty((1 + both, *references[0].shape), np.int32)
    job.dropped_bits, job.prediction = dropped_bits, plane_at(planes[0], job.shape)
    job.difference = plane_at(planes[1], job.shape) if both else NULL
    with nogil:
        had_memory = COMPENSATION_KERNELS.compensate(&c, &job)
    if not had_memory:
        raise MemoryError
    return planes


def interpolate(const int16_t[::1] samples, int stride, int phase, int16_t[::1] out):
    """Filter a flattened plane along one axis. Its two ends are left as they were."""
    with nogil:
        COMPENSATION_KERNELS.interpolate(&samples[0], samples.shape[0], stride, phase, &out[0])
