/* Carries the detector's outputs to the targets (the paper's section 4.1.4). */
#include "apply/stages.h"
#include "stencil/vicinity.h"

/* Beside the marks of a sample's interpolant: that its stencil has a mark. */
enum { IS_MARKED = 1 };

/* On an edge or a node several faces contain the sample, and the strongest speaks for them. */
static double containing_alpha(const Remap *remap, const SamplePoint *sample,
                               const Indicators *own) {
  const double *alpha = own->alpha;
  const Graph *graph = &remap->sites.graph;
  const Index face = sample->place.face;
  const double *weight = sample->place.weight;
  if (weight[0] * weight[1] * weight[2] > 0) return alpha[face];
  const Index first = graph->element_sites.start[face];
  const int size = place_count_nodes(&sample->place);
  for (int k = 0; k < size; k++) {
    const int next = k + 1 < size ? k + 1 : 0;
    if (weight[k] == 1) return own->peak[sample->place.node[k]];
    if (weight[k] > 0 && weight[next] > 0 && weight[(next + 1) % size] == 0 &&
        graph->across[first + k] >= 0)
      return stronger_alpha(alpha[graph->across[first + k]], alpha[face]);
  }
  return alpha[face];
}

static bool is_near_mark(const Transfer *transfer, const Interpolant *linear) {
  return transfer->is_near_mark && linear->count > 0 &&
         transfer->is_near_mark[slot_site(&transfer->remap->sites.graph, linear->slot[0])];
}

WlsenorStatus surround_marks(Call *call, Transfer *transfer) {
  const Remap *remap = transfer->remap;
  if (!transfer->flags || !remap->has_bare_samples) return WLSENOR_OK;
  Vicinity near;
  TRY(vicinity_create(call, &remap->sites.graph, &near));
  vicinity_add_flagged(&near, transfer->flags, SITE_MARKED);
  vicinity_grow(&near, fit_count_first_rings(remap->options.degree));
  transfer->is_near_mark = near.holds;
  pool_free(&call->scratch, near.site);
  return WLSENOR_OK;
}

typedef struct {
  const Transfer *transfer;
  Index sample[SAMPLES_PER_CHUNK];
} BareSamples;

static void mark_by_stencil(void *context, int i, Stencil stencil) {
  const BareSamples *bare = context;
  if (transfer_union_of_flags(bare->transfer, stencil.count, stencil.slot) & SITE_MARKED)
    bare->transfer->sample_marks[bare->sample[i]] |= IS_MARKED;
}

static void find_marks(const Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  if (!transfer->flags) {
    memset(transfer->sample_marks + chunk->first, 0, (size_t)chunk->count);
    return;
  }
  BareSamples bare;
  Interpolant centers[SAMPLES_PER_CHUNK];
  StencilJob job = {NULL,
                    centers,
                    0,
                    fit_count_half_rings(transfer->remap->options.degree, false),
                    mark_by_stencil,
                    &bare};
  bare.transfer = transfer;
  for (int i = 0; i < chunk->count; i++) {
    const Interpolant *linear = &chunk->interpolant[i];
    const int own = transfer_union_of_flags(transfer, linear->count, linear->slot) & SITE_MARKED;
    transfer->sample_marks[chunk->first + i] =
        own | (own || chunk_flags(chunk, i) & SITE_MARKED ? IS_MARKED : 0);
    if (own || !is_near_mark(transfer, linear) || !remap_is_bare(transfer->remap, chunk->first + i))
      continue;
    bare.sample[job.count] = chunk->first + i;
    centers[job.count++] = *linear;
  }
  TUNED(chunk->fitter->walker.tuned, walk_stencils)(&chunk->fitter->walker, &job);
}

