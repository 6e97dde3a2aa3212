/* The neighbours of nodes among faces of one size. Triangles need no search for repeats. */
#include "simd/graph_prefetch.h"
#include "simd/overrides.h"

/* 1, 2, 0 for 0, 1, 2, without a branch. */
static inline Index next_of_three(Index k) {
  return (1 << k) & 3;
}

/* For a loop over the entries of the lists before `end`: one that comes later than entry i. What it
 * names may lie across a fold of the curve, where a prefetch of a range does not reach. */
static inline Index later_entry(const Lists *lists, Index end, Index i) {
  return lists->item[index_min(i + 8 * LOOK_AHEAD, lists->start[end] - 1)];
}

/* A fan of triangles meets each neighbour once, after its own corner; an open fan has one more. */
static inline Index list_triangle_fan_neighbors(const Graph *graph, Index begin, Index end,
                                                Index *restrict list) {
  const Lists *faces = &graph->site_elements;
  const Index *nodes = graph->element_sites.item;
  Index count = 0;
  for (Index i = begin; i < end; i++) {
    __builtin_prefetch(nodes + 3 * (ptrdiff_t)later_entry(faces, graph->num_sites, i));
    list[count++] = nodes[3 * faces->item[i] + next_of_three(graph->site_corner[i])];
  }
  list[count] =
      nodes[3 * faces->item[end - 1] + next_of_three(next_of_three(graph->site_corner[end - 1]))];
  return count + (list[count] != list[0]);
}

static inline Index list_quad_fan_neighbors(const Graph *graph, Index site,
                                            Index *restrict last_seen, Index *restrict list) {
  const Lists *faces = &graph->site_elements;
  Index count = 0;
  last_seen[site] = site + 1;
  for (Index i = faces->start[site], end = faces->start[site + 1]; i < end; i++) {
    const Index *nodes = graph->element_sites.item + 4 * (ptrdiff_t)faces->item[i];
    UNROLL
    for (int k = 1; k < 4; k++)
      count =
          graph_add_if_new(site, nodes[(graph->site_corner[i] + k) & 3], last_seen, list, count);
  }
  return count;
}

Index IN_SET(list_neighbors)(const Graph *graph, Span sites, Index *last_seen, Index *list) {
  graph_prefetch_elements(graph, sites.begin, sites.end);
  if (graph->element_size == 0) return list_neighbors(graph, sites, last_seen, list);
  const Graph own = *graph;
  Index count = 0;
  for (Index site = sites.begin; site < sites.end; own.neighbors.start[++site] = count) {
    const Index begin = own.site_elements.start[site], end = own.site_elements.start[site + 1];
    if (end - begin <= HUB_SIZE)
      count += own.element_size == 3 ? list_triangle_fan_neighbors(&own, begin, end, list + count)
                                     : list_quad_fan_neighbors(&own, site, last_seen, list + count);
  }
  return count;
}
