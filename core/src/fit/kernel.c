/* The batched fits. */
#include <stdatomic.h>

#include "fit/fit.h"
#include "fit/kernel_weights.h"

/* The near residual's weight falls to 0 this many spacings from the origin. */
static const double NEAR_SPACINGS = 2.3;

enum { MAX_POWER = 2 * WLSENOR_MAX_DEGREE, SUM_REGISTERS = WIDTH == 8 ? 24 : 13 };
static const int POWER_U[MAX_TERMS] = {0, 1, 0, 2, 1, 0, 3, 2, 1, 0, 4, 3, 2, 1,
                                       0, 5, 4, 3, 2, 1, 0, 6, 5, 4, 3, 2, 1, 0};
static const int POWER_V[MAX_TERMS] = {0, 0, 1, 0, 1, 2, 0, 1, 2, 3, 0, 1, 2, 3,
                                       4, 0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5, 6};

/* Calls an inlined function with its last argument, the degree, as a constant. */
#define WITH_CONSTANT_DEGREE(function, degree, ...) \
  switch (degree) {                                 \
  case 1:                                           \
    function(__VA_ARGS__, 1);                       \
    break;                                          \
  case 2:                                           \
    function(__VA_ARGS__, 2);                       \
    break;                                          \
  case 3:                                           \
    function(__VA_ARGS__, 3);                       \
    break;                                          \
  case 4:                                           \
    function(__VA_ARGS__, 4);                       \
    break;                                          \
  case 5:                                           \
    function(__VA_ARGS__, 5);                       \
    break;                                          \
  default:                                          \
    function(__VA_ARGS__, 6);                       \
    break;                                          \
  }

/* sum[k] += weight * monomial k */
INLINE void add_monomials(Real weight, Real u, Real v, Real *sum, const int degree) {
  Real v_power[WLSENOR_MAX_DEGREE + 1] = {broadcast(1)};
  UNROLL
  for (int b = 1; b <= degree; b++) v_power[b] = v_power[b - 1] * v;
  UNROLL
  for (int a = 0; a <= degree; a++) {
    UNROLL
    for (int b = 0; b <= degree - a; b++) sum[term_index(a, b)] += weight * v_power[b];
    weight *= u;
  }
}

INLINE Real times_power(Real factor, Real base, const int exponent) {
  UNROLL
  for (int bit = 1; bit <= MAX_POWER; bit *= 2, base *= base)
    if (exponent & bit) factor *= base;
  return factor;
}

/* The entries of the Gram matrix whose power of u is from begin to end. */
INLINE void add_moments(Batch *batch, int lane0, const int begin, const int end, const int top) {
  Real sum[MAX_POWER + 1][MAX_POWER + 1];
  UNROLL
  for (int a = begin; a < end; a++) {
    UNROLL
    for (int b = 0; b <= top - a; b++) sum[a][b] = broadcast(0);
  }
  const Real *v_power = (const Real *)batch->basis; /* from the first */
  int j = 0;
  do {
    const Real u = AT(batch->u[j]);
    Real w = times_power(AT(batch->weight[j]), u, begin);
    UNROLL
    for (int a = begin; a < end; a++, w *= u) {
      sum[a][0] += w;
      UNROLL
      for (int b = 1; b <= top - a; b++) sum[a][b] += w * v_power[b - 1];
    }
    v_power += top;
  } while (++j < batch->num_rows);
  UNROLL
  for (int i = 0; i < count_terms(top / 2); i++) {
    UNROLL
    for (int k = 0; k <= i; k++) {
      const int a = POWER_U[i] + POWER_U[k];
      if (a >= begin && a < end) AT(batch->factor[i][k]) = sum[a][POWER_V[i] + POWER_V[k]];
    }
  }
  atomic_signal_fence(memory_order_seq_cst); /* or these sums keep the next ones' registers */
}

