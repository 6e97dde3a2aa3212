#include "apply/nearer.h"

#include "apply/kriging.h"
#include "apply/thresholds.h"

static void krige_sample(const Chunk *chunk, int i, KrigingReach reach, Kriging *kriging) {
  const Remap *remap = chunk->transfer->remap;
  krige(&remap->sites.graph, chunk->transfer->values->state,
        &remap->samples[chunk->first + i].place, &chunk->interpolant[i], reach, kriging);
}

/* The weights depend on the mask alone, so a series keeps them beside its stencils. */
static const Kriging *recall_kriging(const Chunk *chunk, int i, Kriging *room) {
  static const Kriging NO_GAIN = {0};
  const StencilStore *store = chunk->fitter->walker.store;
  const Kriging **kept = store ? &chunk->transfer->kept->krigings[chunk->first + i] : NULL;
  if (kept && *kept) return *kept;
  krige_sample(chunk, i, KRIGING_ON_PATCH, room);
  if (room->gain <= INFORMED.low) return kept ? (*kept = &NO_GAIN) : &NO_GAIN;
  const size_t size = offsetof(Kriging, term) + (size_t)room->count * sizeof *room->term;
  Kriging *copy = kept ? arena_allocate(store->arena, size) : NULL;
  if (copy) *kept = memcpy(copy, room, size);
  return room;
}

double share_of_nearer_nodes(const Chunk *chunk, int i) {
  Kriging room;
  return ramp(INFORMED, recall_kriging(chunk, i, &room)->gain);
}

/* Some weights are negative, so the sum is held within the values that have weight. */
void follow_nearer_nodes(const Chunk *chunk, int i, double roughness, const double *linear,
                         double *work) {
  const Transfer *transfer = chunk->transfer;
  Kriging room;
  const Kriging *kriging = recall_kriging(chunk, i, &room);
  if (kriging->count == 0) return;
  double *value = chunk_value(chunk, i), *opinion = work;
  Range *bounds = (Range *)(work + transfer->width);
  for (size_t c = 0; c < transfer->width; c++) {
    Range steps = {0, 0};
    double sum = 0;
    for (int k = 0; k < kriging->count; k++) {
      const double step = transfer->values->component[c][kriging->term[k].slot] - linear[c];
      sum += kriging->term[k].weight * step;
      steps = range_add(steps, ramp(WEIGHTY, kriging->term[k].weight) * step);
    }
    if (!isfinite(linear[c] + sum)) return;
    opinion[c] = linear[c] + sum;
    bounds[c] = (Range){linear[c] + steps.low, linear[c] + steps.high};
  }
  limit_tuple(&transfer->invariants, bounds, linear, opinion);
  const double share = roughness * ramp(INFORMED, kriging->gain);
  for (size_t c = 0; c < transfer->width; c++) value[c] += share * (opinion[c] - value[c]);
}

double add_doubt_from_nearer_nodes(const Chunk *chunk, int i, const double *value, double of_mean,
                                   double of_each, double *doubt) {
  const Transfer *transfer = chunk->transfer;
  Kriging kriging;
  krige_sample(chunk, i, KRIGING_ALL_ROUND, &kriging);
  for (size_t c = 0; c < transfer->width && kriging.count > 0; c++) {
    const double scale = transfer->invariants.scale[c];
    double mean = 0, squares = 0, total = 0;
    for (int k = 0; k < kriging.count; k++) {
      const double weight = kriging.term[k].weight;
      const double step = (transfer->values->component[c][kriging.term[k].slot] - value[c]) * scale;
      mean += weight * step;
      squares += greater(weight, 0) * square(step), total += greater(weight, 0);
    }
    const double variance = square(of_mean * mean) + square(of_each) * squares / total;
    if (scale > 0) doubt[c] = hypot(doubt[c], sqrt(kriging.gain * variance) / scale);
  }
  return kriging.gain;
}
