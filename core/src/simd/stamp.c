/* Stamps, a register of entries at a time. The lanes of a term are summed last. */
#include "simd/overrides.h"
#include "simd/stamp_lanes.h"

double IN_SET(stamp_make_row)(const Stamp *stamp, const double *functional,
                              double *restrict weight) {
  Real size = {0}, total = {0};
  for (int j = 0; j < stamp->count; j += WIDTH) {
    const double *entry = stamp->matrix + j;
    Real own = {0};
    for (int k = 0; k < stamp->terms; k++, entry += stamp->count)
      own += functional[k] * *(const Real *)entry;
    *(Real *)(weight + j) = own;
    size += real_abs(own), total += own;
  }
  return sum_of_lanes(size) + fabs(1 - sum_of_lanes(total));
}

INLINE Real load_differences(Imprint imprint, OwnValue own, int j) {
  return (gather(own.at, imprint.offset + j) - *own.at) * own.scale;
}

INLINE void add_to_terms(const Stamp *stamp, int j, Real difference, Real *term, const int terms) {
  const double *entry = stamp->matrix + j;
  UNROLL
  for (int k = 0; k < terms; k++, entry += stamp->count)
    term[k] += *(const Real *)entry * difference;
}

INLINE void evaluate_terms(Imprint imprint, OwnValue own, Functionals functionals, double *result,
                           size_t step, const int terms) {
  Real term[MAX_TERMS] = {0};
  for (int j = 0; j < imprint.stamp->count; j += WIDTH)
    add_to_terms(imprint.stamp, j, load_differences(imprint, own, j), term, terms);
  const double *functional = functionals.first, unit = 1 / own.scale;
  for (int i = 0; i < functionals.count; i++, functional += functionals.stride, result += step) {
    Real sum[3] = {0};
    stream_ahead(functional, 2);
    UNROLL
    for (int k = 0; k < terms; k++) sum[k % 3] += functional[k] * term[k];
    *result = *own.at + unit * sum_of_lanes(sum[0] + sum[1] + sum[2]);
  }
}

void IN_SET(evaluate_imprint)(Imprint imprint, OwnValue own, Functionals functionals,
                              double *result, size_t step) {
  if (imprint.stamp->terms == QUARTIC_TERMS)
    evaluate_terms(imprint, own, functionals, result, step, QUARTIC_TERMS);
  else
    evaluate_terms(imprint, own, functionals, result, step,
                   index_min(imprint.stamp->terms, MAX_TERMS));
}

/* A cell in each lane, and two rows at a time, which is what most cells have. */
void IN_SET(apply_to_alike)(const AlikeCells *alike, OwnValue values, double *result, size_t step) {
  const Functionals rows = alike->rows;
  const Index *offset = alike->imprint.offset;
  const int length = alike->imprint.stamp->count;
  for (int lane0 = 0; lane0 < alike->count; lane0 += WIDTH) {
    const int count = index_min(WIDTH, alike->count - lane0);
    Cells cells;
    UNROLL
    for (int k = 0; k < WIDTH; k++)
      cells.at[k] = values.at + alike->site[lane0 + index_min(k, count - 1)];
    const Real own = gather_offset(&cells, 0);
    for (int i = 0; i < rows.count; i += 2) {
      const int row[2] = {i, index_min(i + 1, rows.count - 1)};
      const double *a = rows.first + (ptrdiff_t)row[0] * rows.stride;
      const double *b = rows.first + (ptrdiff_t)row[1] * rows.stride;
      Real sum[2] = {0};
      for (int j = 0; j < length && offset[j] != 0; j++) {
        const Real difference = (gather_offset(&cells, offset[j]) - own) * values.scale;
        sum[0] += a[j] * difference, sum[1] += b[j] * difference;
      }
      for (int r = 0; r < 2; r++) {
        Real value = own + sum[r] * (1 / values.scale);
        value = choose(real_abs(value) < INFINITY, value, own);
        for (int k = 0; k < count; k++)
          result[(size_t)(alike->first[lane0 + k] + row[r]) * step] = value[k];
      }
    }
  }
}

Residuals IN_SET(measure_imprint)(Imprint imprint, OwnValue own) {
  const Stamp *stamp = imprint.stamp;
  Real term[QUARTIC_TERMS] = {0}, squares = {0}, low = {0}, high = {0};
  for (int j = 0; j < stamp->count; j += WIDTH) {
    const Real difference = load_differences(imprint, own, j);
    add_to_terms(stamp, j, difference, term, QUARTIC_TERMS);
    squares += *(const Real *)(stamp->weight + j) * difference * difference;
    low = real_min(low, difference), high = real_max(high, difference);
  }
  double total[QUARTIC_TERMS];
  UNROLL
  for (int k = 0; k < QUARTIC_TERMS; k++) total[k] = sum_of_lanes(term[k]);
  return residuals_of_terms(total, sum_of_lanes(squares), -least_lane(-high) - least_lane(low));
}
