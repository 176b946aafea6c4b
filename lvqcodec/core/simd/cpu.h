/* Which instruction set to run. They all compute the same bits, and differ in speed alone. */
#pragma once
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    ISA_PORTABLE,
    ISA_SIMD, /* AVX2 or NEON */
    ISA_AVX512,
    ISA_AVX512_VNNI,
} InstructionSet;

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define IS_X86_64
#elif defined(__aarch64__) || defined(_M_ARM64)
#define IS_ARM64
#endif

#if defined(IS_X86_64) && defined(__GNUC__)
#define HAS_AVX512_KERNELS
#include <cpuid.h>
static inline void cpu_features(unsigned leaf, unsigned words[4]) {
    __cpuid_count(leaf, 0, words[0], words[1], words[2], words[3]);
}
static inline unsigned saved_registers(void) {
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#elif defined(IS_X86_64)
#include <intrin.h>
static inline void cpu_features(unsigned leaf, unsigned words[4]) { __cpuidex((int *)words, leaf, 0); }
static inline unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#endif

static inline InstructionSet best_instruction_set(void) {
#if defined(IS_X86_64)
    enum { OSXSAVE = 27, AVX2 = 5, AVX512BW = 30, AVX512VNNI = 11, YMM = 0x06, ZMM = 0xe6 };
    unsigned most[4], basic[4], extended[4];
    cpu_features(0, most), cpu_features(1, basic);
    if (most[0] < 7 || !(basic[2] >> OSXSAVE & 1)) return ISA_PORTABLE;
    cpu_features(7, extended);
    if ((saved_registers() & YMM) != YMM || !(extended[1] >> AVX2 & 1)) return ISA_PORTABLE;
#ifdef HAS_AVX512_KERNELS
    if ((saved_registers() & ZMM) == ZMM && extended[1] >> AVX512BW & 1)
        return extended[2] >> AVX512VNNI & 1 ? ISA_AVX512_VNNI : ISA_AVX512;
#endif
    return ISA_SIMD;
#elif defined(IS_ARM64)
    return ISA_SIMD;
#else
    return ISA_PORTABLE;
#endif
}

/* The best one, or the lower one whose number is in the environment as LVQCODEC_ISA. */
static inline InstructionSet instruction_set(void) {
    const char *asked = getenv("LVQCODEC_ISA");
    const int best = best_instruction_set();
    return asked && *asked >= '0' && *asked < '0' + best ? *asked - '0' : best;
}
