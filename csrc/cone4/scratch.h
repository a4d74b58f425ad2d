// What one thread works in. Between calls, every Sum and every mark is zero.
#ifndef CONE4_SCRATCH_H
#define CONE4_SCRATCH_H

#include "polynomials.h"

enum {
  X_VALUES = 512,
  Y_VALUES = 128,
  Z_VALUES = 32,
  PAIRS = Z_VALUES * Z_VALUES, // bounds the classes of (z3, z2)
  CLASSES = 256,               // and what is left of them for one z4: (z3, w3)
  MAX_SLOTS = CLASSES + 1 + LL_MAX_ADDITIONS,
  // A group ends when it is full, at a gap in the populations, or where its copies change.
  MAX_GROUPS = X_VALUES / LL_MAX_GROUP + 4,
  CHUNKS = SUM_LANES / 8,
  BATCH = 64,
  // Loops find this many addresses before they store to any, as a load may have to wait for those.
  AT_ONCE = PARTS == 1 ? 8 : 4,
  TERMS_AHEAD = 96,
  PAIRS_AHEAD = 6,
};

// A dense table of sums, of which few are used at a time.
struct sums {
  Sum values[PAIRS];
  uint8_t marks[PAIRS];
};

// Factors that wait to be multiplied. Each 8 lanes of an upper sum are listed apart, unless zero.
struct batch {
  Doubles lowers[BATCH][SUM_LANES / 8 * PARTS];
  Doubles uppers[CHUNKS][BATCH][PARTS];
  const double *lower_of[CHUNKS][BATCH];
};

struct packed_half {
  Packed values[Y_VALUES * PAIRS];
  uint16_t pairs[Y_VALUES * PAIRS];
  uint32_t starts[Y_VALUES + 1]; // by y5
};

// For one y3 and each z4 that can occur, a line: the lower soups that complete each upper class.
struct completions {
  Packed *lines[Z_VALUES];
  const uint16_t *class_of[Z_VALUES];
  int count;
};

struct scratch {
  struct sums sums;
  uint32_t outer_pairs[X_VALUES * X_VALUES + 2 * PAIRS_AHEAD]; // 512 * x2 + x1
  uint8_t y2_of_pair[X_VALUES * X_VALUES];
  struct packed_half lower;
  Packed slots[MAX_SLOTS], lines[Z_VALUES * 2 * Y_VALUES * CLASSES + AT_ONCE];
  struct completions completions[Y_VALUES];
  struct batch batch;
  Doubles products[MAX_GROUPS][CHUNKS][POWERS][PARTS];
};

// The results for every outer row, given the other two.
ALWAYS_INLINE const uint8_t *step_of(const uint8_t *step, size_t middle, size_t inner) {
  return step + (middle * Y_VALUES + inner) * Y_VALUES;
}

// Rows of nine cells are two overlapping rows of seven.
ALWAYS_INLINE unsigned step_soup(const uint8_t *step, size_t outer, size_t middle, size_t inner) {
  return step_of(step, middle % Y_VALUES, inner % Y_VALUES)[outer % Y_VALUES] |
         step_of(step, middle >> 2, inner >> 2)[outer >> 2] << 2;
}

ALWAYS_INLINE bool has_terms(const struct ll_half *half, unsigned y3) {
  return half->starts[y3] < half->starts[y3 + 1];
}

// The index may be past the end.
ALWAYS_INLINE void prefetch_term(const int16_t *terms, size_t index) {
  __builtin_prefetch((const void *)((uintptr_t)terms + index * LL_TERM_LANES * sizeof *terms), 0,
                     2);
}

// Adds these terms to the sums that `keys` names, and marks those.
ALWAYS_INLINE void add_terms(struct sums *sums, const uint16_t *keys, const int16_t *terms,
                             size_t count) {
  size_t index = 0;
  for (; index + 4 <= count; index += 4) {
    prefetch_term(terms, index + TERMS_AHEAD);
    prefetch_term(terms, index + TERMS_AHEAD + 2);
    size_t places[4];
    for (int each = 0; each < 4; each++)
      places[each] = keys[index + each];
    for (int each = 0; each < 4; each++) {
      add_term(&sums->values[places[each]], terms + (index + each) * LL_TERM_LANES);
      sums->marks[places[each]] = 1;
    }
  }
  for (; index < count; index++) {
    add_term(&sums->values[keys[index]], terms + index * LL_TERM_LANES);
    sums->marks[keys[index]] = 1;
  }
}

// Lists the marked keys in order, and clears the marks.
static int take_marks(struct sums *sums, uint16_t *keys) {
  int count = 0;
  for (int first = 0; first < PAIRS; first += 64) {
    uint64_t bytes[8], marked = 0;
    memcpy(bytes, sums->marks + first, sizeof bytes);
    memset(sums->marks + first, 0, sizeof bytes);
    for (int word = 0; word < 8; word++) // The product gathers the low bit of each byte.
      marked |= bytes[word] * 0x0102040810204080 >> 56 << 8 * word;
    EACH_BIT(key, marked) {
      keys[count++] = (uint16_t)(first + key);
    }
  }
  return count;
}

#endif
