#include "apply/shore.h"

#include "apply/roughness.h"
#include "apply/thresholds.h"

/* From the place that the interpolant stands for to the sample's own. Returns the share of the
 * linear weight that is lost; where that is 0, so is the way. */
static double find_way(const Chunk *chunk, int i, Vec3 *way) {
  const Transfer *transfer = chunk->transfer;
  *way = (Vec3){0, 0, 0};
  if (!transfer->values->has_missing) return 0;
  const Graph *graph = &transfer->remap->sites.graph;
  const Place *place = &transfer->remap->samples[chunk->first + i].place;
  const Interpolant *linear = &chunk->interpolant[i];
  Interpolant whole;
  interpolant_at_place(place, &whole);
  if (linear->count == whole.count) return 0;
  *way = interpolant_way_to(graph, linear, place_interpolate(place, graph->position));
  return greater(1 - transfer_heed_field(transfer, chunk->first + i, &whole), 0);
}

static double rise_on_way(const Transfer *transfer, Index slot, int c, Vec3 way) {
  const RoughNode *node = rough_node(transfer, slot);
  const double scale = transfer->invariants.scale[c];
  return node && scale > 0 ? vec_dot(node->component[c].gradient, way) / scale : 0;
}

void add_shore_terms(const Chunk *chunk, int i, double *tuple) {
  const Interpolant *linear = &chunk->interpolant[i];
  Vec3 way;
  if (find_way(chunk, i, &way) == 0) return;
  for (int k = 0; k < linear->count; k++)
    for (int c = 0; c < (int)chunk->transfer->width; c++)
      tuple[c] += linear->weight[k] * rise_on_way(chunk->transfer, linear->slot[k], c, way);
}

double doubt_of_shore_terms(const Chunk *chunk, int i, int component) {
  const Transfer *transfer = chunk->transfer;
  const Interpolant *linear = &chunk->interpolant[i];
  Vec3 way;
  const double lost = find_way(chunk, i, &way);
  if (lost == 0) return 0;
  double doubt = sqrt(lost) * interpolate_residuals(transfer, linear, component).linear;
  for (int k = 0; k < linear->count; k++)
    doubt = hypot(doubt,
                  sqrt(linear->weight[k]) * rise_on_way(transfer, linear->slot[k], component, way));
  return DOUBT_ON_SHORE * doubt;
}
