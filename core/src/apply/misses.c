#include "apply/misses.h"

static size_t place_of(Index slot) {
  return (uint32_t)slot % RECENT_NODES;
}

WlsenorStatus find_misses(const Chunk *chunk, int i, double *work, Range *miss) {
  const Transfer *transfer = chunk->transfer;
  const Interpolant *linear = &chunk->interpolant[i];
  const size_t width = transfer->width;
  RecentFits *recent = chunk->recent;
  FitOrigin origins[MAX_CORNERS];
  KeptRow *kept[MAX_CORNERS];
  const double *fitted[MAX_CORNERS];
  int count = 0;
  for (int k = 0; k < linear->count; k++) {
    const Index slot = linear->slot[k];
    fitted[k] = recent->tuples + place_of(slot) * width;
    if (recent->slot[place_of(slot)] == slot) continue;
    fitted[k] = work + (size_t)count * width;
    const Graph *graph = &transfer->remap->sites.graph;
    origins[count] = origin_at_site(graph, slot_site(graph, slot));
    kept[count] = chunk_kept_row(chunk, true, slot);
    origins[count++].interpolant = interpolant_at(slot);
  }
  const FitRule rule = remap_rule(transfer->remap);
  TRY(chunk_fit_tuples(chunk, &rule, origins, kept, count, work));
  for (size_t c = 0; c < width; c++) {
    miss[c] = (Range){0, 0};
    for (int k = 0; k < linear->count; k++) {
      const double own = fitted[k][c] - transfer->values->component[c][linear->slot[k]];
      *(own > 0 ? &miss[c].high : &miss[c].low) += linear->weight[k] * own;
    }
  }
  for (int k = 0; k < count; k++) {
    const Index slot = origins[k].interpolant.slot[0];
    recent->slot[place_of(slot)] = slot;
    memcpy(recent->tuples + place_of(slot) * width, work + (size_t)k * width, width * sizeof *work);
  }
  return WLSENOR_OK;
}
