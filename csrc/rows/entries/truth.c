// Whether there is any pattern, a bit for each entry.
#define ENTRY_BITS 1
#define SCALAR uint64_t
#define OWN_ADD
#define OWN_TIMES
#include "rows/entry.h"

ALWAYS_INLINE Vector add(Vector first, Vector second) {
  return first | second;
}

ALWAYS_INLINE Vector times(Vector first, Vector second) {
  return first & second;
}

#include "rows/kernel.inc"