/* The Gram matrix of values at points holds only the moments: the sums of w u^a v^b. */
INLINE void gram_of_points(Batch *batch, int lane0, const int degree) {
  const int top = 2 * degree, rows = batch->num_rows;
  for (int j = 0; j < rows; j++) {
    Real power[MAX_POWER + 1], *kept = (Real *)batch->basis + (ptrdiff_t)j * top;
    kept[0] = power[1] = AT(batch->v[j]);
    UNROLL
    for (int b = 2; b <= top; b++) kept[b - 1] = power[b] = power[b / 2] * power[b - b / 2];
  }
  int done = 0;
  UNROLL
  for (int a = 0; a <= top; a++) {
    if (a < done) continue;
    /* Each pass takes as many powers of u as leave their sums in registers. */
    int end = a + 1;
    UNROLL
    for (int next = a + 1; next <= top; next++)
      end += count_terms(top - a) - count_terms(top - next - 1) <= SUM_REGISTERS;
    add_moments(batch, lane0, a, end, top);
    done = end;
  }
}

/* Row j of the Vandermonde matrix for cell averages. */
INLINE void average_monomials(Batch *batch, int lane0, const CellRules *rules, int j,
                              const int degree) {
  const QuadraturePoint *first[WIDTH];
  Index count[WIDTH], longest = 0;
  for (int k = 0; k < WIDTH; k++) {
    const Index *start = rules->start + batch->site[j][lane0 + k];
    first[k] = rules->point + start[0];
    count[k] = batch->weight[j][lane0 + k] > 0 ? start[1] - start[0] : 0;
    longest = index_max(longest, count[k]);
  }
  const Real3 origin = AT3(batch->origin), axis_u = AT3(batch->axis_u), axis_v = AT3(batch->axis_v);
  Real sum[MAX_TERMS] = {0};
  for (Index q = 0; q < longest; q++) {
    Real x = {0}, y = {0}, z = {0}, weight = {0};
    UNROLL
    for (int k = 0; k < WIDTH; k++) {
      const QuadraturePoint *point = first[k] + (q < count[k] ? q : 0);
      x[k] = point->position.x, y[k] = point->position.y, z[k] = point->position.z;
      weight[k] = q < count[k] ? point->weight : 0;
    }
    const Real3 d = real3_sub((Real3){x, y, z}, origin);
    add_monomials(weight, real3_dot(d, axis_u), real3_dot(d, axis_v), sum, degree);
  }
  for (int i = 0; i < count_terms(degree); i++) AT(batch->basis[j][i]) = sum[i];
}

INLINE void gram_of_averages(Batch *batch, int lane0, const CellRules *rules, const int degree) {
  const int terms = count_terms(degree);
  for (int j = 0; j < batch->num_rows; j++) average_monomials(batch, lane0, rules, j, degree);
  for (int i = 0; i < terms; i++) {
    Real sum[MAX_TERMS] = {0};
    for (int j = 0; j < batch->num_rows; j++) {
      const Real left = AT(batch->weight[j]) * AT(batch->basis[j][i]);
      UNROLL
      for (int k = 0; k < terms; k++) sum[k] += left * AT(batch->basis[j][k]);
    }
    for (int k = 0; k <= i; k++) AT(batch->factor[i][k]) = sum[k];
  }
}

INLINE void factor_of_degree(Batch *batch, int lane0, const CellRules *rules, const int degree) {
  if (rules)
    gram_of_averages(batch, lane0, rules, degree);
  else
    gram_of_points(batch, lane0, degree);
  decompose(batch, lane0, count_terms(degree));
}

static void factor(Batch *batch, int degree, const CellRules *rules) {
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(factor_of_degree, degree, batch, lane0, rules)
  }
}

/* Horner's rule in both variables. */
INLINE Real evaluate(const Real *coefficient, Real u, Real v, const int degree) {
  Real sum = coefficient[term_index(degree, 0)];
  UNROLL
  for (int a = degree - 1; a >= 0; a--) {
    Real inner = coefficient[term_index(a, degree - a)];
    UNROLL
    for (int b = degree - a - 1; b >= 0; b--) inner = inner * v + coefficient[term_index(a, b)];
    sum = sum * u + inner;
  }
  return sum;
}

