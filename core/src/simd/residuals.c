/* The residuals of eight fits at a time. */
#include "fit/residuals.h"
#include "simd/kept.h"
#include "simd/moments.h"
#include "simd/overrides.h"

/* Below this pivot the Gram matrix loses too many digits, and the plain routine takes the site. */
static const double SAFE_PIVOT = 1e-5;

typedef struct {
  Fitter *fitter;
  Batch *batch;
  const SiteValues *field;
  Residuals *residuals;
} Job;

/* Turns the heights' residual into the weights whose sum is the part of the values that the height
 * term explains. Returns the lanes in which that term counts; in the others the weights are 0. */
static unsigned weigh_heights(Batch *batch) {
  const unsigned curved = IN_SET(find_curved_lanes)(batch);
  if (!curved) return 0;
  IN_SET(find_height_residual)(batch, RESIDUAL_DEGREE);
  unsigned lanes = 0;
  FOR_EACH_REGISTER {
    const Real to_mean = AT(batch->factor[0][0]);
    Real size = {0};
    for (int j = 0; j < batch->num_rows; j++)
      size += AT(batch->weight[j]) * AT(batch->height_residual[j]) * AT(batch->height_residual[j]);
    size *= to_mean;
    const Mask counts = size > square(LEAST_HEIGHT_RESIDUAL) * AT(batch->true_spacing2);
    const Real scale = to_mean / real_sqrt(size);
    for (int j = 0; j < batch->num_rows; j++)
      AT(batch->height_residual[j]) =
          or_zero(counts, AT(batch->height_residual[j]) * AT(batch->weight[j]) * scale);
    lanes |= mask_bits(counts) << lane0;
  }
  return lanes;
}

/* The mean squared residuals of the fits of each degree, once their Gram matrix is factorised. In
 * the basis that L makes orthogonal, each term removes its own share of the squared residual, so
 * one factorisation serves all the degrees. `y` has the weighted sums of the values times each
 * monomial, and `rest` that of their squares. */
INLINE void residuals_by_degree(const Batch *batch, int lane0, Real *y, Real rest, Real *residual,
                                const int degree) {
  solve_lower(batch, lane0, count_terms(degree), y);
  UNROLL
  for (int d = 0; d <= degree; d++) {
    UNROLL
    for (int k = count_terms(d - 1); k < count_terms(d); k++)
      rest -= y[k] * y[k] * AT(batch->factor[k][k]);
    residual[d] = real_max(rest * AT(batch->factor[0][0]), broadcast(0));
  }
}

/* The sums of `row` times the monomials with some powers of u. More at once would not fit the
 * registers. */
INLINE void sum_monomials(const Batch *batch, int lane0, Real *y, const int first, const int end,
                          const int degree) {
  for (int j = 0; j < batch->num_rows; j++) {
    const Real u = AT(batch->u[j]), v = AT(batch->v[j]);
    Real by_u = times_power(AT(batch->row[j]), u, first);
    UNROLL
    for (int a = first; a < end; a++, by_u *= u) {
      y[term_index(a, 0)] += by_u;
      UNROLL
      for (int b = 1; b <= degree - a; b++)
        y[term_index(a, b)] += by_u * times_power(broadcast(1), v, b);
    }
  }
}

INLINE void measure_component(const Job *job, const LaneQueue *queue, int c, bool has_heights,
                              const int degree) {
  Batch *batch = job->batch;
  const SiteValues *field = job->field;
  const double *value = field->component[c], scale = field->scale[c];
  Lanes linear, best, range;
  FOR_EACH_REGISTER {
    const Real first = gather(value, batch->slot[0] + lane0);
    Real low = {0}, high = {0}, rest = {0}, by_height = {0};
    for (int j = 0, end = batch->num_rows; j < end; j++) {
      const Real f = (gather(value, batch->slot[j] + lane0) - first) * scale;
      rest += (AT(batch->row[j]) = AT(batch->weight[j]) * f) * f;
      if (has_heights) by_height += AT(batch->height_residual[j]) * f;
      low = real_min(low, f);
      high = real_max(high, f);
    }
    Real y[MAX_TERMS] = {0}, residual[RESIDUAL_DEGREE + 1];
    if (field->rules) {
      for (int j = 0; j < batch->num_rows; j++) {
        UNROLL
        for (int k = 0; k < count_terms(degree); k++)
          y[k] += AT(batch->row[j]) * AT(batch->basis[j][k]);
      }
    } else {
      sum_monomials(batch, lane0, y, 0, 2, degree);
      sum_monomials(batch, lane0, y, 2, degree + 1, degree);
    }
    residuals_by_degree(batch, lane0, y, rest, residual, degree);
    AT(linear) = real_sqrt(residual[1]), AT(range) = high - low;
    AT(best) = real_sqrt(real_max(residual[degree] - by_height * by_height, broadcast(0)));
  }
  for (int k = 0; k < queue->count; k++)
    job->residuals[queue->item[k] * field->width + c] = (Residuals){linear[k], best[k], range[k]};
}

