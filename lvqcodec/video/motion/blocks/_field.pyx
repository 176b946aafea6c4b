"""The core's block motion: its derivation, its syntax and its compensation."""

from libc.string cimport memset

from lvqcodec._binding cimport LvqError, area_of, c_bool, exception_of, plane_at, shape_of
from lvqcodec.entropy._range cimport Engine, RangeCoder
from lvqcodec.model._file cimport CompiledModel, Model
from lvqcodec.video._features cimport Features
from lvqcodec.video.motion.blocks._tables cimport LARGEST_GLOBAL_TERM, Y_CONTEXTS, Table, family_of

import numpy as np


cdef extern from "motion/syntax.h" nogil:
    ctypedef struct Tables "MotionTables":
        Table *split
        Table *kind
        Table *pick
        Table *reference
        Table *y
        Table *x
    ctypedef struct MotionJob:
        const Field *parent
        int gap
        const Field *wanted
    bint lvq_start_motion_tables(Tables *, const Model *trained, LvqError *)
    bint lvq_code_motion(RangeCoder *, Tables *, const Features *, MotionJob, Field *, LvqError *)

cdef extern from "motion/compensation.h" nogil:
    enum:
        FILTER_PHASES, FILTER_TAPS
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

cdef extern from "motion/window.h":
    enum:
        OVERLAP

CELL_SIDE, ROOT_CELLS, NO_REFERENCE, LONGEST_COMPONENT = CELL, ROOT, ABSENT, LONGEST
WINDOW_OVERLAP, Y_CONTEXT_COUNT, LARGEST_TERM = OVERLAP, Y_CONTEXTS, LARGEST_GLOBAL_TERM
FILTERS = np.array([[filter_tap(p, t) for t in range(FILTER_TAPS)] for p in range(FILTER_PHASES)])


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
        lvq_add_global_motion(&c, c.cells)


def derive(field, temporal):
    """Work out a field's cells from leaves that stand at their top left cells."""
    cdef Field c = field_of(field)
    c.temporal = motions_at(temporal, &c)
    lvq_derive(&c)


cdef object table_rows(void *tables, size_t size):
    return array_at(tables, (size // sizeof(Table), sizeof(Table) // 4), np.int32)


cdef class MotionTables:
    """What the syntax has learnt since the last key frame."""

    cdef Tables c

    def __init__(self, CompiledModel trained):
        cdef LvqError error
        if not lvq_start_motion_tables(&self.c, trained.c if trained else NULL, &error):
            raise exception_of(&error)

    def __deepcopy__(self, memo):
        cdef MotionTables twin = MotionTables.__new__(MotionTables)
        twin.c = self.c
        return twin

    cdef dict leaf_tables(self):
        """View them as rows of size, gain, limit and counts."""
        return {
            "split": table_rows(self.c.split, sizeof(self.c.split)),
            "kind": table_rows(self.c.kind, sizeof(self.c.kind)),
            "pick": table_rows(self.c.pick, sizeof(self.c.pick)),
            "reference": table_rows(self.c.reference, sizeof(self.c.reference)),
            "y": table_rows(self.c.y, sizeof(self.c.y)),
            "x": table_rows(self.c.x, sizeof(self.c.x)),
        }

    def counts(self):
        return {name: rows[:, 3 : 3 + rows[0, 0]].astype(np.int64) for name, rows in self.leaf_tables().items()}

    def start_counting(self):
        """From now on, let the leaves' tables do nothing but count their symbols."""
        for rows in self.leaf_tables().values():
            rows[:, 1], rows[:, 2], rows[:, 3:] = 1, 1 << 30, 0

    def code(self, Engine engine not None, parent, int gap, wanted, field):
        """Write or read a frame's motion into `field`, and return its tools."""
        cdef Field c = field_of(field), theirs = field_of(parent or field), given = field_of(wanted or field)
        cdef MotionJob job
        cdef Features features
        cdef LvqError error
        cdef bint is_coded
        motions_at(field.cells, &theirs), motions_at(field.cells, &given)  # all are of one size
        job.parent, job.gap, job.wanted = &theirs if parent else NULL, gap, &given if wanted else NULL
        memset(&features, 0, sizeof(features))
        features.motion_tools = features.motion_contexts = True
        with nogil:
            is_coded = lvq_code_motion(&engine.coder, &self.c, &features, job, &c, &error)
        if not is_coded:
            raise exception_of(&error)
        return tools_of(&c)


def family(distances):
    """Say which of the tables' families serves a frame."""
    cdef Field field
    field.references = len(distances[:2])
    for n in range(field.references):
        field.distances[n] = distances[n]
    return family_of(&field)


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
