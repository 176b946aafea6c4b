"""Between Python and the core. Every array's size is checked here, since the core trusts it."""

from libc.string cimport memcpy, memset

from lvqcodec._binding cimport (
    address, exception_of, lvq_instruction_set, lvq_team_start, lvq_team_stop, plane_at, shape_of
)
from lvqcodec.entropy._range cimport READING, Engine
from lvqcodec.model._file cimport CompiledModel
from lvqcodec.schemes.parts._reader cimport MOST_PLANES, SchemeReader

import numpy as np

INSTRUCTION_SET = lvq_instruction_set()
AMOUNTS = np.array([patch_amount(n) for n in range(PATCH_AMOUNTS)])
PHASES = [(PHASE_TABLE[n][0], PHASE_TABLE[n][1]) for n in range(PHASE_COUNT)]
REFINED = [REFINED_TABLE[n] for n in range(REFINED_PASSES)]
LATTICE_SHAPES = [(1 << LATTICE_TABLE[n].depth, LATTICE_TABLE[n].modulus) for n in range(LATTICE_COUNT)]


cdef Quantisers quantisers_of(owner, int entries) except *:
    cdef Quantisers c
    c.spacings = <int16_t *>address(owner.spacings, 2 * entries)
    c.levels = <int16_t *>address(owner.levels, 2 * entries * MAGNITUDES)
    c.costs = <int16_t *>address(owner.costs, 2 * entries * MAGNITUDES)
    return c


cdef Trellis trellis_of(trellis) except *:
    cdef Trellis c
    memset(&c, 0, sizeof(c))
    if trellis is None:
        return c
    if not trellis.is_sound:
        raise ValueError("the core cannot follow such a trellis")
    c.memory, c.quantisers = trellis.memory, quantisers_of(trellis, CLASSES)
    c.generators = <int16_t *>address(trellis.generators, 2 * CLASSES * LONGEST_PERIOD)
    c.periods = <uint8_t *>address(trellis.periods, CLASSES)
    c.odds = <uint8_t *>address(trellis.odds, trellis.odds.size)
    c.first_odds = <uint8_t *>address(trellis.first_odds, CLASSES + 1)
    c.shifts = <uint8_t *>address(trellis.shifts, CLASSES)
    c.starts = <uint32_t *>address(trellis.tables.starts, 4 * 2 * CLASSES * (ALPHABET + 1))
    return c


cdef Codebook codebook_of(codebook) except *:
    cdef Codebook c
    cdef int entries = LATTICE_COUNT * CLASSES
    c.is_exact = codebook.levels is None
    c.spreads = <int8_t *>address(codebook.spreads, entries)
    c.shifts = <uint8_t *>address(codebook.shifts, entries)
    c.quantisers, c.trellis = quantisers_of(codebook, entries), trellis_of(codebook.trellis)
    c.starts = <uint32_t *>address(codebook.tables.starts, 4 * ROW_COUNT * (ALPHABET + 1))
    return c


cdef class CompiledModes:
    cdef Modes *c
    cdef CompiledModel model

    def __cinit__(self, CompiledModel model not None):
        cdef LvqError error
        self.model, self.c = model, lvq_modes_new(model.c, &error)
        if not self.c:
            raise exception_of(&error)

    def __dealloc__(self):
        lvq_modes_free(self.c)

    cdef const Mode *mode(self, int number) except NULL:
        cdef LvqError error
        cdef const Mode *mode = lvq_mode(self.c, number % MODE_COUNT, &error)
        if not mode:
            raise exception_of(&error)
        return mode

    def check(self, int number):
        self.mode(number)

    def inputs(self, int number, int role, int use):
        """Count those of a predictor that is there."""
        return self.mode(number).predictors[role][use].network.inputs


cdef class Memory:
    """What one call of the core leaves for the next on planes of the same shapes."""

    cdef SchemeMemory *c

    def __dealloc__(self):
        lvq_scheme_memory_free(self.c)


