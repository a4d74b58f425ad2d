// Carries values along the edges of one step of the sparse sweep.
#include <math.h>

#include "lifelike.h"

enum { KEYS_AHEAD = 16, NEGLIGIBLE_BITS = 200 };

__extension__ typedef unsigned __int128 Wide;

static inline void add_long(uint64_t *sum, size_t sum_limbs, const uint64_t *term,
                            size_t term_limbs) {
  Wide carry = 0;
  for (size_t limb = 0; limb < sum_limbs; limb++, carry >>= 64) {
    carry += (Wide)sum[limb] + (limb < term_limbs ? term[limb] : 0);
    sum[limb] = (uint64_t)carry;
  }
}

static inline void prefetch_counts(const struct ll_counts *counts, int32_t key) {
  size_t length = counts->term_count * counts->limb_count;
  for (size_t limb = 0; key >= 0 && limb < length && limb < 64; limb += 8)
    __builtin_prefetch(counts->limbs + (size_t)key * length + limb, 1);
}

// Whether a check breaks is hard to predict, so a broken edge adds zero to the first key.
static void add_words_forward(const int32_t *successors, size_t choices, const uint64_t *from,
                              uint64_t *to, size_t first, size_t last) {
  for (size_t key = first; key < last; key++)
    for (size_t choice = 0; choice < choices; choice++) {
      int64_t successor = successors[key * choices + choice];
      uint64_t is_whole = (uint64_t)(successor < 0) - 1;
      to[(uint64_t)successor & is_whole] += from[key] & is_whole;
    }
}

void ll_frontier_add(const int32_t *successors, int choices, const uint8_t *powers, bool backward,
                     const struct ll_counts *from, const struct ll_counts *to, size_t first,
                     size_t last) {
  size_t terms = from->term_count, from_limbs = from->limb_count, to_limbs = to->limb_count;
  if (!backward && from_limbs == 1 && to_limbs == 1 && to->term_count == 1) {
    add_words_forward(successors, (size_t)choices, from->limbs, to->limbs, first, last);
    return;
  }
  for (size_t key = first; key < last; key++)
    for (size_t choice = 0; choice < (size_t)choices; choice++) {
      int32_t successor = successors[key * (size_t)choices + choice];
      if (key + KEYS_AHEAD < last && !backward)
        prefetch_counts(to, successors[(key + KEYS_AHEAD) * (size_t)choices + choice]);
      if (successor < 0)
        continue;
      size_t from_key = backward ? (size_t)successor : key;
      size_t to_key = backward ? key : (size_t)successor;
      const uint64_t *added = from->limbs + from_key * terms * from_limbs;
      uint64_t *sum = to->limbs + (to_key * to->term_count + powers[choice]) * to_limbs;
      if (from_limbs == 1 && to_limbs == 1) // without carries, this vectorises
        for (size_t term = 0; term < terms; term++)
          sum[term] += added[term];
      else
        for (size_t term = 0; term < terms; term++)
          add_long(sum + term * to_limbs, to_limbs, added + term * from_limbs, from_limbs);
    }
}

static inline double aligned(struct ll_real value, int64_t exponent) {
  int64_t shift = exponent - value.exponent;
  return shift < NEGLIGIBLE_BITS ? ldexp(value.mantissa, (int)-shift) : 0;
}

static inline void add_product(struct ll_real *sum, struct ll_real first, struct ll_real second) {
  struct ll_real term = {first.mantissa * second.mantissa,
                         first.exponent + second.exponent - LL_EXPONENT_BIAS};
  if (term.mantissa == 0)
    return;
  int64_t exponent = sum->exponent > term.exponent ? sum->exponent : term.exponent;
  int shift;
  double mantissa = frexp(aligned(*sum, exponent) + aligned(term, exponent), &shift);
  *sum = (struct ll_real){mantissa, mantissa == 0 ? 0 : exponent + shift};
}

void ll_frontier_add_reals(const int32_t *successors, int choices, const struct ll_real *weights,
                           bool backward, const struct ll_real *from, struct ll_real *to,
                           size_t first, size_t last) {
  for (size_t key = first; key < last; key++)
    for (size_t choice = 0; choice < (size_t)choices; choice++) {
      int32_t successor = successors[key * (size_t)choices + choice];
      if (successor >= 0)
        add_product(&to[backward ? key : (size_t)successor],
                    from[backward ? (size_t)successor : key], weights[choice]);
    }
}
