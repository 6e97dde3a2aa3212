#include "apply/cell_bounds.h"

#include "apply/roughness.h"
#include "apply/thresholds.h"

enum { DEEPEST = MAX_STENCIL / 4 };

/* A mean over a cell is lower than the peak within it. So a bound gives way by part of what the
 * highest value has over the highest quarter of the ring, which on the edge of a plateau is 0.
 * `own` is empty for the fan round a node, which has no cell in its middle. */
static inline Range allow_to_depth(Stencil ring, const double *value, Range own, int depth) {
  Range rank[DEEPEST + 1]; /* the lowest and highest values, then the next, and so on */
  int count = own.low > own.high;
  rank[0] = own;
  for (int k = 1; k <= depth; k++) rank[k] = range_empty();
  for (int j = 0; j < ring.count; j++) {
    Range next = {value[ring.slot[j]], value[ring.slot[j]]};
    if (isnan(next.low)) continue;
    count++;
    for (int k = 0; k <= depth; k++) {
      const Range held = rank[k];
      rank[k] = range_union(held, next);
      next = range_intersection(held, next);
    }
  }
  Range quarter = rank[0];
  for (int k = 1; k <= depth; k++) quarter = k <= count / 4 ? rank[k] : quarter;
  return (Range){PEAK_ALLOWANCE * (rank[0].low - quarter.low),
                 PEAK_ALLOWANCE * (rank[0].high - quarter.high)};
}

/* The compiler unrolls the loops for a grid of quadrilaterals. */
static Range allow_for_peaks(Stencil ring, const double *value, Range own) {
  const int depth = (ring.count + 1) / 4;
  return depth == 2 ? allow_to_depth(ring, value, own, 2)
                    : allow_to_depth(ring, value, own, index_min(depth, DEEPEST));
}

static Range range_shift(Range range, double step) {
  return (Range){range.low + step, range.high + step};
}

/* The ranges of the cells round each node of the face, or their allowances for peaks, interpolated.
 * That is continuous. The ranges are steps from the cell's own value. */
static Range interpolate_fans(const Graph *graph, const Place *place, const double *value,
                              double own, bool of_peaks) {
  Range sum = {0, 0};
  for (int k = 0; k < 4; k++) {
    if (place->weight[k] == 0) continue;
    const Stencil fan = {.slot =
                             graph->element_sites.item + graph->element_sites.start[place->node[k]],
                         .count = list_length(&graph->element_sites, place->node[k])};
    const Range range = of_peaks ? allow_for_peaks(fan, value, range_empty())
                                 : range_shift(range_of_ring(fan, value, own), -own);
    sum.low += place->weight[k] * range.low;
    sum.high += place->weight[k] * range.high;
  }
  return sum;
}

/* A cell's neighbours, as counted from `base`. Those of a stamp are in the cache already. */
static inline Stencil find_ring(const Remap *remap, Index site, Index *base) {
  const Pieces *pieces = &remap->pieces;
  const Imprint imprint =
      remap_has_pieces(remap) ? pieces->splits[pieces->split_of[site]].residuals : (Imprint){0};
  *base = imprint.stamp ? site : 0;
  return imprint.stamp ? (Stencil){.slot = imprint.offset, .count = imprint.stamp->ring}
                       : ring_of(&remap->sites.graph, site);
}

bool is_among_equals(const Transfer *transfer, Index site) {
  Index base;
  const Stencil ring = find_ring(transfer->remap, site, &base);
  for (size_t c = 0; c < transfer->width; c++) {
    const double *value = transfer->values->component[c];
    for (int j = 0; j < ring.count; j++)
      if (islessgreater(value[base + ring.slot[j]], value[site])) return false;
  }
  return true;
}

