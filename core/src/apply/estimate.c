/* The error estimate. It only reads the result, which does not depend on it.
 *
 * Where the field is resolved, a fit to a wider stencil gives a second opinion. Where it is rough
 * no fit is right, and the estimate is what the data leave open: between nodes, how far the two
 * ends of an edge disagree on its curvature, the defects of the edges round it, and what nearer
 * nodes say; within a cell, what no polynomial explains round it.
 */
#include <float.h>

#include "apply/defects.h"
#include "apply/hermite.h"
#include "apply/nearer.h"
#include "apply/shore.h"
#include "apply/stages.h"
#include "apply/thresholds.h"

/* A chunk's transfer is a copy, with every node described and the second opinions for values. */
typedef struct {
  const Transfer *transfer;
  Chunk *chunks;            /* per thread */
  double *miss, *doubt;     /* per sample: the part that has a sign, and the part that has none */
  DefectDoubts *of_defects; /* per sample of point data: what they count for */
} Job;

/* The pieces of Area Average and Nearest lack the moments for a higher degree. */
static bool can_refit(const Remap *remap) {
  return !remap_has_pieces(remap) || remap->pieces.stride >= count_terms(remap->options.degree);
}

static bool is_nearest(const Remap *remap) {
  return remap_is_constant_in_cells(remap);
}

/* Its row had to take a lower degree, so a second fit would only repeat it. */
static bool has_poor_stencil(const Remap *remap, Index sample) {
  return remap->num_fits > 0 && remap->rows[sample].degree < remap->options.degree;
}

static WlsenorStatus fit_second_opinions(Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  chunk->num_queued = 0;
  for (int i = 0; i < chunk->count; i++) {
    memset(chunk_value(chunk, i), 0, transfer->width * sizeof(double));
    if (!transfer_interpolant(transfer, chunk->first + i, &chunk->interpolant[i]))
      chunk->interpolant[i].count = 0;
    chunk->rough[i] = interpolate_roughness(transfer, &chunk->interpolant[i]);
    if (chunk->interpolant[i].count == 0 || !can_refit(transfer->remap)) continue;
    const bool needs_fit =
        chunk->rough[i].roughness < 1 && (sites_are_cells(&transfer->remap->sites) ||
                                          !has_poor_stencil(transfer->remap, chunk->first + i));
    if (needs_fit || is_nearest(transfer->remap)) chunk->queue[chunk->num_queued++] = i;
  }
  FitRule rule = remap_rule(transfer->remap);
  rule.degree = transfer->remap->options.degree;
  rule.growth = 1;
  return chunk_fit_queue(chunk, &rule, 0, (int)transfer->width);
}

static bool has_described_corner(const Transfer *transfer, const Interpolant *linear) {
  for (int k = 0; k < linear->count; k++)
    if (rough_node(transfer, linear->slot[k])) return true;
  return false;
}

static void judge_point(const Job *job, const Chunk *chunk, int i, double *miss, double *doubt) {
  const double *value = transfer_sample(job->transfer, chunk->first + i);
  const Transfer *transfer = chunk->transfer;
  const Interpolant *linear = &chunk->interpolant[i];
  double roughness = chunk->rough[i].roughness, *hermite = chunk->work;
  /* What the face's edges leave open matters only as far as they gave the value. */
  const double of_face =
      transfer->is_gradual && roughness > 0 ? 1 - roughness * share_of_nearer_nodes(chunk, i) : 1;
  if (!has_described_corner(transfer, linear)) roughness = 1; /* nothing vouches for the field */
  const bool is_poor = has_poor_stencil(transfer->remap, chunk->first + i);
  const double of_hermite = is_poor ? 1 : roughness;
  const double suspicion = ramp(SUSPECT, chunk->rough[i].unresolved);
  for (size_t c = 0; c < transfer->width; c++)
    hermite[c] = interpolate(linear, transfer->values->component[c]);
  add_hermite_terms(transfer, linear, hermite);
  add_shore_terms(chunk, i, hermite);
  for (size_t c = 0; c < transfer->width; c++) {
    doubt[c] = doubt_of_hermite_terms(transfer, linear, (int)c);
    /* The wider stencil may reach a front that the nodes do not see. */
    const double most = fabs(value[c] - hermite[c]) + DOUBT_ON_EDGE * doubt[c];
    const double by_fit = range_clamp((Range){-most, most}, value[c] - chunk_value(chunk, i)[c]);
    miss[c] = of_face * ((1 - of_hermite) * by_fit + of_hermite * (value[c] - hermite[c]));
    doubt[c] = roughness *
               hypot(of_face * DOUBT_ON_EDGE * doubt[c], doubt_of_shore_terms(chunk, i, (int)c));
  }
  if (suspicion == 0) return;
  const double gain = add_doubt_from_nearer_nodes(chunk, i, value, suspicion * DOUBT_OF_KRIGING,
                                                  suspicion * DOUBT_OF_NEARER, doubt);
  job->of_defects[chunk->first + i] =
      (DefectDoubts){suspicion * DOUBT_OF_DEFECTS * sqrt(1 - ramp(OUTVOTED, gain)),
                     suspicion * DOUBT_OF_BACKGROUND};
}

