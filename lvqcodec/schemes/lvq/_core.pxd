"""The declarations of core/lvq/core.h. Python gets the numbers of sizes.h from here."""

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t

from lvqcodec._binding cimport Team, instruction_set, lvq_team_start, lvq_team_stop
from lvqcodec.entropy._range cimport RangeCoder
from lvqcodec.transform._lifting cimport Wavelet


cdef extern from "lvq/core.h" nogil:
    cpdef enum:
        MOST_PLANES, MOST_LEVELS, LAYERS, PASSES, REFINED_PASSES, MARGIN, MOST_SHIFT, MOST_FITS
        SIDE_INPUTS, CLASSES, UNIT_CLASS, TOP_CLASS, MAGNITUDES, LEVEL_BITS, COST_BITS, EXACT_BITS
        LATTICE_COUNT, DENSE_LATTICES, ALPHABET, CLASS_GROUPS, SPLIT_KINDS, PARTS, USES
        TRELLIS, LEAST_MEMORY, MOST_MEMORY, LONGEST_PERIOD, ODDS_BITS
        WORD_ROWS, STAGE_ROWS, ROW_COUNT, NEAR_CONTEXTS, FLAG_CONTEXTS, FLAG_BITS
        SOURCE_OWN, SOURCE_LUMA, SOURCE_CHROMA, SOURCE_PREDICTION, SOURCE_DIFFERENCE, SOURCES
        MAP_LOW, MAP_BAND, MAP_MAGNITUDE, MAP_PARENT, MAP_ACTIVITY, MAP_CELL, MAP_AROUND
        MAP_LOCAL_ACTIVITY, MAP_COUNT
    enum:
        GUIDES, PHASE_COUNT
    const int PHASE_TABLE "PHASES"[PHASE_COUNT][2]
    const int REFINED_TABLE "REFINED"[REFINED_PASSES]
    ctypedef struct LatticeShape:
        int depth, modulus
    const LatticeShape LATTICE_TABLE "LATTICES"[LATTICE_COUNT]

    ctypedef struct Layer:
        const int16_t *weights
        const int32_t *biases
        int weight_experts, bias_experts, pairs, outputs
        int16_t least
    ctypedef struct Network:
        Layer filters, first, second, last
        int inputs, instruction_set
    ctypedef struct Tap:
        pass
    ctypedef struct Fit:
        pass
    ctypedef struct Predictor:
        Network network
        const Tap *taps
        const Fit *fits
        int tap_count, signed_taps, fit_count, least_activity, least_class, least_mean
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
        const int16_t *flag_odds
        Wavelet wavelet, dual
    ctypedef struct StepMap:
        const int32_t *steps
        int height, width, down_shift, across_shift
    ctypedef struct PlaneJob:
        int height, width
        const int32_t *source
        const int32_t *guides[GUIDES]
        int32_t *decoded
        StepMap steps[MOST_LEVELS + 1]
    ctypedef struct Census:
        double *bits
        double *side_bits
        int64_t *symbols
        int64_t *flags
    ctypedef struct BlockCosts:
        float block, coefficient, share
    ctypedef struct Pass:
        pass
    ctypedef struct PassView:
        const Pass *which "pass"
        int role, use, expert, size
    ctypedef struct Job:
        const Mode *mode
        RangeCoder *coder
        Team *team
        int plane_count
        PlaneJob planes[MOST_PLANES]
        int32_t step
        bint is_residual, has_feedback
        int layer, reduce
        float rd_lambda, lone_cost
        BlockCosts block_costs
        Census census
        void (*observe)(void *observer, PassView view) noexcept nogil
        void *observer
    ctypedef struct Workspace:
        pass
    ctypedef struct PassColumns:
        int32_t *sites
        int32_t *values
        int32_t *means
        int32_t *steps
        uint8_t *classes
    ctypedef struct Core:
        void (*code_planes)(const Job *, Workspace **) noexcept nogil
        void (*free_workspace)(Workspace *) noexcept nogil
        void (*list_pass)(const Pass *, PassColumns) noexcept nogil
        void (*list_inputs)(const Pass *, const int32_t *, int, int16_t *, int32_t *) noexcept nogil
        void (*run_network)(const Network *, int, const int16_t *, int32_t *) noexcept nogil
        void (*code_class)(const Job *, int, int, const int32_t *, int32_t *) noexcept nogil
    const Core lvq_core_portable, lvq_core_simd

    int halved(int side, int times)
    int level_count(const Job *job, int plane)
    int decoded_halvings(const Job *job, int plane)
