/* Where a field's values sit, and which of those places are neighbours.
 *
 * A site holds one value; an element is a cycle of sites. For point data the sites are the nodes
 * and the elements the faces. For cell data it is the dual: the sites are the cells, and an
 * element is the fan of cells round a node. Stencils, fits and the detector see only this. */
#ifndef WLSENOR_MESH_GRAPH_H
#define WLSENOR_MESH_GRAPH_H

#include <stdatomic.h>

#include "base/call.h"

/* A site with more elements than this, or an element with more sites, is a hub, such as a pole.
 * Passing through would fetch whole circles, at quadratic cost. So rings end at a hub site, and go
 * only straight across a hub element. A site that only hanging nodes make a hub keeps the
 * neighbours that it has without them, so that rings reach the coarse side of a steep change in
 * size. */
enum { HUB_SIZE = 24 };

/* What lies across an edge, where it is not an element. Lower values encode creases. */
enum { EDGE_OPEN = -1, EDGE_BRANCHING = -2 };
static inline Index crease_to(Index element) {
  return -3 - element;
}
/* The element across an edge, crease or not; NONE if there is no single one. */
static inline Index beyond_edge(Index across) {
  if (across >= 0) return across;
  return across < EDGE_BRANCHING ? crease_to(across) : NONE;
}

/* A point or cell that repeats another, as in the halo of an ocean model. Only the original has
 * faces. */
typedef struct {
  Index copy, original;
} Twin;

typedef struct {
  Twin *pair;
  Index count;
} Twins;

/* Gives each copy its original's entry of an array, which may be NULL. */
static inline void twins_copy(Twins twins, void *array, size_t entry_size) {
  for (Index i = 0; array && i < twins.count; i++)
    memcpy((char *)array + (size_t)twins.pair[i].copy * entry_size,
           (char *)array + (size_t)twins.pair[i].original * entry_size, entry_size);
}

struct Graph {
  Index num_sites, num_elements, num_tuples;
  Vec3 *position, *normal; /* per site */
  Index *site_tuple;       /* the caller's point or cell that gives a site its value */
  Twins twins;             /* among the tuples */
  Lists element_sites;     /* an entry of these lists is a corner */
  Index *across;           /* per corner: what lies across the edge to the next corner */
  Index *corner_tuple;     /* per corner, where points were welded; else NULL */
  Lists site_elements;
  uint8_t *site_corner; /* beside those entries: which of the element's corners, modulo 256 */
  Lists neighbors;      /* the sites that share an element with a site; see HUB_SIZE for a hub */
  bool *is_on_edge;     /* per node: whether its fan of faces is open; NULL if none is */
  /* Which sites or elements are hanging nodes; NULL where none is. */
  bool *site_hangs, *element_hangs;
  bool has_height_term; /* false on a sphere, where polynomials always follow the surface */
  bool has_hub_elements;
  int element_size; /* 3 or 4 where the elements are faces, all of that size; else 0 */
};

/* Runs `other` over the sites that share an element with `site`. */
#define FOR_NEIGHBORS(graph, site, other)                                               \
  for (Index other, i_##other = (graph)->neighbors.start[site],                         \
                    end_##other = (graph)->neighbors.start[(site) + 1];                 \
       i_##other < end_##other && ((other) = (graph)->neighbors.item[i_##other], true); \
       i_##other++)

/* Sets the flags of a site and its neighbours. Threads may do so at once. */
static inline void graph_flag_ring(const Graph *graph, Index site, atomic_bool *flag) {
  const Index *item = graph->neighbors.item, *start = graph->neighbors.start + site;
  for (const Index *other = item + start[0], *end = item + start[1]; other < end; other++)
    atomic_store_explicit(&flag[*other], true, memory_order_relaxed);
  atomic_store_explicit(&flag[site], true, memory_order_relaxed);
}

static inline Index graph_corner_tuple(const Graph *graph, Index corner) {
  return graph->corner_tuple ? graph->corner_tuple[corner]
                             : graph->site_tuple[graph->element_sites.item[corner]];
}

static inline bool graph_is_hub_element(const Graph *graph, Index element) {
  return graph->has_hub_elements && list_length(&graph->element_sites, element) > HUB_SIZE;
}

/* Whether it is a hub at which rings end. */
static inline bool graph_is_hub_site(const Graph *graph, Index site) {
  return list_length(&graph->neighbors, site) == 0 &&
         list_length(&graph->site_elements, site) > HUB_SIZE;
}

/* The mean of an element's sites. */
static inline Vec3 graph_element_center(const Graph *graph, Index element) {
  const Lists *sites = &graph->element_sites;
  Vec3 sum = {0, 0, 0};
  for (Index c = sites->start[element]; c < sites->start[element + 1]; c++)
    sum = vec_add(sum, graph->position[sites->item[c]]);
  return vec_scale(sum, 1.0 / list_length(sites, element));
}

static inline Index graph_first_corner(const Graph *graph, Index element) {
  return graph->element_size > 0 ? graph->element_size * element
                                 : graph->element_sites.start[element];
}

/* The corner that entry i of site_elements stands for. The element is no hub. */
static inline Index graph_corner(const Graph *graph, Index i) {
  return graph_first_corner(graph, graph->site_elements.item[i]) + graph->site_corner[i];
}

/* The one or two sites that face a site across a hub, given as entry i of its site_elements.
 * Returns how many; 0 where the hub's cycle is open. */
int graph_cross_hub(const Graph *graph, Index site, Index i, Index opposite[2]);

static inline bool graph_is_on_edge(const Graph *nodes, Index node) {
  return nodes->is_on_edge && nodes->is_on_edge[node];
}

/* Adds `other` to a site's list of neighbours unless it is there, and returns the new count. */
static inline Index graph_add_if_new(Index site, Index other, Index *restrict last_seen,
                                     Index *restrict list, Index count) {
  list[count] = other;
  count += last_seen[other] != site + 1;
  last_seen[other] = site + 1;
  return count;
}

/* Lists the neighbours of these sites one after the other, fills their ends in neighbors.start as
 * counted from the first, and returns their number. last_seen is per site, and starts at 0. */
Index list_neighbors(const Graph *graph, Span sites, Index *last_seen, Index *list);

/* Whether the lists are in range and agree with each other. For assertions. */
bool graph_is_valid(const Graph *graph);

/* Fills neighbors from the elements. */
WlsenorStatus graph_link_neighbors(Call *call, Pool *pool, Graph *graph);

#endif