static bool has_suspects(const Job *job) {
  for (Index i = 0; i < job->transfer->remap->num_samples; i++)
    if (job->of_defects[i].of_background > 0) return true;
  return false;
}

/* For point data. */
static WlsenorStatus add_defects(Call *call, const Transfer *second, const Job *job) {
  const Remap *remap = second->remap;
  const Values *values = second->values;
  for (int c = 0; c < (int)second->width; c++) {
    const double spread = values_spread(values, c);
    if (spread == 0) continue;
    const Block *mark = call->scratch.last;
    Planes planes =
        planes_of_field(call, &remap->sites.graph, values->component[c], values->state, spread);
    Background background;
    TRY(planes_fit(call, NULL, &planes));
    TRY(background_find(call, &planes, &background));
    PARALLEL_FOR(call, remap->num_samples)
    for (Index i = 0; i < remap->num_samples; i++) {
      Interpolant linear;
      const DefectDoubts weight = job->of_defects[i];
      if (weight.of_background == 0 || !transfer_interpolant(second, i, &linear)) continue;
      const DefectDoubts found =
          doubts_from_defects(&planes, &background, &linear, remap->samples[i].position,
                              interpolate_roughness(second, &linear).unresolved);
      double *own = &job->doubt[(size_t)i * second->width + (size_t)c];
      *own = hypot(*own, spread * hypot(weight.of_corners * found.of_corners,
                                        weight.of_background * found.of_background));
    }
    pool_release(&call->scratch, mark);
  }
  return WLSENOR_OK;
}

/* The share of a cell's variation that a sample can miss. A piece that is the whole cell has none,
 * and nor has a sample at its centre. */
static double open_share(const Remap *remap, Index sample, Index site) {
  const double area = remap->sites.area[site];
  const double share2 =
      remap_has_pieces(remap)
          ? 1 - remap->pieces.area[sample] / area
          : 6 * vec_distance2(remap->samples[sample].position, remap->sites.graph.position[site]) /
                area;
  return sqrt(range_clamp((Range){0, 1}, share2));
}

static void judge_cell(const Chunk *chunk, int i, const double *value, double *miss,
                       double *doubt) {
  const Transfer *transfer = chunk->transfer;
  const Remap *remap = transfer->remap;
  const Interpolant *own = &chunk->interpolant[i];
  const double open =
      open_share(remap, chunk->first + i, slot_site(&remap->sites.graph, own->slot[0]));
  const double roughness = can_refit(remap) ? chunk->rough[i].roughness : 1;
  for (int c = 0; c < (int)transfer->width; c++) {
    const Residuals residuals = interpolate_residuals(transfer, own, c);
    const double ring = range_width(interpolate_rings(transfer, own, c));
    const double unexplained =
        is_nearest(remap) ? greater(DOUBT_OF_RING * ring, DOUBT_IN_CELL * residuals.best)
        : remap->options.method == WLSENOR_METHOD_LINEAR
            ? greater(DOUBT_OF_PLANE * residuals.linear, DOUBT_IN_CELL * residuals.best)
            : (transfer->is_gradual ? DOUBT_OF_SCREEN : DOUBT_IN_CELL) * residuals.best;
    /* The wider stencil may reach what the residuals do not. A limited value is not that far out.
     */
    const double most = transfer->is_gradual ? MISS_OVER_PLANE * residuals.linear : INFINITY;
    miss[c] =
        (1 - roughness) * range_clamp((Range){-most, most}, value[c] - chunk_value(chunk, i)[c]);
    const double variation =
        transfer->is_gradual ? value[c] - transfer->values->component[c][own->slot[0]] : 0;
    doubt[c] = roughness * hypot(open * lesser(unexplained, ring), DOUBT_OF_VARIATION * variation);
  }
}

