/* Carries the detector's outputs to the targets. */
#include <string.h>

#include "remap/transfer.h"

enum { PROBES_PER_CHUNK = 4096 };

/* On an edge or a node several faces contain the probe, and the strongest speaks for them. */
static double containing_alpha(const Remap *remap, const Probe *probe, const Indicators *own) {
  const double *alpha = own->alpha;
  const Graph *graph = &remap->sites.graph;
  const Index face = probe->place.face;
  if (sites_are_cells(&remap->sites)) return own->peak[remap->sites.face_site[face]];
  const Index first = graph->element_sites.start[face];
  const int size = list_length(&graph->element_sites, face);
  const double *weight = probe->place.weight;
  if (weight[0] * weight[1] * weight[2] > 0) return alpha[face];
  for (int k = 0; k < size; k++) {
    const int next = k + 1 < size ? k + 1 : 0;
    if (weight[k] == 1) return own->peak[graph->element_sites.item[first + k]];
    if (weight[k] > 0 && weight[next] > 0 && weight[(next + 1) % size] == 0 &&
        graph->across[first + k] >= 0)
      return stronger_alpha(alpha[graph->across[first + k]], alpha[face]);
  }
  return alpha[face];
}

typedef struct {
  const Transfer *transfer;
  WlsenorIndicators *out;
  uint8_t *marker, *kind;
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

/* A target of several pieces reports the strongest of each indicator. */
static void report_probe(const Job *job, Index i, Fitter *fitter) {
  const Transfer *transfer = job->transfer;
  const Remap *remap = transfer->remap;
  const size_t target = (size_t)remap->probes[i].id, width = transfer->width;
  Seeds own_seeds, *seeds = &own_seeds;
  if (isnan(transfer->result[target * width]) || !transfer_seeds(transfer, i, seeds)) return;
  int flags = 0, near = transfer->probe_flags[i];
  if (needs_stencil(remap, i)) near |= flags_of_stencil(transfer, fitter, seeds);
  for (int k = 0; k < seeds->count; k++) {
    seeds->slot[k] = slot_site(&remap->sites.graph, seeds->slot[k]);
    flags |= transfer->flags[seeds->slot[k]];
  }
  job->marker[target] |= ((near | flags) & SITE_MARKED) != 0;
  job->kind[target] = (uint8_t)index_max(job->kind[target], kind_of_flags(flags));
  for (size_t c = 0, at = target * width; c < width; c++, at++) {
    const Indicators *own = &transfer->detection.component[c];
    if (job->out->alpha) {
      /* A face with a missing corner has no alpha, though part of it has values. */
      const double alpha = containing_alpha(remap, &remap->probes[i], own);
      job->out->alpha[at] = stronger_alpha(isnan(alpha) ? 0 : alpha, job->out->alpha[at]);
    }
    if (job->out->beta)
      job->out->beta[at] = greater(job->out->beta[at], seeds_interpolate(seeds, own->beta));
  }
}

static WlsenorStatus report_span(void *context, Span span) {
  const Job *job = context;
  const Remap *remap = job->transfer->remap;
  const Lists *pieces = &remap->pieces.of_target;
  Fitter *fitter = &job->transfer->fitters[span.thread];
  if (remap_has_pieces(remap)) {
    for (Index i = pieces->start[span.begin]; i < pieces->start[span.end]; i++)
      report_probe(job, pieces->item[i], fitter);
  } else {
    for (Index i = span.begin; i < span.end; i++) report_probe(job, i, fitter);
  }
  return WLSENOR_OK;
}

WlsenorStatus transfer_report_indicators(Call *call, const Transfer *transfer,
                                         WlsenorIndicators *out) {
  const Remap *remap = transfer->remap;
  const size_t count = (size_t)remap->num_targets;
  Job job = {transfer, out, NULL, NULL};
  ALLOCATE_ZEROED(&call->scratch, job.marker, count);
  ALLOCATE_ZEROED(&call->scratch, job.kind, count);
  for (size_t i = 0; out->alpha && i < count * transfer->width; i++) out->alpha[i] = NAN;
  for (size_t i = 0; out->beta && i < count * transfer->width; i++) out->beta[i] = NAN;
  TRY(call_parallel(call, remap_has_pieces(remap) ? remap->num_targets : remap->num_probes,
                    PROBES_PER_CHUNK, report_span, &job));
  if (out->marker) memcpy(out->marker, job.marker, count);
  if (out->kind) memcpy(out->kind, job.kind, count);
  out->num_marks = 0;
  for (size_t t = 0; t < count; t++) out->num_marks += job.marker[t];
  out->suspect_value = transfer->values.suspect;
  return WLSENOR_OK;
}
