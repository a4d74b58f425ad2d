// Non-negative `struct ll_real`: even lanes are the bits of mantissas, and odd lanes exponents.
// Weighing puts each mantissa in [1, 2), and one row's sums keep it below 2^(LL_MAX_WIDTH + 1).
#define ENTRY_BITS 128
#define SCALAR int64_t
#define OWN_ADD
#define OWN_TIMES
#define OWN_WEIGH
#include "rows/entry.h"

typedef double Mantissas VECTOR_OF(GROUP_BYTES);

enum { FRACTION_BITS = 52, DOUBLE_BIAS = 1023, NEGLIGIBLE_BITS = 200 };

ALWAYS_INLINE Vector repeated(int64_t even, int64_t odd) {
  Vector lanes;
  for (int lane = 0; lane < GROUP_WORDS; lane++)
    lanes[lane] = lane % 2 ? odd : even;
  return lanes;
}

// Each entry's mantissa (part 0) or exponent (part 1), in both of its lanes.
ALWAYS_INLINE Vector spread(Vector entries, int part) {
  Vector lanes;
  for (int lane = 0; lane < GROUP_WORDS; lane++)
    lanes[lane] = entries[lane / 2 * 2 + part];
  return lanes;
}

ALWAYS_INLINE Vector combine(Vector mantissas, Vector exponents) {
  return (mantissas & repeated(-1, 0)) | (exponents & repeated(0, -1));
}

// The mantissas for a larger exponent. A zero's exponent is far below any other.
ALWAYS_INLINE Mantissas aligned(Vector entries, Vector exponents) {
  Vector shift = exponents - spread(entries, 1);
  Bits lowered = (Bits)spread(entries, 0) - ((Bits)shift << FRACTION_BITS);
  return (Mantissas)(lowered & (Bits)(shift < NEGLIGIBLE_BITS));
}

ALWAYS_INLINE Vector add(Vector first, Vector second) {
  Vector exponents = spread(first + ((second - first) & (second > first)), 1);
  return combine((Vector)(aligned(first, exponents) + aligned(second, exponents)), exponents);
}

ALWAYS_INLINE Vector times(Vector first, Vector second) {
  Vector product = (Vector)((Mantissas)spread(first, 0) * (Mantissas)spread(second, 0));
  Vector shift = (product >> FRACTION_BITS) - DOUBLE_BIAS;
  Vector mantissas = (Vector)((Bits)product - ((Bits)shift << FRACTION_BITS));
  Vector exponents = spread(first, 1) + spread(second, 1) - LL_EXPONENT_BIAS + shift;
  return combine(mantissas, exponents) & (product != 0);
}

ALWAYS_INLINE Vector weigh(Vector entries, const struct ll_source *source, size_t older) {
  int64_t weight[2];
  memcpy(weight, (const struct ll_real *)source->weights + older, sizeof weight);
  return times(entries, repeated(weight[0], weight[1]));
}

#include "rows/kernel.inc"
