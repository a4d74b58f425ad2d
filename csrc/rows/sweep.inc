// The row sweep for one kind of entry; entry.h gives the parameters, layout.h the bit layout.
//
// A block is gathered as block[older row][lane], where the lanes are a tile's values of the newest
// row. Each group of lanes goes through the butterflies, and the block, now block[next row][lane],
// is transposed tile by tile into the next layer.

// Overwrites `tile` while it writes its transpose to `result`.
static void transpose(Bits *restrict tile, void *restrict result) {
  enum { WORD_BITS = ENTRY_BITS > 64 ? ENTRY_BITS : 64, WORD_BYTES = WORD_BITS / 8 };
  enum { PER_WORD = WORD_BITS / ENTRY_BITS, WORDS = SIDE / PER_WORD };
  // First the squares that are one word wide, by swapping ever smaller off-diagonal corners.
  uint64_t low_halves = UINT32_MAX;
#pragma GCC unroll 6
  for (int distance = PER_WORD / 2; distance; distance /= 2) {
    int shift = distance * ENTRY_BITS;
    for (int start = 0; start < SIDE * GROUPS; start += 2 * distance * GROUPS)
      for (int upper = start; upper < start + distance * GROUPS; upper++) {
        Bits difference = ((tile[upper] >> shift) ^ tile[upper + distance * GROUPS]) & low_halves;
        tile[upper + distance * GROUPS] ^= difference;
        tile[upper] ^= difference << shift;
      }
    low_halves ^= low_halves << shift / 2;
  }
  for (int row = 0; row < SIDE; row++)
    for (int word = 0; word < WORDS; word++) {
      int from_row = word * PER_WORD + row % PER_WORD, from_word = row / PER_WORD;
      memcpy((uint8_t *)result + row * ROW_BYTES + word * WORD_BYTES,
             (uint8_t *)tile + from_row * ROW_BYTES + from_word * WORD_BYTES, WORD_BYTES);
    }
}

ALWAYS_INLINE unsigned gather_from(int stored_bits, const struct ll_source *source, int plane,
                                   size_t block_index, Vector *block) {
  const struct ll_layer *layer = &source->layer;
  Bits seen[GROUPS] = {0};
  for (size_t older = 0; older < (size_t)1 << layer->width; older++) {
    size_t offset = block_index * layer->newest_stride + older / SIDE * layer->older_stride +
                    older % SIDE * (size_t)(SIDE * stored_bits / 8);
    Vector line[GROUPS];
    read_line(stored_bits, source, plane, offset, 2 * layer->older_stride, older, line);
    for (size_t group = 0; group < GROUPS; group++) {
      block[older * GROUPS + group] = line[group];
      seen[group] |= (Bits)line[group];
    }
  }
  unsigned live_groups = 0;
  for (int group = 0; group < GROUPS; group++)
    live_groups |= (unsigned)(any_bits(seen[group]) != 0) << group;
  return live_groups;
}

// Fills `block` with one plane of weighted entries. Returns a bit for each group that has any. The
// source comes by value, so that stores through vectors, which may alias it, force no reloads.
static unsigned gather(struct ll_source source, int plane, size_t block_index, Vector *block) {
  return FOR_STORED_BITS(gather_from, &source, plane, block_index, block);
}

// The lanes whose newest row has this bit set, in the group that starts at `first_row`.
ALWAYS_INLINE Bits lanes_with_bit(size_t first_row, int bit) {
  Bits lanes = {0};
  if (1 << bit >= GROUP_LANES)
    return lanes - (first_row >> bit & 1);
  int run = ENTRY_BITS << bit;
  for (int word = 0; word < GROUP_WORDS; word++)
    lanes[word] =
        run >= 64 ? -(uint64_t)(word * 64 / run & 1) : ~(UINT64_MAX / (((uint64_t)1 << run) + 1));
  return lanes;
}

