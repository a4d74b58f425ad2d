// Non-negative doubles. The caller scales them to stay clear of overflow, and is told of underflow.
#define ENTRY_BITS 64
#define SCALAR double
#define CAN_UNDERFLOW 1
#define OWN_WEIGH
#define OWN_PEAK
#include "rows/entry.h"

ALWAYS_INLINE Vector weigh(Vector entries, const struct ll_source *source, size_t older) {
  return entries * ((const double *)source->weights)[older];
}

ALWAYS_INLINE Vector peak_of(Vector first, Vector second) {
  Bits is_larger = (Bits)(second > first);
  return (Vector)(((Bits)first & ~is_larger) | ((Bits)second & is_larger));
}

#include "rows/kernel.inc"
