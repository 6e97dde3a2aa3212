#include "mesh/graph.h"

#include <string.h>

#include "base/order.h"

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

typedef struct {
  Graph *graph;
  Index **last_seen; /* per thread and site: 1 + the site whose list it last joined */
  Arena *arenas;
  Index **chunk_items;
} Linking;

/* Lists them element by element, each from the corner after the site's own. */
static inline Index list_neighbors(const Graph *graph, Index site, Index *restrict last_seen,
                                   Index *restrict list) {
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  const Index begin = elements->start[site], end = elements->start[site + 1];
  if (end - begin > HUB_SIZE) return 0;
  Index count = 0;
  if (graph->element_size == 3) {
    /* A fan meets each neighbour once, after its own corner; an open fan has one more. */
    for (Index i = begin; i < end; i++) {
      __builtin_prefetch(sites->item + 3 * (ptrdiff_t)later_entry(elements, graph->num_sites, i));
      list[count++] = sites->item[3 * elements->item[i] + next_of_three(graph->site_corner[i])];
    }
    list[count] = sites->item[3 * elements->item[end - 1] +
                              next_of_three(next_of_three(graph->site_corner[end - 1]))];
    return count + (list[count] != list[0]);
  }
  last_seen[site] = site + 1;
  for (Index i = begin; i < end; i++) {
    const Index *corner = sites->item + sites->start[elements->item[i]];
    const Index size = list_length(sites, elements->item[i]), own = graph->site_corner[i];
    Index opposite[2];
    const bool is_hub = size > HUB_SIZE;
    for (Index k = 0, n = is_hub ? graph_cross_hub(graph, site, i, opposite) : size - 1; k < n;
         k++) {
      const Index next = own + 1 + k;
      const Index other = list[count] =
          is_hub ? opposite[k] : corner[next < size ? next : next - size];
      count += last_seen[other] != site + 1;
      last_seen[other] = site + 1;
    }
  }
  return count;
}

static WlsenorStatus link_span(void *context, Span span) {
  const Linking *linking = context;
  const Graph copy = *linking->graph, *graph = &copy;
  const Index *start = graph->site_elements.start;
  const size_t capacity = 1 + (size_t)(start[span.end] - start[span.begin]) *
                                  (graph->element_size > 0 ? graph->element_size : HUB_SIZE);
  graph_prefetch_elements(graph, span.begin, span.end);
  Arena *arena = &linking->arenas[span.thread];
  Index *items = arena_allocate(arena, capacity * sizeof *items), total = 0;
  if (!items) return WLSENOR_OUT_OF_MEMORY;
  for (Index site = span.begin; site < span.end; site++) {
    const Index count = list_neighbors(graph, site, linking->last_seen[span.thread], items + total);
    graph->neighbors.start[site + 1] = count;
    total += count;
  }
  arena_give_back(arena, (capacity - (size_t)total) * sizeof *items);
  linking->chunk_items[span.chunk] = items;
  return WLSENOR_OK;
}

WlsenorStatus graph_link_neighbors(Call *call, Pool *pool, Graph *graph) {
  const Block *mark = call->scratch.last;
  const Index chunks = count_chunks(graph->num_sites, SITES_PER_CHUNK);
  Lists *neighbors = &graph->neighbors;
  Linking linking = {.graph = graph};
  ALLOCATE(pool, neighbors->start, graph->num_sites + 1);
  ALLOCATE(&call->scratch, linking.chunk_items, chunks);
  ALLOCATE(&call->scratch, linking.last_seen, call->num_threads);
  for (int t = 0; t < call->num_threads; t++)
    ALLOCATE_ZEROED(&call->scratch, linking.last_seen[t], graph->num_sites);
  TRY(call_make_arenas(call, &call->scratch, &linking.arenas));
  TRY(call_parallel(call, graph->num_sites, SITES_PER_CHUNK, link_span, &linking));

  int64_t total = 0;
  for (Index site = 0; site < graph->num_sites; site++) total += neighbors->start[site + 1];
  REQUIRE(call, total < INT32_MAX, WLSENOR_TOO_LARGE,
          "The mesh has more than %d pairs of neighbours. Remap it in parts.", INT32_MAX);
  lengths_to_starts(neighbors->start, graph->num_sites);
  ALLOCATE(pool, neighbors->item, total);
  PARALLEL_FOR(call, graph->num_sites)
  for (Index chunk = 0; chunk < chunks; chunk++) {
    const Index first = chunk * SITES_PER_CHUNK, begin = neighbors->start[first];
    const Index end = neighbors->start[index_min(first + SITES_PER_CHUNK, graph->num_sites)];
    memcpy(neighbors->item + begin, linking.chunk_items[chunk],
           (size_t)(end - begin) * sizeof(Index));
  }
  if (pool != &call->scratch) pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