// masks[steering][2 * bit of a + bit of c]: the lanes in which this column's table allows that.
static void build_masks(const uint8_t *table, int width, size_t first_row, int column,
                        Bits masks[STEERINGS][4]) {
  // A table's byte is a set of values of the newest row's three cells. For each half of the byte,
  // unions[half][its four bits] is the lanes that have any of those values.
  Bits bits[3], unions[2][16];
  for (int bit = 0; bit < 3; bit++)
    bits[bit] =
        lanes_with_bit(first_row, column + bit < width ? column + bit : column + bit - width);
  for (int half = 0; half < 2; half++) {
    unions[half][0] = (Bits){0};
    for (int low = 0; low < 4; low++) {
      Bits lanes = (low & 1 ? bits[0] : ~bits[0]) & (low & 2 ? bits[1] : ~bits[1]) &
                   (half ? bits[2] : ~bits[2]);
      for (int known = 0; known < 1 << low; known++)
        unions[half][known + (1 << low)] = unions[half][known] | lanes;
    }
  }
  for (int steering = 0; steering < STEERINGS; steering++)
    for (int pair = 0; pair < 4; pair++) {
      int older = (steering >> 2) * 2 + pair / 2, next = (steering & 3) + pair % 2 * 4;
      unsigned allowed = table[8 * older + next];
      masks[steering][pair] = unions[0][allowed & 15] | unions[1][allowed >> 4];
    }
}

// The lanes in which a column's masks allow these three cells of the older row and of the next.
ALWAYS_INLINE Bits allowing(Bits masks[STEERINGS][4], int older, int next) {
  return masks[(older >> 1) * 4 + (next & 3)][(older & 1) * 2 + (next >> 2)];
}

// A row that wraps is extended once for each value of its older row's first two cells. That keeps
// them known until the last two windows, which apply as its last two cells are summed out.
struct seam {
  uint8_t first_table[64];
  Bits masks[4][4][4]; // [first two cells of c][last two of c][last two of a]
};

static void build_seam(const uint8_t *tables, int width, size_t first_row, int first_cells,
                       struct seam *seam) {
  for (int byte = 0; byte < 64; byte++)
    seam->first_table[byte] = byte / 8 % 4 == first_cells ? tables[byte] : 0;
  Bits before[STEERINGS][4], after[STEERINGS][4];
  build_masks(tables + 64 * (width - 2), width, first_row, width - 2, before);
  build_masks(tables + 64 * (width - 1), width, first_row, width - 1, after);
  for (int next = 0; next < 16; next++)
    for (int last_cells = 0; last_cells < 4; last_cells++) {
      int older = last_cells + 4 * first_cells; // like `next`, the four cells round the seam
      seam->masks[next / 4][next % 4][last_cells] =
          allowing(before, older & 7, next & 7) & allowing(after, older >> 1, next >> 1);
    }
}

ALWAYS_INLINE void butterflies(const uint8_t *from, const struct access *restrict reads,
                               uint8_t *to, const struct access *restrict writes,
                               Bits masks[STEERINGS][4], int bystanders) {
  for (int steering = 0; steering < STEERINGS; steering++) {
    const uint8_t *from_dead = from + reads->steering[steering];
    const uint8_t *from_live = from_dead + reads->partner;
    uint8_t *to_dead = to + writes->steering[steering], *to_live = to_dead + writes->partner;
    Bits dead_dead = masks[steering][0], dead_live = masks[steering][1];
    Bits live_dead = masks[steering][2], live_live = masks[steering][3];
    // Keeps the compiler from hoisting every offset onto the stack.
    __asm__(""
            : "+r"(reads), "+r"(writes), "+r"(from_live), "+r"(to_live), "+r"(from_dead),
              "+r"(to_dead));
#pragma GCC unroll 16
    for (int bystander = 0; bystander < bystanders; bystander++) {
      size_t read = reads->bystander[bystander], write = writes->bystander[bystander];
      Bits dead = *(const Bits *)(from_dead + read), live = *(const Bits *)(from_live + read);
      *(Vector *)(to_dead + write) = add((Vector)(dead & dead_dead), (Vector)(live & live_dead));
      *(Vector *)(to_live + write) = add((Vector)(dead & dead_live), (Vector)(live & live_live));
    }
  }
}

