#include "stencil/rings.h"

#include <stdatomic.h>
#include <string.h>

enum { USUAL_LENGTH = 6 };
_Static_assert(HUB_SIZE *HUB_SIZE *HUB_SIZE <= SPARE_SLOTS, "one site's half ring must fit");

WlsenorStatus walker_init(Call *call, const Graph *graph, const uint8_t *state, Walker *walker) {
  walker->graph = graph;
  walker->state = state;
  walker->kernel = stencil_kernel_select(call->settings.kernel);
  walker->has_cycles =
      walker->kernel->walk_cycles && graph->element_size > 0 && !graph->has_folded_fans && !state;
  memset(walker->fetched, NONE, sizeof walker->fetched);
  memset(&walker->stencils, 0,
         sizeof walker->stencils); /* lanes that are not in use are read too */
  walker->clock = UINT16_MAX;      /* so that its own thread clears the stamps, if it needs them */
  ALLOCATE(&call->scratch, walker->stamp, graph->num_sites);
  return WLSENOR_OK;
}

/* A stencil while it grows. Being local, it stays in registers. */
typedef struct {
  Index *restrict slot;
  uint16_t *restrict stamp;
  uint16_t clock;
  size_t count;
} Walk;

/* Adds the slot if its site is new, without a branch. */
static inline void visit(Walk *walk, Index site, Index slot) {
  walk->slot[walk->count] = slot;
  walk->count += walk->stamp[site] < walk->clock;
  walk->stamp[site] = walk->clock;
}

/* A list has no repeats, so its stamps can be written last. */
static inline void visit_list(Walk *walk, const Lists *lists, Index i) {
  const Index *item = lists->item + lists->start[i];
  Index left = list_length(lists, i);
  if (left >= USUAL_LENGTH) {
    for (int k = 0; k < USUAL_LENGTH; k++) {
      const Index site = walk->slot[walk->count] = item[k];
      walk->count += walk->stamp[site] < walk->clock;
    }
    atomic_signal_fence(memory_order_seq_cst); /* or the compiler keeps six addresses, and spills */
    for (int k = 0; k < USUAL_LENGTH; k++) walk->stamp[item[k]] = walk->clock;
    item += USUAL_LENGTH, left -= USUAL_LENGTH;
  }
  for (; left > 0; item++, left--) visit(walk, *item, *item);
}

static inline void visit_element(Walk *walk, const Graph *graph, const uint8_t *state,
                                 Index element) {
  const Lists *sites = &graph->element_sites;
  const Index begin = sites->start[element], end = sites->start[element + 1];
  if (end - begin > HUB_SIZE) return;
  for (Index c = begin; c < end; c++) {
    const Index site = sites->item[c], own = state ? state[site] : 0;
    if (!(own & SITE_MISSING)) visit(walk, site, own & SITE_TORN ? corner_slot(c) : site);
  }
}

/* The slow way to visit a site's neighbours, which heeds the field. */
static inline void visit_regular_ring(Walk *walk, const Graph *graph, const uint8_t *state,
                                      Index center) {
  const Index site = slot_site(graph, center);
  const Lists *elements = &graph->site_elements;
  if (list_length(elements, site) > HUB_SIZE) return;
  const bool is_torn = center < 0 && state[site] & SITE_TORN;
  for (Index i = elements->start[site]; i < elements->start[site + 1]; i++) {
    if (graph_is_hub_element(graph, elements->item[i])) {
      Index opposite[2];
      for (int k = 0, count = graph_cross_hub(graph, site, i, opposite); k < count; k++)
        if (!(state[opposite[k]] & SITE_MISSING)) visit(walk, opposite[k], opposite[k]);
    } else if (!is_torn || graph->corner_tuple[graph_corner(graph, i)] ==
                               graph->corner_tuple[corner_slot(center)]) {
      visit_element(walk, graph, state, elements->item[i]);
    }
  }
}

/* Among faces of one size, a half ring adds only the corners beyond each outer edge. Those on the
 * edge are visited again, which is quicker than telling them apart. */
