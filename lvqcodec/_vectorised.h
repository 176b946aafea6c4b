/* VECTORISED marks a plain C function to be compiled twice, with and without AVX2. The loader
 * picks the one that the processor can run; both compute the same. */
#pragma once
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* ALIGNED keeps an array's vectors from straddling cache lines. */
#ifdef __GNUC__
#define ALIGNED __attribute__((aligned(64)))
#else
#define ALIGNED
#endif
