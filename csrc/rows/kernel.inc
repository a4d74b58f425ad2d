// The kernel for the entry that the build names as KIND, once entry.h's functions are all defined.
// Both sweeps read entries and find their peak in the ways given here.
#include <fenv.h>
#include <math.h>

// The processor raises this flag whenever it rounds a result for being too small.
static inline void forget_underflow(void) {
  if (CAN_UNDERFLOW)
    feclearexcept(FE_UNDERFLOW);
}

static inline bool has_underflowed(void) {
  return CAN_UNDERFLOW && fetestexcept(FE_UNDERFLOW);
}

static inline double larger(double first, double second) {
  return first > second ? first : second;
}

ALWAYS_INLINE uint64_t any_bits(Bits bits) {
  uint64_t any = 0;
  for (int word = 0; word < GROUP_WORDS; word++)
    any |= bits[word];
  return any;
}

// One group of a tile whose entries have `stored_bits`.
ALWAYS_INLINE Vector load(const uint8_t *tile, size_t index, int stored_bits) {
#if IS_COUNT
  typedef uint16_t From16 VECTOR_OF(2 * GROUP_LANES);
  typedef uint32_t From32 VECTOR_OF(4 * GROUP_LANES);
  typedef uint64_t From64 LOOSE_VECTOR_OF(8 * GROUP_LANES);
  if (stored_bits == 16)
    return __builtin_convertvector(((const From16 *)tile)[index], Vector);
  if (stored_bits == 32)
    return __builtin_convertvector(((const From32 *)tile)[index], Vector);
  return __builtin_convertvector(((const From64 *)tile)[index], Vector);
#else
  (void)stored_bits;
  return ((const Vector *)tile)[index];
#endif
}

// Reads the line of entries that is `offset` bytes into each plane, as the source says to, and asks
// for the one that is `ahead` bytes further.
ALWAYS_INLINE void read_line(int stored_bits, const struct ll_source *source, int plane,
                             size_t offset, size_t ahead, size_t older, Vector *line) {
  const struct ll_layer *layer = &source->layer;
  int from_plane = plane - (source->by_population ? __builtin_popcountll(older) : 0);
  bool is_stored = from_plane >= 0 && from_plane < layer->planes;
#if IS_COUNT && ENTRY_BITS == 64
  if (stored_bits == 64 && source->in_limbs) {
    const uint8_t *own = is_stored ? tile_at(layer, plane, 0, 0) + offset : NULL;
    const uint8_t *below = plane ? tile_at(layer, plane - 1, 0, 0) + offset : NULL;
    for (size_t group = 0; group < GROUPS; group++) {
      __builtin_prefetch(
          (const void *)((uintptr_t)(below ? below : own) + ahead + group * GROUP_BYTES));
      line[group] = (Vector){0};
      if (own)
        line[group] += load(own, group, 64) & source->keep;
      if (below)
        line[group] += load(below, group, 64) >> source->shift;
    }
    return;
  }
#endif
  if (!is_stored) {
    for (int group = 0; group < GROUPS; group++)
      line[group] = (Vector){0};
    return;
  }
  const uint8_t *stored = tile_at(layer, from_plane, 0, 0) + offset;
  for (int byte = 0; byte < SIDE * stored_bits / 8; byte += 64)
    __builtin_prefetch((const void *)((uintptr_t)stored + ahead + (size_t)byte));
  for (size_t group = 0; group < GROUPS; group++)
    line[group] = weigh(load(stored, group, stored_bits), source, older);
}

// Calls function(stored_bits, ...) with the size of the source's entries as a constant.
#define FOR_STORED_BITS(function, source, ...)                                                     \
  (IS_COUNT && (source)->layer.entry == LL_COUNT16 ? function(16, source, __VA_ARGS__)             \
   : IS_COUNT && (source)->layer.entry == LL_COUNT32                                               \
       ? function(32, source, __VA_ARGS__)                                                         \
       : function(IS_COUNT ? 64 : ENTRY_BITS, source, __VA_ARGS__))

static double largest_lane(const Vector *peaks, size_t count) {
  double peak = 0;
  for (size_t lane = 0; lane < count * (GROUP_BYTES / sizeof(SCALAR)); lane++) {
    SCALAR entry;
    memcpy(&entry, (const uint8_t *)peaks + lane * sizeof entry, sizeof entry);
    peak = larger(peak, (double)entry);
  }
  return peak;
}

// What one plane's peak says of its layer's. A lower limb only shows that not all is zero.
static inline double layer_peak(double peak, const struct ll_source *source,
                                const struct ll_layer *next, int plane) {
  return source->in_limbs && plane < next->planes - 1 ? peak > 0 : peak;
}

#include "rows/ring.inc"
#include "rows/sweep.inc"

const struct ll_rows_kernel PASTE(PASTE(ll_rows, KIND), INSTRUCTION_SET) = {
    extend, total, ENTRY_BITS > 1 ? follow : NULL};
