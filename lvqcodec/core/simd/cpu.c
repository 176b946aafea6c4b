#include "simd/cpu.h"

#include "base/threads.h"

#ifdef HAS_AVX512_KERNELS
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
static inline void cpu_features(unsigned leaf, unsigned words[4]) {
    __cpuidex((int *)words, leaf, 0);
}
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
#elif defined(IS_ARM64) || defined(IS_WASM_SIMD)
    return ISA_SIMD;
#else
    return ISA_PORTABLE;
#endif
}

static InstructionSet chosen;

static void choose(void) {
#ifdef __wasm__
    const char *asked = NULL; /* a page has no environment */
#else
    const char *asked = getenv("LVQCODEC_ISA");
#endif
    const int best = best_instruction_set();
    chosen = asked && *asked >= '0' && *asked < '0' + best ? *asked - '0' : best;
}

/* To ask the processor takes tens of microseconds under a hypervisor. */
InstructionSet lvq_instruction_set(void) {
    static Once once = NOT_YET;
    lvq_once(&once, choose);
    return chosen;
}
