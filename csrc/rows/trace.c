// Finds the rows that can come before two others: to walk back through the layers of a sweep, which
// turns aggregates into patterns, and to link the rows of a ring.
#include "layout.h"

// Only a wide real has a second word.
static inline uint64_t entry_at(const struct ll_layer *layer, size_t newest, size_t older,
                                size_t word) {
  size_t side = layer->entry == LL_TRUTH ? LL_TRUTH_TILE_SIDE : LL_TILE_SIDE;
  const void *tile = tile_at(layer, 0, newest / side, older / side);
  size_t index = older % side * side + newest % side;
  switch (layer->entry) {
  case LL_TRUTH:
    return ((const uint8_t *)tile)[index / 8] >> index % 8 & 1;
  case LL_COUNT16:
  case LL_SCORE:
    return ((const uint16_t *)tile)[index];
  case LL_COUNT32:
    return ((const uint32_t *)tile)[index];
  case LL_WIDE_REAL:
    return ((const uint64_t *)tile)[2 * index + word];
  default:
    return ((const uint64_t *)tile)[index];
  }
}

// The three cells of a row from this column on, round the end if need be.
static inline uint32_t three_cells(uint32_t row, int width, int column) {
  return (uint32_t)((row | (uint64_t)row << width) >> column & 7);
}

// A bit for each three cells of the older row that this column's table allows.
static inline unsigned older_cells(const uint8_t *tables, int width, int column, uint32_t newest,
                                   uint32_t next) {
  const uint8_t *table = tables + 64 * column + three_cells(next, width, column);
  unsigned allowed = 0;
  for (unsigned older = 0; older < 8; older++)
    allowed |= (table[8 * older] >> three_cells(newest, width, column) & 1u) << older;
  return allowed;
}

// Lists the rows that the tables allow before these two; with no tables, all rows.
static size_t rows_before(const uint8_t *tables, bool wraps, int width, uint32_t newest,
                          uint32_t next, uint32_t *rows, uint64_t *spare) {
  // Rows grow a bit at a time from the top, so they stay sorted.
  size_t count = 4;
  for (uint32_t top_bits = 0; top_bits < 4; top_bits++)
    rows[top_bits] = top_bits;
  for (int column = width - 3; column >= 0 && count; column--) {
    unsigned allowed = tables ? older_cells(tables, width, column, newest, next) : 255;
    size_t grown = 0;
    for (size_t index = 0; index < 2 * count; index++) {
      spare[grown] = 2 * rows[index / 2] + index % 2;
      grown += allowed >> (spare[grown] & 7) & 1;
    }
    for (count = 0; count < grown; count++)
      rows[count] = (uint32_t)spare[count];
  }
  for (int column = width - 2; tables && wraps && column < width && count; column++) {
    unsigned allowed = older_cells(tables, width, column, newest, next);
    size_t kept = 0;
    for (size_t index = 0; index < count; index++) {
      rows[kept] = rows[index];
      kept += allowed >> three_cells(rows[kept], width, column) & 1;
    }
    count = kept;
  }
  return count;
}

size_t ll_rows_older(const struct ll_layer *layer, const uint8_t *tables, bool wraps,
                     uint32_t newest, uint32_t next, uint32_t *rows, uint64_t *entries) {
  size_t count = rows_before(tables, wraps, layer->width, newest, next, rows, entries);
  size_t kept = 0, words = layer->entry == LL_WIDE_REAL ? 2 : 1;
  for (size_t index = 0; index < count; index++) {
    rows[kept] = rows[index];
    for (size_t word = 0; word < words; word++)
      entries[words * kept + word] = entry_at(layer, newest, rows[kept], word);
    kept += entries[words * kept] != 0;
  }
  return kept;
}

void ll_rows_pick(const struct ll_source *source, const uint8_t *tables, bool wraps,
                  const uint32_t *newest, const uint32_t *next, uint32_t *picked, uint64_t *tickets,
                  size_t samples, void *scratch) {
  uint64_t *entries = scratch;
  uint32_t *rows = (uint32_t *)(entries + ((size_t)1 << source->layer.width));
  for (size_t sample = 0; sample < samples; sample++) {
    size_t count =
        ll_rows_older(&source->layer, tables, wraps, newest[sample], next[sample], rows, entries);
    uint64_t passed = 0, ticket = tickets[sample];
    for (size_t index = 0; index < count && passed <= ticket; index++) {
      passed += source->shift ? SHRINK(source, entries[index]) : entries[index];
      picked[sample] = rows[index];
      tickets[sample] = entries[index];
    }
  }
}

size_t ll_rows_link(const uint8_t *tables, bool wraps, int width, const uint32_t *pairs,
                    size_t count, const uint8_t *may_occur, uint8_t *used, uint32_t *degrees,
                    uint16_t *rows, void *scratch) {
  uint64_t *spare = scratch;
  uint32_t *before = (uint32_t *)(spare + ((size_t)1 << width));
  size_t total = 0;
  for (size_t index = 0; index < count; index++) {
    uint32_t newest = pairs[index] >> width, next = pairs[index] - (newest << width);
    size_t found = rows_before(tables, wraps, width, newest, next, before, spare), start = total;
    for (size_t each = 0; each < found; each++) {
      size_t source = (size_t)before[each] << width | newest;
      if (may_occur[source]) {
        __atomic_store_n(used + source, 1, __ATOMIC_RELAXED); // other ranges may mark it too
        rows[total++] = (uint16_t)before[each];
      }
    }
    degrees[index] = (uint32_t)(total - start);
  }
  return total;
}
