// The types for one kind of entry. A file in entries/ defines
//
//   ENTRY_BITS     the size of an entry
//   SCALAR         the type of a vector lane
//   IS_COUNT       optional: it may be read from a layer of any size of count
//   CAN_UNDERFLOW  optional: the caller must be told if it does
//
// and includes this, and then kernel.inc. That needs four functions on vectors. They are the plain
// ones below, unless the file defines the macro first and writes its own in between.
//
//   OWN_ADD, OWN_TIMES   add, times: the semiring, whose zero is all-zero bits
//   OWN_WEIGH            weigh: applies the older row's weight to entries just read
//   OWN_PEAK             peak_of: combines entries into what `extend` returns
#ifndef ROWS_ENTRY_H
#define ROWS_ENTRY_H

#include <string.h>

#include "rows/layout.h"
#include "vectors.h"

#ifndef IS_COUNT
#define IS_COUNT 0
#endif
#ifndef CAN_UNDERFLOW
#define CAN_UNDERFLOW 0
#endif

// A group is as many of a tile row's entries as fill one vector.
#define SIDE (ENTRY_BITS == 1 ? LL_TRUTH_TILE_SIDE : LL_TILE_SIDE)
#define ROW_BYTES (SIDE * ENTRY_BITS / 8)
#define GROUP_BYTES (ROW_BYTES < VECTOR_BYTES ? ROW_BYTES : VECTOR_BYTES)
#define GROUPS (ROW_BYTES / GROUP_BYTES)
#define GROUP_WORDS (GROUP_BYTES / 8)
#define GROUP_LANES (SIDE / GROUPS)

typedef SCALAR Vector VECTOR_OF(GROUP_BYTES);
typedef uint64_t Bits VECTOR_OF(GROUP_BYTES);

#ifndef OWN_ADD
ALWAYS_INLINE Vector add(Vector first, Vector second) {
  return first + second;
}
#endif

#ifndef OWN_TIMES
ALWAYS_INLINE Vector times(Vector first, Vector second) {
  return first * second;
}
#endif

#ifndef OWN_WEIGH
ALWAYS_INLINE Vector weigh(Vector entries, const struct ll_source *source, size_t older) {
  (void)source, (void)older;
  return entries;
}
#endif

#ifndef OWN_PEAK
ALWAYS_INLINE Vector peak_of(Vector first, Vector second) {
  return first | second;
}
#endif

#endif
