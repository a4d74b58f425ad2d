// Where the rows kernel keeps things: tiles in a layer, and vectors during one row extension.
#ifndef ROWS_LAYOUT_H
#define ROWS_LAYOUT_H

#include "bits.h"
#include "lifelike.h"

static inline uint8_t *tile_at(const struct ll_layer *layer, int plane, size_t newest_tile,
                               size_t older_tile) {
  return layer->tiles + (size_t)plane * layer->plane_stride + newest_tile * layer->newest_stride +
         older_tile * layer->older_stride;
}

// A row is four high bits, its middle, and the four low bits that pick a lane. Reversing it swaps
// the ends and reverses the middle, so the middle alone can choose one row of each mirror pair.
// Returns how many blocks this one stands for: 0, 1 or 2.
static inline int block_multiplicity(const struct ll_layer *layer, size_t block_index) {
  if (!layer->mirrored)
    return 1;
  size_t middle = block_index % ((size_t)1 << (layer->width - 8));
  size_t twin = reversed_bits(middle, layer->width - 8);
  return (middle <= twin) + (middle < twin);
}

// Works on one count and on a vector of them.
#define SHRINK(source, count)                                                                      \
  (((count) & (source)->keep) + (((count) + (source)->round) >> (source)->shift) * (source)->factor)

// For a fixed newest row b, extension maps a vector over the older row a to one over the next row
// c. In between, an index has width + 2 bits. Before column x it reads
//
//     position   0  ...  x    x+1   | x+2 |  x+3    x+4   ...  width+1
//     holds      c0 ...  cx   cx+1  | ax  |  ax+1   ax+2  ...  a(width-1)
//
// and the column's butterfly turns ax into cx+2, steered by the two bits on either side. At the
// start the vector does not depend on c0 and c1; at the end the last two bits of a are summed out.
//
// A phase is a run of columns. It touches only four more positions than it has columns, so it
// splits into chunks that fit the first-level cache. A chunk is read by the phase's first column,
// stays in a local buffer, and is written back to the work buffer by its last.
enum {
  WIDEST_VECTOR_BYTES = 64,
  STEERINGS = 16,
  MAX_PHASE_COLUMNS = 5,
  MAX_BYSTANDERS = 1 << (MAX_PHASE_COLUMNS - 1),
  MAX_CHUNK = 1 << (MAX_PHASE_COLUMNS + 4),
  MAX_COLUMNS = LL_MAX_WIDTH - 2,
};

// Byte offsets into a chunk. A butterfly's pair is at steering + bystander, and `partner` further.
struct access {
  uint32_t steering[STEERINGS], bystander[MAX_BYSTANDERS], partner;
};

struct phase {
  int first_column, columns;
};

struct schedule {
  int phase_count;
  struct phase phases[MAX_COLUMNS];
  struct access reads[MAX_COLUMNS], writes[MAX_COLUMNS];
};

// Chunks in the work buffer are a power of two apart, so padding keeps them in different cache
// sets.
static inline size_t work_offset(size_t index, size_t vector_bytes) {
  return index * vector_bytes + 64 * (index / MAX_CHUNK) + 64 * (index / MAX_CHUNK / 64);
}

// The gathered block holds one tile row, `row_bytes` long, for each value of a.
static inline size_t block_offset(size_t index, size_t row_bytes) {
  return (index >> 2) * row_bytes;
}

void ll_rows_schedule(struct schedule *schedule, int width, size_t vector_bytes, size_t row_bytes);

// Scratch is the gathered block, the work buffer, and the sums of a row that wraps.
static inline size_t block_bytes(int width) {
  return (LL_TILE_SIDE * sizeof(struct ll_real)) << width;
}

static inline size_t work_bytes(int width) {
  return work_offset((size_t)4 << width, WIDEST_VECTOR_BYTES);
}

#endif
