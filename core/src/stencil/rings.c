#include "stencil/rings.h"

#include <string.h>

WlsenorStatus walker_init(Call *call, const Graph *graph, const uint8_t *state, Walker *walker) {
  *walker = (Walker){.graph = graph, .state = state};
  ALLOCATE_ZEROED(&call->scratch, walker->stamp, graph->num_sites);
  return WLSENOR_OK;
}

/* Free of branches, because whether a site is new cannot be predicted. */
static inline int add_sites(const Index *first, const Index *last, uint16_t *restrict stamp,
                            uint16_t clock, Index *restrict slot, int count) {
  for (const Index *site = first; site < last; site++) {
    const Index s = *site;
    slot[count] = s;
    count += stamp[s] != clock;
    stamp[s] = clock;
  }
  return count;
}

static inline int add_element(const Walker *walker, Index element, Index *slot, int count) {
  const Lists *sites = &walker->graph->element_sites;
  const Index begin = sites->start[element], end = sites->start[element + 1];
  if (end - begin > HUB_SIZE || count > MAX_STENCIL) return count;
  if (!walker->state)
    return add_sites(sites->item + begin, sites->item + end, walker->stamp, walker->clock, slot,
                     count);
  for (Index c = begin; c < end; c++) {
    const Index site = sites->item[c];
    if (walker->stamp[site] == walker->clock || walker->state[site] & SITE_MISSING) continue;
    walker->stamp[site] = walker->clock;
    slot[count++] = walker->state[site] & SITE_TORN ? corner_slot(c) : site;
  }
  return count;
}

/* The slow way to add a site's neighbours, which heeds the field. */
static int add_regular_ring(const Walker *walker, Index center, Index *slot, int count) {
  const Graph *graph = walker->graph;
  const Index site = slot_site(graph, center);
  const Lists *elements = &graph->site_elements;
  if (list_length(elements, site) > HUB_SIZE) return count;
  const bool is_torn = center < 0 && walker->state[site] & SITE_TORN;
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++) {
    const Index element = elements->item[i];
    if (is_torn &&
        graph->corner_tuple[graph_corner(graph, i)] != graph->corner_tuple[corner_slot(center)])
      continue;
    count = add_element(walker, element, slot, count);
  }
  return count;
}

static int add_ring(const Walker *walker, int begin, int end, Index *slot, int count) {
  const Lists *neighbors = &walker->graph->neighbors;
  for (int i = begin; i < end && count <= MAX_STENCIL; i++) {
    if (walker->state) {
      count = add_regular_ring(walker, slot[i], slot, count);
    } else {
      const Index *start = neighbors->start + slot_site(walker->graph, slot[i]);
      count = add_sites(neighbors->item + start[0], neighbors->item + start[1], walker->stamp,
                        walker->clock, slot, count);
    }
  }
  return count;
}

/* Adds the elements across those edges of a site's elements that do not end at the site. */
static int add_half_ring(const Walker *walker, Index site, Index *slot, int count) {
  const Graph *graph = walker->graph;
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  const uint8_t *state = walker->state;
  if (list_length(elements, site) > HUB_SIZE || (state && state[site] & SITE_TORN)) return count;
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++) {
    const Index begin = sites->start[elements->item[i]];
    const Index size = sites->start[elements->item[i] + 1] - begin;
    if (size > HUB_SIZE || count > MAX_STENCIL) continue;
    const Index *corner = sites->item + begin;
    const Index own = graph->site_corner[i];
    for (Index step = 1; step < size - 1; step++) {
      const Index k = own + step - (own + step >= size ? size : 0);
      const Index across = graph->across[begin + k];
      if (across < 0) continue;
      if (state) {
        const int a = state[corner[k]], b = state[corner[k + 1 < size ? k + 1 : 0]];
        if ((a | b) & SITE_TORN || a & b & SITE_MISSING) continue;
      }
      const Index *other = sites->item + sites->start[across];
      if (!state && graph->is_of_nodes && size == 3 && list_length(sites, across) == 3) {
        /* Of a triangle, only the corner that is not on the shared edge can be new. */
        const Index apex =
            other[0] ^ other[1] ^ other[2] ^ corner[0] ^ corner[1] ^ corner[2] ^ site;
        count = add_sites(&apex, &apex + 1, walker->stamp, walker->clock, slot, count);
      } else {
        count = add_element(walker, across, slot, count);
      }
    }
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
    const int total = add_ring(walker, outer, count, slot, count);
    has_room = total <= MAX_STENCIL;
    if (!has_room) break;
    inner = outer;
    outer = count;
    count = total;
  }
  if (half_rings % 2 == 1 && has_room) {
    int total = count;
    for (int i = inner; i < outer; i++)
      total = add_half_ring(walker, slot_site(graph, slot[i]), slot, total);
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
