/* See begin.h. */
#if defined(USE_SIMD) && defined(IS_X86_64) && defined(__clang__)
#pragma clang attribute pop
#endif
