// The sparse sweep. A key says what each open check still needs from the cells to come, so
// partial patterns with equal keys have the same completions and can be merged.
//
// Keys go through a step in batches, held as lanes[word][key], so that each field applies to a
// vector of keys at once.
#include "frontier/keys.h"
#include "lifelike.h"
#include "vectors.h"

enum { BATCH = LL_FRONTIER_BATCH };

typedef uint64_t Lanes LOOSE_VECTOR_OF(VECTOR_BYTES);

struct batch {
  size_t count;
  uint64_t *lanes;
  // The state of the variable being read, and 1 where a check has failed.
  _Alignas(VECTOR_BYTES) uint64_t states[BATCH], broken[BATCH];
};

// In each lane, the entry of the pair that its state picks, shifted down.
ALWAYS_INLINE Longs picked(const uint64_t pair[2], Longs states, Longs shifts) {
  return (pair[0] ^ ((pair[0] ^ pair[1]) & -states)) >> shifts;
}

// The last vector may run past the batch's keys, into lanes that nothing reads.
ALWAYS_INLINE void read_packed(struct ll_field field, struct batch *batch, Lanes *lanes) {
  Lanes *states = (Lanes *)batch->states, *broken = (Lanes *)batch->broken;
  size_t vectors = (8 * batch->count + VECTOR_BYTES - 1) / VECTOR_BYTES;
  uint64_t mask = ((uint64_t)1 << field.bits) - 1;
  if (field.decides)
    for (size_t index = 0; index < vectors; index++)
      states[index] = field.breaks[0] >> (lanes[index] >> field.shift & mask) & 1;
  if (field.breaks[0] | field.breaks[1])
    for (size_t index = 0; index < vectors; index++)
      broken[index] |= picked(field.breaks, states[index], lanes[index] >> field.shift & mask) & 1;
#ifdef HAVE_AVX512
  // Most of the time goes to shifts, and two rotations do the work of four.
  uint64_t changes[2];
  for (int state = 0; state < 2; state++)
    changes[state] =
        field.changes[state] << field.shift | field.changes[state] >> (-field.shift & 63);
  __m512i to_place = _mm512_set1_epi64((field.shift - 2) & 63);
  for (size_t index = 0; index < vectors; index++) {
    Longs places = (Longs)_mm512_rorv_epi64((__m512i)lanes[index], to_place) & mask << 2;
    __m512i table = (__m512i)picked(changes, states[index], (Longs){0});
    lanes[index] ^= (Longs)_mm512_rorv_epi64(table, (__m512i)places) & mask << field.shift;
  }
#else
  for (size_t index = 0; index < vectors; index++) {
    Longs nodes = lanes[index] >> field.shift & mask;
    lanes[index] ^= (picked(field.changes, states[index], LL_PACKED_BITS * nodes) & mask)
                    << field.shift;
  }
#endif
}

static void read_table(struct ll_field field, const struct ll_frontier_step *step,
                       struct batch *batch, uint64_t *restrict lanes) {
  uint64_t mask = ((uint64_t)1 << field.bits) - 1, states = (uint64_t)step->states;
  for (size_t key = 0; key < batch->count; key++) {
    if (batch->broken[key]) // its nodes are no longer those of any table
      continue;
    uint64_t node = lanes[key] >> field.shift & mask;
    const int32_t *moves = step->moves + field.moves + node * states;
    if (field.decides)
      for (batch->states[key] = states - 1; batch->states[key] && moves[batch->states[key]] < 0;)
        batch->states[key]--;
    int32_t next_node = moves[batch->states[key]];
    batch->broken[key] = next_node < 0;
    lanes[key] ^= ((node ^ (uint64_t)next_node) & mask) << field.shift;
  }
}

