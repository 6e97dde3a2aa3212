#include "apply/hermite.h"

#include "apply/thresholds.h"

/* An open fan lists its neighbours from one rim edge to the other. */
static bool holds_rim_at(const Transfer *transfer, Index site, Index other, const double *value) {
  const Lists *neighbors = &transfer->remap->sites.graph.neighbors;
  const Index *begin = neighbors->item + neighbors->start[site],
              *end = neighbors->item + neighbors->start[site + 1];
  if (begin == end || (*begin != other && end[-1] != other)) return false;
  double largest = 0;
  for (const Index *next = begin; next < end; next++)
    largest = greater(fabs(value[*next] - value[site]), largest);
  return fabs(value[*begin] - value[site]) <= HELD * largest &&
         fabs(value[end[-1]] - value[site]) <= HELD * largest;
}

/* Three equal values in a row make a constant; two may stand either side of a peak. */
bool edge_holds_constant(const Transfer *transfer, Index slot, Index other, int component) {
  const Graph *graph = &transfer->remap->sites.graph;
  const Index a = slot_site(graph, slot), b = slot_site(graph, other);
  const double *value = transfer->values->component[component];
  return graph_is_on_edge(graph, a) && graph_is_on_edge(graph, b) &&
         (holds_rim_at(transfer, a, b, value) || holds_rim_at(transfer, b, a, value));
}

/* One of an interpolant's corners. */
typedef struct {
  Index slot;
  const RoughNode *node;
  Vec3 position;
  double weight;
  bool is_on_edge;
} Corner;

static void find_corners(const Transfer *transfer, const Interpolant *linear, Corner *corner) {
  const Graph *graph = &transfer->remap->sites.graph;
  for (int k = 0; k < linear->count; k++) {
    const Index slot = linear->slot[k], site = slot_site(graph, slot);
    corner[k] = (Corner){slot, rough_node(transfer, slot), graph->position[site], linear->weight[k],
                         graph_is_on_edge(graph, site)};
  }
}

/* Along an edge, Hermite's cubic is linear + t (1 - t) ((1 - t) bend[0] + t bend[1]). Each bend is
 * what the slope at one end exceeds that of the chord by, on the way to the other. */
typedef struct {
  double step, bend[2];
  double most;      /* the lesser range of the ends' rings */
  bool is_borrowed; /* a node without a gradient takes the other's bend */
  bool is_held;     /* the cubic is to be straight */
} EdgeCubic;

static inline EdgeCubic edge_cubic(const Transfer *transfer, const Corner *a, const Corner *b,
                                   int c) {
  const double *value = transfer->values->component[c], scale = transfer->invariants.scale[c];
  const double step = value[b->slot] - value[a->slot];
  if (scale == 0 || (!a->node && !b->node)) return (EdgeCubic){step, .is_borrowed = true};
  const NodeComponent *from = &(a->node ? a : b)->node->component[c];
  const NodeComponent *to = &(b->node ? b : a)->node->component[c];
  const Vec3 edge = vec_sub(b->position, a->position);
  const double leaving = vec_dot(from->gradient, edge) / scale - step;
  const double arriving = step - vec_dot(to->gradient, edge) / scale;
  return (EdgeCubic){step,
                     {a->node ? leaving : arriving, b->node ? arriving : leaving},
                     lesser(range_width(from->ring), range_width(to->ring)),
                     !a->node || !b->node,
                     a->is_on_edge && b->is_on_edge &&
                         edge_holds_constant(transfer, a->slot, b->slot, c)};
}

static double minmod(double a, double b) {
  return range_clamp((Range){lesser(b, 0), greater(b, 0)}, a);
}

/* The room keeps the cubic monotone (Fritsch and Carlson, 1980), unless both ends bend the same
 * way, as they do over a peak. A borrowed bend confirms nothing, and so no peak. */
static inline Range room_at_end(const EdgeCubic *cubic, int end) {
  if (cubic->is_held) return (Range){0, 0};
  const double most = cubic->is_borrowed ? 0 : cubic->most;
  const double peak = range_clamp((Range){-most, most}, minmod(cubic->bend[0], cubic->bend[1]));
  const double onward = end == 0 ? cubic->step : -cubic->step;
  return range_add(range_add((Range){peak, peak}, -onward), (STEEPEST_END - 1) * onward);
}

/* The components share each end's limiting, which does not depend on the place. */
static void share_limiting(const Transfer *transfer, const Corner *a, const Corner *b,
                           double share[2]) {
  for (int c = 0; c < (int)transfer->width; c++) {
    const EdgeCubic cubic = edge_cubic(transfer, a, b, c);
    for (int end = 0; end < 2; end++)
      share[end] = lesser(share[end], share_within(&transfer->invariants, room_at_end(&cubic, end),
                                                   cubic.bend[end]));
  }
}

/* The sum over all pairs of corners is exact for quadratics in triangles and quadrilaterals alike.
 */
void add_hermite_terms(const Transfer *transfer, const Interpolant *linear, double *tuple) {
  Corner corners[MAX_CORNERS];
  find_corners(transfer, linear, corners);
  for (const Corner *a = corners; a < corners + linear->count; a++) {
    for (const Corner *b = corners; b < a; b++) {
      const double both = a->weight * b->weight, lead = a->weight - b->weight;
      const double weight[2] = {both * (1 + lead) / 2, both * (1 - lead) / 2};
      double share[2] = {1, 1};
      if (transfer->width > 1) share_limiting(transfer, a, b, share);
      for (int c = 0; c < (int)transfer->width; c++) {
        const EdgeCubic cubic = edge_cubic(transfer, a, b, c);
        for (int end = 0; end < 2; end++)
          tuple[c] +=
              weight[end] * range_clamp(room_at_end(&cubic, end), share[end] * cubic.bend[end]);
      }
    }
  }
}

/* How far the bends disagree, as far as the step and the lesser bend bear that out. */
static double doubt_of_edge(EdgeCubic cubic) {
  const double least = lesser(cubic.most, lesser(fabs(cubic.bend[0]), fabs(cubic.bend[1])));
  if (cubic.is_held) return 0;
  if (cubic.is_borrowed) return fabs(cubic.step) + least;
  return lesser(fabs(cubic.bend[0] - cubic.bend[1]), 2 * (fabs(cubic.step) + least));
}

double doubt_of_hermite_terms(const Transfer *transfer, const Interpolant *linear, int component) {
  Corner corners[MAX_CORNERS];
  find_corners(transfer, linear, corners);
  double sum = 0;
  for (const Corner *a = corners; a < corners + linear->count; a++)
    for (const Corner *b = corners; b < a; b++)
      sum += a->weight * b->weight * doubt_of_edge(edge_cubic(transfer, a, b, component));
  return sum;
}