cdef class CompiledScheme(SchemeReader):
    cdef Scheme scheme
    cdef CompiledModes modes

    def __init__(self, CompiledModes modes not None, bint is_visual):
        self.modes, self.scheme.modes, self.scheme.is_visual = modes, modes.c, is_visual
        self.c = lvq_plane_reader(&self.scheme)

    def code(self, Engine engine not None, job, request, Memory memory not None, int threads):
        """Return the planes as decoded. request.py describes the request."""
        cdef PlanesJob planes
        cdef Choices choices
        cdef LvqError error
        cdef bint is_reading = engine.coder.direction == READING, is_coded
        if is_reading == bool(request.source) or (request.observer if is_reading else job.reduce):
            raise ValueError("the job is one for the other direction")
        kept = []  # arrays that the core will point into
        decoded = fill_planes(&planes, job, kept)
        fill_choices(&choices, &planes, request, kept)
        failures = []
        observation = request.observer, self.modes, 2 if not job.step else bool(job.prediction), failures
        if request.observer:
            choices.observer.show, choices.observer.context = show_pass, <void *>observation
        with nogil:
            planes.team = lvq_team_start(threads)
            is_coded = lvq_code_planes(&self.scheme, &engine.coder, &planes, &choices, &memory.c, &error)
            lvq_team_stop(planes.team)
        if failures or not is_coded:
            raise failures[0] if failures else exception_of(&error)
        return decoded


cdef object kept_ints(values, list kept):
    kept.append(np.ascontiguousarray(values, np.int32))
    return kept[len(kept) - 1]


cdef list fill_planes(PlanesJob *planes, job, list kept):
    """Return the arrays for the result."""
    if not 0 < len(job.shapes) <= MOST_PLANES or min(map(min, job.shapes)) < 1:
        raise ValueError("the core cannot code such planes")
    if job.step < 0 or not 0 <= job.reduce <= MOST_LEVELS:
        raise ValueError("the core cannot do such a job")
    memset(planes, 0, sizeof(PlanesJob))
    planes.count, planes.step, planes.reduce = len(job.shapes), job.step, job.reduce
    decoded = [np.empty([-(-side >> job.reduce) for side in shape], np.int32) for shape in job.shapes]
    for n, plane in enumerate(decoded):
        planes.shapes[n] = shape_of(job.shapes[n])
        planes.decoded[n] = plane_at(plane, shape_of(plane.shape))
        if known := job.prediction:
            planes.prediction[n] = plane_at(kept_ints(known.planes[n], kept), planes.shapes[n])
            planes.layer = known.layer
            if job.step and known.difference:
                planes.difference[n] = plane_at(kept_ints(known.difference[n], kept), planes.shapes[n])
    return decoded


cdef fill_choices(Choices *choices, const PlanesJob *planes, request, list kept):
    memset(choices, 0, sizeof(Choices))
    fill_census(&choices.census, request.bits, request.symbols, request.flags)
    if not request.source:
        return
    for n in range(planes.count):
        choices.source[n] = plane_at(kept_ints(request.source[n], kept), planes.shapes[n])
    choices.orientation.flips, choices.orientation.turns = request.orientation.flips, request.orientation.turns
    choices.tuning = request.tuning._asdict()
    changes = kept_ints(request.patch, kept)
    choices.change_count = len(changes)
    choices.changes = <WeightChange *>address(changes, len(changes) * sizeof(WeightChange))
    if steps := request.steps:
        choices.steps.block = steps.block
        sides = planes.shapes[0].height, planes.shapes[0].width
        grid = [-(-side >> steps.block) for side in sides]
        choices.steps.offsets = plane_at(kept_ints(steps.offsets, kept), shape_of(grid))
        size = sizeof(choices.steps.levels)
        memcpy(choices.steps.levels, address(kept_ints(steps.levels, kept), size), size)


