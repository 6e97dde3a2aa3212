/* The batched fits: normal equations in SIMD lanes. Compiled once for each instruction set.
 *
 * The ratio of each pivot to its diagonal entry is what column equilibration would leave, so the
 * scaling itself is not needed, and the smallest ratio tells which fits LAPACK must redo. */
#include <string.h>

#include "fit/kernel_weights.h"

/* A term whose pivot ratio is below this depends on the earlier ones, and is left out. */
static const double DEPENDENT_TERM = 1e-10;

/* The near residual's weight falls to 0 this many spacings from the origin. */
static const double NEAR_SPACINGS = 2.3;

enum { MAX_POWER = 2 * WLSENOR_MAX_DEGREE };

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

/* The Gram matrix of values at points holds only the moments: the sums of w u^a v^b. */
INLINE void gram_of_points(Batch *batch, int lane0, const int degree) {
  const int top = 2 * degree, rows = batch->num_rows;
  Real *table = (Real *)batch->basis; /* per row: w u^a, then the powers of v */
  for (int j = 0; j < rows; j++) {
    Real *entry = table + (ptrdiff_t)j * (top + 1);
    entry[0] = AT(batch->weight[j]);
    entry[1] = AT(batch->v[j]);
    UNROLL
    for (int b = 2; b <= top; b++) entry[b] = entry[b / 2] * entry[b - b / 2];
  }
  Real moment[MAX_POWER + 1][MAX_POWER + 1];
  UNROLL
  for (int a = 0; a <= top; a += 2) {
    Real even[MAX_POWER + 1] = {0}, odd[MAX_POWER + 1] = {0};
    for (int j = 0; j < rows; j++) {
      Real *entry = table + (ptrdiff_t)j * (top + 1);
      const Real u = AT(batch->u[j]), w = entry[0], wu = w * u;
      entry[0] = wu * u;
      even[0] += w;
      odd[0] += wu;
      UNROLL
      for (int b = 1; b <= top - a; b++) {
        even[b] += w * entry[b];
        if (b < top - a) odd[b] += wu * entry[b];
      }
    }
    UNROLL
    for (int b = 0; b <= top - a; b++) {
      moment[a][b] = even[b];
      if (b < top - a) moment[a + 1][b] = odd[b];
    }
  }
  for (int d = 0, i = 0; d <= degree; d++)
    for (int b = 0; b <= d; b++, i++)
      for (int e = 0, k = 0; e <= d; e++)
        for (int c = 0; c <= e; c++, k++) AT(batch->factor[i][k]) = moment[d - b + e - c][b + c];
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

/* L D L' of the terms from `first` up to `terms`. */
INLINE void decompose(Batch *batch, int lane0, int first, int terms) {
  Real diagonal[MAX_TERMS], column[MAX_TERMS], worst = broadcast(1);
  for (int k = first; k < terms; k++) diagonal[k] = AT(batch->factor[k][k]);
  for (int k = first; k < terms; k++) {
    const Real pivot = AT(batch->factor[k][k]);
    const Mask is_independent = (pivot > DEPENDENT_TERM * diagonal[k]) & (pivot > 0);
    const Real inverse = or_zero(is_independent, 1 / pivot);
    worst = real_min(worst, or_zero(is_independent, pivot / diagonal[k]));
    AT(batch->factor[k][k]) = inverse;
    for (int i = k + 1; i < terms; i++) {
      column[i] = AT(batch->factor[i][k]);
      const Real l = AT(batch->factor[i][k]) = column[i] * inverse;
      for (int j = k + 1; j <= i; j++) AT(batch->factor[i][j]) -= l * column[j];
    }
  }
  AT(batch->worst_pivot) = worst;
}

INLINE void solve_lower(const Batch *batch, int lane0, int first, int terms, Real *x) {
  UNROLL
  for (int k = first; k < terms; k++) {
    UNROLL
    for (int i = k + 1; i < terms; i++) x[i] -= AT(batch->factor[i][k]) * x[k];
  }
}

INLINE void solve(const Batch *batch, int lane0, int first, int terms, Real *x) {
  solve_lower(batch, lane0, first, terms, x);
  UNROLL
  for (int k = first; k < terms; k++) x[k] *= AT(batch->factor[k][k]);
  UNROLL
  for (int k = terms - 1; k > first; k--) {
    UNROLL
    for (int i = first; i < k; i++) x[i] -= AT(batch->factor[k][i]) * x[k];
  }
}

static void factor(Batch *batch, int degree, const CellRules *rules) {
  FOR_EACH_REGISTER {
    if (rules) {
      WITH_CONSTANT_DEGREE(gram_of_averages, degree, batch, lane0, rules)
    } else {
      WITH_CONSTANT_DEGREE(gram_of_points, degree, batch, lane0)
    }
    decompose(batch, lane0, 0, count_terms(degree));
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
  solve(batch, lane0, 0, terms, z);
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
  solve(batch, lane0, 0, count_terms(degree), y);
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
    along += weighted * AT(batch->row[j]);
    size += weighted * AT(batch->relief[j]);
  }
  const Real to_mean = AT(batch->factor[0][0]);
  along *= to_mean;
  size *= to_mean;
  return or_zero(size > square(LEAST_RELIEF) * AT(batch->true_spacing2), along * along / size);
}

/* The RMS residuals of the fits of each degree to the values in `row`. In the basis that L makes
 * orthogonal, each term removes its own share of the squared residual, so one factorisation serves
 * all the degrees. */
INLINE void residuals_by_degree(Batch *batch, int lane0, Real *residual, const int degree) {
  gram_of_points(batch, lane0, degree);
  decompose(batch, lane0, 0, count_terms(degree));
  Real y[MAX_TERMS] = {0}, rest = {0};
  for (int j = 0; j < batch->num_rows; j++) {
    const Real weighted = AT(batch->weight[j]) * AT(batch->row[j]);
    add_monomials(weighted, AT(batch->u[j]), AT(batch->v[j]), y, degree);
    rest += weighted * AT(batch->row[j]);
  }
  solve_lower(batch, lane0, 0, count_terms(degree), y);
  for (int d = 0, k = 0; d <= degree; d++) {
    for (; k < count_terms(d); k++) rest -= y[k] * y[k] * AT(batch->factor[k][k]);
    residual[d] = real_sqrt(real_max(rest * AT(batch->factor[0][0]), broadcast(0)));
  }
}

/* Fades the weights out with distance. That is measured against the stencil's own second moments,
 * so that even slightly stretched cells leave five lines of sites in every direction. */
INLINE void keep_near_sites(Batch *batch, int lane0) {
  Real m = {0}, su = {0}, sv = {0}, uu = {0}, uv = {0}, vv = {0};
  for (int j = 0; j < batch->num_rows; j++) {
    const Real w = AT(batch->weight[j]), u = AT(batch->u[j]), v = AT(batch->v[j]);
    m += w, su += w * u, sv += w * v, uu += w * u * u, uv += w * u * v, vv += w * v * v;
  }
  uu -= su * su / m, uv -= su * sv / m, vv -= sv * sv / m;
  const Real to_unit = m / (2 * (uu * vv - uv * uv) * square(NEAR_SPACINGS) * AT(batch->spacing2));
  for (int j = 0; j < batch->num_rows; j++) {
    const Real u = AT(batch->u[j]), v = AT(batch->v[j]);
    const Real t2 = (vv * u * u - 2 * uv * u * v + uu * v * v) * to_unit;
    AT(batch->weight[j]) *= real_max(1 - t2, broadcast(0));
  }
}

static void find_residuals(Batch *batch, const double *values, double scale, bool has_relief,
                           Residuals *residuals) {
  FOR_EACH_REGISTER {
    const Real first = gather(values, batch->slot[0] + lane0);
    Real low = {0}, high = {0}, residual[5];
    for (int j = 0; j < batch->num_rows; j++) {
      const Real f = (gather(values, batch->slot[j] + lane0) - first) * scale;
      AT(batch->row[j]) = f;
      low = real_min(low, f);
      high = real_max(high, f);
    }
    AT(residuals->range) = high - low;
    residuals_by_degree(batch, lane0, residual, 4);
    AT(residuals->linear) = residual[1];
    AT(residuals->quadratic) = residual[2];
    if (has_relief)
      residual[4] = real_sqrt(
          real_max(residual[4] * residual[4] - explained_by_relief(batch, lane0), broadcast(0)));
    AT(residuals->quartic) = residual[4];
    keep_near_sites(batch, lane0);
    residuals_by_degree(batch, lane0, residual, 2);
    AT(residuals->near) = residual[2];
  }
}

INLINE void quadratic_terms(Real u, Real v, Real *term) {
  term[0] = u, term[1] = v, term[2] = u * u, term[3] = u * v, term[4] = v * v;
}

/* Row 0 of the batch is the site itself. The weights are the inverse-distance ones of degree 2,
 * with the normal safeguard as a plain cut, so that they need not be stored. */
static void make_slice(Batch *batch, Slice *slice) {
  memcpy(slice->axis_u, batch->axis_u, sizeof slice->axis_u);
  memcpy(slice->axis_v, batch->axis_v, sizeof slice->axis_v);
  memcpy(slice->site, batch->site[0], sizeof slice->site);
  for (int j = 1; j < batch->num_rows; j++) {
    IndexLanes row;
    for (int lane = 0; lane < LANES; lane++) {
      const Index neighbor = batch->site[j][lane], own = batch->site[0][lane];
      row[lane] = batch->weight[j][lane] > 0 ? neighbor : own;
    }
    memcpy(slice->index[j - 1], row, sizeof row);
  }
  FOR_EACH_REGISTER {
    Real gram[QUADRATIC_PAIRS] = {0}, term[QUADRATIC_TERMS];
    const Real epsilon = AT(slice->epsilon) = EPSILON_DISTANCE * AT(batch->spacing2);
    for (int j = 1; j < batch->num_rows; j++) {
      const Real weight = 1 / (radius2(batch, lane0, j) + epsilon);
      quadratic_terms(AT(batch->u[j]), AT(batch->v[j]), term);
      UNROLL
      for (int i = 0; i < QUADRATIC_TERMS; i++) {
        UNROLL
        for (int k = 0; k <= i; k++) gram[i * (i + 1) / 2 + k] += weight * term[i] * term[k];
      }
    }
    for (int i = 0; i < QUADRATIC_TERMS; i++)
      for (int k = 0; k <= i; k++) AT(batch->factor[i + 1][k + 1]) = gram[i * (i + 1) / 2 + k];
    decompose(batch, lane0, 1, QUADRATIC_TERMS + 1);
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      Real x[QUADRATIC_TERMS + 1] = {0};
      x[i + 1] = broadcast(1);
      solve(batch, lane0, 1, QUADRATIC_TERMS + 1, x);
      for (int k = 0; k <= i; k++) AT(slice->inverse[i * (i + 1) / 2 + k]) = x[k + 1];
    }
  }
}