/* row = W^2 A (A' W^2 A)^-1 functional */
INLINE void make_row_of_degree(Batch *batch, int lane0, bool of_averages, const int degree) {
  const int terms = count_terms(degree);
  Real z[MAX_TERMS], total = {0};
  for (int k = 0; k < terms; k++) z[k] = AT(batch->functional[k]);
  solve(batch, lane0, terms, z);
  for (int j = 0; j < batch->num_rows; j++) {
    Real entry = {0};
    if (of_averages) {
      UNROLL
      for (int k = 0; k < terms; k++) entry += AT(batch->basis[j][k]) * z[k];
    } else {
      entry = evaluate(z, AT(batch->u[j]), AT(batch->v[j]), degree);
    }
    total += real_abs(AT(batch->row[j]) = entry * AT(batch->weight[j]));
  }
  AT(batch->row_sum) = total;
}

static void make_row(Batch *batch, int degree, bool of_averages) {
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(make_row_of_degree, degree, batch, lane0, of_averages)
  }
}

INLINE void find_relief_of_degree(Batch *batch, int lane0, const int degree) {
  Real y[MAX_TERMS] = {0};
  for (int j = 0; j < batch->num_rows; j++)
    add_monomials(AT(batch->weight[j]) * AT(batch->height[j]), AT(batch->u[j]), AT(batch->v[j]), y,
                  degree);
  solve(batch, lane0, count_terms(degree), y);
  for (int j = 0; j < batch->num_rows; j++)
    AT(batch->relief[j]) =
        AT(batch->height[j]) - evaluate(y, AT(batch->u[j]), AT(batch->v[j]), degree);
}

static void find_relief(Batch *batch, int degree) {
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(find_relief_of_degree, degree, batch, lane0)
  }
}

/* After a quartic fit: the share of its mean squared residual that the relief explains. */
INLINE Real explained_by_relief(Batch *batch, int lane0) {
  find_relief_of_degree(batch, lane0, 4);
  Real along = {0}, size = {0};
  for (int j = 0; j < batch->num_rows; j++) {
    const Real weighted = AT(batch->weight[j]) * AT(batch->relief[j]);
    along += weighted * AT(batch->value[j]);
    size += weighted * AT(batch->relief[j]);
  }
  const Real to_mean = AT(batch->factor[0][0]);
  along *= to_mean;
  size *= to_mean;
  return or_zero(size > square(LEAST_RELIEF) * AT(batch->true_spacing2), along * along / size);
}

/* The RMS residuals of the fits of each degree, once their Gram matrix is factorised. In the basis
 * that L makes orthogonal, each term removes its own share of the squared residual, so one
 * factorisation serves all the degrees. `y` has the weighted sums of the values times each
 * monomial, and `rest` that of their squares. */
INLINE void residuals_by_degree(const Batch *batch, int lane0, Real *y, Real rest, Real *residual,
                                const int degree) {
  solve_lower(batch, lane0, count_terms(degree), y);
  UNROLL
  for (int d = 0; d <= degree; d++) {
    UNROLL
    for (int k = count_terms(d - 1); k < count_terms(d); k++)
      rest -= y[k] * y[k] * AT(batch->factor[k][k]);
    residual[d] = real_sqrt(real_max(rest * AT(batch->factor[0][0]), broadcast(0)));
  }
}

/* A quadratic form that is 1 where the near fit's weights end, from the Gram matrix. It follows the
 * stencil's own second moments, so that even slightly stretched cells leave five lines of sites in
 * every direction. */
INLINE Real3 find_near_metric(const Batch *batch, int lane0) {
  const Real m = AT(batch->factor[0][0]), su = AT(batch->factor[1][0]),
             sv = AT(batch->factor[2][0]);
  const Real uu = AT(batch->factor[1][1]) - su * su / m, uv = AT(batch->factor[2][1]) - su * sv / m,
             vv = AT(batch->factor[2][2]) - sv * sv / m;
  const Real to_unit = m / (2 * (uu * vv - uv * uv) * square(NEAR_SPACINGS) * AT(batch->spacing2));
  return real3_scale((Real3){vv, -2 * uv, uu}, to_unit);
}