// One column of one chunk. Nearly all the time goes here, so the loops get constant lengths.
static __attribute__((noinline)) void column(const uint8_t *from, const struct access *reads,
                                             uint8_t *to, const struct access *writes,
                                             Bits masks[STEERINGS][4], int bystanders) {
  if (bystanders == 16)
    butterflies(from, reads, to, writes, masks, 16);
  else if (bystanders == 8)
    butterflies(from, reads, to, writes, masks, 8);
  else if (bystanders == 4)
    butterflies(from, reads, to, writes, masks, 4);
  else
    butterflies(from, reads, to, writes, masks, bystanders & 3);
}

// Ends a chunk of the last phase, whose index starts at `start`, by summing out the last two cells
// of a. It writes where the work buffer was just read, as that is in cache, unlike the block.
ALWAYS_INLINE void sum_last_cells(const Vector *chunk, struct phase phase, size_t start,
                                  const struct seam *seam, uint8_t *in_work) {
  size_t quarter = (size_t)4 << phase.columns;
  for (size_t next = 0; next < quarter; next++) {
    size_t place = next << phase.first_column;
    Vector terms[4];
    for (size_t cells = 0; cells < 4; cells++) {
      Bits term = (Bits)chunk[next + cells * quarter];
      if (seam)
        term &= seam->masks[(start + place) % 4][next >> phase.columns][cells];
      terms[cells] = (Vector)term;
    }
    *(Vector *)(in_work + work_offset(place, GROUP_BYTES)) =
        add(add(terms[0], terms[1]), add(terms[2], terms[3]));
  }
}

// Takes one group of the block from the older row to the next, which it leaves in `work`.
ALWAYS_INLINE void run_columns(const struct schedule *schedule, const uint8_t *tables,
                               const struct seam *seam, int width, size_t first_row,
                               const Vector *group, uint8_t *work) {
  Vector local[MAX_CHUNK];
  Bits masks[MAX_PHASE_COLUMNS][STEERINGS][4];
  for (int index = 0; index < schedule->phase_count; index++) {
    int first = schedule->phases[index].first_column, columns = schedule->phases[index].columns;
    bool is_last = index == schedule->phase_count - 1;
    for (int at = first; at < first + columns; at++) {
      const uint8_t *table = seam && at == 0 ? seam->first_table : tables + 64 * at;
      build_masks(table, width, first_row, at, masks[at - first]);
    }
    for (size_t chunk = 0; chunk < (size_t)1 << (width - 2 - columns); chunk++) {
      // A chunk's number is the bits of the index below and above those that the phase touches.
      size_t start = chunk % ((size_t)1 << first) + (chunk >> first << (first + columns + 4));
      uint8_t *in_work = work + work_offset(start, GROUP_BYTES);
      const uint8_t *from =
          index ? in_work : (const uint8_t *)group + block_offset(start, ROW_BYTES);
      for (int step = 0; step < columns; step++) {
        uint8_t *to = step == columns - 1 && !is_last ? in_work : (uint8_t *)local;
        column(from, &schedule->reads[first + step], to, &schedule->writes[first + step],
               masks[step], 1 << (columns - 1));
        from = to;
      }
      if (is_last)
        sum_last_cells(local, schedule->phases[index], start, seam, in_work);
    }
  }
}

// The same for a row that wraps. The result goes to `sums`, which is laid out like `work`.
static void run_round(const struct schedule *schedule, const uint8_t *tables, int width,
                      size_t first_row, const Vector *group, uint8_t *work, uint8_t *sums) {
  for (int first_cells = 0; first_cells < 4; first_cells++) {
    struct seam seam;
    build_seam(tables, width, first_row, first_cells, &seam);
    run_columns(schedule, tables, &seam, width, first_row, group, work);
    for (size_t next = 0; next < (size_t)1 << width; next++) {
      size_t offset = work_offset(next, GROUP_BYTES);
      Vector *sum = (Vector *)(sums + offset), term = *(const Vector *)(work + offset);
      *sum = first_cells ? add(*sum, term) : term;
    }
  }
}

