// Deals a layer of the sparse sweep into parts.
#include <string.h>

#include "frontier/keys.h"
#include "lifelike.h"

void ll_frontier_label(const uint64_t *keys, size_t count, int words, const uint64_t *mask,
                       uint32_t part_count, uint32_t *labels, uint32_t *sizes) {
  for (size_t key = 0; key < count; key++) {
    uint64_t hash = 1; // unlike the tables' hash, or a part would crowd into a few slots
    for (int word = 0; word < words; word++)
      hash = hash_with(hash, *keys++ & mask[word]);
    labels[key] = (uint32_t)((hash_with(hash, 1) >> 32) * part_count >> 32);
    sizes[labels[key]]++;
  }
}

void ll_frontier_place(uint32_t *labels, size_t count, uint32_t *next_places) {
  for (size_t key = 0; key < count; key++)
    labels[key] = next_places[labels[key]]++;
}

enum { ROWS_AHEAD = 16 };

static inline __attribute__((always_inline)) void scatter_words(size_t words, const uint8_t *from,
                                                                const uint32_t *places,
                                                                size_t count, uint8_t *to) {
  for (size_t row = 0; row < count; row++) {
    if (row + ROWS_AHEAD < count)
      __builtin_prefetch(to + (places[row + ROWS_AHEAD] + (size_t)1) * 8 * words - 1, 1);
    memcpy(to + places[row] * 8 * words, from + row * 8 * words, 8 * words);
  }
}

void ll_frontier_scatter(const uint8_t *from, const uint32_t *places, size_t count, size_t words,
                         uint8_t *to) {
  FOR_SIZE(scatter_words, words, from, places, count, to);
}
