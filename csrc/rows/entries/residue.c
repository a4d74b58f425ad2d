// A polynomial's value at a point, modulo a prime. Only weighing reduces it.
#define ENTRY_BITS 64
#define SCALAR uint64_t
#define OWN_WEIGH
#include "rows/entry.h"

// Shoup's product: the weight comes with floor(2^64 * weight / modulus), which gives the quotient
// to within 1. Leaving out the carries from the low halves adds 2, so the result is below 4 *
// modulus.
ALWAYS_INLINE Vector weigh(Vector entries, const struct ll_source *source, size_t older) {
  const uint64_t *weight = (const uint64_t *)source->weights + 2 * older;
  uint64_t ratio_high = weight[1] >> 32, ratio_low = weight[1] & UINT32_MAX;
  Vector high = entries >> 32, low = entries & UINT32_MAX;
  Vector quotient = high * ratio_high + (high * ratio_low >> 32) + (low * ratio_high >> 32);
  return entries * weight[0] - quotient * source->modulus;
}

#include "rows/kernel.inc"