/* Nearest has no interpolant to judge by, so the fit stands even on rough data, within the ring's
 * range. */
static void judge_nearest(const Chunk *chunk, int i, const double *value, double *miss) {
  for (int c = 0; c < (int)chunk->transfer->width; c++)
    miss[c] = value[c] - range_clamp(interpolate_rings(chunk->transfer, &chunk->interpolant[i], c),
                                     chunk_value(chunk, i)[c]);
}

static WlsenorStatus judge_span(void *context, Span span) {
  const Job *job = context;
  const Remap *remap = job->transfer->remap;
  Chunk *chunk = &job->chunks[span.thread];
  chunk->first = span.begin;
  chunk->count = span.end - span.begin;
  TRY(fit_second_opinions(chunk));
  for (int i = 0; i < chunk->count; i++) {
    const size_t at = (size_t)(span.begin + i) * job->transfer->width;
    const double *value = job->transfer->sample_value + at;
    if (chunk->interpolant[i].count == 0) continue;
    if (is_nearest(remap) && !remap_has_pieces(remap))
      judge_nearest(chunk, i, value, job->miss + at);
    else if (sites_are_cells(&remap->sites))
      judge_cell(chunk, i, value, job->miss + at, job->doubt + at);
    else if (!remap->samples[span.begin + i].is_at_site)
      judge_point(job, chunk, i, job->miss + at, job->doubt + at);
  }
  return WLSENOR_OK;
}

/* Over a target's pieces, misses add with their signs, and doubts as independent errors. */
static double error_at_target(const Job *job, Index target, size_t c) {
  const Remap *remap = job->transfer->remap;
  const size_t width = job->transfer->width;
  const double result = job->transfer->result[(size_t)target * width + c];
  if (isnan(result)) return NAN;
  if (!remap_has_pieces(remap)) {
    const size_t at = (size_t)remap->target_sample[target] * width + c;
    return hypot(job->miss[at], job->doubt[at]);
  }
  const Lists *pieces = &remap->pieces.of_target;
  double miss = 0, doubt = 0;
  for (Index k = pieces->start[target]; k < pieces->start[target + 1]; k++) {
    const size_t at = (size_t)pieces->item[k] * width + c;
    const double share =
        remap->pieces.area[pieces->item[k]] / greater(remap->target_area[target], DBL_MIN);
    if (isnan(job->transfer->sample_value[at])) continue;
    miss += share * (job->miss[at] + (result - job->transfer->sample_value[at]));
    doubt = hypot(doubt, share * job->doubt[at]);
  }
  return hypot(miss, doubt);
}

WlsenorStatus estimate_errors(Call *call, const Transfer *transfer, double *error) {
  const Remap *remap = transfer->remap;
  const size_t width = transfer->width, size = (size_t)remap->num_samples * width;
  Transfer second = *transfer;
  Job job = {.transfer = transfer};
  ALLOCATE_ZEROED(&call->scratch, job.miss, size);
  ALLOCATE_ZEROED(&call->scratch, job.doubt, size);
  if (!remap->is_identity) {
    ALLOCATE(&call->scratch, second.sample_value, size);
    ALLOCATE_ZEROED(&call->scratch, job.of_defects, remap->num_samples);
    TRY(describe_all_sites(call, &second));
    TRY(chunks_create(call, &second, &job.chunks));
    TRY(call_parallel(call, remap->num_samples, SAMPLES_PER_CHUNK, judge_span, &job));
    if (has_suspects(&job)) TRY(add_defects(call, &second, &job));
  }
  PARALLEL_FOR(call, remap->num_targets)
  for (Index t = 0; t < remap->num_targets; t++)
    for (size_t c = 0; c < width; c++) error[(size_t)t * width + c] = error_at_target(&job, t, c);
  return WLSENOR_OK;
}
