// Counts that the caller shrinks, where it must, so that they fit 64 bits.
#define ENTRY_BITS 64
#define SCALAR uint64_t
#define IS_COUNT 1
#define OWN_WEIGH
#include "rows/entry.h"

ALWAYS_INLINE Vector weigh(Vector entries, const struct ll_source *source, size_t older) {
  (void)older;
  if (!source->shift)
    return entries;
  return SHRINK(source, entries);
}

#include "rows/kernel.inc"
