#include "fit/row.h"

enum { MOST_SHARING = 128 };

WlsenorStatus row_keep_among(Arena *arena, const FitRow *fitted, Row *rows, int number, int count) {
  Row *row = rows + number;
  *row = (Row){.degree = (int8_t)fitted->degree, .sum = (float)fitted->sum};
  if (!fitted->is_fit) return WLSENOR_OK;
  const size_t size = (size_t)fitted->count;
  double *weight;
  if (number % MOST_SHARING == 0) {
    const size_t sharing = (size_t)index_min(count - number, MOST_SHARING);
    weight = arena_allocate(arena, (sharing * size + (size + 1) / 2) * sizeof *weight);
    if (!weight) return WLSENOR_OUT_OF_MEMORY;
    memcpy(weight + sharing * size, fitted->slot, size * sizeof(Index));
    row->later = sharing - 1;
  } else {
    assert(row[-1].count == fitted->count && row[-1].later > 0);
    weight = (double *)row[-1].weight + size;
    row->later = row[-1].later - 1;
  }
  row->weight = memcpy(weight, fitted->weight, size * sizeof *weight);
  row->count = (int16_t)size;
  return WLSENOR_OK;
}

void apply_rows(const Row *rows, int count, const double *values, const uint8_t *flags,
                double *result, size_t stride, uint8_t *found) {
  for (int i = 0; i < count; i++, result += stride) {
    const Row row = rows[i];
    *result = row.count > 0 ? row_apply(row.count, row_slots(row), row.weight, values) : NAN;
    for (int j = 0; j < row.count && flags; j++) found[i] |= flags[row_slots(row)[j]];
  }
}
