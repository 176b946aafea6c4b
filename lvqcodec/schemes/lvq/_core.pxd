"""The declarations of core/lvq. Python gets the numbers of sizes.h from here."""

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t

from lvqcodec._binding cimport LvqError
from lvqcodec.entropy._range cimport RangeCoder
from lvqcodec.model._file cimport Model
from lvqcodec.schemes.parts._reader cimport PlaneReader, PlanesJob, SchemeMemory


cdef extern from "lvq/scheme.h" nogil:
    cpdef enum:
        MOST_LEVELS, LAYERS, PASSES, REFINED_PASSES, MARGIN, MOST_SHIFT, MOST_FITS
        SIDE_INPUTS, CLASSES, UNIT_CLASS, TOP_CLASS, MAGNITUDES, LEVEL_BITS, COST_BITS, EXACT_BITS
        LATTICE_COUNT, DENSE_LATTICES, ALPHABET, CLASS_GROUPS, SPLIT_KINDS, PARTS, USES
        TRELLIS, LEAST_MEMORY, MOST_MEMORY, LONGEST_PERIOD, ODDS_BITS
        WORD_ROWS, STAGE_ROWS, ROW_COUNT, NEAR_CONTEXTS, FLAG_CONTEXTS, FLAG_BITS
        SOURCE_OWN, SOURCE_LUMA, SOURCE_CHROMA, SOURCE_PREDICTION, SOURCE_DIFFERENCE, SOURCES
        MAP_LOW, MAP_BAND, MAP_MAGNITUDE, MAP_PARENT, MAP_ACTIVITY, MAP_CELL, MAP_AROUND
        MAP_LOCAL_ACTIVITY, MAP_COUNT
        MOST_OFFSET, LEAST_BLOCK, BLOCK_SIZES, GRADES, PLAIN_GRADE, GRADED_BLOCK
        ORIENTATIONS, MOST_TURN, PATCH_AMOUNTS
    enum:
        PHASE_COUNT, MODE_COUNT
    const int PHASE_TABLE "PHASES"[PHASE_COUNT][2]
    const int REFINED_TABLE "REFINED"[REFINED_PASSES]
    ctypedef struct LatticeShape:
        int depth, modulus
    const LatticeShape LATTICE_TABLE "LATTICES"[LATTICE_COUNT]

    ctypedef struct Network:
        int inputs
    ctypedef struct Predictor:
        Network network
    ctypedef struct Quantisers:
        const int16_t *spacings
        const int16_t *levels
        const int16_t *costs
    ctypedef struct Trellis:
        int memory
        const int16_t *generators
        const uint8_t *periods
        const uint8_t *odds
        const uint8_t *first_odds
        const uint8_t *shifts
        const uint32_t *starts
        Quantisers quantisers
    ctypedef struct Codebook:
        bint is_exact
        const int8_t *spreads
        Quantisers quantisers
        const uint8_t *shifts
        const uint32_t *starts
        Trellis trellis
    ctypedef struct Mode:
        const Predictor *predictors[2][USES]
        Codebook codebook
    ctypedef struct Census:
        double *bits
        double *side_bits
        int64_t *symbols
        int64_t *flags
    ctypedef struct Tuning:
        float rd_lambda, lone_cost, block_cost, coefficient_cost, least_share
        bint has_feedback
    ctypedef struct Pass:
        pass
    ctypedef struct PassView:
        const Pass *which "pass"
        int role, use, expert, size
    ctypedef struct Observer:
        void (*show)(void *context, PassView view) noexcept nogil
        void *context
    ctypedef struct Job:
        const Mode *mode
        RangeCoder *coder
        int32_t step
        Tuning tuning
        Census census
    ctypedef struct PassColumns:
        int32_t *sites
        int32_t *values
        int32_t *means
        int32_t *steps
        uint8_t *classes
    ctypedef struct Core:
        void (*list_pass)(const Pass *, PassColumns) noexcept nogil
        void (*list_inputs)(const Pass *, const int32_t *, int, int16_t *, int32_t *) noexcept nogil
        void (*run_network)(const Network *, int, const int16_t *, int32_t *) noexcept nogil
        void (*code_class)(const Job *, int, int, const int32_t *, int32_t *) noexcept nogil
    const Core core "IN_BEST_BUILD(lvq_core)"

    ctypedef struct Modes:
        pass
    Modes *lvq_modes_new(const Model *model, LvqError *error)
    void lvq_modes_free(Modes *modes)
    const Mode *lvq_mode(Modes *modes, int name, LvqError *error)

    ctypedef struct Orientation:
        int flips
        int turns[3]
    ctypedef struct WeightChange:
        int role, use, part, place, amount
    ctypedef struct OffsetMap:
        const int32_t *offsets
        int block
        int32_t levels[3][MOST_LEVELS]
    ctypedef struct Scheme:
        Modes *modes
        bint is_visual
    ctypedef struct Choices:
        const int32_t *source[4]
        Orientation orientation
        const WeightChange *changes
        int change_count
        OffsetMap steps
        Tuning tuning
        Census census
        Observer observer
    int patch_amount(int number)
    void lvq_rotation(const int *turns, int32_t (*matrix)[3])
    bint lvq_code_planes(
        const Scheme *, RangeCoder *, const PlanesJob *, const Choices *, SchemeMemory **, LvqError *
    )
    void lvq_scheme_memory_free(SchemeMemory *memory)
    PlaneReader lvq_plane_reader(Scheme *scheme)

cdef extern from "model/load.h" nogil:
    ctypedef struct Pool:
        pass
    void lvq_pool_free(Pool *pool)
    bint lvq_load_network(const Model *, const char *name, Pool *, Network *, LvqError *)