INLINE Real find_near_residual(Batch *batch, int lane0, Real3 metric) {
  Real moment[MAX_TERMS] = {0}, y[MAX_TERMS] = {0}, rest = {0}, residual[3];
  for (int j = 0; j < batch->num_rows; j++) {
    const Real u = AT(batch->u[j]), v = AT(batch->v[j]), f = AT(batch->value[j]);
    const Real fade = 1 - u * (metric.x * u + metric.y * v) - metric.z * (v * v);
    const Real weight = AT(batch->weight[j]) * real_max(fade, broadcast(0));
    add_monomials(weight, u, v, moment, 4);
    add_monomials(weight * f, u, v, y, 2);
    rest += weight * f * f;
  }
  UNROLL
  for (int i = 0; i < count_terms(2); i++) {
    UNROLL
    for (int k = 0; k <= i; k++)
      AT(batch->factor[i][k]) =
          moment[term_index(POWER_U[i] + POWER_U[k], POWER_V[i] + POWER_V[k])];
  }
  decompose(batch, lane0, count_terms(2));
  residuals_by_degree(batch, lane0, y, rest, residual, 2);
  return residual[2];
}

static void find_residuals(Batch *batch, const double *values, double scale, bool has_relief,
                           Residuals *residuals) {
  FOR_EACH_REGISTER {
    const Real first = gather(values, batch->slot[0] + lane0);
    Real low = {0}, high = {0}, y[MAX_TERMS] = {0}, rest = {0}, residual[5];
    for (int j = 0; j < batch->num_rows; j++) {
      const Real f = AT(batch->value[j]) = (gather(values, batch->slot[j] + lane0) - first) * scale;
      const Real weighted = AT(batch->weight[j]) * f;
      add_monomials(weighted, AT(batch->u[j]), AT(batch->v[j]), y, 4);
      rest += weighted * f;
      low = real_min(low, f);
      high = real_max(high, f);
    }
    AT(residuals->range) = high - low;
    gram_of_points(batch, lane0, 4);
    const Real3 metric = find_near_metric(batch, lane0);
    decompose(batch, lane0, count_terms(4));
    residuals_by_degree(batch, lane0, y, rest, residual, 4);
    AT(residuals->linear) = residual[1];
    AT(residuals->quadratic) = residual[2];
    if (has_relief)
      residual[4] = real_sqrt(
          real_max(residual[4] * residual[4] - explained_by_relief(batch, lane0), broadcast(0)));
    AT(residuals->quartic) = residual[4];
    AT(residuals->near) = find_near_residual(batch, lane0, metric);
  }
}

/* The last register overlaps the one before, and its repeated lanes are masked. */
INLINE double apply_long_row(Row row, const double *values, const uint8_t *flags, uint8_t *found) {
  static const Index LANE[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
  const Index *site = row_slots(row);
  const double first = values[site[0]];
  const ptrdiff_t last = row.count - WIDTH;
  Real sum = {0};
  uint8_t seen = 0;
  ptrdiff_t j = 0;
  for (; j < last; j += WIDTH) {
    stream_ahead(row.weight + j, 1);
    stream_ahead(site + j, 1);
    sum += *(const Real *)(row.weight + j) * (gather(values, site + j) - first);
    for (int k = 0; k < WIDTH && flags; k++) seen |= flags[site[j + k]];
  }
  stream_ahead(row.weight + last, 1);
  const Real rest = *(const Real *)(row.weight + last) * (gather(values, site + last) - first);
  for (int k = 0; k < WIDTH && flags; k++) seen |= flags[site[last + k]];
  if (flags) *found = seen;
  return first + sum_of_lanes(sum + or_zero(load_integers(LANE) >= (double)(j - last), rest));
}

static void apply_rows(const Row *rows, int count, const double *values, const uint8_t *flags,
                       double *result, size_t stride, uint8_t *found) {
  for (int i = 0; i < count; i++, result += stride) {
    const Row row = rows[i];
    if (row.count >= WIDTH) {
      *result = flags ? apply_long_row(row, values, flags, &found[i])
                      : apply_long_row(row, values, NULL, NULL);
      continue;
    }
    *result = row.count > 0 ? row_apply(row.count, row_slots(row), row.weight, values) : NAN;
    for (int j = 0; j < row.count && flags; j++) found[i] |= flags[row_slots(row)[j]];
  }
}

const FitKernel KERNEL_NAME(fit_kernel) = {project,  weigh_radially, weigh_eno,      factor,
                                           make_row, find_relief,    find_residuals, apply_rows};
