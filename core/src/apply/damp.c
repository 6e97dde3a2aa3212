/* Damps what repeated remaps of point data would amplify, while it is still too faint to count as
 * roughness. Each correction is of the size of the operator's own error. */
#include "apply/misses.h"
#include "apply/roughness.h"
#include "apply/stages.h"
#include "apply/thresholds.h"

/* How much of a correction a sample gets: more as the field is less resolved, and none where the
 * limiter will replace its value. */
static double strength(const Chunk *chunk, int i, Range onset) {
  const Roughness own = chunk->rough[i];
  return own.unresolved > onset.low && own.roughness < 1 && chunk_is_fitted(chunk, i)
             ? ramp(onset, own.unresolved)
             : 0;
}

/* The quartic's residual shows noise only down to its own truncation error. That is too coarse for
 * higher degrees, so these do not wait for it; except at a rim, where any row has a large sum. */
static bool suspects_noise(const Chunk *chunk, int i) {
  const Remap *remap = chunk->transfer->remap;
  const Graph *graph = &remap->sites.graph;
  if (remap->options.degree <= RESIDUAL_DEGREE) return false;
  for (int k = 0; k < chunk->interpolant[i].count; k++)
    if (graph_is_on_edge(graph, slot_site(graph, chunk->interpolant[i].slot[k]))) return false;
  return true;
}

static double share_of_wide(const Chunk *chunk, int i) {
  const Remap *remap = chunk->transfer->remap;
  const Range always = {-1, 0}, sums = amplifying_sums(remap->options.degree);
  const double share = strength(chunk, i, suspects_noise(chunk, i) ? always : NOISY);
  return share > 0 ? share * ramp(sums, remap->rows[chunk->first + i].sum) : 0;
}

/* An odd degree errs by an even derivative, which has one sign over a whole region and so adds up
 * from remap to remap. A wide stencil would multiply that, but has room for the next degree. */
static FitRule wide_rule(const Remap *remap) {
  FitRule rule = remap_rule(remap);
  rule.growth = WIDE_GROWTH;
  rule.degree += rule.degree % 2;
  return rule;
}

/* A correction for some samples, with the share of it that each gets. */
typedef struct {
  Probes probes;
  double share[MOST_PROBED];
} Damping;

/* Lists the next samples from *next on that get a share. False once there are none. */
static inline bool list_damped(const Chunk *chunk, double (*share_of)(const Chunk *, int),
                               int *next, Damping *damping) {
  int count = 0;
  for (; *next < chunk->count && count < MOST_PROBED; ++*next) {
    damping->share[count] = share_of(chunk, *next);
    if (damping->share[count] > 0) damping->probes.sample[count++] = *next;
  }
  return (damping->probes.count = count) > 0;
}

static void move_to_wide(const Chunk *chunk, int i, double share, const double *wide,
                         const Range *miss) {
  const Transfer *transfer = chunk->transfer;
  double *value = chunk_value(chunk, i), most = 1;
  const double discount =
      suspects_noise(chunk, i) ? SMOOTH_DISCOUNT * (1 - strength(chunk, i, NOISY)) : 0;
  for (size_t c = 0; c < transfer->width; c++) {
    const double noise =
        greater(NOISE_REACH * range_width(miss[c]) - discount * fabs(wide[c] - value[c]), 0);
    most = lesser(most,
                  share_within(&transfer->invariants, (Range){-noise, noise}, wide[c] - value[c]));
  }
  for (size_t c = 0; c < transfer->width; c++) value[c] += share * most * (wide[c] - value[c]);
}

/* On an irregular mesh, rows with large absolute sums amplify noise. A wider stencil does not, but
 * has the larger error. So it takes over only as far as the fits' misses at the nodes show noise.
 */
static WlsenorStatus damp_noise(const Chunk *chunk, const Damping *damping, Range *miss,
                                double *work) {
  const size_t width = chunk->transfer->width;
  const Probes *probes = &damping->probes;
  const FitRule rule = wide_rule(chunk->transfer->remap);
  FitOrigin origins[MOST_PROBED];
  KeptRow *kept[MOST_PROBED];
  for (int k = 0; k < probes->count; k++) {
    origins[k] = chunk_origin(chunk, probes->sample[k]);
    kept[k] = chunk_kept_row(chunk, false, chunk->first + probes->sample[k]);
  }
  TRY(find_misses(chunk, probes, work, miss));
  TRY(chunk_fit_tuples(chunk, &rule, origins, kept, probes->count, work));
  for (int k = 0; k < probes->count; k++)
    move_to_wide(chunk, probes->sample[k], damping->share[k], work + k * width, miss + k * width);
  return WLSENOR_OK;
}

