"""The code of the quadtree and its leaves, for writing and reading alike.

No symbol's table depends on a vector. So each kind of symbol is one batch for the whole frame, in
the raster order of the blocks, and the vectors are worked out afterwards.
"""

from libc.stdint cimport int64_t, uint32_t

import numpy as np

from lvqcodec.entropy._range cimport (
    Engine, RangeCoder, code_digit, code_symbol, cumulate, limit_counts
)
from lvqcodec.video.motion.blocks._contexts cimport (
    CLASSES, KIND_CONTEXTS, LEVELS, OF_DELTA, OF_SECOND, ROLES, SPLIT_CONTEXTS, Y_CONTEXTS,
    class_of, kind_context, split_context,
)
from lvqcodec.video.motion.blocks._field cimport BI, MERGE, MERGE_DELTA, ROOT, Leaf, Vector

from lvqcodec.errors import StreamError

LEVEL_COUNT, ROLE_COUNT, CLASS_COUNT = LEVELS, ROLES, CLASSES
SPLIT_CONTEXT_COUNT, KIND_CONTEXT_COUNT, Y_CONTEXT_COUNT = SPLIT_CONTEXTS, KIND_CONTEXTS, Y_CONTEXTS

cdef enum:  # the tables, in the order that they are given
    SPLITS, KINDS, PICKS, REFERENCES, Y_CLASSES, X_CLASSES, TABLES

cdef enum:
    MOST_ROWS = LEVELS * KIND_CONTEXTS

cdef struct Table:
    int64_t *counts
    int rows, size, gain, limit

cdef struct Change:  # a vector that is being coded
    Vector *coded
    const Vector *wanted
    int role

cdef struct Syntax:
    RangeCoder *coder
    bint extended  # whether neighbours choose the tables, and tables learn within a batch
    Table tables[TABLES]
    uint32_t starts[MOST_ROWS][CLASSES + 1]  # of the batch's table
    uint32_t fresh  # a bit for each row of `starts` that holds
    int rows, columns
    Leaf *leaves
    const Leaf *wanted  # a reader's are its own leaves, which the range coder takes no notice of
    const int *hints


cdef int code_adaptive(Syntax *syntax, int name, int row, int symbol) noexcept nogil:
    cdef Table *table = &syntax.tables[name]
    cdef int64_t *counts = table.counts + row * table.size
    if syntax.extended or not syntax.fresh >> row & 1:
        cumulate(counts, table.size, syntax.starts[row])
        syntax.fresh |= 1u << row
    symbol = code_symbol(syntax.coder, syntax.starts[row], symbol)
    counts[symbol] += table.gain
    if syntax.extended:
        limit_counts(counts, table.size, table.limit)
    return symbol


cdef void end_batch(Syntax *syntax, int name) noexcept nogil:
    cdef Table *table = &syntax.tables[name]
    cdef int row
    for row in range(table.rows):
        limit_counts(table.counts + row * table.size, table.size, table.limit)
    syntax.fresh = 0


cdef void spread(
    Syntax *syntax, int row, int column, int size, int new_size, int kind
) noexcept nogil:
    """Enter in a block's cells what later contexts look at."""
    cdef Leaf *leaf
    cdef int y, x
    for y in range(row, min(row + size, syntax.rows)):
        for x in range(column, min(column + size, syntax.columns)):
            leaf = &syntax.leaves[y * syntax.columns + x]
            leaf.size, leaf.kind = new_size, kind


