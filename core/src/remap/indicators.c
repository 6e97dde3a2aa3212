/* Carries the detector's outputs to the targets. */
#include "remap/transfer.h"

/* Beside the marks of a probe's seeds: that its stencil has a mark. */
enum { IS_MARKED = 1 };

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

/* A target on a source site needs no fit, but is marked as if it had one; or a marked band would
 * have holes wherever the meshes share a point. */
static bool needs_stencil(const Remap *remap, Index i) {
  return remap->probes[i].is_at_site && remap->options.method <= WLSENOR_METHOD_WLS &&
         (!remap_has_pieces(remap) ||
          list_length(&remap->pieces.of_target, remap->probes[i].id) == 1);
}

static void mark_by_stencils(const Transfer *transfer, Span probes, const Seeds *seeds) {
  const Remap *remap = transfer->remap;
  Walker *walker = &transfer->fitters[probes.thread].walker;
  const int half_rings = fit_count_half_rings(remap->options.degree, false);
  for (Index i = probes.begin; i < probes.end;) {
    Index probe[LANES];
    int count = 0;
    for (; i < probes.end && count < LANES; i++) {
      if (seeds[i - probes.begin].count == 0 || !needs_stencil(remap, i)) continue;
      plan_seeds(walker, count, &seeds[i - probes.begin], half_rings);
      probe[count++] = i;
    }
    if (count == 0) return;
    const Stencils *stencils = walk_lanes(walker, count, 0);
    for (int k = 0; k < count; k++)
      if (transfer_union_of_flags(transfer, stencils->count[k], stencils->slot[k]) & SITE_MARKED)
        transfer->probe_marks[probe[k]] |= IS_MARKED;
  }
}

void transfer_find_indicators(const Transfer *transfer, Span probes, const Seeds *all_seeds) {
  const Seeds *seeds = all_seeds;
  bool has_bare = false;
  const Remap *remap = transfer->remap;
  const Graph *graph = &remap->sites.graph;
  const size_t width = transfer->width;
  const Indicators *component = transfer->detection.component;
  for (Index i = probes.begin; i < probes.end; i++, seeds++) {
    const Index ahead = index_min(2 * LOOK_AHEAD, probes.end - 1 - i);
    if (seeds[ahead].count > 0 && !sites_are_cells(&remap->sites)) {
      __builtin_prefetch(component->alpha + remap->probes[i + ahead].place.face);
      __builtin_prefetch(component->beta + remap->probes[i + ahead].place.node[0]);
    }
    ProbeIndicators *out = &transfer->probe_indicators[(size_t)i * width];
    if (seeds->count == 0) {
      transfer->probe_marks[i] = 0;
      for (size_t c = 0; c < width; c++) out[c] = (ProbeIndicators){NAN, NAN};
      continue;
    }
    Seeds at_sites = *seeds;
    int flags = 0, near = transfer->probe_flags[i];
    has_bare |= remap->probes[i].is_at_site;
    for (int k = 0; k < seeds->count; k++)
      flags |= transfer->flags[at_sites.slot[k] = slot_site(graph, seeds->slot[k])];
    transfer->probe_marks[i] =
        (flags & SITE_MARKED) | ((near | flags) & SITE_MARKED ? IS_MARKED : 0);
    for (size_t c = 0; c < width; c++) {
      /* A face with a missing corner has no alpha, though part of it has values. */
      const double alpha = containing_alpha(remap, &remap->probes[i], &component[c]);
      out[c] = (ProbeIndicators){isnan(alpha) ? 0 : alpha,
                                 seeds_interpolate(&at_sites, component[c].beta)};
    }
  }
  if (has_bare) mark_by_stencils(transfer, probes, all_seeds);
}

/* A target made of pieces reports the strongest of each indicator, through its first piece. */
static void merge_pieces(Call *call, const Transfer *transfer) {
  const Lists *pieces = &transfer->remap->pieces.of_target;
  const size_t width = transfer->width;
  PARALLEL_FOR(call, transfer->remap->num_targets)
  for (Index t = 0; t < transfer->remap->num_targets; t++) {
    for (Index i = pieces->start[t] + 1; i < pieces->start[t + 1]; i++) {
      const size_t first = (size_t)pieces->item[pieces->start[t]], piece = (size_t)pieces->item[i];
      transfer->probe_marks[first] |= transfer->probe_marks[piece];
      for (size_t c = 0; c < width; c++) {
        ProbeIndicators *all = &transfer->probe_indicators[first * width + c];
        const ProbeIndicators own = transfer->probe_indicators[piece * width + c];
        *all = (ProbeIndicators){stronger_alpha(own.alpha, all->alpha), fmax(own.beta, all->beta)};
      }
    }
  }
}

void transfer_report_indicators(Call *call, const Transfer *transfer, WlsenorIndicators *out) {
  const Remap *remap = transfer->remap;
  if (remap_has_pieces(remap)) merge_pieces(call, transfer);
  const Lists pieces = remap->pieces.of_target;
  const size_t width = transfer->width;
  const WlsenorIndicators to = *out;
  Index num_marks = 0;
  PARALLEL_REDUCE(call, remap->num_targets, reduction(+ : num_marks))
  for (Index t = 0; t < remap->num_targets; t++) {
    const Index later =
        pieces.start ? NONE
                     : remap->target_probe[index_min(t + 4 * LOOK_AHEAD, remap->num_targets - 1)];
    if (later != NONE) __builtin_prefetch(&transfer->probe_indicators[later * width]);
    const bool has_value = !isnan(transfer->result[t * width]);
    size_t probe = 0;
    if (has_value)
      probe = (size_t)(pieces.start ? pieces.item[pieces.start[t]] : remap->target_probe[t]);
    const int marks = has_value ? transfer->probe_marks[probe] : 0;
    num_marks += marks & IS_MARKED;
    if (to.marker) to.marker[t] = marks & IS_MARKED;
    if (to.kind) to.kind[t] = kind_of_flags(marks);
    for (size_t c = 0; c < width; c++) {
      const ProbeIndicators own =
          has_value ? transfer->probe_indicators[probe * width + c] : (ProbeIndicators){NAN, NAN};
      if (to.alpha) to.alpha[t * width + c] = own.alpha;
      if (to.beta) to.beta[t * width + c] = own.beta;
    }
  }
  out->num_marks = num_marks;
  out->suspect_value = transfer->values.suspect;
}
