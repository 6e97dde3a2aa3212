#include "stencil/rings.h"

#include <string.h>

/* Lists are copied this many entries at a time, whatever their length. */
enum { COPY_WIDTH = 8 };
enum { FLUSH_AT = 512 };
_Static_assert(FLUSH_AT + HUB_SIZE * HUB_SIZE * HUB_SIZE <= MAX_CANDIDATES,
               "one site's half ring must fit");

WlsenorStatus walker_init(Call *call, const Graph *graph, const uint8_t *state, Walker *walker) {
  *walker = (Walker){.graph = graph, .state = state};
  ALLOCATE_ZEROED(&call->scratch, walker->stamp, graph->num_sites);
  ALLOCATE(&call->scratch, walker->candidate, MAX_CANDIDATES + COPY_WIDTH);
  ALLOCATE(&call->scratch, walker->is_new, MAX_CANDIDATES);
  return WLSENOR_OK;
}

/* Adds the candidates that are new. Stamping and
 * packing are separate loops: together, each load would wait for the last store's address. */
static inline int add_candidates(const Walker *walker, int num_candidates, Index *slot, int count) {
  const Index *candidate = walker->candidate;
  uint16_t *restrict stamp = walker->stamp;
  const uint16_t clock = walker->clock;
  const Index *sites = candidate;
  if (walker->state) {
    for (int k = 0; k < num_candidates; k++)
      slot[count + k] = slot_site(walker->graph, candidate[k]);
    sites = slot + count;
  }
  uint8_t *restrict is_new = walker->is_new;
#pragma GCC unroll 4
  for (int k = 0; k < num_candidates; k++) {
    const Index site = sites[k];
    is_new[k] = stamp[site] != clock;
    stamp[site] = clock;
  }
  Index *out = slot + count;
#pragma GCC unroll 4
  for (int k = 0; k < num_candidates; k++) {
    *out = candidate[k];
    out += is_new[k];
  }
  return (int)(out - slot);
}

static inline Index *copy_list(const Lists *lists, Index i, Index *out) {
  const Index *item = lists->item + lists->start[i], length = list_length(lists, i);
  memcpy(out, item, COPY_WIDTH * sizeof *out);
  for (Index k = COPY_WIDTH; k < length; k++) out[k] = item[k];
  return out + length;
}

static inline Index *list_element(const Walker *walker, Index element, Index *out) {
  const Lists *sites = &walker->graph->element_sites;
  if (list_length(sites, element) > HUB_SIZE) return out;
  if (!walker->state) return copy_list(sites, element, out);
  for (Index c = sites->start[element]; c < sites->start[element + 1]; c++) {
    const Index site = sites->item[c];
    if (!(walker->state[site] & SITE_MISSING))
      *out++ = walker->state[site] & SITE_TORN ? corner_slot(c) : site;
  }
  return out;
}

/* The slow way to list a site's neighbours, which heeds the field. */
static Index *list_regular_ring(const Walker *walker, Index center, Index *out) {
  const Graph *graph = walker->graph;
  const Index site = slot_site(graph, center);
  const Lists *elements = &graph->site_elements;
  if (list_length(elements, site) > HUB_SIZE) return out;
  const bool is_torn = center < 0 && walker->state[site] & SITE_TORN;
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++)
    if (!is_torn ||
        graph->corner_tuple[graph_corner(graph, i)] == graph->corner_tuple[corner_slot(center)])
      out = list_element(walker, elements->item[i], out);
  return out;
}

/* In a mesh of triangles, the half ring adds only the corner beyond each outer edge. */
static inline Index *list_apexes(const Graph *graph, Index site, Index *restrict out) {
  const Lists *faces = &graph->site_elements;
  for (Index i = faces->start[site]; i < faces->start[site + 1]; i++) {
    const Index first = 3 * faces->item[i], own = graph->site_corner[i];
    const Index across = graph->across[first + next_of_three(own)];
    if (across < 0) continue;
    const Index *a = graph->element_sites.item + first;
    const Index *b = graph->element_sites.item + 3 * (ptrdiff_t)across;
    *out++ = a[0] ^ a[1] ^ a[2] ^ b[0] ^ b[1] ^ b[2] ^ site;
  }
  return out;
}

/* Lists the elements across those edges of a site's elements that do not end at the site. */
static inline Index *list_half_ring(const Walker *walker, Index site, Index *out) {
  const Graph *graph = walker->graph;
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  const uint8_t *state = walker->state;
  if (list_length(elements, site) > HUB_SIZE || (state && state[site] & SITE_TORN)) return out;
  if (!state && graph->is_all_triangles) return list_apexes(graph, site, out);
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++) {
    const Index begin = sites->start[elements->item[i]], own = graph->site_corner[i];
    const Index size = list_length(sites, elements->item[i]);
    if (size > HUB_SIZE) continue;
    for (Index step = 1; step < size - 1; step++) {
      const Index k = own + step - (own + step >= size ? size : 0);
      const Index across = graph->across[begin + k];
      if (across < 0) continue;
      if (state) {
        const int a = state[sites->item[begin + k]];
        const int b = state[sites->item[k + 1 < size ? begin + k + 1 : begin]];
        if ((a | b) & SITE_TORN || a & b & SITE_MISSING) continue;
      }
      out = list_element(walker, across, out);
    }
  }
  return out;
}

/* Adds a ring, or a half ring, round the slots from begin to end. */
static inline int add_ring(const Walker *walker, bool is_half, int begin, int end, Index *slot,
                           int count) {
  const Graph *graph = walker->graph;
  for (int i = begin; i < end && count <= MAX_STENCIL;) {
    Index *out = walker->candidate;
    for (; i < end && out - walker->candidate < FLUSH_AT; i++) {
      if (is_half)
        out = list_half_ring(walker, slot_site(graph, slot[i]), out);
      else if (walker->state)
        out = list_regular_ring(walker, slot[i], out);
      else
        out = copy_list(&graph->neighbors, slot_site(graph, slot[i]), out);
    }
    count = add_candidates(walker, (int)(out - walker->candidate), slot, count);
  }
  return count;
}

void walk_rings(Walker *walker, const Seeds *seeds, int half_rings, Stencil *stencil) {
  const Graph *graph = walker->graph;
  if (++walker->clock == 0) {
    memset(walker->stamp, 0, (size_t)graph->num_sites * sizeof *walker->stamp);
    walker->clock = 1;
  }
  Index *slot = stencil->slot;
  for (int k = 0; k < seeds->count; k++) {
    slot[k] = seeds->slot[k];
    walker->stamp[slot_site(graph, slot[k])] = walker->clock;
  }
  int inner = 0, outer = 0, count = seeds->count;
  bool has_room = true;
  for (int ring = 0; ring < half_rings / 2 && has_room; ring++) {
    const int total = add_ring(walker, false, outer, count, slot, count);
    has_room = total <= MAX_STENCIL;
    if (!has_room) break;
    inner = outer;
    outer = count;
    count = total;
  }
  if (half_rings % 2 == 1 && has_room) {
    const int total = add_ring(walker, true, inner, outer, slot, count);
    if (total <= MAX_STENCIL) count = total;
  }
  stencil->count = count;
  stencil->outer = outer;
}

void walk_enough_rings(Walker *walker, const Seeds *seeds, int half_rings, int wanted,
                       Stencil *stencil) {
  for (int extra = 0; extra <= MAX_EXTRA_HALF_RINGS; extra++) {
    walk_rings(walker, seeds, half_rings + extra, stencil);
    if (stencil->count >= wanted || stencil->outer == stencil->count) return;
  }
}
