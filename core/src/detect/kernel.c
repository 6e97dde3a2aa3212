#include "detect/kernel.h"

#include <string.h>

#include "base/pool.h"
#include "fit/kernel_solve.h"

enum { SITES_AHEAD = 1024 };

/* Row 0 of the batch is the site itself. The weights are the inverse-distance ones of degree 2,
 * with the normal safeguard as a plain cut, so that they need not be stored. */
static void make_slice(Batch *restrict batch, Slice *restrict slice) {
  memcpy(slice->site, batch->site[0], sizeof slice->site);
  for (int j = 1, end = batch->num_rows; j < end; j++) {
#pragma omp simd
    for (int lane = 0; lane < LANES; lane++) {
      const Index neighbor = batch->site[j][lane], own = batch->site[0][lane];
      slice->row[j - 1][lane] = batch->weight[j][lane] > 0 ? neighbor : own;
    }
  }
  FOR_EACH_REGISTER {
    const Real scale = 1 / real_sqrt(EPSILON_DISTANCE * AT(batch->spacing2));
    store3(slice->axis_u, lane0, real3_scale(AT3(batch->axis_u), scale));
    store3(slice->axis_v, lane0, real3_scale(AT3(batch->axis_v), scale));
    Real gram[QUADRATIC_PAIRS] = {0};
    for (int j = 1; j < batch->num_rows; j++) {
      const Real u = AT(batch->u[j]) * scale, v = AT(batch->v[j]) * scale;
      const Real term[QUADRATIC_TERMS] = {u, v, u * u, u * v, v * v};
      const Real weight = 1 / (term[2] + term[4] + 1);
      UNROLL
      for (int i = 0; i < QUADRATIC_TERMS; i++) {
        UNROLL
        for (int k = 0; k <= i; k++) gram[i * (i + 1) / 2 + k] += weight * term[i] * term[k];
      }
    }
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      UNROLL
      for (int k = 0; k <= i; k++) AT(batch->factor[i][k]) = gram[i * (i + 1) / 2 + k];
    }
    decompose(batch, lane0, QUADRATIC_TERMS);
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      Real x[QUADRATIC_TERMS] = {0};
      x[i] = broadcast(1);
      solve(batch, lane0, QUADRATIC_TERMS, x);
      UNROLL
      for (int k = i; k < QUADRATIC_TERMS; k++) AT(slice->inverse[k * (k + 1) / 2 + i]) = x[k];
    }
  }
}

/* One coordinate of the centre of a fan's face c. The last face ends at the first row. */
INLINE Real fan_center(const Real *row, int c, Mask is_last, const int face_size) {
  const Real *own = row + (face_size - 2) * c;
  const Real sum = own[0] + choose(is_last, row[0], own[face_size - 2]);
  return face_size == 3 ? sum * (1.0 / 3) : (sum + own[1]) * 0.25;
}

static void apply_slice(const Slice *slice, const Vec3 *position, const double *values,
                        Lanes *rise) {
  const int num_rows = slice->num_rows, face_size = slice->face_size;
  /* A later slice is asked for bit by bit; all at once, it would hold up the loads. */
  size_t ahead = STREAM_DISTANCE;
  FOR_EACH_REGISTER {
    const Real own = gather(values, slice->site + lane0);
    const Real3 origin = gather3(position, slice->site + lane0);
    const Real3 axis_u = AT3(slice->axis_u), axis_v = AT3(slice->axis_v);
    Real right[QUADRATIC_TERMS] = {0}, z[QUADRATIC_TERMS] = {0};
    Real row_u[MAX_STENCIL], row_v[MAX_STENCIL], valence;
    for (int j = 0; j < num_rows; j++) {
      const Real3 d = real3_sub(gather3(position, slice->row[j] + lane0), origin);
      for (int line = 0; line < 2 && lane0 == 0; line++) prefetch_beyond(slice, ahead += 64);
      const Real step = gather(values, slice->row[j] + lane0) - own;
      const Real u = row_u[j] = real3_dot(d, axis_u), v = row_v[j] = real3_dot(d, axis_v);
      const Real f = step / (u * u + v * v + 1), fu = f * u, fv = f * v;
      right[0] += fu, right[1] += fv, right[2] += fu * u, right[3] += fu * v, right[4] += fv * v;
    }
    row_u[num_rows] = row_v[num_rows] = broadcast(0);
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      UNROLL
      for (int k = 0; k < QUADRATIC_TERMS; k++)
        z[i] += AT(slice->inverse[i > k ? i * (i + 1) / 2 + k : k * (k + 1) / 2 + i]) * right[k];
    }
    valence = load_integers(slice->valence + lane0);
    for (int c = 0; c < slice->num_corners; c++) {
      if (lane0 == 0) prefetch_beyond(slice, ahead += 64), write_ahead(rise + c, 1);
      const Mask is_last = (valence -= 1) == 0;
      Real u, v;
      if (face_size == 3)
        u = fan_center(row_u, c, is_last, 3), v = fan_center(row_v, c, is_last, 3);
      else if (face_size == 4)
        u = fan_center(row_u, c, is_last, 4), v = fan_center(row_v, c, is_last, 4);
      else
        u = AT(slice_centers(slice)[2 * c]), v = AT(slice_centers(slice)[2 * c + 1]);
      AT(rise[c]) = u * (z[0] + u * z[2] + v * z[3]) + v * (z[1] + v * z[4]);
    }
  }
}

