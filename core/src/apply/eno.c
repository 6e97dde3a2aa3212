#include "apply/eno.h"

#include "apply/thresholds.h"
#include "fit/gradient.h"

/* The gradual limiter takes the misfit in alpha's place, so that it needs no detection. */
static EnoWeights eno_weights(const Transfer *transfer, int c) {
  const Indicators *own = &transfer->detection->component[c];
  return (EnoWeights){transfer->values->component[c],
                      transfer->is_gradual ? own->misfit : own->peak,
                      1 / values_spread(transfer->values, c),
                      1 / square(surface_size(transfer->remap->sites.surface)),
                      transfer->options.c0,
                      transfer->options.c1};
}

static FitRule eno_rule(const Transfer *transfer, const EnoWeights *weights) {
  FitRule rule = remap_rule(transfer->remap);
  rule.degree = transfer->options.eno_degree;
  rule.eno = weights;
  return rule;
}

WlsenorStatus apply_eno(Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;

  chunk->num_queued = 0;
  for (int i = 0; i < chunk->count; i++)
    if (chunk_flags(chunk, i) & SITE_MARKED && chunk_is_fitted(chunk, i))
      chunk->queue[chunk->num_queued++] = i;
  for (int c = 0; c < (int)transfer->width; c++) {
    if (values_spread(transfer->values, c) == 0) continue;
    const EnoWeights weights = eno_weights(transfer, c);
    const FitRule rule = eno_rule(transfer, &weights);
    TRY(chunk_fit_queue(chunk, &rule, c, c + 1));
  }
  for (int i = 0; i < chunk->count; i++)
    if (chunk_flags(chunk, i) & SITE_MARKED)
      transfer_clamp_to_cell(transfer, chunk->fitter, &chunk->interpolant[i],
                             chunk_value(chunk, i));
  return WLSENOR_OK;
}

/* The nodes beside a clean jump of one component, whose ENO weights all components take. */
typedef struct {
  const Transfer *transfer;
  int count;
  FitOrigin origins[SITES_AT_ONCE];
  double share[SITES_AT_ONCE];
  Slope *slopes[SITES_AT_ONCE];
  Vec3 *one_sided; /* [count][width]: by u and by v, and 1 once there is a fit */
} Jumps;

static WlsenorStatus take_derivative(void *context, int origin, int functional, const FitRow *row) {
  const Jumps *jumps = context;
  const Transfer *transfer = jumps->transfer;
  const Index site = jumps->origins[origin].interpolant.slot[0];
  for (size_t c = 0; c < transfer->width && functional > 0; c++) {
    const double *value = transfer->values->component[c], scale = transfer->invariants.scale[c];
    Vec3 *own = &jumps->one_sided[(size_t)origin * transfer->width + c];
    double sum = 0;
    for (int j = 0; j < row->count; j++)
      sum += row->weight[j] * ((value[row->slot[j]] - value[site]) * scale);
    *(functional == 1 ? &own->x : &own->y) = sum;
    own->z = row->is_fit;
  }
  return WLSENOR_OK;
}

/* The component with the cleanest jump, or NONE. ENO weights would steepen a smeared front. */
static int find_leader(const Slope *slope, int width, double *share) {
  int leader = NONE;
  *share = 0;
  for (int c = 0; c < width; c++) {
    const double own = ramp(CLEAN_JUMP, slope[c].empty_share);
    if (own > *share + 1e-9) *share = own, leader = c;
  }
  return leader;
}

static WlsenorStatus mend_jumps(Fitter *fitter, int leader, Jumps *jumps) {
  const size_t width = jumps->transfer->width;
  const EnoWeights weights = eno_weights(jumps->transfer, leader);
  FitRule rule = eno_rule(jumps->transfer, &weights);
  rule.only_first_judged = true;
  TRY(fit_rows(fitter, &rule, jumps->origins, jumps->count, take_derivative, jumps));
  for (int k = 0; k < jumps->count; k++) {
    const Frame frame = frame_of(jumps->origins[k].normal);
    for (size_t c = 0; c < width; c++) {
      const Vec3 by = jumps->one_sided[k * width + c];
      const Vec3 own = vec_step(vec_scale(frame.u, by.x), by.y, frame.v);
      Vec3 *gradient = &jumps->slopes[k][c].gradient;
      if (by.z > 0) *gradient = vec_step(*gradient, jumps->share[k], vec_sub(own, *gradient));
    }
  }
  return WLSENOR_OK;
}

WlsenorStatus mend_gradients_at_jumps(const Transfer *transfer, Fitter *fitter,
                                      const SiteValues *field, Slope *slopes) {
  static const double VALUE_AND_DERIVATIVES[3][MAX_TERMS] = {{1}, {0, 1}, {0, 0, 1}};
  const int width = field->width;
  int leader[SITES_AT_ONCE];
  double share[SITES_AT_ONCE];
  for (int k = 0; k < field->count; k++)
    leader[k] = find_leader(slopes + (ptrdiff_t)k * width, width, &share[k]);
  Jumps jumps;
  jumps.transfer = transfer;
  jumps.one_sided = (Vec3 *)(slopes + (ptrdiff_t)field->count * width);
  for (int c = 0; c < width; c++) {
    jumps.count = 0;
    for (int k = 0; k < field->count; k++) {
      if (leader[k] != c) continue;
      FitOrigin *origin = &jumps.origins[jumps.count];
      *origin = origin_at_site(fitter->walker.graph, field->sites[k]);
      origin->functionals = VALUE_AND_DERIVATIVES[0];
      origin->num_functionals = 3, origin->functional_stride = MAX_TERMS;
      jumps.share[jumps.count] = share[k];
      jumps.slopes[jumps.count++] = slopes + (ptrdiff_t)k * width;
    }
    if (jumps.count > 0) TRY(mend_jumps(fitter, c, &jumps));
  }
  return WLSENOR_OK;
}
