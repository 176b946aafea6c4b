/* Which instruction set to run. They all compute the same bits, and differ in speed alone. */
#pragma once
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    ISA_PORTABLE,
    ISA_SIMD, /* AVX2, NEON or WebAssembly's */
    ISA_AVX512,
    ISA_AVX512_VNNI,
} InstructionSet;

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define IS_X86_64
#elif defined(__aarch64__) || defined(_M_ARM64)
#define IS_ARM64
#elif defined(__wasm_simd128__)
#define IS_WASM_SIMD
#endif

#if defined(IS_X86_64) && defined(__GNUC__)
#define HAS_AVX512_KERNELS
#endif

/* The best one, or the lower one whose number is in the environment as LVQCODEC_ISA. */
InstructionSet lvq_instruction_set(void);

/* Choose between the two builds of a table of kernels. begin.h explains them. */
#ifdef IS_WASM_SIMD /* which has no choice, so a page need not fetch the portable build */
#define IN_BEST_BUILD(table) table##_simd
#else
#define IN_BEST_BUILD(table) (*(lvq_instruction_set() ? &table##_simd : &table##_portable))
#endif