static bool is_new_extremum(const Chunk *chunk, int i) {
  for (int c = 0; c < (int)chunk->transfer->width; c++) {
    const double value = chunk_value(chunk, i)[c];
    if (range_clamp(interpolate_rings(chunk->transfer, &chunk->interpolant[i], c), value) != value)
      return true;
  }
  return false;
}

/* How far the median round a node lies from the extreme on one side, as a share of the range there.
 * It is 1/2 at a round peak and 1/6 on a ridge, but near 0 on a plateau beside a front. */
static double prominence(Stencil stencil, const double *value, bool is_high) {
  double sorted[MAX_STENCIL];
  sorted[0] = 0;
  for (int j = 0; j < stencil.count; j++) {
    const double own = is_high ? -value[stencil.slot[j]] : value[stencil.slot[j]];
    int k = j;
    for (; k > 0 && own < sorted[k - 1]; k--) sorted[k] = sorted[k - 1];
    sorted[k] = own;
  }
  const double range = sorted[stencil.count - 1] - sorted[0];
  return range > 0 ? (sorted[stencil.count / 2] - sorted[0]) / range : 0;
}

typedef struct {
  const Interpolant *interpolant;
  const double *value;
  bool is_high;
  double share; /* of the interpolant's weight that lies on a plateau */
} Plateau;

static void add_to_plateau(void *context, int k, Stencil stencil) {
  Plateau *plateau = context;
  plateau->share += plateau->interpolant->weight[k] *
                    (1 - ramp(PROMINENT, prominence(stencil, plateau->value, plateau->is_high)));
}

static double share_on_plateau(Walker *walker, const Interpolant *interpolant, const double *value,
                               bool is_high) {
  Plateau plateau = {interpolant, value, is_high, 0};
  const StencilJob job = {interpolant->slot,   NULL,           interpolant->count,
                          RESIDUAL_HALF_RINGS, add_to_plateau, &plateau};
  TUNED(walker->tuned, walk_stencils)(walker, &job);
  return plateau.share;
}

/* Fits build up a ripple on the plateau beside a smeared front. So a new extremum there is dropped
 * unless it stands out from their residual; at twice that height it is left whole. Where ripples
 * meet they look like a peak. But fits wear a true peak down, so one that they raise at its own
 * nodes is pulled back. */
static void damp_ripple(const Chunk *chunk, int i, double share, const Range *miss, double *work) {
  const Transfer *transfer = chunk->transfer;
  const Interpolant *interpolant = &chunk->interpolant[i];
  double *value = chunk_value(chunk, i), *linear = work;
  Range *bounds = (Range *)(linear + transfer->width);
  for (int c = 0; c < (int)transfer->width; c++) {
    const double *data = transfer->values->component[c];
    const Range rings = interpolate_rings(transfer, interpolant, c);
    const double excess = fabs(value[c] - range_clamp(rings, value[c]));
    const bool is_high = value[c] > rings.high;
    const double ripple =
        RIPPLE_HEIGHT * share * interpolate_residuals(transfer, interpolant, c).best;
    double room = excess - share * RIPPLE_PULL * (is_high ? miss[c].high : -miss[c].low);
    if (room > 0 && 2 * (excess - ripple) < room)
      room = lesser(room, 2 * (excess - ripple * share_on_plateau(&chunk->fitter->walker,
                                                                  interpolant, data, is_high)));
    linear[c] = interpolate(interpolant, data);
    bounds[c] = range_widen(rings, greater(room, 0));
  }
  limit_tuple(&transfer->invariants, bounds, linear, value);
}

static double share_of_ripple(const Chunk *chunk, int i) {
  const double share = strength(chunk, i, RIPPLED);
  return share > 0 && is_new_extremum(chunk, i) ? share : 0;
}

WlsenorStatus damp_point_samples(const Chunk *chunk) {
  const size_t width = chunk->transfer->width;
  Range *miss = chunk->work;
  double *work = (double *)(miss + MOST_PROBED * width);
  Damping damping;
  for (int next = 0; list_damped(chunk, share_of_wide, &next, &damping);)
    TRY(damp_noise(chunk, &damping, miss, work));
  for (int next = 0; list_damped(chunk, share_of_ripple, &next, &damping);) {
    TRY(find_misses(chunk, &damping.probes, work, miss));
    for (int k = 0; k < damping.probes.count; k++)
      damp_ripple(chunk, damping.probes.sample[k], damping.share[k], miss + k * width, work);
  }
  return WLSENOR_OK;
}