/* Each lane's alpha number c, or NaN past the end of its list, where it reads the next list's. */
INLINE Real gather_alphas(const Index *item, const double *alpha, const Index *begin, Index last,
                          Mask is_listed, Index c, const bool is_clamped) {
  Index element[WIDTH];
  UNROLL
  for (int k = 0; k < WIDTH; k++)
    element[k] = is_clamped ? item[index_min(begin[k] + c, last)] : (item + c)[begin[k]];
  return choose(is_listed, gather(alpha, element), broadcast(NAN));
}

/* beta = sum |alpha - mean alpha| / (|sum alpha| + epsilon df_g h_g^2 + realmin), or 0 where the
 * alphas differ only by the rounding of the values. */
INLINE void average_lanes(const Averaging *job, Index first, const Index begin[LANES + 1],
                          Index longest, const bool is_clamped) {
  const double *alpha = job->indicators.alpha;
  const Index *item = job->graph->site_elements.item, last = begin[LANES] - 1;
  FOR_EACH_REGISTER {
    const Real size = load_integers(begin + lane0 + 1) - load_integers(begin + lane0);
    Real kept[HUB_SIZE], sum = {0}, number = {0}, low = {0}, high = {0}, deviation = {0},
                         left = size;
    for (Index c = 0; c < longest; c++, left -= 1) {
      const Real own = gather_alphas(item, alpha, begin + lane0, last, left > 0, c, is_clamped);
      const Mask counts = real_abs(own) <= INFINITY;
      if (!is_clamped || c < HUB_SIZE) kept[c] = own;
      sum += or_zero(counts, own);
      number += or_zero(counts, broadcast(1));
      low = real_min(own, low);
      high = real_max(own, high);
    }
    number = real_max(number, broadcast(1));
    const Real mean = sum / number;
    for (Index c = 0; c < longest; c++) {
      const Real own = !is_clamped || c < HUB_SIZE ? kept[c]
                                                   : gather_alphas(item, alpha, begin + lane0, last,
                                                                   broadcast(c) < size, c, true);
      deviation += real_max(real_abs(own - mean), broadcast(0));
    }
    const Real nan_if_missing = 0 * AT(job->value + first);
    AT(job->indicators.beta + first) =
        or_zero(deviation > job->rounding, deviation) / (real_abs(sum) + job->safeguard) +
        nan_if_missing;
    AT(job->indicators.peak + first) = choose(high >= -low, high, low);
    AT(job->scatter + first) = deviation / number;
  }
}

static void average_alphas(const Averaging *job, Index begin, Index end) {
  const Averaging own = *job;
  const Lists elements = own.graph->site_elements;
  for (Index first = begin; first < end; first += LANES) {
    const Index ahead =
        elements.item[elements.start[index_min(first + SITES_AHEAD, own.graph->num_sites - 1)]];
    for (size_t at = 0; at < 3 * sizeof(Lanes); at += 64)
      prefetch_beyond(own.indicators.alpha + ahead, at);
    stream_ahead(elements.item + elements.start[first], 6 * sizeof(IndexLanes));
    Index padded[LANES + 1], longest = 0;
    for (int k = 0; k <= LANES && end - first < LANES; k++)
      padded[k] = elements.start[index_min(first + k, end)];
    const Index *start = end - first < LANES ? padded : elements.start + first;
    for (int k = 0; k < LANES; k++) longest = index_max(longest, start[k + 1] - start[k]);
    if (longest <= HUB_SIZE && start[LANES] + longest <= elements.start[own.graph->num_sites])
      average_lanes(&own, first, start, longest, false);
    else
      average_lanes(&own, first, start, longest, true);
  }
}

static void compare_scatters(const double *restrict scatter, const float *restrict spacing,
                             Index count, double scale, double factor, bool *restrict is_above) {
  for (Index i = 0; i < count; i++)
    is_above[i] = square(scatter[i] * scale) > square(factor * spacing[i]) * spacing[i];
}

/* The last register is filled up with the last value. */
static Tally tally(const double *values, Index count, double missing_value) {
  typedef float Singles __attribute__((vector_size(WIDTH * 4)));
  Real low = broadcast(INFINITY), high = -low;
  Mask is_missing = {0}, is_double = {0};
  for (Index lane0 = 0; lane0 < count; lane0 += WIDTH) {
    Real x = broadcast(values[count - 1]);
    if (lane0 + WIDTH <= count)
      x = AT(values);
    else
      memcpy(&x, values + lane0, (size_t)(count - lane0) * sizeof *values);
    low = real_min(x, low);
    high = real_max(x, high);
    is_missing |= ~(real_abs(x) < INFINITY) | (x == missing_value);
    is_double |=
        real_abs(__builtin_convertvector(__builtin_convertvector(x, Singles), Real) - x) > 0;
  }
  return (Tally){
      {least_lane(low), -least_lane(-high)}, mask_bits(is_double) == 0, mask_bits(is_missing) != 0};
}

const DetectKernel KERNEL_NAME(detect_kernel) = {make_slice, apply_slice, average_alphas,
                                                 compare_scatters, tally};
