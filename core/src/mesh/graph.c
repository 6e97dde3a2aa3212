#include "mesh/graph.h"

#include <string.h>

#include "base/order.h"

enum { SITES_PER_CHUNK = 4096 };

typedef struct {
  Graph *graph;
  Index **last_seen; /* per thread and site: 1 + the site whose list it last joined */
  Arena *arenas;
  Index **chunk_items;
} Linking;

static Index list_neighbors(const Graph *graph, Index site, Index *last_seen, Index *list) {
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  if (list_length(elements, site) > HUB_SIZE) return 0;
  Index count = 0;
  if (graph->is_all_triangles) {
    /* A fan meets each neighbour once, after its own corner; an open fan has one more. */
    const Index last = elements->start[site + 1] - 1;
    for (Index i = elements->start[site]; i <= last; i++)
      list[count++] = sites->item[3 * elements->item[i] + next_of_three(graph->site_corner[i])];
    list[count] = sites->item[3 * elements->item[last] +
                              next_of_three(next_of_three(graph->site_corner[last]))];
    return count + (list[count] != list[0]);
  }
  last_seen[site] = site + 1;
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++) {
    const Index begin = sites->start[elements->item[i]], end = sites->start[elements->item[i] + 1];
    if (end - begin > HUB_SIZE) continue;
    for (Index c = begin; c < end; c++) {
      const Index other = sites->item[c];
      list[count] = other;
      count += last_seen[other] != site + 1;
      last_seen[other] = site + 1;
    }
  }
  return count;
}

static WlsenorStatus link_span(void *context, Span span) {
  const Linking *linking = context;
  Graph *graph = linking->graph;
  const Lists *elements = &graph->site_elements;
  size_t capacity = 1;
  for (Index i = elements->start[span.begin]; i < elements->start[span.end]; i++)
    capacity +=
        graph->is_all_triangles
            ? 2
            : (size_t)index_min(list_length(&graph->element_sites, elements->item[i]), HUB_SIZE);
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
