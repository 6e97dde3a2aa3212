#include "mesh/graph.h"

#include <string.h>

enum { SITES_PER_CHUNK = 4096 };
/* A hub is searched in strides of site_corner's range, so a limit keeps the cost linear. */
enum { CORNER_STRIDE = UINT8_MAX + 1, LARGEST_CROSSED_HUB = CORNER_STRIDE * CORNER_STRIDE };

/* Without this, a value between a pole and the first circle of cells would be extrapolated. */
int graph_cross_hub(const Graph *graph, Index site, Index i, Index opposite[2]) {
  const Index element = graph->site_elements.item[i], first = graph->element_sites.start[element];
  const Index size = list_length(&graph->element_sites, element);
  const Index *cycle = graph->element_sites.item + first;
  if (size > LARGEST_CROSSED_HUB || graph->across[first + size - 1] < 0) return 0;
  Index own = graph->site_corner[i];
  while (cycle[own] != site) own += CORNER_STRIDE;
  opposite[0] = cycle[(own + size / 2) % size];
  opposite[1] = cycle[(own + (size + 1) / 2) % size];
  return 1 + size % 2;
}

void graph_prefetch_sites(const Graph *graph, Index begin, Index end) {
  const Index *start = graph->neighbors.start;
  PREFETCH(start, begin, end);
  PREFETCH(graph->position, begin, end);
  PREFETCH(graph->normal, begin, end);
  PREFETCH(graph->neighbors.item, start[begin], start[end]);
}

