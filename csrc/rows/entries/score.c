// Max-plus: the best score plus one, or 0 if there is no pattern. Scores stay below 2^15, since
// signed comparison is the one that every instruction set has.
#define ENTRY_BITS 16
#define SCALAR int16_t
#define OWN_ADD
#define OWN_TIMES
#define OWN_WEIGH
#include "rows/entry.h"

ALWAYS_INLINE Vector add(Vector first, Vector second) {
  return first + ((second - first) & (second > first));
}

ALWAYS_INLINE Vector times(Vector first, Vector second) {
  return (first + second - 1) & (first != 0) & (second != 0);
}

ALWAYS_INLINE Vector weigh(Vector entries, const struct ll_source *source, size_t older) {
  return (entries + ((const int16_t *)source->weights)[older]) & (entries != 0);
}

#include "rows/kernel.inc"
