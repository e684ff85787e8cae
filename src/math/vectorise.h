/* The pixel loops are plain C, shaped for the compiler's vectoriser. */
#ifndef TANGO_MATH_VECTORISE_H
#define TANGO_MATH_VECTORISE_H

/* Also compiles a function for AVX2, chosen at start-up. Both versions give the same bits, because
 * neither fuses or reorders arithmetic. */
#if defined(__x86_64__) && defined(__gnu_linux__) && !defined(__clang__)
#define VECTOR_CLONES __attribute__((target_clones("avx2", "default")))
#else
#define VECTOR_CLONES
#endif

#endif
