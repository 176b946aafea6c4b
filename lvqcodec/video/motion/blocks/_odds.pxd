"""The declarations of core/motion/odds.h."""

from libc.stdint cimport int32_t

from lvqcodec.video.motion.blocks._field cimport Block, Field, MergeList, Motion, Vector


cdef extern from "motion/odds.h" nogil:
    enum:
        CONTEXT_ROWS, ODDS_COLUMNS, OWN_ROWS, WIDEST_ALPHABET, STORED_SHIFT, LARGEST_SLOPE_TERM
    ctypedef struct Odds:
        int32_t *shared
        int32_t *own
        int learning_rate
    ctypedef struct Contexts:
        pass
    ctypedef struct BlockOdds:
        Contexts contexts
    ctypedef struct Question:
        int size
    Contexts contexts_of(const Field *field, const Field *parent, Block, const MergeList *)
    void sum_rows(const Odds *, BlockOdds *)
    void find_handicaps(const Odds *, const BlockOdds *, Question, int *handicaps)
    int32_t count_of(int handicap)
    int own_row(Question)
    Question partition_question()
    Question kind_question()
    Question pick_question(int kind, const MergeList *)
    Question reference_question(const Field *, int role, const Motion *candidate)
    Question slope_mode_question(Block, int role, bint had_slopes)
    Question term_question(int number, int class_before)
    Question y_question(int role, int slope_mode)
    Question x_question(int role, int y)
    int first_role(int kind)
    int second_role(Vector first)
    bint has_reference(int role)
    int class_of(int number)
    int magnitude_class(int number)
    int class_size(int number)