def rotation(turns):
    """Return the matrix that turns the colour axes, in units of 2^-20."""
    cdef int given[3]
    cdef int32_t matrix[3][3]
    given = turns
    lvq_rotation(given, matrix)
    return np.array(matrix, np.int32)


cdef fill_census(Census *census, bits, symbols, flags):
    cdef int parts = (MOST_LEVELS + 1) * (TRELLIS + 1) * PARTS
    census.bits = <double *>address(bits, 8 * (parts + 1))
    census.side_bits = census.bits + parts if census.bits else NULL
    census.symbols = <int64_t *>address(symbols, 8 * ROW_COUNT * ALPHABET)
    census.flags = <int64_t *>address(flags, 8 * FLAG_CONTEXTS * 2)


cdef class ObservedPass:
    """A pass whose means and classes are known. It lasts for the observer's call."""

    cdef const Pass *which
    cdef int width
    cdef object sites
    cdef readonly int role, use, expert
    cdef readonly object values, means, steps, classes

    def inputs(self, places):
        """Return the network's inputs at these places, and the units of its means."""
        if not self.which or not self.classes[places].all():
            raise ValueError("only a coefficient that is being predicted has inputs")
        cdef int count = len(places)
        sites = self.sites[places]
        rows, units = np.empty((count, self.width), np.int16), np.empty(count, np.int32)
        core.list_inputs(
            self.which, <int32_t *>address(sites, 4 * count), count,
            <int16_t *>address(rows, 2 * rows.size), <int32_t *>address(units, 4 * count),
        )
        return rows, units


cdef void show_pass(void *observation, PassView view) noexcept with gil:
    cdef CompiledModes modes
    cdef ObservedPass seen = None
    cdef int32_t *start
    observer, modes, mode, failures = <tuple>observation
    if failures:
        return
    try:
        seen = ObservedPass()
        seen.which, seen.role, seen.use, seen.expert = view.which, view.role, view.use, view.expert
        seen.width = modes.inputs(mode, view.role, view.use)
        columns, seen.classes = np.empty((4, view.size), np.int32), np.empty(view.size, np.uint8)
        seen.sites, seen.values, seen.means, seen.steps = columns
        start = <int32_t *>address(columns, 16 * <Py_ssize_t>view.size)
        core.list_pass(view.which, PassColumns(
            start, start + view.size, start + 2 * view.size, start + 3 * view.size,
            <uint8_t *>address(seen.classes, view.size),
        ))
        observer(seen)
    except BaseException as failure:
        failures.append(failure)
    if seen is not None:
        seen.which = NULL


def code_class(
    Engine engine not None, codebook, int kind, points, residuals=None, int step=1,
    float rd_lambda=0, symbols=None,
):
    """Write or read the points of a pass of one class; with residuals, quantise those first."""
    cdef Job job
    cdef Mode mode
    cdef int size = len(points)
    if not 0 <= kind <= TOP_CLASS or step < 1:
        raise ValueError("the core cannot do such a job")
    memset(&job, 0, sizeof(job))
    mode.codebook = codebook_of(codebook)
    job.mode, job.coder, job.step, job.tuning.rd_lambda = &mode, &engine.coder, step, rd_lambda
    fill_census(&job.census, None, symbols, None)
    core.code_class(&job, kind, size, <int32_t *>address(residuals, 4 * size), <int32_t *>address(points, 4 * size))
    engine.check()


def run_network(CompiledModel model not None, str name, int expert, inputs):
    """Return the mean and the scale that a model's network gives for one row of inputs."""
    cdef Pool pool
    cdef Network network
    cdef LvqError error
    cdef int32_t outputs[2]
    memset(&pool, 0, sizeof(pool))
    try:
        if not lvq_load_network(model.c, name.encode(), &pool, &network, &error):
            raise exception_of(&error)
        core.run_network(&network, abs(expert), <int16_t *>address(inputs, 2 * network.inputs), outputs)
    finally:
        lvq_pool_free(&pool)
    return outputs[0], outputs[1]
