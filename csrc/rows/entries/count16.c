// Counts that stop at 65535, so that they can be tried where no bound promises a fit.
#define ENTRY_BITS 16
#define SCALAR uint16_t
#define IS_COUNT 1
#define OWN_ADD
#include "rows/entry.h"

ALWAYS_INLINE Vector add(Vector first, Vector second) {
#if VECTOR_BYTES >= 32 && defined(__AVX2__)
  return (Vector)_mm256_adds_epu16((__m256i)first, (__m256i)second);
#elif VECTOR_BYTES == 16 && defined(__SSE2__)
  return (Vector)_mm_adds_epu16((__m128i)first, (__m128i)second);
#else
  return (first + second) | (Vector)(first + second < first);
#endif
}

#include "rows/kernel.inc"
