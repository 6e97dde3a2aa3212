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

/* Along an edge, Hermite's cubic is linear + t (1 - t) ((1 - t) bend[0] + t bend[1]). Each bend is
 * what the slope at one end exceeds that of the chord by, on the way to the other. */
typedef struct {
  double bend[2];
  Range room[2];
  double
      doubt; /* how far the bends disagree, as far as the step and the lesser bend bear that out */
} EdgeCubic;

static double minmod(double a, double b) {
  return range_clamp((Range){lesser(b, 0), greater(b, 0)}, a);
}

/* The room keeps the cubic monotone (Fritsch and Carlson, 1980), unless both ends bend the same
 * way, as they do over a peak. A node without a gradient takes the other's bend. */
static EdgeCubic edge_cubic(const Transfer *transfer, const Index slot[2],
                            const RoughNode *const node[2], Vec3 edge, int c) {
  const double *value = transfer->values->component[c], scale = transfer->invariants.scale[c];
  const double step = value[slot[1]] - value[slot[0]];
  if (scale == 0 || (!node[0] && !node[1])) return (EdgeCubic){.doubt = fabs(step)};
  EdgeCubic cubic = {.doubt = 0};
  double most = INFINITY;
  for (int end = 0; end < 2; end++) {
    const int known = node[end] ? end : 1 - end;
    const NodeComponent *own = &node[known]->component[c];
    cubic.bend[end] = (known == 0 ? 1 : -1) * (vec_dot(own->gradient, edge) / scale - step);
    most = lesser(most, range_width(own->ring));
  }
  if (edge_holds_constant(transfer, slot[0], slot[1], c)) return cubic;
  cubic.doubt =
      lesser(fabs(cubic.bend[0] - cubic.bend[1]),
             2 * (fabs(step) + lesser(most, lesser(fabs(cubic.bend[0]), fabs(cubic.bend[1])))));
  /* A borrowed bend confirms nothing, and so no peak. */
  const bool is_borrowed = !node[0] || !node[1];
  if (is_borrowed) cubic.doubt = fabs(step) + lesser(fabs(cubic.bend[0]), most);
  const double peak =
      is_borrowed ? 0 : range_clamp((Range){-most, most}, minmod(cubic.bend[0], cubic.bend[1]));
  for (int end = 0; end < 2; end++) {
    const double onward = end == 0 ? step : -step;
    cubic.room[end] =
        range_add(range_add((Range){peak, peak}, -onward), (STEEPEST_END - 1) * onward);
  }
  return cubic;
}

/* The sum over all pairs of corners is exact for quadratics in triangles and quadrilaterals alike.
 * The components share each end's limiting, which does not depend on the place. */
void add_hermite_terms(const Transfer *transfer, const Interpolant *linear, double *tuple,
                       double *doubt) {
  const Graph *graph = &transfer->remap->sites.graph;
  const int width = (int)transfer->width;
  for (int i = 0; i < linear->count; i++) {
    for (int j = 0; j < i; j++) {
      const Index slot[2] = {linear->slot[i], linear->slot[j]};
      const RoughNode *const node[2] = {rough_node(transfer, slot[0]),
                                        rough_node(transfer, slot[1])};
      const Vec3 edge = vec_sub(graph->position[slot_site(graph, slot[1])],
                                graph->position[slot_site(graph, slot[0])]);
      const double both = linear->weight[i] * linear->weight[j],
                   lead = linear->weight[i] - linear->weight[j];
      const double weight[2] = {both * (1 + lead) / 2, both * (1 - lead) / 2};
      double share[2] = {1, 1};
      EdgeCubic cubic = {.doubt = 0};
      for (int c = width - 1; c >= 0; c--) {
        cubic = edge_cubic(transfer, slot, node, edge, c);
        for (int end = 0; end < 2; end++)
          share[end] = lesser(
              share[end], share_within(&transfer->invariants, cubic.room[end], cubic.bend[end]));
      }
      for (int c = 0; c < width; c++) {
        if (c > 0) cubic = edge_cubic(transfer, slot, node, edge, c);
        for (int end = 0; end < 2; end++)
          tuple[c] += weight[end] * range_clamp(cubic.room[end], share[end] * cubic.bend[end]);
        if (doubt) doubt[c] += both * cubic.doubt;
      }
    }
  }
}
