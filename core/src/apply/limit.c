/* The limiter for point data. It reads no marks.
 *
 * Where the field is resolved, the operator's value stands. As the roughness rises, that value is
 * held in an ever narrower corridor round the Hermite interpolant, and within the range of the
 * nearest nodes. Among slivers it then moves towards what nearer nodes say. Each bound is
 * interpolated from the nodes, and so is continuous. */
#include "apply/hermite.h"
#include "apply/nearer.h"
#include "apply/shore.h"
#include "apply/stages.h"
#include "apply/thresholds.h"

/* One sample's tuples and bounds. */
typedef struct {
  const Chunk *chunk;
  const Interpolant *interpolant;
  double *value, *linear, *hermite;
  Range *bounds;
} Sample;

/* How far a bound gives way: by a share of the linear interpolant's error, which is 0 at the nodes.
 */
static double give(const Sample *sample, int c, double roughness) {
  if (roughness == 1) return 0;
  double spread = 1;
  for (int k = 0; k < sample->interpolant->count; k++)
    spread -= square(sample->interpolant->weight[k]);
  return greater(spread, 0) *
         interpolate_residuals(sample->chunk->transfer, sample->interpolant, c).linear *
         leeway(roughness);
}

static void follow_hermite(const Sample *sample, int i, double roughness) {
  const Transfer *transfer = sample->chunk->transfer;
  const int width = (int)transfer->width;
  double *given = (double *)(sample->bounds + width);
  for (int c = 0; c < width; c++) {
    sample->hermite[c] = sample->linear[c];
    given[c] = give(sample, c, roughness);
    /* A new extremum needs the word of both. Else the cubic would restore a damped ripple. */
    const Range rings = interpolate_rings(transfer, sample->interpolant, c);
    sample->bounds[c] = range_intersection(range_add(rings, sample->value[c]),
                                           range_widen(rings, HEADROOM * given[c]));
  }
  add_hermite_terms(transfer, sample->interpolant, sample->hermite);
  add_shore_terms(sample->chunk, i, sample->hermite);
  limit_tuple(&transfer->invariants, sample->bounds, sample->linear, sample->hermite);
  for (int c = 0; c < width; c++) {
    const Range center = {sample->hermite[c], sample->hermite[c]};
    sample->bounds[c] =
        range_intersection(sample->bounds[c], range_widen(center, CORRIDOR * given[c]));
  }
  limit_tuple(&transfer->invariants, sample->bounds, sample->hermite, sample->value);
}

/* A torn node has a value for each side, and so no description. Its roughness is measured here, on
 * the sample's side, and holds the value within the range of that side. */
static void limit_at_tear(const Sample *sample) {
  const Chunk *chunk = sample->chunk;
  const Transfer *transfer = chunk->transfer;
  const Interpolant *linear = sample->interpolant;
  const uint8_t *state = transfer->values->state;
  Index torn[MAX_CORNERS] = {0};
  SiteValues field = transfer_site_values(transfer, torn);
  for (int k = 0; k < linear->count && state; k++)
    if (state[slot_site(&transfer->remap->sites.graph, linear->slot[k])] & SITE_TORN)
      torn[field.count++] = linear->slot[k];
  if (field.count == 0) return;
  Residuals *residuals = (Residuals *)(sample->bounds + transfer->width);
  find_residuals(chunk->fitter, &field, residuals);
  double roughness = 0;
  for (int k = 0; k < field.count; k++)
    roughness = greater(roughness, ramp(ROUGH, unresolved_share(&transfer->invariants,
                                                                residuals + k * transfer->width)));
  if (roughness == 0) return;
  for (int c = 0; c < (int)transfer->width; c++) {
    const Range side = transfer_local_range(transfer, chunk->fitter, linear, 1, c);
    sample->bounds[c] = range_widen(side, CORRIDOR * range_width(side) * leeway(roughness));
  }
  limit_tuple(&transfer->invariants, sample->bounds, sample->linear, sample->value);
}

/* In linear weight: how far the sample is from the nearest node, or from a rim that holds this
 * component constant. */
static inline double distance_from_data(const Sample *sample, int c, double gap) {
  const Transfer *transfer = sample->chunk->transfer;
  const Graph *graph = &transfer->remap->sites.graph;
  const Interpolant *linear = sample->interpolant;
  double distance = INFINITY;
  for (int i = 0; i < linear->count; i++) {
    distance = lesser(distance, 1 - linear->weight[i] + gap);
    if (!graph_is_on_edge(graph, slot_site(graph, linear->slot[i]))) continue;
    for (int j = 0; j < i; j++)
      if (edge_holds_constant(transfer, linear->slot[i], linear->slot[j], c))
        distance = lesser(distance, 1 - linear->weight[i] - linear->weight[j]);
  }
  return greater(distance, 0);
}

static Range ring_of_corner(const Sample *sample, int k, int c) {
  const Transfer *transfer = sample->chunk->transfer;
  const Interpolant center = interpolant_at(sample->interpolant->slot[k]);
  const RoughNode *node = rough_node(transfer, center.slot[0]);
  return node && !transfer->values->has_corners
             ? node->component[c].ring
             : transfer_local_range(transfer, sample->chunk->fitter, &center, 1, c);
}

