// Stage 4, the lower side: how many lower soups complete each (y3, z3, z2). All of it is under one
// x5, and so is added in packed form.
//
// A line has a polynomial for each upper class. Under one z4, the line of a y3 is a sum over the y5
// that make that z4 with it. Many such sums have the same parts, so each is formed only once.

__extension__ typedef unsigned __int128 RowSet; // a bit for each value of a y row

static inline int first_of(RowSet rows) {
  return (uint64_t)rows ? __builtin_ctzll((uint64_t)rows) : 64 + __builtin_ctzll(rows >> 64);
}

// The place of `set` in a list of distinct sets, or `count` if it is new. It is stored there too.
static int place_of(RowSet set, RowSet *sets, int count) {
  sets[count] = set;
  int place = 0;
  while (sets[place] != set)
    place++;
  return place;
}

// Packs the lower half's polynomials, each key once.
static void pack_half(const struct ll_half *lower, struct packed_half *packed) {
  int population = __builtin_popcount(lower->inner_row);
  Packed shifts[4];
  find_fields(population, shifts);
  uint32_t size = packed->starts[0] = 0;
  for (unsigned y5 = 0; y5 < Y_VALUES; y5++) {
    size_t index = lower->starts[y5], last = lower->starts[y5 + 1];
    while (index < last) {
      Sum sum = {0};
      uint16_t pair = packed->pairs[size] = lower->keys[index];
      for (; index < last && lower->keys[index] == pair; index++)
        add_term(&sum, lower->terms + index * LL_TERM_LANES);
      pack(&sum, shifts, population, &packed->values[size++]);
    }
    packed->starts[y5 + 1] = size;
  }
}

// Adds the polynomials of one y5 to the slots of their lower classes.
static void add_to_classes(const struct packed_half *packed, int y5, const uint16_t *class_of,
                           Packed *slots) {
  size_t index = packed->starts[y5], last = packed->starts[y5 + 1];
  for (; index + AT_ONCE <= last; index += AT_ONCE) {
    Packed *sums[AT_ONCE];
    for (int each = 0; each < AT_ONCE; each++)
      sums[each] = at_word(slots, class_of[packed->pairs[index + each]]);
    for (int each = 0; each < AT_ONCE; each++)
      add_packed(sums[each], &packed->values[index + each]);
  }
  for (; index < last; index++)
    add_packed(at_word(slots, class_of[packed->pairs[index]]), &packed->values[index]);
}

// The line of some values of y5 under one z4, by the program in `meeting`.
static void meet(const struct ll_meeting *meeting, RowSet y5s, struct scratch *scratch,
                 Packed *line) {
  Packed *slots = scratch->slots, *results = slots + meeting->lower_count + 1;
  for (Packed *slot = slots; slot < results; slot++)
    clear_packed(slot);
  for (; y5s; y5s &= y5s - 1)
    add_to_classes(&scratch->lower, first_of(y5s), meeting->lower_class, slots);
  const uint16_t *additions = meeting->additions, *terms = meeting->sum_slots;
#pragma GCC unroll 4
  for (size_t index = 0, count = meeting->addition_count; index < count; index++) {
    Packed sum = *at_word(slots, additions[2 * index]);
    add_packed(&sum, at_word(slots, additions[2 * index + 1]));
    results[index] = sum;
  }
  const uint16_t *lengths = meeting->sum_lengths;
  for (int upper = 0, classes = meeting->upper_count; upper < classes; upper++) {
    Packed sum = {0};
    for (const uint16_t *end = terms + lengths[upper]; terms < end; terms += LL_SLOTS_AT_ONCE)
      for (int each = 0; each < LL_SLOTS_AT_ONCE; each++)
        add_packed(&sum, at_word(slots, terms[each]));
    line[upper] = sum;
    __builtin_prefetch(line + upper + classes, 1, 2); // the next line
  }
}