// Fills the batch with the keys that follow these when the step's cell has this state.
ALWAYS_INLINE void follow(size_t words, const struct ll_frontier_step *step,
                          const uint64_t *restrict keys, uint64_t state, struct batch *batch) {
  size_t count = batch->count;
  uint64_t *lanes = batch->lanes;
  for (size_t key = 0; key < count; key++) {
    batch->states[key] = state, batch->broken[key] = 0;
    for (size_t word = 0; word < words; word++)
      lanes[word * BATCH + key] = keys[key * words + word];
  }
  for (int index = 0; index < step->field_count; index++) {
    const struct ll_field *field = step->fields + index;
    if (field->is_packed)
      read_packed(*field, batch, (Lanes *)(lanes + field->word * BATCH));
    else
      read_table(*field, step, batch, lanes + field->word * BATCH);
  }
}

// Gives each unbroken key of the batch its number in the next layer. A slot holds that number plus
// one in its low bits and some of the hash above them, so that few other keys need fetching.
ALWAYS_INLINE void number(size_t words, struct ll_next_layer *next, const struct batch *batch,
                          int32_t *restrict successors, size_t pitch) {
  const uint64_t *restrict lanes = batch->lanes;
  uint64_t *restrict keys = next->keys;
  uint32_t *restrict slots = next->slots;
  size_t size = next->size, slot_count = next->slot_count, count = 0;
  uint32_t number_mask = UINT32_MAX >> __builtin_clz((uint32_t)slot_count);
  uint32_t homes[BATCH], tags[BATCH];
  uint8_t unbroken[BATCH];
  for (size_t key = 0; key < batch->count; key++) {
    uint64_t hash = 0;
    for (size_t word = 0; word < words; word++)
      hash = hash_with(hash, lanes[word * BATCH + key]);
    hash = hash_with(hash, 0);
    homes[key] = (uint32_t)((hash >> 32) * slot_count >> 32);
    tags[key] = (uint32_t)hash & ~number_mask;
  }
  for (size_t key = 0; key < batch->count; key++) {
    __builtin_prefetch(slots + homes[key]);
    successors[key * pitch] = -1;
    unbroken[count] = (uint8_t)key;
    count += !batch->broken[key];
  }
  for (size_t index = 0; index < count; index++) {
    size_t key = unbroken[index], slot = homes[key];
    for (;; slot = slot + 1 < slot_count ? slot + 1 : 0) {
      if (!slots[slot]) {
        for (size_t word = 0; word < words; word++)
          keys[size * words + word] = lanes[word * BATCH + key];
        slots[slot] = tags[key] | (uint32_t)++size;
        break;
      }
      if ((slots[slot] & ~number_mask) != tags[key])
        continue;
      const uint64_t *known = keys + ((slots[slot] & number_mask) - 1) * words;
      uint64_t difference = 0;
      for (size_t word = 0; word < words; word++)
        difference |= known[word] ^ lanes[word * BATCH + key];
      if (!difference)
        break;
    }
    successors[key * pitch] = (int32_t)(slots[slot] & number_mask) - 1;
  }
  next->size = size;
}

ALWAYS_INLINE void advance_sized(size_t words, const struct ll_frontier_step *step,
                                 const uint64_t *keys, struct ll_next_layer *next, size_t first,
                                 size_t last, void *scratch) {
  size_t choices = (size_t)step->choices;
  struct batch batch = {.lanes = scratch};
  for (; first < last; first += BATCH) {
    batch.count = last - first < BATCH ? last - first : BATCH;
    for (size_t choice = 0; choice < choices; choice++) {
      follow(words, step, keys + first * words, step->chosen_states[choice], &batch);
      number(words, next, &batch, next->successors + first * choices + choice, choices);
    }
  }
}

static void advance(const struct ll_frontier_step *step, const uint64_t *keys,
                    struct ll_next_layer *next, size_t first, size_t last, void *scratch) {
  FOR_SIZE(advance_sized, (size_t)step->words, step, keys, next, first, last, scratch);
}

const struct ll_frontier_kernel PASTE(ll_frontier, INSTRUCTION_SET) = {advance};
