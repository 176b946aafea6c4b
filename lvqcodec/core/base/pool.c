#define _DEFAULT_SOURCE /* for madvise */
#include "base/pool.h"

#include <stdint.h>
#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64, PAGE = 4096, LARGE = 4 << 20 };

/* They save page faults, and suit tables that are read at random. */
static void ask_for_huge_pages(char *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (bytes >= LARGE)
        madvise(start + (PAGE - (uintptr_t)start % PAGE), bytes - PAGE, MADV_HUGEPAGE);
#else
    (void)start, (void)bytes;
#endif
}

/* Each piece begins with the address of the one before. */
void *lvq_pool_take(Pool *pool, size_t count, size_t size) {
    const bool is_possible = !pool->has_failed && count < SIZE_MAX / 2 / size;
    char *piece = is_possible ? calloc(count * size + CACHE_LINE, 1) : NULL;
    if (!piece) {
        pool->has_failed = true;
        return NULL;
    }
    ask_for_huge_pages(piece, count * size);
    *(void **)piece = pool->latest;
    pool->latest = piece;
    return piece + (CACHE_LINE - (uintptr_t)piece % CACHE_LINE);
}

void lvq_pool_free(Pool *pool) {
    while (pool->latest) {
        void *piece = pool->latest;
        pool->latest = *(void **)piece;
        free(piece);
    }
    pool->has_failed = false;
}
