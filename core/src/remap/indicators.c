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

/* The seeds of a field with tears are corners, and indicators belong to sites. */
static __attribute__((noinline)) const Seeds *move_to_sites(const Graph *graph, const Seeds *seeds,
                                                            Seeds *at_sites) {
  *at_sites = *seeds;
  for (int k = 0; k < seeds->count; k++) at_sites->slot[k] = slot_site(graph, seeds->slot[k]);
  return at_sites;
}

static void find_marks(const Transfer *transfer, Span probes, const Seeds *seeds) {
  const Graph *graph = &transfer->remap->sites.graph;
  const uint8_t *flags = transfer->flags, *near = transfer->probe_flags;
  uint8_t *marks = transfer->probe_marks;
  for (Index i = probes.begin; i < probes.end; i++, seeds++) {

    int own = 0;
    for (int k = 0; k < seeds->count; k++) own |= flags[slot_site(graph, seeds->slot[k])];
    marks[i] = (own & SITE_MARKED) | ((own | near[i]) & SITE_MARKED ? IS_MARKED : 0);
  }
}

void transfer_find_indicators(const Transfer *transfer, Span probes, const Seeds *seeds) {
  const Remap *remap = transfer->remap;
  const size_t width = transfer->width;
  const Probe *first = remap->probes + probes.begin;
  const Index count = probes.end - probes.begin;
  const bool has_corners = transfer->values.has_corners, is_nodal = !sites_are_cells(&remap->sites);
  bool has_bare = false;
  for (size_t c = 0; c < width; c++) {
    const Indicators own = transfer->detection.component[c];
    ProbeIndicators *out = transfer->probe_indicators + (size_t)probes.begin * width + c;
    for (Index i = 0; i < count; i++, out += width) {
      const Index later = index_min(i + 2 * LOOK_AHEAD, count - 1);
      if (seeds[later].count > 0 && is_nodal) {
        __builtin_prefetch(own.alpha + first[later].place.face);
        __builtin_prefetch(own.beta + first[later].place.node[0]);
      }
      *out = (ProbeIndicators){NAN, NAN};
      if (seeds[i].count == 0) continue;
      has_bare |= first[i].is_at_site;
      Seeds moved;
      const Seeds *at_sites =
          has_corners ? move_to_sites(&remap->sites.graph, &seeds[i], &moved) : &seeds[i];
      /* A face with a missing corner has no alpha, though part of it has values. */
      const double alpha = containing_alpha(remap, &first[i], &own);
      *out = (ProbeIndicators){isnan(alpha) ? 0 : alpha, seeds_interpolate(at_sites, own.beta)};
    }
  }
  find_marks(transfer, probes, seeds);
  if (has_bare) mark_by_stencils(transfer, probes, seeds);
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
    __builtin_prefetch(&transfer->probe_indicators[remap_later_probe(remap, t) * width]);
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
