/* Carries the detector's outputs to the targets. */
#include "remap/transfer.h"

enum { PROBES_PER_CHUNK = 4096 };

/* On an edge or a node several faces contain the probe, and the strongest speaks for them. */
static double containing_alpha(const Remap *remap, const Probe *probe, const Indicators *own) {
  const double *alpha = own->alpha;
  const Graph *graph = &remap->sites.graph;
  const Index face = probe->place.face;
  if (sites_are_cells(&remap->sites)) return own->peak[remap->sites.face_site[face]];
  const double *weight = probe->place.weight;
  if (weight[0] * weight[1] * weight[2] > 0) return alpha[face];
  const Index first = graph->element_sites.start[face];
  const int size = place_count_nodes(&probe->place);
  for (int k = 0; k < size; k++) {
    const int next = k + 1 < size ? k + 1 : 0;
    if (weight[k] == 1) return own->peak[probe->place.node[k]];
    if (weight[k] > 0 && weight[next] > 0 && weight[(next + 1) % size] == 0 &&
        graph->across[first + k] >= 0)
      return stronger_alpha(alpha[graph->across[first + k]], alpha[face]);
  }
  return alpha[face];
}

typedef struct {
  double alpha, beta;
} Pair;

/* Beside the marks of a probe's seeds: that its stencil has a mark. */
enum { IS_MARKED = 1 };

/* The arrays are per probe, or per target where those have pieces. */
typedef struct {
  const Transfer *transfer;
  Pair *pairs; /* and per component */
  uint8_t *flags;
} Job;

/* A target on a source site needs no fit, but is marked as if it had one; or a marked band would
 * have holes wherever the meshes share a point. */
static bool needs_stencil(const Remap *remap, Index i) {
  return remap->probes[i].is_at_site && remap->options.method <= WLSENOR_METHOD_WLS &&
         (!remap_has_pieces(remap) ||
          list_length(&remap->pieces.of_target, remap->probes[i].id) == 1);
}

static int flags_of_stencil(const Transfer *transfer, Fitter *fitter, const Seeds *seeds) {
  Stencil *stencil = &fitter->stencil;
  walk_rings(&fitter->walker, seeds, fit_count_half_rings(transfer->remap->options.degree, false),
             stencil);
  return transfer_union_of_flags(transfer, stencil->count, stencil->slot);
}

/* Several probes of one target report the strongest of each indicator. */
static inline void report_probe(const Job *job, Index i, size_t at, Fitter *fitter) {
  const Transfer *transfer = job->transfer;
  const Remap *remap = transfer->remap;
  Seeds seeds;
  if (!transfer_seeds(transfer, i, &seeds)) return;
  int flags = 0, near = transfer->probe_flags[i];
  if (needs_stencil(remap, i)) near |= flags_of_stencil(transfer, fitter, &seeds);
  for (int k = 0; k < seeds.count; k++) {
    seeds.slot[k] = slot_site(&remap->sites.graph, seeds.slot[k]);
    flags |= transfer->flags[seeds.slot[k]];
  }
  job->flags[at] |= (flags & SITE_MARKED) | ((near | flags) & SITE_MARKED ? IS_MARKED : 0);
  for (size_t c = 0; c < transfer->width; c++) {
    const Indicators *own = &transfer->detection.component[c];
    Pair *pair = &job->pairs[at * transfer->width + c];
    /* A face with a missing corner has no alpha, though part of it has values. */
    const double alpha = containing_alpha(remap, &remap->probes[i], own);
    pair->alpha = stronger_alpha(isnan(alpha) ? 0 : alpha, pair->alpha);
    pair->beta = greater(pair->beta, seeds_interpolate(&seeds, own->beta));
  }
}

static WlsenorStatus report_span(void *context, Span span) {
  const Job *job = context;
  const Transfer *transfer = job->transfer;
  const Lists *pieces = &transfer->remap->pieces.of_target;
  const Indicators *first = &transfer->detection.component[0];
  Fitter *fitter = &transfer->fitters[span.thread];
  for (size_t i = span.begin * transfer->width; i < span.end * transfer->width; i++)
    job->pairs[i] = (Pair){NAN, NAN};
  for (Index at = span.begin; at < span.end; at++) {
    if (remap_has_pieces(transfer->remap)) {
      for (Index i = pieces->start[at]; i < pieces->start[at + 1]; i++)
        report_probe(job, pieces->item[i], (size_t)at, fitter);
    } else {
      const Probe *later = transfer_prefetch(transfer, at, first->beta);
      if (later->is_mapped && !sites_are_cells(&transfer->remap->sites))
        __builtin_prefetch(first->alpha + later->place.face);
      report_probe(job, at, (size_t)at, fitter);
    }
  }
  return WLSENOR_OK;
}

WlsenorStatus transfer_report_indicators(Call *call, const Transfer *transfer,
                                         WlsenorIndicators *out) {
  const Remap *remap = transfer->remap;
  const size_t width = transfer->width;
  const Index count = remap_has_pieces(remap) ? remap->num_targets : remap->num_probes;
  Job job = {transfer, NULL, NULL};
  ALLOCATE(&call->scratch, job.pairs, (size_t)count * width);
  ALLOCATE_ZEROED(&call->scratch, job.flags, count);
  TRY(call_parallel(call, count, PROBES_PER_CHUNK, report_span, &job));
  const WlsenorIndicators to = *out;
  Index num_marks = 0;
  PARALLEL_REDUCE(call, remap->num_targets, reduction(+ : num_marks))
  for (Index t = 0; t < remap->num_targets; t++) {
    const Index at = remap->target_probe ? remap->target_probe[t] : t;
    const bool has_value = !isnan(transfer->result[t * width]);
    const int flags = has_value ? job.flags[at] : 0;
    num_marks += flags & IS_MARKED;
    if (to.marker) to.marker[t] = flags & IS_MARKED;
    if (to.kind) to.kind[t] = kind_of_flags(flags);
    for (size_t c = 0; c < width; c++) {
      const Pair pair = has_value ? job.pairs[at * width + c] : (Pair){NAN, NAN};
      if (to.alpha) to.alpha[t * width + c] = pair.alpha;
      if (to.beta) to.beta[t * width + c] = pair.beta;
    }
  }
  out->num_marks = num_marks;
  out->suspect_value = transfer->values.suspect;
  return WLSENOR_OK;
}
