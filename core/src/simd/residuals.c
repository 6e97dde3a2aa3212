/* The residuals of eight fits at a time. */
#include "fit/residuals.h"
#include "simd/moments.h"
#include "simd/overrides.h"

/* Below this pivot the Gram matrix loses too many digits, and the plain routine takes the site. */
static const double SAFE_PIVOT = 1e-5;

/* After a quartic fit: the share of its mean squared residual that the height term explains. The
 * batch's rows hold the values. */
INLINE Real explained_by_height(Batch *batch, int lane0) {
  find_height_residual_of_degree(batch, lane0, 4);
  Real along = {0}, size = {0};
  for (int j = 0; j < batch->num_rows; j++) {
    const Real weighted = AT(batch->weight[j]) * AT(batch->height_residual[j]);
    along += weighted * AT(batch->row[j]);
    size += weighted * AT(batch->height_residual[j]);
  }
  const Real to_mean = AT(batch->factor[0][0]);
  along *= to_mean;
  size *= to_mean;
  return or_zero(size > square(LEAST_HEIGHT_RESIDUAL) * AT(batch->true_spacing2),
                 along * along / size);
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

/* One component, once the batch is factorised. `out` has a stride of the field's width. */
INLINE void measure_residuals(Batch *batch, const SiteValues *field, int c, bool has_height_term,
                              int count, Residuals *out, const int degree) {
  Lanes linear, best, range;
  FOR_EACH_REGISTER {
    const Real first = gather(field->component[c], batch->slot[0] + lane0);
    Real low = {0}, high = {0}, y[MAX_TERMS] = {0}, rest = {0}, residual[RESIDUAL_DEGREE + 1];
    for (int j = 0; j < batch->num_rows; j++) {
      const Real f = AT(batch->row[j]) =
          (gather(field->component[c], batch->slot[j] + lane0) - first) * field->scale[c];
      const Real weighted = AT(batch->weight[j]) * f;
      if (field->rules)
        for (int k = 0; k < count_terms(degree); k++) y[k] += weighted * AT(batch->basis[j][k]);
      else
        add_monomials(weighted, AT(batch->u[j]), AT(batch->v[j]), y, degree);
      rest += weighted * f;
      low = real_min(low, f);
      high = real_max(high, f);
    }
    residuals_by_degree(batch, lane0, y, rest, residual, degree);
    Real own = residual[degree];
    if (has_height_term)
      own = real_sqrt(real_max(own * own - explained_by_height(batch, lane0), broadcast(0)));
    AT(linear) = residual[1], AT(best) = own, AT(range) = high - low;
  }
  for (int k = 0; k < count; k++, out += field->width)
    *out = (Residuals){linear[k], best[k], range[k]};
}

void IN_SET(find_residuals)(Fitter *fitter, const SiteValues *field, Residuals *residuals) {
  const ResidualFit fit = residual_fit(field);
  Walker *walker = &fitter->walker;
  Stencils *stencils = &walker->workspace->stencils;
  for (int first = 0; first < field->count; first += LANES) {
    const int count = index_min(LANES, field->count - first);
    Residuals *out = residuals + (ptrdiff_t)first * field->width;
    for (int k = 0; k < count; k++) {
      expect_stencil(walker, stencils,
                     field->sites[index_min(first + k + 4 * LANES, field->count - 1)]);
      plan_site(stencils, k, field->sites[first + k], fit.half_rings);
    }
    Batch *batch = IN_SET(project_lanes)(walker, NULL, count, fit.sites, field->component[0]);
    IN_SET(factor)(batch, fit.degree, field->rules);
    for (int c = 0; c < field->width; c++) {
      if (field->is_screen)
        measure_residuals(batch, field, c, false, count, out + c, SCREEN_DEGREE);
      else
        measure_residuals(batch, field, c, walker->graph->has_height_term && !field->rules, count,
                          out + c, RESIDUAL_DEGREE);
    }
    for (int k = 0; k < count; k++) {
      if (can_test_fit(stencils->count[k], count_terms(fit.degree)) &&
          batch->worst_pivot[k] > SAFE_PIVOT)
        continue;
      SiteValues one = *field;
      one.sites += first + k, one.count = 1;
      find_residuals(fitter, &one, out + (ptrdiff_t)k * field->width);
    }
  }
}