/* On a steeply graded mesh, or at a rim, a quartic may pass through the few nodes that vary, and
 * so no roughness shows. Whatever that says, a value leaves its nodes' rings by no more than a
 * resolved peak could. */
static void cap_peaks(const Sample *sample) {
  const Transfer *transfer = sample->chunk->transfer;
  bool is_near_linear = true;
  for (int c = 0; c < (int)transfer->width; c++)
    is_near_linear &=
        fabs(sample->value[c] - sample->linear[c]) * transfer->invariants.scale[c] <= FREE_PEAK;
  if (is_near_linear) return;
  for (int c = 0; c < (int)transfer->width; c++) {
    const double linear = sample->linear[c], spread = values_spread(transfer->values, c);
    Range bounds = {linear, linear};
    for (int k = 0; k < sample->interpolant->count; k++) {
      const double own = transfer->values->component[c][sample->interpolant->slot[k]];
      const Range ring = ring_of_corner(sample, k, c);
      const Range room = range_widen(ring, spread > 0 ? room_for_peak(ring, spread) : 0);
      bounds.low += sample->interpolant->weight[k] * (room.low - own);
      bounds.high += sample->interpolant->weight[k] * (room.high - own);
    }
    sample->bounds[c] = bounds;
  }
  limit_tuple(&transfer->invariants, sample->bounds, sample->linear, sample->value);
}

/* The nodes' ranges, interpolated. A node without neighbours has that of the corners. */
static double interpolate_variation(const Sample *sample, int c, double of_corners) {
  double sum = 0;
  for (int k = 0; k < sample->interpolant->count; k++)
    sum += sample->interpolant->weight[k] *
           greater(range_width(ring_of_corner(sample, k, c)), of_corners);
  return sum;
}

/* In facet widths: how far the sample lies from the place that its interpolant stands for. It may
 * be off the surface, or have lost a corner whose value is missing. */
static double find_gap(const Sample *sample, const SamplePoint *point) {
  const Graph *graph = &sample->chunk->transfer->remap->sites.graph;
  const Facet facet = place_facet(graph, &point->place);
  return vec_norm(interpolant_way_to(graph, sample->interpolant, point->position)) /
         facet_width(&facet);
}

/* A least-squares fit misses its own nodes, and rings a little far from a front. So the value may
 * leave the linear one only as fast as the field varies round the nodes. No resolved field does
 * more.  */
static void pinch(const Sample *sample, const SamplePoint *point) {
  const Transfer *transfer = sample->chunk->transfer;
  for (int c = 0; c < (int)transfer->width; c++) {
    const double of_corners =
        range_width(range_of_corners(sample->interpolant, transfer->values->component[c]));
    double room = PINCH * distance_from_data(sample, c, 0) * of_corners;
    if (fabs(sample->value[c] - sample->linear[c]) > room)
      room = PINCH * distance_from_data(sample, c, find_gap(sample, point)) *
             interpolate_variation(sample, c, of_corners);
    sample->bounds[c] = range_widen((Range){sample->linear[c], sample->linear[c]}, room);
  }
  limit_tuple(&transfer->invariants, sample->bounds, sample->linear, sample->value);
}

/* A target on a curved wall lies off the source's edges, but has the wall's constant. */
static void take_constant_of_rim(const Transfer *transfer, RimEdge edge, double *value) {
  const uint8_t *state = transfer->values->state;
  if (edge.from == NONE || (state && (state[edge.from] | state[edge.to]) & SITE_IRREGULAR)) return;
  for (int c = 0; c < (int)transfer->width; c++)
    if (!edge_holds_constant(transfer, edge.from, edge.to, c)) return;
  for (size_t c = 0; c < transfer->width; c++)
    value[c] =
        transfer->values->component[c][edge.from] / 2 + transfer->values->component[c][edge.to] / 2;
}

void limit_point_samples(const Chunk *chunk) {
  const Transfer *transfer = chunk->transfer;
  const size_t width = transfer->width;
  double *work = chunk->work;
  for (int i = 0; i < chunk->count; i++) {
    const SamplePoint *point = &transfer->remap->samples[chunk->first + i];
    const Sample sample = {chunk, &chunk->interpolant[i], chunk_value(chunk, i),
                           work,  work + width,           (Range *)(work + 2 * width)};
    if (sample.interpolant->count == 0 || point->is_at_site) continue;
    for (size_t c = 0; c < width; c++)
      sample.linear[c] = interpolate(sample.interpolant, transfer->values->component[c]);
    const double roughness = chunk->rough[i].roughness;
    if (roughness > 0) follow_hermite(&sample, i, roughness);
    cap_peaks(&sample);
    if (roughness > 0) follow_nearer_nodes(chunk, i, roughness, sample.linear, sample.hermite);
    if (transfer->values->has_corners) limit_at_tear(&sample);
    pinch(&sample, point);
    if (transfer->remap->rim_edges)
      take_constant_of_rim(transfer, transfer->remap->rim_edges[chunk->first + i], sample.value);
  }
}
