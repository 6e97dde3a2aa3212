/* The 1.5-ring of a site in a closed fan of triangles or of quadrilaterals, straight into a lane.
 * The detector needs one at every site, and the walker would slow its set-up by half. */
#ifndef WLSENOR_STENCIL_FANS_H
#define WLSENOR_STENCIL_FANS_H

#include "base/kernels.h"
#include "mesh/graph.h"

/* The faces round a site, and its neighbours in turn. */
typedef struct {
  Index begin, count; /* in site_elements */
  const Index *face, *neighbor;
  const uint8_t *corner;
} Fan;

static inline void fan_prefetch(const Graph *graph, const Fan *fan, Index k, const ptrdiff_t size) {
  const ptrdiff_t later =
      size * later_entry(&graph->site_elements, graph->num_sites, fan->begin + k);
  __builtin_prefetch(graph->across + later);
  __builtin_prefetch(graph->element_sites.item + later);
}

static inline bool fan_add_triangles(const Graph *graph, const Fan *fan, IndexLanes *slot,
                                     int lane) {
  Index last = fan->neighbor[0];
  for (ptrdiff_t k = fan->count - 1; k >= 0; last = fan->neighbor[k--]) {
    fan_prefetch(graph, fan, (Index)k, 3);
    const Index across = graph->across[3 * fan->face[k] + next_of_three(fan->corner[k])];
    if (across < 0) return false;
    const Index *beyond = graph->element_sites.item + 3 * (ptrdiff_t)across;
    slot[k][lane] = fan->neighbor[k];
    slot[fan->count + k][lane] = beyond[0] ^ beyond[1] ^ beyond[2] ^ fan->neighbor[k] ^ last;
  }
  return true;
}

/* The two nodes of a quadrilateral that follow one of its own. */
static inline void find_following(const Graph *graph, Index face, Index node, Index following[2]) {
  const Index *corner = graph->element_sites.item + 4 * (ptrdiff_t)face;
  const size_t own = (corner[1] == node) + 2 * (corner[2] == node) + 3 * (corner[3] == node);
  following[0] = corner[(own + 1) % 4];
  following[1] = corner[(own + 2) % 4];
}

/* Each face has two faces beyond it, of which the second must meet the next one's first. */
static inline bool fan_add_quadrilaterals(const Graph *graph, const Fan *fan, IndexLanes *slot,
                                          int lane) {
  IndexLanes *outer = slot + 2 * (ptrdiff_t)fan->count;
  Index expected = NONE;
  for (ptrdiff_t k = 0; k < fan->count; k++) {
    fan_prefetch(graph, fan, (Index)k, 4);
    const Index *across = graph->across + 4 * (ptrdiff_t)fan->face[k];
    const Index left = across[(fan->corner[k] + 1) % 4], right = across[(fan->corner[k] + 2) % 4];
    if (left < 0 || right < 0) return false;
    Index first[2], second[2];
    find_following(graph, left, slot[2 * k][lane] = fan->neighbor[2 * k], first);
    find_following(graph, right, slot[2 * k + 1][lane] = fan->neighbor[2 * k + 1], second);
    if (k > 0 && first[0] != expected) return false;
    outer[3 * k][lane] = first[0], outer[3 * k + 1][lane] = first[1],
              outer[3 * k + 2][lane] = second[0];
    expected = second[1];
  }
  return outer[0][lane] == expected;
}

/* Writes the sites in the order of walk_rings, perhaps with repeats, and returns their number; NONE
 * where the site has no such fan. The graph's elements are faces of one size. */
static inline int fan_list_stencil(const Graph *graph, Index site, IndexLanes *slot, int lane) {
  const Index begin = graph->site_elements.start[site];
  const Fan fan = {
      begin, list_length(&graph->site_elements, site), graph->site_elements.item + begin,
      graph->neighbors.item + graph->neighbors.start[site], graph->site_corner + begin};
  if (list_length(&graph->neighbors, site) != fan.count * (graph->element_size - 2)) return NONE;
  slot[0][lane] = site;
  if (graph->element_size == 3)
    return fan_add_triangles(graph, &fan, slot + 1, lane) ? 1 + 2 * fan.count : NONE;
  return !graph_is_on_edge(graph, site) && fan_add_quadrilaterals(graph, &fan, slot + 1, lane)
             ? 1 + 5 * fan.count
             : NONE;
}

#endif
