/* Kriging from cells: the matrix a register of rows at a time, and a region in each lane. The
 * factor is L D L', column by column, with 1 / D on the diagonal. */
#include "apply/cell_kriging.h"

#include <float.h>

#include "simd/overrides.h"

enum { MOST = MOST_KRIGED_CELLS };
_Static_assert(MOST % LANES == 0 && (int)REGIONS_AT_ONCE == (int)LANES, "registers must fit");

typedef struct {
  Real u, v, uu, uv, vv;
} Blobs;

INLINE Blobs load_blobs(const Blob *blob, int count) {
  Index index[WIDTH];
  UNROLL
  for (int k = 0; k < WIDTH; k++)
    index[k] = index_min(k, count - 1) * (Index)(sizeof *blob / sizeof(double));
  return (Blobs){gather(&blob->u, index), gather(&blob->v, index), gather(&blob->uu, index),
                 gather(&blob->uv, index), gather(&blob->vv, index)};
}

INLINE Real variogram(Blobs a, Blob b) {
  const Real u = a.u - b.u, v = a.v - b.v, uu = a.uu + b.uu, uv = a.uv + b.uv, vv = a.vv + b.vv;
  const Real mean = u * u + v * v + uu + vv;
  const Real variance =
      u * u * uu + 2 * u * v * uv + v * v * vv + (uu * uu + vv * vv) / 2 + uv * uv;
  return real_sqrt(real_max(mean - variance / (mean + DBL_MIN), broadcast(0)));
}

INLINE Real shared_part(const CellKriging *kriging, Blobs blobs) {
  return variogram(blobs, kriging->blob[0]) - kriging->to_first[0] + kriging->nugget[0];
}

INLINE Real covariance(const CellKriging *kriging, Blobs blobs, Real shared, int k) {
  const Blob first = kriging->blob[0];
  return shared + kriging->to_first[k] - variogram(blobs, kriging->blob[k]) +
         kriging->slope[k][0] * (blobs.u - first.u) + kriging->slope[k][1] * (blobs.v - first.v);
}

static ptrdiff_t column_length(const CellKriging *kriging) {
  return (ptrdiff_t)count_chunks(kriging->count - 1, WIDTH) * WIDTH;
}

/* first - the sum of a[k] b[k], in two chains. */
INLINE Real subtract_products(Real first, const Real *a, ptrdiff_t step_a, const double *b,
                              ptrdiff_t step_b, ptrdiff_t count) {
  Real odd = {0};
  ptrdiff_t k = 0;
  for (; k + 1 < count; k += 2) {
    first -= a[k * step_a] * b[k * step_b];
    odd += a[(k + 1) * step_a] * b[(k + 1) * step_b];
  }
  if (k < count) first -= a[k * step_a] * b[k * step_b];
  return first - odd;
}

bool IN_SET(cell_kriging_factor)(CellKriging *kriging) {
  const int size = kriging->count - 1;
  const ptrdiff_t length = column_length(kriging);
  double *matrix = kriging->factor, pivot[MOST], row[MOST];
  for (int i = 0; i < size; i += WIDTH) {
    const Blobs blobs = load_blobs(kriging->blob + 1 + i, size - i);
    const Real shared = shared_part(kriging, blobs);
    for (int j = 0; j < index_min(i + WIDTH, size); j++)
      *(Real *)(matrix + j * length + i) = covariance(kriging, blobs, shared, j + 1);
  }
  for (int j = 0; j < size; j++) {
    double *column = matrix + j * length, inverse = 0;
    for (int k = 0; k < j; k++) row[k] = matrix[k * length + j] * pivot[k];
    for (int i = j - j % WIDTH; i < size; i += WIDTH) {
      const Real left = subtract_products(*(Real *)(column + i), (const Real *)(matrix + i),
                                          length / WIDTH, row, 1, j);
      if (i <= j) {
        pivot[j] = left[j - i] + kriging->nugget[j + 1];
        if (!(pivot[j] > 0)) return false;
        inverse = 1 / pivot[j];
      }
      *(Real *)(column + i) = left * inverse;
    }
  }
  for (int j = 0; j < size; j++) matrix[j * length + j] = 1 / pivot[j];
  return true;
}

void IN_SET(cell_kriging_weigh)(const CellKriging *kriging, const Blob *regions, int count,
                                double *weight) {
  const int size = kriging->count - 1;
  const ptrdiff_t length = column_length(kriging);
  const double *matrix = kriging->factor;
  for (int first = 0; first < count; first += WIDTH) {
    const Blobs blobs = load_blobs(regions + first, count - first);
    const Real shared = shared_part(kriging, blobs);
    Real x[MOST];
    for (int j = 0; j < size; j++)
      x[j + 1] = subtract_products(covariance(kriging, blobs, shared, j + 1), x + 1, 1, matrix + j,
                                   length, j);
    x[0] = broadcast(1);
    for (int j = size - 1; j >= 0; j--) {
      const double *diagonal = matrix + j * length + j;
      x[j + 1] = subtract_products(x[j + 1] * *diagonal, x + size, -1, diagonal + (size - 1 - j),
                                   -1, size - 1 - j);
      x[0] -= x[j + 1];
    }
    for (int r = first; r < index_min(first + WIDTH, count); r++)
      for (int k = 0; k <= size; k++) *weight++ = x[k][r - first];
  }
}
