/* Fits by normal equations, in lanes. */
#include "simd/moments.h"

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

INLINE Real3 turn_back(Real3 a, Real cosine, Real sine) {
  return (Real3){cosine * a.x + sine * a.y, cosine * a.y - sine * a.x, a.z};
}

/* Row j of the Vandermonde matrix for cell averages. */
INLINE void average_monomials(Batch *batch, int lane0, const CellRules *rules, int j,
                              const int degree) {
  const Index *site = batch->site[j] + lane0;
  const QuadraturePoint *first[WIDTH];
  ptrdiff_t count[WIDTH], differs = 0;
  UNROLL
  for (int k = 0; k < WIDTH; k++) {
    const Index *start = rules->start + (rules->spot ? rules->spot[site[k]].row : site[k]);
    first[k] = rules->point + start[0];
    count[k] = (rules->point + start[1]) - first[k];
    differs |= count[k] ^ count[0];
  }
  ptrdiff_t longest = count[0];
  for (int k = 1; differs && k < WIDTH; k++) longest = count[k] > longest ? count[k] : longest;
  Real3 origin = real3_sub(AT3(batch->origin), broadcast3(rules->center));
  Real3 axis_u = AT3(batch->axis_u), axis_v = AT3(batch->axis_v);
  if (rules->spot) {
    /* Turning the chart back costs less than turning each point. */
    Real cosine = {0}, sine = {0};
    for (int k = 0; k < WIDTH; k++) {
      const Turn turn = rules->turn[rules->spot[site[k]].column];
      cosine[k] = turn.cosine, sine[k] = turn.sine;
    }
    origin = turn_back(origin, cosine, sine);
    axis_u = turn_back(axis_u, cosine, sine), axis_v = turn_back(axis_v, cosine, sine);
  }
  const Mask counts = AT(batch->weight[j]) > 0;
  Real sum[MAX_TERMS];
  UNROLL
  for (int i = 0; i < count_terms(degree); i++) sum[i] = broadcast(0);
  for (ptrdiff_t q = 0; q < longest; q++) {
    const double *at[WIDTH];
    Mask is_listed = counts;
    UNROLL
    for (int k = 0; k < WIDTH; k++) at[k] = &first[k][q].position.x;
    if (differs) {
      UNROLL
      for (int k = 0; k < WIDTH; k++) {
        at[k] = q < count[k] ? at[k] : &first[k]->position.x;
        is_listed[k] = q < count[k] ? counts[k] : 0;
      }
    }
    const Real4 point = gather4(at);
    const Real3 d = real3_sub(point.xyz, origin);
    add_monomials(or_zero(is_listed, point.w), real3_dot(d, axis_u), real3_dot(d, axis_v), sum,
                  degree);
  }
  UNROLL
  for (int i = 0; i < count_terms(degree); i++) AT(batch->basis[j][i]) = sum[i];
}

enum { TILE = 3 };

INLINE void gram_of_averages(Batch *batch, int lane0, const CellRules *rules, const int degree) {
  const int terms = count_terms(degree);
  for (int j = 0; j < batch->num_rows; j++) average_monomials(batch, lane0, rules, j, degree);
  /* In tiles of three by three, which load each entry once for three products. */
  for (int i = 0; i < terms; i += TILE) {
    for (int k = 0; k <= i; k += TILE) {
      const int top = index_min(i, terms - TILE), left = index_min(k, terms - TILE);
      Real sum[TILE * TILE] = {0};
      for (int j = 0; j < batch->num_rows; j++) {
        UNROLL
        for (int n = 0; n < TILE * TILE; n++)
          sum[n] += AT(batch->weight[j]) * AT(batch->basis[j][top + n / TILE]) *
                    AT(batch->basis[j][left + n % TILE]);
      }
      UNROLL
      for (int n = 0; n < TILE * TILE; n++)
        AT(batch->factor[top + n / TILE][left + n % TILE]) = sum[n];
    }
  }
}

INLINE void factor_of_degree(Batch *batch, int lane0, const CellRules *rules, const int degree) {
  if (rules)
    gram_of_averages(batch, lane0, rules, degree);
  else
    gram_of_points(batch, lane0, degree);
  decompose(batch, lane0, count_terms(degree));
}

void IN_SET(factor)(Batch *batch, int degree, const CellRules *rules) {
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(factor_of_degree, degree, batch, lane0, rules)
  }
}

/* A polynomial's value at row j's site, or its mean there. */
INLINE Real evaluate_at_row(const Batch *batch, int lane0, int j, const Real *z, bool of_averages,
                            const int degree) {
  if (!of_averages) return evaluate(z, AT(batch->u[j]), AT(batch->v[j]), degree);
  Real sum = {0};
  UNROLL
  for (int k = 0; k < count_terms(degree); k++) sum += AT(batch->basis[j][k]) * z[k];
  return sum;
}

/* row = W^2 A (A' W^2 A)^-1 functional */
INLINE void make_row_of_degree(Batch *batch, int lane0, bool of_averages, const int degree) {
  const int terms = count_terms(degree);
  Real z[MAX_TERMS], total = {0};
  for (int k = 0; k < terms; k++) z[k] = AT(batch->functional[k]);
  solve(batch, lane0, terms, z);
  for (int j = 0; j < batch->num_rows; j++)
    total += real_abs(AT(batch->row[j]) = evaluate_at_row(batch, lane0, j, z, of_averages, degree) *
                                          AT(batch->weight[j]));
  AT(batch->row_sum) = total;
}

void IN_SET(make_row)(Batch *batch, int degree, bool of_averages) {
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(make_row_of_degree, degree, batch, lane0, of_averages)
  }
}

