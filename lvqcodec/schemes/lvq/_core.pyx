"""Between Python and the core. Every array's size is checked here, since the core trusts it."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memset

from lvqcodec.entropy._range cimport READING, Engine
from lvqcodec.transform._lifting cimport wavelet_of

import numpy as np

INSTRUCTION_SET = instruction_set()
PHASES = [(PHASE_TABLE[n][0], PHASE_TABLE[n][1]) for n in range(PHASE_COUNT)]
REFINED = [REFINED_TABLE[n] for n in range(REFINED_PASSES)]
LATTICE_SHAPES = [(1 << LATTICE_TABLE[n].depth, LATTICE_TABLE[n].modulus) for n in range(LATTICE_COUNT)]

cdef const Core *core = &lvq_core_simd if INSTRUCTION_SET else &lvq_core_portable


cdef void *address(array, Py_ssize_t size) except? NULL:
    """Find an array of so many bytes, or None. Its owner must outlive the address."""
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *start = view.buf
    cdef bint fits = view.len == size
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError("an array has the wrong size for the core")
    return start


cdef Layer layer_of(layer) except *:
    cdef Layer c
    c.weight_experts, c.bias_experts = len(layer.weights), len(layer.biases)
    c.pairs, c.outputs, c.least = layer.inputs // 2, layer.outputs, 0 if layer.is_rectified else -32768
    c.weights = <int16_t *>address(layer.weights, 4 * c.weight_experts * c.outputs * c.pairs)
    c.biases = <int32_t *>address(layer.biases, 4 * c.bias_experts * c.outputs)
    return c


cdef Network network_of(network) except *:
    cdef Network c
    c.filters, c.first = layer_of(network.filters), layer_of(network.first)
    c.second, c.last = layer_of(network.second), layer_of(network.last)
    c.inputs, c.instruction_set = network.inputs, INSTRUCTION_SET
    return c


cdef Predictor predictor_of(predictor, int experts) except *:
    cdef Predictor c
    c.network, c.signed_taps = network_of(predictor.network), predictor.signed_taps
    c.tap_count, c.fit_count = predictor.taps.shape[1], len(predictor.fits)
    c.taps = <Tap *>address(predictor.taps, experts * c.tap_count * sizeof(Tap))
    c.fits = <Fit *>address(predictor.fits, c.fit_count * sizeof(Fit))
    c.least_activity, c.least_class, c.least_mean = predictor.thresholds
    return c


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


cdef class CompiledMode:
    cdef Mode c
    cdef Predictor predictors[2][USES]
    cdef object owners

    def __init__(self, predictors, codebook, flag_odds, wavelet, dual):
        """`predictors` is by role and use."""
        cdef int role, use
        self.owners = predictors, codebook, flag_odds
        self.c.flag_odds = <int16_t *>address(flag_odds, 2 * FLAG_CONTEXTS)
        self.c.codebook, self.c.wavelet, self.c.dual = codebook_of(codebook), wavelet_of(wavelet), wavelet_of(dual)
        for role in range(2):
            for use in range(USES):
                if (predictor := predictors[role][use]) is not None or use < USES - 1:
                    self.predictors[role][use] = predictor_of(predictor, PASSES if use < USES - 1 else REFINED_PASSES)
                    self.c.predictors[role][use] = &self.predictors[role][use]


cdef class Planes:
    """Codes planes of given sizes, one job at a time, and keeps its memory in between."""

    cdef Job blank
    cdef Workspace *workspace
    cdef readonly list levels

    def __init__(self, shapes):
        cdef int n
        if not 0 < len(shapes) <= MOST_PLANES or min(map(min, shapes)) < 1:
            raise ValueError("the core cannot code such planes")
        self.blank.plane_count = len(shapes)
        for n in range(self.blank.plane_count):
            self.blank.planes[n].height, self.blank.planes[n].width = shapes[n]
        self.levels = [level_count(&self.blank, n) for n in range(self.blank.plane_count)]

    def __dealloc__(self):
        core.free_workspace(self.workspace)

    def code(self, Engine engine not None, CompiledMode mode not None, request):
        """Return the planes as decoded. traversal.py describes the request."""
        cdef Job job = self.blank
        cdef int n
        job.mode, job.coder = &mode.c, &engine.coder
        job.step, job.reduce, job.layer = request.step, request.reduce, min(max(request.layer, 0), LAYERS - 1)
        job.is_residual, job.has_feedback = bool(request.guides), request.has_feedback
        job.rd_lambda, job.lone_cost = request.rd_lambda, request.lone_cost
        job.block_costs.block, job.block_costs.coefficient, job.block_costs.share = request.block_costs
        is_reading = engine.coder.direction == READING
        if job.step < 1 or job.reduce < 0 or is_reading == bool(request.source):
            raise ValueError("the core cannot do such a job")
        if not is_reading and job.reduce or is_reading and (job.has_feedback or request.observer):
            raise ValueError("the job is one for the other direction")
        decoded = [fill_plane_job(&job, n, request) for n in range(job.plane_count)]
        fill_census(&job.census, request.bits, request.symbols, request.flags)
        failures = []
        observation = request.observer, mode, failures
        if request.observer:
            job.observe, job.observer = show_pass, <void *>observation
        job.team = lvq_team_start(request.threads)
        with nogil:
            core.code_planes(&job, &self.workspace)
            lvq_team_stop(job.team)
        engine.check()
        if failures:
            raise failures[0]
        return decoded


cdef fill_plane_job(Job *job, int number, request):
    """Return the array for the plane's result."""
    cdef PlaneJob *plane = &job.planes[number]
    cdef Py_ssize_t size = <Py_ssize_t>4 * plane.height * plane.width
    cdef int halvings = decoded_halvings(job, number), n
    cdef StepMap *steps
    if request.source:
        plane.source = <int32_t *>address(request.source[number], size)
    for n in range(GUIDES if job.is_residual else 0):
        plane.guides[n] = <int32_t *>address(request.guides[n][number], size)
    for n in range(1, MOST_LEVELS + 1):
        if (found := request.steps.get((number, n))) is not None:
            steps = &plane.steps[n]
            array, steps.down_shift, steps.across_shift = found
            steps.height, steps.width = array.shape
            steps.steps = <int32_t *>address(array, max(4 * array.size, 1))
    decoded = np.empty((halved(plane.height, halvings), halved(plane.width, halvings)), np.int32)
    plane.decoded = <int32_t *>address(decoded, 4 * decoded.size)
    return decoded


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
    cdef CompiledMode mode
    cdef ObservedPass seen = None
    cdef int32_t *start
    observer, mode, failures = <tuple>observation
    if failures:
        return
    try:
        seen = ObservedPass()
        seen.which, seen.role, seen.use, seen.expert = view.which, view.role, view.use, view.expert
        seen.width = mode.c.predictors[view.role][view.use].network.inputs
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
    job.mode, job.coder, job.step, job.rd_lambda = &mode, &engine.coder, step, rd_lambda
    fill_census(&job.census, None, symbols, None)
    core.code_class(&job, kind, size, <int32_t *>address(residuals, 4 * size), <int32_t *>address(points, 4 * size))
    engine.check()


def run_network(network, int expert, inputs):
    """Return the mean and the scale that a network gives for one row of inputs."""
    cdef Network c = network_of(network)
    cdef int32_t outputs[2]
    core.run_network(&c, abs(expert), <int16_t *>address(inputs, 2 * c.inputs), outputs)
    return outputs[0], outputs[1]
