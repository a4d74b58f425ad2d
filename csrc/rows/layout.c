#include "layout.h"

enum buffer { BLOCK, WORK, LOCAL };
enum { CHUNK_BYTES = 16 << 10 };

static void plan_access(struct access *access, enum buffer buffer, struct phase phase, int step,
                        size_t vector_bytes, size_t row_bytes) {
  // Each buffer's offset is a sum over the bits of the index.
  uint32_t strides[MAX_PHASE_COLUMNS + 4] = {0};
  for (int bit = 0; bit < phase.columns + 4; bit++) {
    size_t index = (size_t)1 << (phase.first_column + bit);
    strides[bit] = (uint32_t)(buffer == BLOCK  ? block_offset(index, row_bytes)
                              : buffer == WORK ? work_offset(index, vector_bytes)
                                               : vector_bytes << bit);
  }
  access->partner = strides[step + 2];
  access->steering[0] = access->bystander[0] = 0;
  for (int bit = 0; bit < 4; bit++)
    for (int known = 0; known < 1 << bit; known++)
      access->steering[known + (1 << bit)] =
          access->steering[known] + strides[step + bit + (bit >= 2)];
  for (int bit = 0; bit < phase.columns - 1; bit++)
    for (int known = 0; known < 1 << bit; known++)
      access->bystander[known + (1 << bit)] =
          access->bystander[known] + strides[bit < step ? bit : bit + 5];
}

void ll_rows_schedule(struct schedule *schedule, int width, size_t vector_bytes, size_t row_bytes) {
  int columns = width - 2;
  int longest = MAX_PHASE_COLUMNS - (MAX_CHUNK * vector_bytes > CHUNK_BYTES);
  schedule->phase_count = (columns + longest - 1) / longest;
  for (int index = 0, column = 0; index < schedule->phase_count; index++) {
    int phases_left = schedule->phase_count - index;
    struct phase phase = {column, (columns - column + phases_left - 1) / phases_left};
    schedule->phases[index] = phase;
    for (int step = 0; step < phase.columns; step++, column++) {
      enum buffer from = step > 0 ? LOCAL : index > 0 ? WORK : BLOCK;
      enum buffer to = step == phase.columns - 1 && phases_left > 1 ? WORK : LOCAL;
      plan_access(&schedule->reads[column], from, phase, step, vector_bytes, row_bytes);
      plan_access(&schedule->writes[column], to, phase, step, vector_bytes, row_bytes);
    }
  }
}

size_t ll_rows_scratch_bytes(int width, int planes) {
  size_t to_extend = block_bytes(width) + work_bytes(width) + work_bytes(width - 2);
  size_t to_join = 2 * (size_t)planes * LL_TILE_SIDE * (LL_TILE_SIDE + 1) * sizeof(uint64_t);
  return to_extend > to_join ? to_extend : to_join;
}
