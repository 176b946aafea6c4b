/* The numbers that the format fixes. Python has them from here, through _core.pyx. */
#pragma once
#include "lvq/planes.h"

enum {
    MOST_LEVELS = 7,
    LOW_SIDE = 6, /* a plane is split until its low band is no larger than this */
    LAYERS = 6,   /* frames deeper in a GOP than this share the last one's tables */
    PHASE_COUNT = 4,
    PASSES = 3 * PHASE_COUNT, /* numbered 4 × band + the place of the phase */
    REFINED_PASSES = 4,
};

/* Where in its cell of 2×2 coefficients each of a band's passes lies: down, across. */
static const int PHASES[PHASE_COUNT][2] = {{0, 0}, {1, 1}, {0, 1}, {1, 0}};

/* The passes that a refiner goes over again. The others knew their best neighbours when coded. */
static const int REFINED[REFINED_PASSES] = {0, 1, 4, 5};

/* Whose maps a tap reads. The last two are guides: known in full, and with maps up to MAGNITUDE. */
enum { SOURCE_OWN, SOURCE_LUMA, SOURCE_CHROMA, SOURCE_PREDICTION, SOURCE_DIFFERENCE, SOURCES };
enum { GUIDES = SOURCES - SOURCE_PREDICTION };

/* The maps of a level. Those marked ×3 are followed by two more, one for each band. */
enum {
    MAP_LOW,                        /* the decoded low band */
    MAP_BAND,                       /* ×3: the decoded coefficients */
    MAP_MAGNITUDE = MAP_BAND + 3,   /* ×3: the sizes of their quantised residuals */
    MAP_ENERGY = MAP_MAGNITUDE + 3, /* the sizes of the three bands' coefficients, summed */
    MAP_PARENT,                    /* ×3, the first with a value per cell: the parent's MAGNITUDE */
    MAP_ACTIVITY = MAP_PARENT + 3, /* the parent's ENERGY, plus twice the cell's magnitudes */
    MAP_CELL,                      /* ×3: the magnitudes in the cell, summed */
    MAP_AROUND = MAP_CELL + 3,     /* ×3: CELL, summed over 3×3 cells */
    MAP_LOCAL_ACTIVITY = MAP_AROUND + 3, /* ACTIVITY, summed over 3×3 cells */
    MAP_COUNT,
};

enum {
    MARGIN = 4, /* how far a tap may reach */
    MOST_SHIFT = 15,
    MOST_FITS = 8,
    SIDE_INPUTS = 5,
};

enum {
    /* Class c has a scale of about 2^((c - UNIT_CLASS) / 4) steps. Class 0 holds what no network
     * looked at. One beyond CLASSES has the tables of the one a whole number of octaves below. */
    CLASSES = 40,
    UNIT_CLASS = 24,
    TOP_CLASS = 119,
    MAGNITUDES = 16, /* magnitudes below this have a trained level and cost */
    LEVEL_BITS = 10,
    COST_BITS = 8,
    EXACT_BITS =
        8, /* exact coding works at a step of 2^8, so that interpolation needs no rounding */
};

/* The lattices, in order of preference. The last takes whatever is left. */
enum { LATTICE_COUNT = 7, DENSE_LATTICES = 3, LONGEST_VECTOR = 128 };
typedef struct {
    int depth, modulus; /* the dimension is 2^depth */
    int first_split;    /* the first of its kinds of split */
} LatticeShape;
static const LatticeShape LATTICES[LATTICE_COUNT] = {
    {4, 4, 0}, {3, 1, 9}, {2, 1, 16}, {7, 1, 21}, {4, 1, 21}, {2, 1, 21}, {0, 1, 21},
};

/* The trellis lattice comes before them all, where a model has one. */
enum {
    TRELLIS = LATTICE_COUNT, /* its number */
    LEAST_MEMORY = 5,
    MOST_MEMORY = 10,
    LONGEST_PERIOD = 6,
    SHORTEST_PATH = 32, /* fewer coefficients are left to the other lattices */
    ODDS_BITS = 8,
};

/* Where each kind of symbol has its rows in a model's one array of probability tables. */
enum {
    ALPHABET = 32,
    CLASSES_PER_GROUP = 5, /* given the norm, the position on a shell depends little on the class */
    CLASS_GROUPS = CLASSES / CLASSES_PER_GROUP,
    /* A dense lattice has a kind of split for each length of even coordinates, one for each length
     * of odd ones, and one for a vector that is half of each. The cubic ones share one per length.
     */
    SPLIT_KINDS = 9 + 7 + 5 + 7,
    NORM_ROWS = 0,                                                     /* by lattice and class */
    WORD_ROWS = NORM_ROWS + LATTICE_COUNT * CLASSES,                   /* by lattice, group, norm */
    SPLIT_ROWS = WORD_ROWS + DENSE_LATTICES * CLASS_GROUPS * ALPHABET, /* by kind, group and sum */
    STAGE_ROWS = SPLIT_ROWS + SPLIT_KINDS * CLASS_GROUPS * ALPHABET,   /* by role and layer */
    ROW_COUNT = STAGE_ROWS + 2 * LAYERS,
};

/* A coded block flag's context: role, finer stages, layer, reference difference, parent,
 * neighbours. */
enum { NEAR_CONTEXTS = 5 * 3, FLAG_CONTEXTS = 3 * 3 * 2 * 5 * NEAR_CONTEXTS };
enum { FLAG_BITS = 15, FIRST_FLAGGED_STAGE = 2 };

/* What bits are spent on. */
enum { PART_NORM, PART_POSITION, PART_SIGNS, PARTS };