/* Sites are numbered about as the elements first use them. */
void graph_prefetch_elements(const Graph *graph, Index begin, Index end) {
  const Lists *own = &graph->site_elements;
  const Index low = own->start[begin], high = own->start[end];
  PREFETCH(own->start, begin, end);
  PREFETCH(own->item, low, high);
  PREFETCH(graph->site_corner, low, high);
  const Index first = graph->element_sites.start[own->item[low]];
  const Index last = index_min(first + (high - low), own->start[graph->num_sites]);
  PREFETCH(graph->element_sites.item, first, last);
  PREFETCH(graph->across, first, last);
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

/* A site's list while it grows. */
typedef struct {
  Index *restrict item, count;
  Index *restrict last_seen, mark; /* per site: the mark of the list that it last joined */
} Listing;

static inline void add_if_new(Listing *listing, Index site) {
  listing->item[listing->count] = site;
  listing->count += listing->last_seen[site] != listing->mark;
  listing->last_seen[site] = listing->mark;
}

/* Each face of a fan ends where the next one starts, but two may share other nodes as well. */
static inline Index list_quad_fan_neighbors(const Graph *graph, Index begin, Index end,
                                            Listing listing) {
  const Index *nodes = NULL;
  size_t own = 0;
  for (Index i = begin; i < end; i++) {
    nodes = graph->element_sites.item + 4 * (ptrdiff_t)graph->site_elements.item[i];
    own = graph->site_corner[i];
    add_if_new(&listing, nodes[(own + 1) % 4]);
    add_if_new(&listing, nodes[(own + 2) % 4]);
  }
  if (nodes) add_if_new(&listing, nodes[(own + 3) % 4]);
  return listing.count;
}

/* Lists them element by element, each from the corner after the site's own. */
static inline Index list_neighbors(const Graph *graph, Index site, Index *last_seen, Index *list) {
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  const Index begin = elements->start[site], end = elements->start[site + 1];
  if (end - begin > HUB_SIZE) return 0;
  if (graph->element_size == 3) return list_triangle_fan_neighbors(graph, begin, end, list);
  Listing listing = {list, 0, last_seen, last_seen[site] = site + 1};
  if (graph->element_size == 4) return list_quad_fan_neighbors(graph, begin, end, listing);
  for (Index i = begin; i < end; i++) {
    if (graph_is_hub_element(graph, elements->item[i])) {
      Index opposite[2];
      for (int k = 0, count = graph_cross_hub(graph, site, i, opposite); k < count; k++)
        add_if_new(&listing, opposite[k]);
      continue;
    }
    const Index *corner = sites->item + sites->start[elements->item[i]];
    const Index size = list_length(sites, elements->item[i]), own = graph->site_corner[i];
    for (Index k = own + 1; k < own + size; k++)
      add_if_new(&listing, corner[k < size ? k : k - size]);
  }
  return listing.count;
}

/* The neighbours of one chunk of sites. */
typedef struct {
  Index *item, count;
  Index first; /* their place in the whole */
  bool has_folded_fans;
} Linked;

typedef struct {
  Graph *graph;
  Index **last_seen; /* per thread; NULL until it needs them */
  Arena *arenas;
  Linked *chunks;
} Linking;

/* Leaves the ends of the lists counted from the chunk's first. */
static WlsenorStatus link_span(void *context, Span span) {
  const Linking *linking = context;
  const Graph copy = *linking->graph, *graph = &copy;
  const Index *start = graph->site_elements.start;
  const size_t capacity = 1 + (size_t)(start[span.end] - start[span.begin]) *
                                  (graph->element_size > 0 ? graph->element_size : HUB_SIZE);
  graph_prefetch_elements(graph, span.begin, span.end);
  Arena *arena = &linking->arenas[span.thread];
  Index **last_seen = &linking->last_seen[span.thread];
  if (!*last_seen && graph->element_size != 3)
    ALLOCATE_ZEROED(arena->pool, *last_seen, graph->num_sites);
  Index *items = arena_allocate(arena, capacity * sizeof *items), total = 0;
  if (!items) return WLSENOR_OUT_OF_MEMORY;
  bool is_folded = false;
  for (Index site = span.begin; site < span.end; site++) {
    const Index count = list_neighbors(graph, site, *last_seen, items + total);
    graph->neighbors.start[site + 1] = total += count;
    if (graph->element_size == 4)
      is_folded |= count > 0 && count < 2 * (start[site + 1] - start[site]);
  }
  arena_give_back(arena, (capacity - (size_t)total) * sizeof *items);
  linking->chunks[span.chunk] = (Linked){items, total, 0, is_folded};
  return WLSENOR_OK;
}

static WlsenorStatus place_span(void *context, Span span) {
  const Linking *linking = context;
  const Lists neighbors = linking->graph->neighbors;
  const Linked own = linking->chunks[span.chunk];
  for (Index site = span.begin; site < span.end; site++) neighbors.start[site + 1] += own.first;
  memcpy(neighbors.item + own.first, own.item, (size_t)own.count * sizeof(Index));
  return WLSENOR_OK;
}

WlsenorStatus graph_link_neighbors(Call *call, Pool *pool, Graph *graph) {
  const Block *mark = call->scratch.last;
  const Index chunks = count_chunks(graph->num_sites, SITES_PER_CHUNK);
  Linking linking = {.graph = graph};
  ALLOCATE(pool, graph->neighbors.start, graph->num_sites + 1);
  ALLOCATE(&call->scratch, linking.chunks, chunks);
  ALLOCATE_ZEROED(&call->scratch, linking.last_seen, call->num_threads);
  TRY(call_make_arenas(call, &call->scratch, &linking.arenas));
  TRY(call_parallel(call, graph->num_sites, SITES_PER_CHUNK, link_span, &linking));

  Index total = graph->neighbors.start[0] = 0;
  for (Linked *chunk = linking.chunks; chunk < linking.chunks + chunks; total += chunk++->count) {
    REQUIRE(call, chunk->count < INT32_MAX - total, WLSENOR_TOO_LARGE,
            "The mesh has more than %d pairs of neighbours. Remap it in parts.", INT32_MAX);
    chunk->first = total;
    graph->has_folded_fans |= chunk->has_folded_fans;
  }
  ALLOCATE(pool, graph->neighbors.item, total);
  TRY(call_parallel(call, graph->num_sites, SITES_PER_CHUNK, place_span, &linking));
  if (pool != &call->scratch) pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