// sum[class] = the sum of the chosen lines' entries for that class.
static void add_lines(RowSet chosen, const Packed *lines, int classes, Packed *sum) {
  const Packed *terms[Y_VALUES];
  int count = 0;
  for (; chosen; chosen &= chosen - 1)
    terms[count++] = lines + first_of(chosen) * classes;
  // The last round runs into the next line, which is yet to be written.
  for (int first = 0; first < classes; first += AT_ONCE) {
    Packed sums[AT_ONCE] = {0};
    for (int term = 0; term < count; term++)
      for (int each = 0; each < AT_ONCE; each++)
        add_packed(&sums[each], &terms[term][first + each]);
    for (int each = 0; each < AT_ONCE; each++)
      sum[first + each] = sums[each];
  }
}

// Gives each y3 its line of completions for one z4, where y3s_of[y5] is the y3 that make that z4.
// Returns the end of the lines that it wrote.
static Packed *complete_z4(const struct ll_meeting *meeting, const RowSet *y3s_of,
                           struct scratch *scratch, Packed *lines) {
  int count = 0, classes = meeting->upper_count;
  // Values of y5 that suit the same y3 share one of the first lines.
  RowSet y3s[Y_VALUES], y5s[Y_VALUES] = {0}; // by line
  for (int y5 = 0; y5 < Y_VALUES; y5++)
    if (y3s_of[y5]) {
      int line = place_of(y3s_of[y5], y3s, count);
      y5s[line] |= (RowSet)1 << y5;
      count += line == count;
    }
  // Sets of those first lines: the ones that each y3 needs, and the ones that each line sums.
  RowSet needs[Y_VALUES] = {0}, parts[2 * Y_VALUES];
  for (int line = 0; line < count; line++) {
    meet(meeting, y5s[line], scratch, lines + line * classes);
    parts[line] = (RowSet)1 << line;
    for (RowSet rest = y3s[line]; rest; rest &= rest - 1)
      needs[first_of(rest)] |= parts[line];
  }
  for (int y3 = 0; y3 < Y_VALUES; y3++)
    if (needs[y3]) {
      int line = place_of(needs[y3], parts, count);
      if (line == count)
        add_lines(needs[y3], lines, classes, lines + count++ * classes);
      struct completions *completions = &scratch->completions[y3];
      completions->lines[completions->count] = lines + line * classes;
      completions->class_of[completions->count++] = meeting->upper_class;
    }
  return lines + count * classes;
}

// Fills scratch->completions for each y3 that occurs.
static void find_completions(const struct ll_half *lower, const bool *occurs, const uint8_t *step,
                             unsigned y4, const struct ll_meeting *meetings,
                             struct scratch *scratch) {
  pack_half(lower, &scratch->lower);
  RowSet y3s[Z_VALUES][Y_VALUES] = {0}; // by z4 and y5
  for (unsigned y5 = 0; y5 < Y_VALUES; y5++)
    for (unsigned y3 = 0; has_terms(lower, y5) && y3 < Y_VALUES; y3++)
      y3s[step_of(step, y4, y5)[y3]][y5] |= (RowSet)occurs[y3] << y3;
  for (unsigned y3 = 0; y3 < Y_VALUES; y3++)
    scratch->completions[y3].count = 0;
  Packed *lines = scratch->lines;
  for (unsigned z4 = 0; z4 < Z_VALUES; z4++)
    lines = complete_z4(&meetings[z4], y3s[z4], scratch, lines);
}

// The lower soups that complete each of AT_ONCE classes of (z3, z2), under any z4.
ALWAYS_INLINE void sum_completions(const struct completions *completions, const uint16_t *pairs,
                                   Packed sums[AT_ONCE]) {
  for (int each = 0; each < AT_ONCE; each++)
    clear_packed(&sums[each]);
  for (int z4 = 0; z4 < completions->count; z4++)
    for (int each = 0; each < AT_ONCE; each++)
      add_packed(&sums[each],
                 at_word(completions->lines[z4], completions->class_of[z4][pairs[each]]));
}