void find_sample_indicators(const Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  const Remap *remap = transfer->remap;
  SampleIndicators *out = transfer->sample_indicators + (size_t)chunk->first * transfer->width;
  for (int i = 0; i < chunk->count; i++) {
    /* With tears the slots are corners, and indicators belong to sites. */
    Interpolant at_sites = chunk->interpolant[i];
    for (int k = 0; k < at_sites.count && transfer->values->has_corners; k++)
      at_sites.slot[k] = slot_site(&remap->sites.graph, at_sites.slot[k]);
    double strength = 0;
    for (int k = 0; k < at_sites.count && transfer->flags; k++)
      strength = greater(strength, detection_strength(transfer->detection, at_sites.slot[k]));
    for (size_t c = 0; c < transfer->width; c++, out++) {
      const Indicators *own = &transfer->detection->component[c];
      *out = (SampleIndicators){NAN, NAN, NAN};
      if (at_sites.count == 0) continue;
      /* A face with a missing corner has no alpha, though part of it has values. */
      const double alpha = sites_are_cells(&remap->sites)
                               ? own->peak[at_sites.slot[0]]
                               : containing_alpha(remap, &remap->samples[chunk->first + i], own);
      *out =
          (SampleIndicators){isnan(alpha) ? 0 : alpha, interpolate(&at_sites, own->beta), strength};
    }
  }
  find_marks(chunk);
}

/* A target made of pieces reports the strongest of each indicator, through its first piece. */
static void merge_pieces(Call *call, const Transfer *transfer) {
  const Lists *pieces = &transfer->remap->pieces.of_target;
  const size_t width = transfer->width;
  PARALLEL_FOR(call, transfer->remap->num_targets)
  for (Index t = 0; t < transfer->remap->num_targets; t++) {
    const Index *piece = pieces->item + pieces->start[t], count = list_length(pieces, t);
    if (count < 2) continue;
    uint8_t marks = 0;
    for (Index i = 0; i < count; i++) marks |= transfer->sample_marks[piece[i]];
    transfer->sample_marks[*piece] = marks;
    for (size_t c = 0; c < width; c++) {
      SampleIndicators *indicators = transfer->sample_indicators + c;
      SampleIndicators all = {NAN, -INFINITY, 0};
      for (Index i = 0; i < count; i++) {
        const SampleIndicators own = indicators[(size_t)piece[i] * width];
        all = (SampleIndicators){stronger_alpha(own.alpha, all.alpha), greater(own.beta, all.beta),
                                 greater(own.strength, all.strength)};
      }
      if (all.beta == -INFINITY) all.beta = NAN;
      indicators[(size_t)*piece * width] = all;
    }
  }
}

void report_indicators(Call *call, const Transfer *transfer, WlsenorIndicators *out) {
  const Remap *remap = transfer->remap;
  if (remap_has_pieces(remap)) merge_pieces(call, transfer);
  const Lists pieces = remap->pieces.of_target;
  const size_t width = transfer->width;
  const WlsenorIndicators to = *out;
  Index num_marks = 0;
  PARALLEL_REDUCE(call, remap->num_targets, reduction(+ : num_marks))
  for (Index t = 0; t < remap->num_targets; t++) {
    const bool has_value = !isnan(transfer->result[t * width]);
    size_t sample = 0;
    if (has_value)
      sample = (size_t)(pieces.start ? pieces.item[pieces.start[t]] : remap->target_sample[t]);
    const int marks = has_value ? transfer->sample_marks[sample] : 0;
    num_marks += marks & IS_MARKED;
    if (to.marker) to.marker[t] = marks & IS_MARKED;
    if (to.kind) to.kind[t] = kind_of_flags(marks);
    for (size_t c = 0; c < width; c++) {
      const SampleIndicators own = has_value ? transfer->sample_indicators[sample * width + c]
                                             : (SampleIndicators){NAN, NAN, NAN};
      if (to.alpha) to.alpha[t * width + c] = own.alpha;
      if (to.beta) to.beta[t * width + c] = own.beta;
      if (to.strength) to.strength[t] = own.strength;
    }
  }
  out->num_marks = num_marks;
  out->suspect_value = transfer->values->suspect;
}
