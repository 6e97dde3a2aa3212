/* The gradients at eight nodes at a time. */
#include "fit/gradient.h"
#include "simd/moments.h"
#include "simd/overrides.h"

/* Leaves the weights that give the derivative by u in `row`, and by v in `height_residual`. */
static void make_gradient_rows(Batch *batch) {
  FOR_EACH_REGISTER {
    const Real epsilon = EPSILON_DISTANCE * AT(batch->spacing2);
    AT(batch->weight[0]) = broadcast(0);
    for (int j = 1; j < batch->num_rows; j++) {
      const Real r2 = radius2(batch, lane0, j) + epsilon;
      AT(batch->weight[j]) = or_zero(AT(batch->weight[j]) > 0, 1 / (r2 * r2 * r2));
    }
    gram_of_points(batch, lane0, GRADIENT_DEGREE);
    Real size[1 + GRADIENT_DEGREE] = {0};
    UNROLL
    for (int i = 0; i < GRADIENT_TERMS; i++)
      size[gradient_term_degree(i)] += GRADIENT_BINOMIAL[i] * AT(batch->factor[i + 1][i + 1]);
    UNROLL
    for (int i = 0; i < GRADIENT_TERMS; i++) {
      UNROLL
      for (int k = 0; k <= i; k++) AT(batch->factor[i][k]) = AT(batch->factor[i + 1][k + 1]);
      AT(batch->factor[i][i]) +=
          GRADIENT_RIDGE[i] / GRADIENT_BINOMIAL[i] * size[gradient_term_degree(i)];
    }
    decompose(batch, lane0, GRADIENT_TERMS);
    for (int axis = 0; axis < 2; axis++) {
      Real z[1 + GRADIENT_TERMS] = {0};
      z[1 + axis] = broadcast(1);
      solve(batch, lane0, GRADIENT_TERMS, z + 1);
      for (int j = 0; j < batch->num_rows; j++)
        AT((axis == 0 ? batch->row : batch->height_residual)[j]) =
            AT(batch->weight[j]) * evaluate(z, AT(batch->u[j]), AT(batch->v[j]), GRADIENT_DEGREE);
    }
  }
}

/* Rows past a stencil's end repeat its first slot, whose step is 0. */
INLINE Real empty_share(const Real *step, int count, Real low, Real high) {
  const Real middle = (low + high) / 2;
  Real below = low, above = high;
  for (int j = 0; j < count; j++) {
    const Mask is_below = step[j] < middle;
    below = real_max(below, choose(is_below, step[j], low));
    above = real_min(above, choose(is_below, high, step[j]));
  }
  return or_zero(high > low, (above - below) / (high - low));
}

/* One component. `out` has a stride of the field's width. */
static void measure_slopes(Batch *batch, const SiteValues *field, int c, int count, Slope *out) {
  Lanes gradient[3], empty;
  FOR_EACH_REGISTER {
    const Real own = gather(field->component[c], batch->slot[0] + lane0);
    Real by_u = {0}, by_v = {0}, low = {0}, high = {0}, step[MAX_STENCIL];
    step[0] = low;
    for (int j = 1; j < batch->num_rows; j++) {
      step[j] = (gather(field->component[c], batch->slot[j] + lane0) - own) * field->scale[c];
      by_u += step[j] * AT(batch->row[j]);
      by_v += step[j] * AT(batch->height_residual[j]);
      low = real_min(low, step[j]), high = real_max(high, step[j]);
    }
    store3(gradient, lane0,
           real3_step(real3_scale(AT3(batch->axis_u), by_u), by_v, AT3(batch->axis_v)));
    AT(empty) = empty_share(step, batch->num_rows, low, high);
  }
  for (int k = 0; k < count; k++, out += field->width)
    *out = (Slope){lanes_vector(gradient, k), empty[k]};
}

void IN_SET(find_gradients)(Fitter *fitter, const SiteValues *field, Slope *slopes) {
  Walker *walker = &fitter->walker;
  for (int first = 0; first < field->count; first += LANES) {
    const int count = index_min(LANES, field->count - first);
    for (int k = 0; k < count; k++)
      plan_site(&walker->workspace->stencils, k, field->sites[first + k], GRADIENT_HALF_RINGS);
    Batch *batch = IN_SET(project_lanes)(walker, NULL, count, GRADIENT_SITES, NULL);
    make_gradient_rows(batch);
    for (int c = 0; c < field->width; c++)
      measure_slopes(batch, field, c, count, slopes + (ptrdiff_t)first * field->width + c);
  }
}