/* Several small pivots can hide a far worse condition. So refinement is trusted only where it
 * changes a row by less than this share, which leaves about its square. */
static const double CONVERGED = 1e-6;

/* Adds the row for what the present one misses of the functional. */
INLINE void refine_row_of_degree(Batch *batch, int lane0, double pivot, const int degree) {
  const int terms = count_terms(degree);
  Real z[MAX_TERMS], total = {0}, change = {0};
  for (int k = 0; k < terms; k++) z[k] = AT(batch->functional[k]);
  for (int j = 0; j < batch->num_rows; j++)
    add_monomials(-AT(batch->row[j]), AT(batch->u[j]), AT(batch->v[j]), z, degree);
  solve(batch, lane0, terms, z);
  const Mask is_doubtful = AT(batch->worst_pivot) < pivot;
  for (int j = 0; j < batch->num_rows; j++) {
    const Real entry = evaluate(z, AT(batch->u[j]), AT(batch->v[j]), degree);
    const Real step = or_zero(is_doubtful, entry * AT(batch->weight[j]));
    change += real_abs(step);
    total += real_abs(AT(batch->row[j]) += step);
  }
  AT(batch->row_sum) = choose(change <= CONVERGED * total, total, broadcast(NAN));
}

void IN_SET(refine_row)(Batch *batch, int degree, double pivot) {
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(refine_row_of_degree, degree, batch, lane0, pivot)
  }
}

/* A polynomial's value may be out by this share of its coefficients, as in the plain route. */
static const double ROUNDING_OF_TERMS = 1e-8;

/* A row's sum is at least the functional of any polynomial, over that polynomial's largest value at
 * the sites. This tries the one that the dependent terms leave of the functional, or else the one
 * that makes the row. */
INLINE void find_hopeless_of_degree(const Batch *batch, int lane0, bool of_averages, double limit,
                                    unsigned *lanes, const int degree) {
  const int terms = count_terms(degree);
  const Real is_regular = or_zero(AT(batch->worst_pivot) > 0, broadcast(1));
  Real z[MAX_TERMS], functional = {0}, largest = {0};
  for (int k = 0; k < terms; k++) z[k] = AT(batch->functional[k]);
  solve_lower(batch, lane0, terms, z);
  for (int k = 0; k < terms; k++) {
    const Real inverse = AT(batch->factor[k][k]);
    z[k] *= is_regular * inverse + or_zero(inverse == 0, broadcast(1));
  }
  solve_upper(batch, lane0, terms, z);
  for (int k = 0; k < terms; k++) functional += AT(batch->functional[k]) * z[k];
  for (int j = 0; j < batch->num_rows; j++)
    largest = real_max(largest,
                       or_zero(AT(batch->weight[j]) > 0,
                               real_abs(evaluate_at_row(batch, lane0, j, z, of_averages, degree))));
  Real rounding = {0};
  for (int k = 0; k < terms; k++) rounding += real_abs(z[k]);
  *lanes |= mask_bits(real_abs(functional) > limit * (largest + ROUNDING_OF_TERMS * rounding))
            << lane0;
}

unsigned IN_SET(find_hopeless_lanes)(const Batch *batch, int degree, bool of_averages,
                                     double limit) {
  unsigned lanes = 0;
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(find_hopeless_of_degree, degree, batch, lane0, of_averages, limit, &lanes)
  }
  return lanes;
}

unsigned IN_SET(find_curved_lanes)(const Batch *batch) {
  unsigned lanes = 0;
  FOR_EACH_REGISTER {
    Real total = {0}, size = {0};
    for (int j = 0; j < batch->num_rows; j++) {
      total += AT(batch->weight[j]);
      size += AT(batch->weight[j]) * AT(batch->height[j]) * AT(batch->height[j]);
    }
    /* Half the limit, which leaves room for the rounding of the residual. */
    const Real least = square(LEAST_HEIGHT_RESIDUAL / 2) * AT(batch->true_spacing2) * total;
    lanes |= mask_bits(size > least) << lane0;
  }
  return lanes;
}

/* Leaves the coefficients in `y`. */
INLINE void fit_column(Batch *batch, int lane0, Lanes *column, Real *y, const int degree) {
  for (int k = 0; k < count_terms(degree); k++) y[k] = broadcast(0);
  for (int j = 0; j < batch->num_rows; j++)
    add_monomials(AT(batch->weight[j]) * AT(column[j]), AT(batch->u[j]), AT(batch->v[j]), y,
                  degree);
  solve(batch, lane0, count_terms(degree), y);
}

INLINE void find_height_residual_of_degree(Batch *batch, int lane0, const int degree) {
  Real y[MAX_TERMS];
  fit_column(batch, lane0, batch->height, y, degree);
  for (int k = 0; k < count_terms(degree); k++) AT(batch->height_fit[k]) = y[k];
  for (int j = 0; j < batch->num_rows; j++)
    AT(batch->height_residual[j]) =
        AT(batch->height[j]) - evaluate(y, AT(batch->u[j]), AT(batch->v[j]), degree);
}

void IN_SET(find_height_residual)(Batch *batch, int degree) {
  FOR_EACH_REGISTER {
    WITH_CONSTANT_DEGREE(find_height_residual_of_degree, degree, batch, lane0)
  }
}

void IN_SET(refine_height_fit)(Batch *batch, int degree) {
  FOR_EACH_REGISTER {
    Real y[MAX_TERMS];
    WITH_CONSTANT_DEGREE(fit_column, degree, batch, lane0, batch->height_residual, y)
    for (int k = 0; k < count_terms(degree); k++) AT(batch->height_fit[k]) += y[k];
  }
}