void find_cell_bounds(const Transfer *transfer, Group group, Hold hold) {
  const Remap *remap = transfer->remap;
  Index base;
  const Stencil ring = find_ring(remap, group.site, &base);
  for (size_t c = 0; c < transfer->width; c++) {
    const double *value = transfer->values->component[c];
    const double own = hold.own[c] = value[group.site];
    Range *bounds = &hold.bounds[c];
    *bounds =
        remap_has_pieces(remap)
            ? range_of_ring(ring, value + base, own)
            : range_shift(interpolate_fans(&remap->sites.graph, &remap->samples[group.begin].place,
                                           value, own, false),
                          own);
  }
}

void admit_peaks(const Transfer *transfer, Group group, Hold hold) {
  const Remap *remap = transfer->remap;
  Index base;
  const Stencil ring = find_ring(remap, group.site, &base);
  for (size_t c = 0; c < transfer->width; c++) {
    Range *bounds = &hold.bounds[c];
    const double *value = transfer->values->component[c], own = hold.own[c];
    const Range allowance =
        remap_has_pieces(remap)
            ? allow_for_peaks(ring, value + base, (Range){own, own})
            : interpolate_fans(&remap->sites.graph, &remap->samples[group.begin].place, value, own,
                               true);
    *bounds =
        range_intersection((Range){bounds->low + allowance.low, bounds->high + allowance.high},
                           transfer->values->range[c]);
  }
}

static double headroom(double curvature, double roughness) {
  return roughness > 0 ? CELL_HEADROOM * curvature * leeway(roughness) : INFINITY;
}

/* As for points, a quartic may pass through steep data. Whatever the roughness, the source's range
 * is left only as far as a resolved peak could, or a slope that goes on to the rim. */
static double room_beyond_source(const Transfer *transfer, Index site, int c, double curvature) {
  const double spread = values_spread(transfer->values, c), *value = transfer->values->component[c];
  if (spread == 0) return INFINITY;
  Index base;
  const Stencil neighbors = find_ring(transfer->remap, site, &base);
  const Range ring = range_of_ring(neighbors, value + base, value[site]);
  return room_for_peak(ring, spread) +
         SLOPE_OVER_RING * (1 - ramp(NO_MERE_SLOPE, curvature / spread)) * range_width(ring);
}

void admit_curvature(const Transfer *transfer, Group group, Hold hold, const Residuals *residuals,
                     double roughness) {
  const Invariants *invariants = &transfer->invariants;
  for (int c = 0; c < invariants->width; c++) {
    /* A cell among its equals stays flat, though its stencil reaches a front. */
    if (range_width(hold.bounds[c]) == 0 && remap_has_pieces(transfer->remap)) continue;
    const double curvature =
        residuals[c].linear > 0 ? residuals[c].linear / invariants->scale[c] : 0;
    const double beyond = lesser(headroom(curvature, ramp(WITHIN_SOURCE, roughness)),
                                 room_beyond_source(transfer, group.site, c, curvature));
    hold.bounds[c] = range_intersection(range_widen(hold.bounds[c], headroom(curvature, roughness)),
                                        range_widen(transfer->values->range[c], beyond));
  }
}

void pinch_to_cell(const Transfer *transfer, Group group, Hold hold) {
  const Graph *graph = &transfer->remap->sites.graph;
  const Stencil ring = ring_of(graph, group.site);
  double nearest2 = INFINITY;
  for (int j = 0; j < ring.count; j++)
    if (!isnan(transfer->values->component[0][ring.slot[j]]))
      nearest2 = lesser(nearest2,
                        vec_distance2(graph->position[ring.slot[j]], graph->position[group.site]));
  const double distance = sqrt(
      vec_distance2(transfer->remap->samples[group.begin].position, graph->position[group.site]) /
      nearest2);
  for (size_t c = 0; c < transfer->width; c++) {
    const double *value = transfer->values->component[c];
    const Range range = range_of_ring(ring, value, hold.own[c] = value[group.site]);
    hold.bounds[c] = range_widen((Range){value[group.site], value[group.site]},
                                 PINCH * distance * range_width(range));
  }
  group_hold(transfer, group, hold);
}
