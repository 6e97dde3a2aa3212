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

/* A hub's neighbours but for hanging nodes; none if even those are too many. */
static Index list_hub_neighbors(const Graph *graph, Index site, Index *last_seen, Index *list) {
  const Lists *elements = &graph->site_elements, *corners = &graph->element_sites;
  Index count = 0;
  if (!graph->site_hangs && !graph->element_hangs) return 0;
  last_seen[site] = site + 1;
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++) {
    const Index element = elements->item[i];
    if (graph->element_hangs && graph->element_hangs[element]) continue;
    for (Index c = corners->start[element]; c < corners->start[element + 1]; c++) {
      if (graph->site_hangs && graph->site_hangs[corners->item[c]]) continue;
      count = graph_add_if_new(site, corners->item[c], last_seen, list, count);
      if (count > HUB_SIZE) return 0;
    }
  }
  return count;
}

/* Element by element, each from the corner after the site's own. So a fan's are listed in turn. */
Index list_neighbors(const Graph *graph, Span sites, Index *last_seen, Index *list) {
  const Lists elements = graph->site_elements, corners = graph->element_sites;
  Index count = 0;
  for (Index site = sites.begin; site < sites.end; graph->neighbors.start[++site] = count) {
    if (list_length(&elements, site) > HUB_SIZE) {
      count += list_hub_neighbors(graph, site, last_seen, list + count);
      continue;
    }
    last_seen[site] = site + 1;
    for (Index i = elements.start[site]; i < elements.start[site + 1]; i++) {
      if (graph_is_hub_element(graph, elements.item[i])) {
        Index opposite[2];
        for (int k = graph_cross_hub(graph, site, i, opposite), j = 0; j < k; j++)
          count = graph_add_if_new(site, opposite[j], last_seen, list, count);
        continue;
      }
      const Index *corner = corners.item + corners.start[elements.item[i]];
      const Index size = list_length(&corners, elements.item[i]), own = graph->site_corner[i];
      for (Index k = own + 1; k < own + size; k++)
        count = graph_add_if_new(site, corner[k < size ? k : k - size], last_seen, list, count);
    }
  }
  return count;
}

/* The neighbours of one chunk of sites. */
typedef struct {
  Index *item, count;
  Index first; /* their place in the whole */

} Linked;

typedef struct {
  Graph *graph;
  const Tuned *tuned;
  Index **last_seen; /* per thread; NULL until it needs them */
  Arena *arenas;
  Linked *chunks;
} Linking;

/* Leaves the ends of the lists counted from the chunk's first. */
static WlsenorStatus link_span(void *context, Span span) {
  const Linking *linking = context;
  const Graph *graph = linking->graph;
  const Index *start = graph->site_elements.start;
  const size_t capacity = 1 + (size_t)(start[span.end] - start[span.begin]) *
                                  (graph->element_size > 0 ? graph->element_size : HUB_SIZE);

  Arena *arena = &linking->arenas[span.thread];
  Index **last_seen = &linking->last_seen[span.thread];
  if (!*last_seen) ALLOCATE_ZEROED(arena->pool, *last_seen, graph->num_sites);
  Index *items = arena_allocate(arena, capacity * sizeof *items);
  if (!items) return WLSENOR_OUT_OF_MEMORY;
  const Index total = TUNED(linking->tuned, list_neighbors)(graph, span, *last_seen, items);
  arena_give_back(arena, (capacity - (size_t)total) * sizeof *items);
  linking->chunks[span.chunk] = (Linked){items, total, 0};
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
  Linking linking = {.graph = graph, .tuned = call->tuned};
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
  }
  ALLOCATE(pool, graph->neighbors.item, total);
  TRY(call_parallel(call, graph->num_sites, SITES_PER_CHUNK, place_span, &linking));
  if (pool != &call->scratch) pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}

static bool lists_are_valid(const Lists *lists, Index count, Index limit) {
  for (Index i = 0; i < count; i++)
    if (list_length(lists, i) < 0) return false;
  for (Index j = 0; j < lists->start[count]; j++)
    if (!is_index_below(lists->item[j], limit)) return false;
  return lists->start[0] == 0;
}

bool graph_is_valid(const Graph *graph) {
  const Lists *elements = &graph->site_elements;
  if (!lists_are_valid(&graph->element_sites, graph->num_elements, graph->num_sites) ||
      !lists_are_valid(elements, graph->num_sites, graph->num_elements) ||
      !lists_are_valid(&graph->neighbors, graph->num_sites, graph->num_sites) ||
      elements->start[graph->num_sites] != graph->element_sites.start[graph->num_elements])
    return false;
  for (Index site = 0; site < graph->num_sites; site++) {
    if (!is_index_below(graph->site_tuple[site], graph->num_tuples)) return false;
    for (Index i = elements->start[site]; i < elements->start[site + 1]; i++)
      if (!graph_is_hub_element(graph, elements->item[i]) &&
          graph->element_sites.item[graph_corner(graph, i)] != site)
        return false;
  }
  return true;
}