cdef void code_splits(Syntax *syntax, int level) noexcept nogil:
    cdef int size = ROOT >> level, row = 0, column, at, context
    while row < syntax.rows:
        column = 0
        while column < syntax.columns:
            at = row * syntax.columns + column
            if syntax.leaves[at].size == size:
                context = syntax.hints[at] < size
                if syntax.extended:
                    context = split_context(
                        syntax.leaves, syntax.columns, row, column, size, context
                    )
                context += level * SPLIT_CONTEXTS
                if code_adaptive(syntax, SPLITS, context, syntax.wanted[at].size < size):
                    spread(syntax, row, column, size, size // 2, 0)
            column += size
        row += size
    end_batch(syntax, SPLITS)


cdef int code_kinds(Syntax *syntax, int *places) noexcept nogil:
    """Also list the top left cells of the leaves, and count them."""
    cdef int count = 0, row, column, at, size, context
    for row in range(syntax.rows):
        for column in range(syntax.columns):
            at = row * syntax.columns + column
            size = syntax.leaves[at].size
            if (row | column) & (size - 1):
                continue
            context = (LEVELS - class_of(size)) * KIND_CONTEXTS
            if syntax.extended:
                context += kind_context(syntax.leaves, syntax.columns, row, column)
            spread(
                syntax, row, column, size, size,
                code_adaptive(syntax, KINDS, context, syntax.wanted[at].kind),
            )
            places[count] = at
            count += 1
    end_batch(syntax, KINDS)
    return count


cdef void code_picks(Syntax *syntax, const int *places, int count) noexcept nogil:
    cdef Leaf *leaf
    cdef int n
    for n in range(count):
        leaf = &syntax.leaves[places[n]]
        if leaf.kind >= MERGE:
            leaf.pick = code_adaptive(syntax, PICKS, leaf.kind, syntax.wanted[places[n]].pick)
    end_batch(syntax, PICKS)


cdef int list_changes(Syntax *syntax, const int *places, int count, Change *changes) noexcept nogil:
    """List the first vector of every leaf that has one, and then the second ones."""
    cdef int found = 0, n
    cdef Leaf *leaf
    for n in range(count):
        leaf = &syntax.leaves[places[n]]
        if leaf.kind >= MERGE_DELTA:
            changes[found].coded = &leaf.change.first
            changes[found].wanted = &syntax.wanted[places[n]].change.first
            changes[found].role = leaf.kind - MERGE_DELTA
            found += 1
    for n in range(count):
        leaf = &syntax.leaves[places[n]]
        if leaf.kind == BI:
            changes[found].coded = &leaf.change.second
            changes[found].wanted = &syntax.wanted[places[n]].change.second
            changes[found].role = OF_SECOND
            found += 1
    return found


cdef int code_references(Syntax *syntax, Change *changes, int count) noexcept nogil:
    """Return the highest."""
    cdef int highest = 0, n
    for n in range(count):
        if changes[n].role != OF_DELTA:
            changes[n].coded.reference = code_adaptive(
                syntax, REFERENCES, changes[n].role, changes[n].wanted.reference
            )
            highest = max(highest, changes[n].coded.reference)
    end_batch(syntax, REFERENCES)
    return highest


cdef int code_within_class(RangeCoder *coder, int number_class, int number) noexcept nogil:
    """Class c holds ±2^(c−1) .. ±(2^c − 1). Negative numbers take the digits below 2^(c−1)."""
    cdef int size = 1 << number_class
    cdef int digit = code_digit(coder, size, number + (size - 1 if number < 0 else 0))
    return digit - (size - 1 if 2 * digit < size else 0)


cdef void code_components(Syntax *syntax, Change *changes, int count) noexcept nogil:
    """The classes under tables, then signs and low bits. A class waits in its number's place."""
    cdef Vector *coded
    cdef int n, row
    for n in range(count):
        changes[n].coded.y = code_adaptive(
            syntax, Y_CLASSES, changes[n].role, class_of(changes[n].wanted.y)
        )
    end_batch(syntax, Y_CLASSES)
    for n in range(count):
        row = changes[n].role * Y_CONTEXTS + min(changes[n].coded.y, Y_CONTEXTS - 1)
        changes[n].coded.x = code_adaptive(syntax, X_CLASSES, row, class_of(changes[n].wanted.x))
    end_batch(syntax, X_CLASSES)
    for n in range(count):
        coded = changes[n].coded
        coded.y = code_within_class(syntax.coder, coded.y, changes[n].wanted.y)
        coded.x = code_within_class(syntax.coder, coded.x, changes[n].wanted.x)


def code_leaves(
    Engine engine not None, list counts, int gain, int limit, bint extended,
    const int[:, ::1] hints, int references, wanted,
):
    """Return the leaves, each complete at its top left cell. `counts` are those of one family."""
    cdef Syntax syntax
    cdef int64_t[:, ::1] table
    cdef int rows = hints.shape[0], columns = hints.shape[1], level, count, highest
    result = np.zeros((rows, columns, sizeof(Leaf) // sizeof(int)), np.int32)
    result[..., 0] = ROOT
    cdef int[:, :, ::1] leaves = result
    cdef const int[:, :, ::1] given = result if wanted is None else wanted
    cdef int[::1] places = np.empty(rows * columns, np.int32)
    cdef int64_t[:, ::1] room = np.empty((2 * rows * columns, sizeof(Change) // 8 + 1), np.int64)
    cdef Change *changes = <Change *> &room[0, 0]
    for name in range(TABLES):
        table = counts[name]
        syntax.tables[name] = Table(&table[0, 0], table.shape[0], table.shape[1], gain, limit)
    syntax.coder, syntax.extended, syntax.fresh = &engine.coder, extended, 0
    syntax.rows, syntax.columns, syntax.hints = rows, columns, &hints[0, 0]
    syntax.leaves, syntax.wanted = <Leaf *> &leaves[0, 0, 0], <const Leaf *> &given[0, 0, 0]
    with nogil:
        for level in range(LEVELS - 1):
            code_splits(&syntax, level)
        count = code_kinds(&syntax, &places[0])
        code_picks(&syntax, &places[0], count)
        count = list_changes(&syntax, &places[0], count, changes)
        highest = code_references(&syntax, changes, count)
        code_components(&syntax, changes, count)
    engine.check()
    if highest >= references:
        raise StreamError("the stream is damaged: a vector points to a frame that is not there")
    return result