static inline void visit_outer_faces(Walk *walk, const Graph *graph, Index site,
                                     const size_t size) {
  const Index *faces = graph->site_elements.item, *nodes = graph->element_sites.item;
  const Index begin = graph->site_elements.start[site], end = graph->site_elements.start[site + 1];
  if (end - begin > HUB_SIZE) return;
  for (Index i = begin; i < end; i++) {
    const size_t first = size * (size_t)faces[i], own = graph->site_corner[i];
    for (size_t step = 1; step < size - 1; step++) {
      const Index across =
          graph->across[first + (size == 3 ? (size_t)next_of_three((Index)own) : (own + step) % 4)];
      if (across < 0) continue;
      const Index *a = nodes + first, *b = nodes + size * (size_t)across;
      if (size == 3) {
        const Index apex = a[0] ^ a[1] ^ a[2] ^ b[0] ^ b[1] ^ b[2] ^ site;
        visit(walk, apex, apex);
      } else {
        for (size_t k = 0; k < size; k++) visit(walk, b[k], b[k]);
      }
    }
  }
}

/* Visits the elements across those edges of a site's elements that do not end at the site. */
static inline void visit_half_ring(Walk *walk, const Graph *graph, const uint8_t *state,
                                   Index site) {
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  if (list_length(elements, site) > HUB_SIZE || (state && state[site] & SITE_TORN)) return;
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
      visit_element(walk, graph, state, across);
    }
  }
}

/* Defines a function that adds what `step` visits from each of the slots from begin to end, and
 * returns the new count. Apart, each of them has registers enough. */
#define DEFINE_RING(name, step)                                                                    \
  static __attribute__((noinline)) int name(const Walker *walker, int begin, int end, Index *slot, \
                                            int count) {                                           \
    const Graph *restrict graph = walker->graph;                                                   \
    __attribute__((unused)) const Lists neighbors = graph->neighbors;                              \
    Walk walk = {slot, walker->stamp, walker->clock, (size_t)count};                               \
    for (int i = begin; i < end && walk.count <= MAX_STENCIL; i++) {                               \
      const Index center = walk.slot[i];                                                           \
      step;                                                                                        \
    }                                                                                              \
    return (int)walk.count;                                                                        \
  }
DEFINE_RING(add_plain_ring, visit_list(&walk, &neighbors, slot_site(graph, center)))
DEFINE_RING(add_regular_ring, visit_regular_ring(&walk, graph, walker->state, center))
DEFINE_RING(add_outer_triangles, visit_outer_faces(&walk, graph, slot_site(graph, center), 3))
DEFINE_RING(add_outer_quads, visit_outer_faces(&walk, graph, slot_site(graph, center), 4))
DEFINE_RING(add_outer_elements,
            visit_half_ring(&walk, graph, walker->state, slot_site(graph, center)))

static inline int add_ring(const Walker *walker, int begin, int end, Index *slot, int count) {
  return (walker->state ? add_regular_ring : add_plain_ring)(walker, begin, end, slot, count);
}

static inline int add_half_ring(const Walker *walker, int begin, int end, Index *slot, int count) {
  const int size = walker->state ? 0 : walker->graph->element_size;
  if (size == 3) return add_outer_triangles(walker, begin, end, slot, count);
  return (size == 4 ? add_outer_quads : add_outer_elements)(walker, begin, end, slot, count);
}

static void clear_stamps(Walker *walker) {
  if (++walker->clock > 0) return;
  memset(walker->stamp, 0, (size_t)walker->graph->num_sites * sizeof *walker->stamp);
  walker->clock = 1;
}

Stencil walk_rings(Walker *walker, const Seeds *seeds, int half_rings) {
  const Graph *graph = walker->graph;
  clear_stamps(walker);
  Index *slot = walker->slot;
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
    const int total = add_half_ring(walker, inner, outer, slot, count);
    if (total <= MAX_STENCIL) count = total;
  }
  return (Stencil){slot, count, outer};
}
