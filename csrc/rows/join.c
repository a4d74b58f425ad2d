// Joins two half-sweeps of counts. Products need 128 bits and their sums more, so this is scalar.
#include "layout.h"

enum {
  TILE_ENTRIES = LL_TILE_SIDE * LL_TILE_SIDE,
  PLANE_PITCH = TILE_ENTRIES + LL_TILE_SIDE, // padded, or a polynomial's terms share a cache set
};

__extension__ typedef unsigned __int128 Product;

struct sum {
  Product low;
  uint64_t high;
};

static inline void add_product(struct sum *sum, uint64_t first, uint64_t second) {
  sum->high += __builtin_add_overflow(sum->low, (Product)first * second, &sum->low);
}

static inline void add_sum(uint64_t *words, struct sum sum) {
  Product low = (Product)words[1] << 64 | words[0];
  words[2] += sum.high + __builtin_add_overflow(low, sum.low, &low);
  words[0] = (uint64_t)low;
  words[1] = (uint64_t)(low >> 64);
}

// Copies every plane of one tile to terms[plane][entry], as 64-bit counts. They are below 2^63, so
// `doubling` may be 1.
static void widen(const struct ll_layer *layer, size_t newest_tile, size_t older_tile, int doubling,
                  uint64_t *restrict terms) {
  for (int plane = 0; plane < layer->planes; plane++, terms += PLANE_PITCH) {
    const void *tile = tile_at(layer, plane, newest_tile, older_tile);
    if (layer->entry == LL_COUNT16)
      for (int entry = 0; entry < TILE_ENTRIES; entry++)
        terms[entry] = (uint64_t)((const uint16_t *)tile)[entry] << doubling;
    else if (layer->entry == LL_COUNT32)
      for (int entry = 0; entry < TILE_ENTRIES; entry++)
        terms[entry] = (uint64_t)((const uint32_t *)tile)[entry] << doubling;
    else
      for (int entry = 0; entry < TILE_ENTRIES; entry++)
        terms[entry] = ((const uint64_t *)tile)[entry] << doubling;
  }
}

// A polynomial's terms, PLANE_PITCH apart, and the span [low, high] of the non-zero ones.
struct terms {
  const uint64_t *at;
  int low, high;
};

static inline struct terms trim(const uint64_t *at, int planes) {
  struct terms terms = {at, 0, planes - 1};
  while (terms.low <= terms.high && !at[terms.low * PLANE_PITCH])
    terms.low++;
  while (terms.low < terms.high && !at[terms.high * PLANE_PITCH])
    terms.high--;
  return terms;
}

static void add_convolution(struct terms top, struct terms bottom, uint64_t *sums) {
  for (int power = top.low + bottom.low; power <= top.high + bottom.high; power++) {
    int from = power - bottom.high > top.low ? power - bottom.high : top.low;
    int to = power - bottom.low < top.high ? power - bottom.low : top.high;
    struct sum sum = {0};
    for (int term = from; term <= to; term++)
      add_product(&sum, top.at[term * PLANE_PITCH], bottom.at[(power - term) * PLANE_PITCH]);
    add_sum(sums + 3 * power, sum);
  }
}

// Of two facing tiles, one is the other's transpose.
static inline size_t facing_entry(size_t entry) {
  return entry % LL_TILE_SIDE * LL_TILE_SIDE + entry / LL_TILE_SIDE;
}

static void add_convolutions(const uint64_t *top, int top_planes, const uint64_t *bottom,
                             int bottom_planes, uint64_t *sums) {
  for (size_t entry = 0; entry < TILE_ENTRIES; entry++) {
    struct terms above = trim(top + entry, top_planes);
    if (above.low > above.high)
      continue;
    struct terms below = trim(bottom + facing_entry(entry), bottom_planes);
    if (below.low <= below.high)
      add_convolution(above, below, sums + 3 * __builtin_popcountll(entry));
  }
}

static __attribute__((noinline)) void add_products(const uint64_t *top, const uint64_t *bottom,
                                                   uint64_t *sums) {
  struct sum sum = {0};
  for (size_t row = 0; row < LL_TILE_SIDE; row++)
#pragma GCC unroll 1
    for (size_t column = 0; column < LL_TILE_SIDE; column++)
      add_product(&sum, top[row * LL_TILE_SIDE + column], bottom[column * LL_TILE_SIDE + row]);
  add_sum(sums, sum);
}

void ll_rows_join(const struct ll_layer *top, const struct ll_layer *bottom, bool by_population,
                  uint64_t *sums, size_t first, size_t last, void *scratch) {
  uint64_t *top_terms = scratch, *bottom_terms = top_terms + (size_t)top->planes * PLANE_PITCH;
  for (size_t lower_tile = first; lower_tile < last; lower_tile++) {
    int multiplicity = block_multiplicity(top, lower_tile);
    if (!multiplicity)
      continue;
    for (size_t upper_tile = 0; upper_tile < ((size_t)1 << top->width) / LL_TILE_SIDE;
         upper_tile++) {
      widen(top, lower_tile, upper_tile, multiplicity - 1, top_terms);
      widen(bottom, upper_tile, lower_tile, 0, bottom_terms);
      if (by_population)
        add_convolutions(
            top_terms, top->planes, bottom_terms, bottom->planes,
            sums + 3 * (__builtin_popcountll(upper_tile) + __builtin_popcountll(lower_tile)));
      else
        for (size_t above = 0; above < (size_t)top->planes; above++)
          for (size_t below = 0; below < (size_t)bottom->planes; below++)
            add_products(top_terms + above * PLANE_PITCH, bottom_terms + below * PLANE_PITCH,
                         sums + 3 * (above + below));
    }
  }
}
