#include "stencil/rings.h"

_Static_assert(HUB_SIZE *HUB_SIZE *HUB_SIZE <= SPARE_SLOTS, "one site's half ring must fit");

WlsenorStatus walker_init(Call *call, const Graph *graph, const uint8_t *state, Walker *walker) {
  walker->graph = graph;
  walker->state = state;
  walker->tuned = call->tuned;
  walker->store = NULL;
  walker->clock = UINT16_MAX; /* so that its own thread clears the stamps, if it needs them */
  if (call->tuned &&
      !(walker->workspace = pool_allocate(&call->scratch, 1, call->tuned->workspace_size, true)))
    return WLSENOR_OUT_OF_MEMORY;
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

/* Visits a site's neighbours. Where the field has irregular sites, that goes by its elements. */
static inline void visit_ring(Walk *walk, const Graph *graph, const uint8_t *state, Index center) {
  const Index site = slot_site(graph, center);
  if (!state) {
    const Index *start = graph->neighbors.start + site, *item = graph->neighbors.item;
    for (Index i = start[0], end = start[1]; i < end; i++) visit(walk, item[i], item[i]);
    return;
  }
  const Lists *elements = &graph->site_elements;
  if (list_length(elements, site) > HUB_SIZE) {
    const Index *start = graph->neighbors.start + site, *item = graph->neighbors.item;
    for (Index i = start[0]; i < start[1] && !(state[site] & SITE_TORN); i++)
      if (!(state[item[i]] & SITE_IRREGULAR)) visit(walk, item[i], item[i]);
    return;
  }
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

/* Adds a ring, or half of one, round the slots from begin to end. Returns the new count. */
static inline int add_ring(Walker *walker, int begin, int end, int count, bool is_half) {
  const Graph *graph = walker->graph;
  Walk walk = {walker->slot, walker->stamp, walker->clock, (size_t)count};
  for (int i = begin; i < end && walk.count <= MAX_STENCIL; i++) {
    if (is_half)
      visit_half_ring(&walk, graph, walker->state, slot_site(graph, walk.slot[i]));
    else
      visit_ring(&walk, graph, walker->state, walk.slot[i]);
  }
  return (int)walk.count;
}

uint16_t walker_clear_stamps(Walker *walker) {
  if (++walker->clock > 0) return walker->clock;
  memset(walker->stamp, 0, (size_t)walker->graph->num_sites * sizeof *walker->stamp);
  return walker->clock = 1;
}

Stencil walk_rings(Walker *walker, const Interpolant *center, int half_rings) {
  const Graph *graph = walker->graph;
  walker_clear_stamps(walker);
  Index *slot = walker->slot;
  for (int k = 0; k < center->count; k++) {
    slot[k] = center->slot[k];
    walker->stamp[slot_site(graph, slot[k])] = walker->clock;
  }
  int inner = 0, outer = 0, count = center->count;
  bool has_room = true;
  for (int ring = 0; ring < half_rings / 2 && has_room; ring++) {
    const int total = add_ring(walker, outer, count, count, false);
    has_room = total <= MAX_STENCIL;
    if (!has_room) break;
    inner = outer;
    outer = count;
    count = total;
  }
  if (half_rings % 2 == 1 && has_room) {
    const int total = add_ring(walker, inner, outer, count, true);
    if (total <= MAX_STENCIL) count = total;
  }
  return (Stencil){slot, count, outer};
}

static uint32_t hash_position(Vec3 position) {
  uint64_t bits[3], hash = 0;
  memcpy(bits, &(double[3]){position.x + 0.0, position.y + 0.0, position.z + 0.0}, sizeof bits);
  for (int k = 0; k < 3; k++)
    hash = (hash ^ hash >> 32 ^ bits[k] ^ bits[k] >> 32) * 0x9E3779B97F4A7C15U;
  return (uint32_t)(hash >> 32);
}

Stencil walk_round_hub(Walker *walker, Index hub) {
  const Graph *graph = walker->graph;
  const Lists *elements = &graph->site_elements, *sites = &graph->element_sites;
  const uint32_t one_in = 1 + (uint32_t)list_length(elements, hub) / (MAX_STENCIL / 3);
  walker_clear_stamps(walker);
  Walk walk = {walker->slot, walker->stamp, walker->clock, 0};
  visit(&walk, hub, hub);
  for (Index i = elements->start[hub]; i < elements->start[hub + 1]; i++) {
    const Index element = elements->item[i];
    for (Index c = sites->start[element]; c < sites->start[element + 1]; c++) {
      const Index site = sites->item[c];
      if (walk.count < MAX_STENCIL && !(walker->state && walker->state[site] & SITE_IRREGULAR) &&
          hash_position(graph->position[site]) % one_in == 0)
        visit(&walk, site, site);
    }
  }
  return (Stencil){walker->slot, (int)walk.count, 1};
}

Stencil walk_round_element(Walker *walker, Index element) {
  walker_clear_stamps(walker);
  Walk walk = {walker->slot, walker->stamp, walker->clock, 0};
  visit_element(&walk, walker->graph, walker->state, element);
  const int own = (int)walk.count, count = add_ring(walker, 0, own, own, false);
  return (Stencil){walker->slot, count <= MAX_STENCIL ? count : own, own};
}

Stencil walk_enough_rings(Walker *walker, const Interpolant *center, int half_rings, int wanted) {
  Stencil stencil = walk_rings(walker, center, half_rings);
  for (int more = 1;
       more <= MAX_EXTRA_HALF_RINGS && stencil.count < wanted && stencil.outer < stencil.count;
       more++)
    stencil = walk_rings(walker, center, half_rings + more);
  return stencil;
}

void walk_stencils(Walker *walker, const StencilJob *job) {
  for (int i = 0; i < job->count; i++) {
    const Interpolant center = job->sites ? interpolant_at(job->sites[i]) : job->centers[i];
    job->take(job->context, i, walk_rings(walker, &center, job->half_rings));
  }
}
