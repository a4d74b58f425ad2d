// Non-negative doubles. The caller scales them to stay clear of overflow, and is told of underflow.
#include <fenv.h>
#include <math.h>

#define ENTRY_BITS 64
#define SCALAR double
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

#include "rows/sweep.inc"

#include "rows/ring.inc"

// The processor raises this flag whenever it rounds a result for being too small.
static double extend_watching(const struct ll_source *source, const uint8_t *tables, bool wraps,
                              const struct ll_layer *next, size_t first, size_t last,
                              void *scratch) {
  feclearexcept(FE_UNDERFLOW);
  double peak = extend(source, tables, wraps, next, first, last, scratch);
  return fetestexcept(FE_UNDERFLOW) ? INFINITY : peak;
}

static bool total_watching(const struct ll_source *source, const struct ll_layer *facing,
                           int planes, void *totals, size_t first, size_t last, void *scratch) {
  feclearexcept(FE_UNDERFLOW);
  total(source, facing, planes, totals, first, last, scratch);
  return !fetestexcept(FE_UNDERFLOW);
}

static double follow_watching(const struct ll_source *source, const struct ll_links *links,
                              const struct ll_layer *next, size_t first, size_t last,
                              void *scratch) {
  feclearexcept(FE_UNDERFLOW);
  double peak = follow(source, links, next, first, last, scratch);
  return fetestexcept(FE_UNDERFLOW) ? INFINITY : peak;
}

EXPORT_KERNEL(real) = {extend_watching, total_watching, follow_watching};