static void apply_slice(const Slice *slice, const Vec3 *position, const Vec3 *centers,
                        const double *values, double *rise) {
  const IndexLanes *element = slice->index + slice->num_rows,
                   *corner = element + slice->num_corners;
  stream_ahead(slice, (size_t)((const char *)(corner + slice->num_corners) - (const char *)slice));
  FOR_EACH_REGISTER {
    const Real own = gather(values, slice->site + lane0);
    const Real3 origin = gather3(position, slice->site + lane0);
    const Real3 axis_u = AT3(slice->axis_u), axis_v = AT3(slice->axis_v);
    Real right[QUADRATIC_TERMS] = {0}, z[QUADRATIC_TERMS] = {0};
    for (int j = 0; j < slice->num_rows; j++) {
      const Real3 d = real3_sub(gather3(position, slice->index[j] + lane0), origin);
      const Real u = real3_dot(d, axis_u), v = real3_dot(d, axis_v);
      const Real f =
          (gather(values, slice->index[j] + lane0) - own) / (u * u + v * v + AT(slice->epsilon));
      const Real fu = f * u, fv = f * v;
      right[0] += fu, right[1] += fv, right[2] += fu * u, right[3] += fu * v, right[4] += fv * v;
    }
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      UNROLL
      for (int k = 0; k < QUADRATIC_TERMS; k++)
        z[i] += AT(slice->inverse[i > k ? i * (i + 1) / 2 + k : k * (k + 1) / 2 + i]) * right[k];
    }
    for (int c = 0; c < slice->num_corners; c++) {
      const Real3 d = real3_sub(gather3(centers, element[c] + lane0), origin);
      const Real u = real3_dot(d, axis_u), v = real3_dot(d, axis_v);
      const Real result = u * (z[0] + u * z[2] + v * z[3]) + v * (z[1] + v * z[4]);
      const Index *place = corner[c] + lane0;
      UNROLL
      for (int k = 0; k < WIDTH; k++)
        if (place[k] != NONE) rise[place[k]] = result[k];
    }
  }
}

const Kernel KERNEL_NAME = {project,     weigh_radially, weigh_eno,  factor,     make_row,
                            find_relief, find_residuals, make_slice, apply_slice};
