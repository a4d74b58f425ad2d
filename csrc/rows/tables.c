// Turns checks into the tables of the 3x3 windows that hold them.
#include "lifelike.h"

// A table is indexed by its window's cells as bits: the middle row lowest, then the bottom row,
// then the top row, each from its first column up.
static int window_bit(int64_t row, int64_t column) {
  static const int FIRST_BIT_OF_ROW[3] = {6, 0, 3};
  return FIRST_BIT_OF_ROW[row] + (int)column;
}

// Windows are chosen to end at the last place that they must hold.
static int64_t window_start(int64_t last) {
  return last > 2 ? last - 2 : 0;
}

static uint8_t *table_at(uint8_t *tables, int width, bool wraps, int64_t top, int64_t left) {
  return tables + 64 * (top * (wraps ? width : width - 2) + left);
}

// How far a place is past another, going round the axis if it has a period.
static int64_t distance(int64_t from, int64_t to, int64_t period) {
  return to - from + (to < from ? period : 0);
}

static bool holds_scope(const struct ll_checks *checks, const int64_t *scope, int axis,
                        int64_t start) {
  for (int index = 0; index <= checks->input_count; index++)
    if (checks->fixed[scope[index]] < 0) {
      int64_t offset =
          distance(start, checks->places[2 * scope[index] + axis], checks->periods[axis]);
      if (offset < 0 || offset > 2)
        return false;
    }
  return true;
}

// Finds the window for a check's open cells, or returns false if they do not fit one.
static bool find_window(const struct ll_checks *checks, const int64_t *scope, int64_t corner[2]) {
  for (int axis = 0; axis < 2; axis++) {
    int64_t period = checks->periods[axis], last = 0;
    for (int index = 0; index <= checks->input_count; index++)
      if (checks->fixed[scope[index]] < 0 && checks->places[2 * scope[index] + axis] > last)
        last = checks->places[2 * scope[index] + axis];
    corner[axis] = window_start(last);
    // A window that wraps starts in one of the last two places.
    for (int64_t start = period - 2; !holds_scope(checks, scope, axis, corner[axis]); start++) {
      if (!period || start == period)
        return false;
      corner[axis] = start;
    }
  }
  return true;
}

static int bit_of(const struct ll_checks *checks, int64_t cell, const int64_t corner[2]) {
  return window_bit(distance(corner[0], checks->places[2 * cell], checks->periods[0]),
                    distance(corner[1], checks->places[2 * cell + 1], checks->periods[1]));
}

static void apply_check(const struct ll_checks *checks, const int64_t *scope,
                        const int64_t corner[2], uint8_t *table) {
  // State 0 has the code 0, so a live cell adds the code of state 1 and a dead one nothing.
  int64_t indices[512], gains[9] = {0};
  indices[0] = 0;
  for (int input = 0; input < checks->input_count; input++) {
    const int64_t *code = checks->codes + input * checks->states;
    if (checks->fixed[scope[input]] < 0)
      gains[bit_of(checks, scope[input], corner)] += code[1];
    else
      indices[0] += code[checks->fixed[scope[input]]];
  }
  int64_t known_output = checks->fixed[scope[checks->input_count]];
  int output_bit = known_output < 0 ? bit_of(checks, scope[checks->input_count], corner) : 0;
  for (int bit = 0; bit < 9; bit++)
    for (int known = 0; known < 1 << bit; known++)
      indices[known + (1 << bit)] = indices[known] + gains[bit];
  for (int byte = 0; byte < 64; byte++) {
    unsigned allowed = 0;
    for (int cells = 8 * byte; cells < 8 * byte + 8; cells++) {
      int64_t output = known_output < 0 ? cells >> output_bit & 1 : known_output;
      allowed |= (unsigned)(checks->entries[indices[cells]] == output) << cells % 8;
    }
    table[byte] &= (uint8_t)allowed;
  }
}

bool ll_rows_apply_checks(const struct ll_checks *checks, int width, uint8_t *tables) {
  for (size_t check = 0; check < checks->count; check++) {
    const int64_t *scope = checks->scopes + check * (size_t)(checks->input_count + 1);
    int64_t corner[2];
    if (!find_window(checks, scope, corner))
      return false;
    if (tables)
      apply_check(checks, scope, corner,
                  table_at(tables, width, checks->periods[1], corner[0], corner[1]));
  }
  return true;
}

void ll_rows_hold_gaps_dead(const int64_t *cells, int length, int width, bool wraps,
                            uint8_t *tables) {
  for (int row = 0; row < length; row++)
    for (int column = 0; column < width; column++) {
      if (*cells++ >= 0)
        continue;
      int64_t top = window_start(row), left = window_start(column);
      int bit = window_bit(row - top, column - left);
      for (int window = 0; window < 512; window++)
        table_at(tables, width, wraps, top, left)[window / 8] &=
            (uint8_t) ~((window >> bit & 1) << window % 8);
    }
}
