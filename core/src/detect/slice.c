#include "detect/slice.h"

/* The paper's 1.5-ring, grown by halves where it cannot carry a quadratic, as on a boundary. */
enum { FIRST_HALF_RINGS = 3, LAST_HALF_RINGS = 6, FEWEST_SITES = 8 };
/* A fit with a smaller pivot ratio would swing between its sites. */
static const double LEAST_PIVOT = 3e-3;

static bool can_fit(const Walker *walker, Index site) {
  return list_length(&walker->graph->neighbors, site) > 0 &&
         !(walker->state && walker->state[site] & SITE_IRREGULAR);
}

static void load_stencils(Fitter *fitter, const Index *sites, int count, const int *half_rings) {
  Walker *walker = &fitter->walker;
  for (int lane = 0; lane < count; lane++)
    plan_site(walker, lane, sites[lane], can_fit(walker, sites[lane]) ? half_rings[lane] : 0);
  walk_lanes(walker, count, 0);
  batch_load(&fitter->batch, walker, true);
}

/* Whether each loaded stencil starts with the nodes of a closed fan, all of which have weight. */
static bool are_whole_fans(const Fitter *fitter, const Index *sites, int count) {
  const Graph *graph = fitter->walker.graph;
  if (graph->element_size == 0 || fitter->walker.state) return false;
  Index longest = 0;
  for (int lane = 0; lane < count; lane++) {
    const Index site = sites[lane], length = list_length(&graph->neighbors, site);
    if (length != list_length(&graph->site_elements, site) * (graph->element_size - 2) ||
        graph_is_on_edge(graph, site))
      return false;
    longest = index_max(longest, length);
  }
  Lanes least = {1, 1, 1, 1, 1, 1, 1, 1};
  for (int j = 1; j <= longest; j++)
    for (int lane = 0; lane < LANES; lane++)
      least[lane] = lesser(least[lane], fitter->batch.weight[j][lane]);
  for (int lane = 0; lane < count; lane++)
    if (least[lane] == 0) return false;
  return true;
}

static void store_centers(const Graph *graph, int count, Slice *slice) {
  Lanes *center = slice_centers(slice);
  memset(center, 0, 2 * (size_t)slice->num_corners * sizeof *center);
  for (int lane = 0; lane < count; lane++) {
    const Index site = slice->site[lane];
    const Index *element = graph->site_elements.item + graph->site_elements.start[site];
    for (int c = 0; c < slice->valence[lane]; c++) {
      if (graph_is_hub_element(graph, element[c])) continue;
      const Vec3 d = vec_sub(graph_element_center(graph, element[c]), graph->position[site]);
      center[2 * c][lane] = vec_dot(d, lanes_vector(slice->axis_u, lane));
      center[2 * c + 1][lane] = vec_dot(d, lanes_vector(slice->axis_v, lane));
    }
  }
}

Slice *slice_build(Fitter *fitter, const DetectKernel *kernel, const Index *sites, int count,
                   Arena *arena) {
  const Graph *graph = fitter->walker.graph;
  Batch *batch = &fitter->batch;
  int half_rings[LANES], num_corners = 0;
  IndexLanes valence = {0};
  for (int lane = 0; lane < count; lane++) {
    half_rings[lane] = FIRST_HALF_RINGS;
    valence[lane] = list_length(&graph->site_elements, sites[lane]);
    num_corners = index_max(num_corners, valence[lane]);
  }
  for (;;) {
    load_stencils(fitter, sites, count, half_rings);
    fitter->kernel->project(batch, graph);
    Slice sizes;
    sizes.num_rows = batch->num_rows - 1;
    sizes.num_corners = num_corners;
    sizes.face_size = are_whole_fans(fitter, sites, count) ? graph->element_size : 0;
    Slice *slice = arena_allocate(arena, slice_bytes(&sizes));
    if (!slice) return NULL;
    write_ahead(slice, slice_bytes(&sizes));
    slice->num_rows = sizes.num_rows, slice->num_corners = sizes.num_corners,
    slice->face_size = sizes.face_size;
    memcpy(slice->valence, valence, sizeof valence);
    kernel->make_slice(batch, slice);
    if (slice->face_size == 0) store_centers(graph, count, slice);
    bool has_grown = false;
    for (int lane = 0; lane < count; lane++) {
      if (batch->worst_pivot[lane] >= LEAST_PIVOT && batch->count[lane] >= FEWEST_SITES) continue;
      slice->inverse[0][lane] = NAN;
      if (batch->count[lane] <= 1 || half_rings[lane] == LAST_HALF_RINGS) continue;
      half_rings[lane]++;
      has_grown = true;
    }
    if (!has_grown) return slice;
    arena_give_back(arena, slice_bytes(slice));
  }
}

bool slice_needs_refit(const Slice *slice, const uint8_t *state) {
  for (int lane = 0; lane < LANES; lane++) {
    uint8_t seen = state[slice->site[lane]];
    if (seen & SITE_MISSING) continue;
    for (int j = 0; j < slice->num_rows; j++) seen |= state[slice->row[j][lane]];
    if (seen & SITE_IRREGULAR) return true;
  }
  return false;
}
