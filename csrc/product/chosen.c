// Takes halves of chosen targets across one core. Only a few pairs of a row before the core and a
// row after it give any one target row, so listing those pairs beats a dense product.
#include <string.h>

#include "lifelike.h"
#include "vectors.h"

// Items that share a label go across together, one in each lane.
enum { LANES = 8 };
typedef double Lanes VECTOR_OF(8 * LANES);

struct pair {
  uint16_t before, after;
};

struct scratch {
  Lanes *before, *after; // by row
  uint32_t *starts;      // by label, and then the end: where its pairs start
  struct pair *pairs;
};

static size_t scratch_bytes(size_t rows, size_t labels) {
  return 2 * rows * sizeof(Lanes) + (labels + 2) * sizeof(uint32_t) +
         rows * rows * sizeof(struct pair);
}

// Sorts the pairs by their labels.
static struct scratch prepare(const struct ll_crossing *crossing, void *memory) {
  size_t rows = crossing->rows, labels = crossing->label_count;
  struct scratch scratch = {.before = memory, .after = (Lanes *)memory + rows};
  scratch.starts = (uint32_t *)(scratch.after + rows);
  scratch.pairs = (struct pair *)(scratch.starts + labels + 2);
  memset(scratch.starts, 0, (labels + 2) * sizeof *scratch.starts);
  const uint16_t *gives = crossing->gives;
  uint32_t *places = scratch.starts + 1; // Each ends up as the next label's start.
  for (size_t pair = 0; pair < rows * rows; pair++)
    places[gives[pair] + 1]++;
  for (size_t label = 0; label < labels; label++)
    places[label + 1] += places[label];
  for (uint16_t before = 0; before < rows; before++)
    for (uint16_t after = 0; after < rows; after++)
      scratch.pairs[places[*gives++]++] = (struct pair){before, after};
  return scratch;
}

// lanes[row][lane] = ways[halves[lane]][row]. Spare lanes repeat the first.
static void gather(const double *ways, const int64_t *halves, size_t count, size_t rows,
                   Lanes *lanes) {
  const double *sources[LANES];
  for (size_t lane = 0; lane < LANES; lane++)
    sources[lane] = ways + (size_t)halves[lane < count ? lane : 0] * rows;
  for (size_t row = 0; row < rows; row++)
    for (size_t lane = 0; lane < LANES; lane++)
      lanes[row][lane] = sources[lane][row];
}

// Fills scratch.after for some of the items from `first` on, and returns how many.
static size_t cross(const struct ll_crossing *crossing, struct scratch scratch, size_t first) {
  size_t rows = crossing->rows, lanes = 1;
  const int64_t *labels = crossing->labels + first;
  while (lanes < LANES && first + lanes < crossing->count && labels[lanes] == labels[0])
    lanes++;
  gather(crossing->ways, crossing->halves + first, lanes, rows, scratch.before);
  memset(scratch.after, 0, rows * sizeof(Lanes));
  const struct pair *pair = scratch.pairs + scratch.starts[labels[0]];
  for (const struct pair *end = scratch.pairs + scratch.starts[labels[0] + 1]; pair < end; pair++)
    scratch.after[pair->after] += scratch.before[pair->before];
  return lanes;
}

static void extend(const struct ll_crossing *crossing, double *extended, void *memory) {
  struct scratch scratch = prepare(crossing, memory);
  for (size_t first = 0, lanes, count = crossing->count; first < count; first += lanes) {
    lanes = cross(crossing, scratch, first);
    for (size_t row = 0; row < crossing->rows; row++)
      for (size_t lane = 0; lane < lanes; lane++)
        extended[row * count + first + lane] = scratch.after[row][lane];
  }
}

static void join(const struct ll_crossing *crossing, const double *facing_ways,
                 const int64_t *facing_halves, double *totals, void *memory) {
  struct scratch scratch = prepare(crossing, memory);
  for (size_t first = 0, lanes, rows = crossing->rows; first < crossing->count; first += lanes) {
    lanes = cross(crossing, scratch, first);
    gather(facing_ways, facing_halves + first, lanes, rows, scratch.before);
    Lanes sums = {0};
    for (size_t row = 0; row < rows; row++)
      sums += scratch.after[row] * scratch.before[row];
    memcpy(totals + first, &sums, lanes * sizeof *totals);
  }
}

const struct ll_chosen_kernel PASTE(ll_chosen, INSTRUCTION_SET) = {scratch_bytes, extend, join};