/* Not inlined, so that new and kept fits round alike. */
static __attribute__((noinline)) void measure(const Job *job, const LaneQueue *queue,
                                              bool has_heights) {
  for (int c = 0; c < job->field->width; c++) {
    if (job->field->is_screen)
      measure_component(job, queue, c, false, SCREEN_DEGREE);
    else
      measure_component(job, queue, c, has_heights, RESIDUAL_DEGREE);
  }
}

static Layout lay_out(const Job *job, bool has_heights) {
  Batch *batch = job->batch;
  const int terms = count_terms(residual_fit(job->field).degree);
  if (job->field->rules) return (Layout){{batch->weight}, terms, .has_basis = true};
  return (Layout){{batch->weight, batch->u, batch->v, has_heights ? batch->height_residual : NULL},
                  .terms = terms};
}

static void measure_plainly(const Job *job, int item) {
  SiteValues one = *job->field;
  one.sites += item, one.count = 1;
  find_residuals(job->fitter, &one, job->residuals + (ptrdiff_t)item * one.width);
}

static void measure_new(const Job *job, LaneQueue *queue) {
  const SiteValues *field = job->field;
  const ResidualFit fit = residual_fit(field);
  Walker *walker = &job->fitter->walker;
  Batch *batch = IN_SET(project_queue)(walker, field->sites, queue, fit.half_rings, fit.sites,
                                       field->component[0]);
  IN_SET(factor)(batch, fit.degree, field->rules);
  const bool may_have_heights =
      walker->graph->has_height_term && !field->rules && !field->is_screen;
  const unsigned with_heights = may_have_heights ? weigh_heights(batch) : 0;
  measure(job, queue, with_heights != 0);
  for (int k = 0; k < queue->count; k++) {
    KeptFits *kept = store_fits(walker->store, field->sites[queue->item[k]]);
    const Layout layout = lay_out(job, with_heights >> k & 1);
    if (!(can_test_fit((int)batch->count[k], count_terms(fit.degree)) &&
          batch->worst_pivot[k] > SAFE_PIVOT))
      measure_plainly(job, queue->item[k]);
    else if (kept && !kept->residuals[field->is_screen]) /* a cell may come more than once */
      kept->residuals[field->is_screen] =
          IN_SET(keep_lane)(walker->store->arena, batch, &layout, k);
  }
  queue->count = 0;
}

static void measure_kept(const Job *job, LaneQueue *queue, bool has_heights) {
  const Layout layout = lay_out(job, has_heights);
  IN_SET(recall_lanes)(&job->fitter->walker, &layout, queue);
  measure(job, queue, has_heights);
  queue->count = 0;
}

void IN_SET(find_residuals)(Fitter *fitter, const SiteValues *field, Residuals *residuals) {
  Walker *walker = &fitter->walker;
  const Job job = {fitter, &walker->workspace->batch, field, residuals};
  LaneQueue fresh = {0}, known[2] = {0}; /* without heights, and with */
  for (int i = 0; i < field->count; i++) {
    KeptFits *kept = store_fits(walker->store, field->sites[i]);
    const KeptLane *lane = kept ? kept->residuals[field->is_screen] : NULL;
    if (lane) {
      const bool has_heights = lane->num_columns == MOST_COLUMNS;
      if (queue_add(&known[has_heights], i, lane))
        measure_kept(&job, &known[has_heights], has_heights);
    } else if (kept && kept->basis[field->is_screen]) {
      measure_plainly(&job, i);
    } else {
      expect_stencil(walker, &walker->workspace->stencils,
                     field->sites[index_min(i + 4 * LANES, field->count - 1)]);
      if (queue_add(&fresh, i, NULL)) measure_new(&job, &fresh);
    }
  }
  if (fresh.count > 0) measure_new(&job, &fresh);
  for (int has_heights = 0; has_heights < 2; has_heights++)
    if (known[has_heights].count > 0) measure_kept(&job, &known[has_heights], has_heights);
}
