#include "apply/misses.h"

static size_t place_of(Index slot) {
  return (uint32_t)slot % RECENT_NODES;
}

/* The nodes that are not among the recent ones. */
typedef struct {
  int count;
  Index slot[MAX_ORIGINS];
  double *tuples;
} NewNodes;

/* Where the fit at a node is, or will be. */
static const double *expect_fit(const Chunk *chunk, Index slot, NewNodes *nodes) {
  const size_t width = chunk->transfer->width;
  if (chunk->recent->slot[place_of(slot)] == slot)
    return chunk->recent->tuples + place_of(slot) * width;
  int k = nodes->count - 1;
  while (k >= 0 && nodes->slot[k] != slot) k--;
  if (k < 0) nodes->slot[k = nodes->count++] = slot;
  return nodes->tuples + (size_t)k * width;
}

static WlsenorStatus fit_nodes(const Chunk *chunk, const NewNodes *nodes) {
  const Remap *remap = chunk->transfer->remap;
  FitOrigin origins[MAX_ORIGINS];
  KeptRow *kept[MAX_ORIGINS];
  for (int k = 0; k < nodes->count; k++) {
    origins[k] =
        origin_at_site(&remap->sites.graph, slot_site(&remap->sites.graph, nodes->slot[k]));
    origins[k].interpolant = interpolant_at(nodes->slot[k]);
    kept[k] = chunk_kept_row(chunk, true, nodes->slot[k]);
  }
  const FitRule rule = remap_rule(remap);
  return chunk_fit_tuples(chunk, &rule, origins, kept, nodes->count, nodes->tuples);
}

static Range interpolate_miss(const Interpolant *linear, const double *const *fitted,
                              const double *value, size_t c) {
  Range miss = {0, 0};
  for (int k = 0; k < linear->count; k++) {
    const double own = linear->weight[k] * (fitted[k][c] - value[linear->slot[k]]);
    miss.low += lesser(own, 0), miss.high += greater(own, 0);
  }
  return miss;
}

WlsenorStatus find_misses(const Chunk *chunk, const Probes *probes, double *work, Range *miss) {
  const size_t width = chunk->transfer->width;
  const double *fitted[MOST_PROBED][MAX_CORNERS];
  NewNodes nodes;
  nodes.count = 0, nodes.tuples = work;
  for (int i = 0; i < probes->count; i++) {
    const Interpolant *linear = &chunk->interpolant[probes->sample[i]];
    for (int k = 0; k < linear->count; k++)
      fitted[i][k] = expect_fit(chunk, linear->slot[k], &nodes);
  }
  TRY(fit_nodes(chunk, &nodes));
  for (int i = 0; i < probes->count; i++)
    for (size_t c = 0; c < width; c++)
      *miss++ = interpolate_miss(&chunk->interpolant[probes->sample[i]], fitted[i],
                                 chunk->transfer->values->component[c], c);
  for (int k = 0; k < nodes.count; k++) {
    const size_t place = place_of(nodes.slot[k]);
    chunk->recent->slot[place] = nodes.slot[k];
    memcpy(chunk->recent->tuples + place * width, work + (size_t)k * width, width * sizeof *work);
  }
  return WLSENOR_OK;
}
