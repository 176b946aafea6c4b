/* Kernels are written once on the type Vec, and compiled twice. NAME.c puts them between this
 * header and end.h, and is the portable build. NAME_simd.c defines USE_SIMD and includes it, for
 * AVX2, NEON or WebAssembly. Each build offers its kernels in a table named IN_THIS_BUILD(table).
 *
 * A Vec is 8 lanes, each one int32 or a pair of int16. portable.h says what each operation does. */
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "cpu.h"

enum { VEC = 8 };

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define PREFETCH __builtin_prefetch
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define INLINE static __forceinline
#define PREFETCH(address)
#define UNROLLED
#endif

/* For a plain loop whose rounds are independent. Left to itself, GCC unrolls a short one first, and
 * then fails to vectorise it. */
#if defined(__GNUC__) && !defined(__clang__)
#define VECTOR_LOOP _Pragma("GCC unroll 1") _Pragma("GCC ivdep")
#else
#define VECTOR_LOOP
#endif

#ifdef USE_SIMD
#define IN_THIS_BUILD(name) name##_simd
#else
#define IN_THIS_BUILD(name) name##_portable
#endif

#define EVERY(i, count) UNROLLED for (int i = 0; i < (count); i++)

#if defined(USE_SIMD) && defined(IS_X86_64)
#include <immintrin.h>
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2")
#endif
#include "avx2.h"
#elif defined(USE_SIMD) && defined(IS_ARM64)
#include "neon.h"
#elif defined(USE_SIMD) && defined(IS_WASM_SIMD)
#include "wasm.h"
#else
#include "portable.h"
#endif

INLINE Vec v_splat16(int x) { return v_splat((int32_t)((uint16_t)x * 0x10001u)); }
INLINE Vec v_dot16(Vec a, Vec b) { return v_total(v_add_products(v_start(0), a, b)); }
