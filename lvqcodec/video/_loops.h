/* VECTOR_LOOP marks a loop whose rounds are independent. Left to itself, GCC unrolls a short one
 * first, and then fails to vectorise it. */
#pragma once
#include <stddef.h>

#include "_vectorised.h"

#if defined(__GNUC__) && !defined(__clang__)
#define VECTOR_LOOP _Pragma("GCC unroll 1") _Pragma("GCC ivdep")
#else
#define VECTOR_LOOP
#endif
