/* A row of weights over slots: one functional of a fit, for any field. */
#ifndef WLSENOR_FIT_ROW_H
#define WLSENOR_FIT_ROW_H

#include "stencil/rings.h"

/* As a fit hands it over. */
typedef struct {
  int count, degree;
  bool is_fit; /* false where no fit was healthy, and the row is the origin's interpolant */
  double sum;  /* of absolute weights */
  Index slot[MAX_STENCIL];
  double weight[MAX_STENCIL];
} FitRow;

/* As it is kept. With no entries, it stands for the interpolant, or else for a stamp. */
struct Row {
  const double *weight;
  int16_t count;
  int8_t degree;      /* NONE for a place that is not mapped */
  unsigned later : 7; /* the rows of the same fit whose weights follow. The slots come after all. */
  unsigned is_stamped : 1;
  float sum; /* of absolute weights */
};

static inline bool row_is_fit(Row row) {
  return row.count > 0 || row.is_stamped;
}

static inline const Index *row_slots(Row row) {
  return (const Index *)(row.weight + row.count * (1 + row.later));
}

/* Keeps one of the `count` rows of a fit, which come in order and share their slots. */
WlsenorStatus row_keep_among(Arena *arena, const FitRow *fitted, Row *rows, int number, int count);

static inline WlsenorStatus row_keep(Arena *arena, const FitRow *fitted, Row *row) {
  return row_keep_among(arena, fitted, row, 0, 1);
}

/* Summing differences from the first value returns a constant to the last bit. */
static inline double row_apply(int count, const Index *slot, const double *weight,
                               const double *values) {
  const double first = values[slot[0]];
  double even = 0, odd = 0;
  for (int j = count - 1; j > 0; j -= 2) {
    even += weight[j] * (values[slot[j]] - first);
    odd += weight[j - 1] * (values[slot[j - 1]] - first);
  }
  return first + (even + odd);
}

/* row_apply for each row; NaN for those without entries. Unless `flags` is NULL, `found` starts at
 * 0 and gets their union over each row. */
void apply_rows(const Row *rows, int count, const double *values, const uint8_t *flags,
                double *result, size_t stride, uint8_t *found);

#endif