// Extends one group of the block in place. Returns its peak.
static double extend_group(const struct schedule *schedule, const uint8_t *tables, bool wraps,
                           int width, size_t first_row, Vector *group, uint8_t *work) {
  uint8_t *results = wraps ? work + work_bytes(width) : work;
  if (wraps)
    run_round(schedule, tables, width, first_row, group, work, results);
  else
    run_columns(schedule, tables, NULL, width, first_row, group, work);
  Vector peaks[4] = {0};
  for (size_t next = 0; next < (size_t)1 << width; next += 4) {
    const Vector *entries = (const Vector *)(results + work_offset(next, GROUP_BYTES));
    for (size_t index = 0; index < 4; index++) {
      group[(next + index) * GROUPS] = entries[index];
      peaks[index] = peak_of(peaks[index], entries[index]);
    }
  }
  return largest_lane(peaks, 4);
}

static double extend(const struct ll_source *source, const uint8_t *tables, bool wraps,
                     const struct ll_layer *next, size_t first, size_t last, void *scratch) {
  struct schedule schedule;
  ll_rows_schedule(&schedule, next->width, GROUP_BYTES, ROW_BYTES);
  Vector *block = scratch;
  uint8_t *work = (uint8_t *)scratch + block_bytes(next->width);
  forget_underflow();
  double peak = 0;
  for (size_t block_index = first; block_index < last; block_index++) {
    if (!block_multiplicity(next, block_index))
      continue;
    // A plane reads only itself and lower ones, so going down is safe in place.
    for (int plane = next->planes - 1; plane >= 0; plane--) {
      unsigned live_groups = gather(*source, plane, block_index, block);
      for (int group = 0; group < GROUPS; group++) {
        size_t first_row = block_index * SIDE + (size_t)group * GROUP_LANES;
        if (!(live_groups >> group & 1))
          continue;
        double own_peak =
            extend_group(&schedule, tables, wraps, next->width, first_row, block + group, work);
        peak = larger(peak, layer_peak(own_peak, source, next, plane));
      }
      for (size_t tile = 0; tile < ((size_t)1 << next->width) / SIDE; tile++)
        transpose((Bits *)block + tile * SIDE * GROUPS, tile_at(next, plane, tile, block_index));
    }
  }
  return has_underflowed() ? INFINITY : peak;
}

static bool total(const struct ll_source *source, const struct ll_layer *facing, int planes,
                  void *totals, size_t first, size_t last, void *scratch) {
  size_t tiles = ((size_t)1 << source->layer.width) / SIDE;
  Vector *block = scratch, stored[SIDE * GROUPS], factors[SIDE * GROUPS];
  forget_underflow();
  for (size_t block_index = first; block_index < last; block_index++)
    for (int plane = 0; plane < planes; plane++) {
      gather(*source, plane, block_index, block);
      Vector sums[GROUPS] = {0};
      for (size_t tile = 0; tile < tiles; tile++) {
        Vector *entries = block + tile * SIDE * GROUPS;
        if (facing) {
          memcpy(stored, tile_at(facing, 0, tile, block_index), sizeof stored);
          transpose((Bits *)stored, factors);
          for (int index = 0; index < SIDE * GROUPS; index++)
            entries[index] = times(entries[index], factors[index]);
        }
        for (int row = 0; row < SIDE; row++)
          for (int group = 0; group < GROUPS; group++)
            sums[group] = add(sums[group], entries[row * GROUPS + group]);
      }
      memcpy((uint8_t *)totals + ((size_t)plane * tiles + block_index) * ROW_BYTES, sums,
             ROW_BYTES);
    }
  return !has_underflowed();
}
