#include "detect/alpha.h"

#include <string.h>

/* The paper's 1.5-ring, grown by halves where it cannot carry a quadratic, as on a boundary. */
enum { FIRST_HALF_RINGS = 3, LAST_HALF_RINGS = 6, FEWEST_SITES = 8 };
/* A fit with a smaller pivot ratio would swing between its sites. */
static const double LEAST_PIVOT = 3e-3;

enum { SLICES_PER_CHUNK = 128, ELEMENTS_PER_CHUNK = 4096, SITES_AHEAD = 1024, RISES_AHEAD = 2048 };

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

typedef struct {
  const AlphaOperator *alpha;
  const DetectKernel *kernel;
  Fitter *fitters;
  Arena *arenas;

  const Values *values;
  const double *value;
  double *rise, *result;
  double size; /* of the surface */
} Job;

static int count_lanes(const AlphaOperator *alpha, Index slice) {
  return index_min(LANES, alpha->num_sites - slice * LANES);
}

static Index site_ahead(const AlphaOperator *alpha, Index slice) {
  return alpha->sites[index_min(slice * LANES + SITES_AHEAD, alpha->num_sites - 1)];
}

/* A site without a fit gets NaN for its matrix, and so for its rises. NULL if memory runs out. */
static Slice *build_slice(const Job *job, Index s, int thread) {
  const AlphaOperator *alpha = job->alpha;
  const Graph *graph = alpha->graph;
  const Index *sites = alpha->sites + (ptrdiff_t)s * LANES, count = count_lanes(alpha, s);
  Fitter *fitter = &job->fitters[thread];
  Batch *batch = &fitter->batch;
  int half_rings[LANES];
  for (int lane = 0; lane < LANES; lane++) half_rings[lane] = FIRST_HALF_RINGS;
  for (;;) {
    load_stencils(fitter, sites, count, half_rings);
    fitter->kernel->project(batch, graph);
    Slice sizes;
    sizes.num_rows = batch->num_rows - 1;
    sizes.num_corners = alpha->first_rise[s + 1] - alpha->first_rise[s];
    sizes.face_size = are_whole_fans(fitter, sites, count) ? graph->element_size : 0;
    Slice *slice = arena_allocate(&job->arenas[thread], slice_bytes(&sizes));
    if (!slice) return NULL;
    slice->num_rows = sizes.num_rows, slice->num_corners = sizes.num_corners,
    slice->face_size = sizes.face_size;
    for (int lane = 0; lane < LANES; lane++)
      slice->valence[lane] = lane < count ? list_length(&graph->site_elements, sites[lane]) : 0;
    job->kernel->make_slice(batch, slice);
    if (slice->face_size == 0) store_centers(graph, count, slice);
    bool has_grown = false;
    for (int lane = 0; lane < LANES; lane++) {
      if (batch->worst_pivot[lane] >= LEAST_PIVOT && batch->count[lane] >= FEWEST_SITES) continue;
      slice->inverse[0][lane] = NAN;
      if (batch->count[lane] > 1 && half_rings[lane]++ < LAST_HALF_RINGS) has_grown = true;
      half_rings[lane] = index_min(half_rings[lane], LAST_HALF_RINGS);
    }
    if (!has_grown) return slice;
    arena_give_back(&job->arenas[thread], slice_bytes(slice));
  }
}

static WlsenorStatus build_span(void *context, Span span) {
  const Job *job = context;
  const AlphaOperator *alpha = job->alpha;
  const Graph graph = *alpha->graph;
  const double *spacing2 = job->fitters[span.thread].batch.true_spacing2;
  for (Index s = span.begin; s < span.end; s++) {
    walker_expect(&job->fitters[span.thread].walker, site_ahead(alpha, s), true);
    if (!(alpha->slices[s] = build_slice(job, s, span.thread))) return WLSENOR_OUT_OF_MEMORY;
    for (int lane = 0, count = count_lanes(alpha, s); lane < count; lane++) {
      const Index site = alpha->sites[s * LANES + lane], end = graph.site_elements.start[site + 1];
      alpha->spacing[site] = (float)greater(sqrt(spacing2[lane]) / job->size, FLT_MIN);
      Index rise = alpha->first_rise[s] * LANES + lane;
      for (Index i = graph.site_elements.start[site]; i < end; i++, rise += LANES)
        if (!graph_is_hub_element(&graph, graph.site_elements.item[i]))
          alpha->corner_rise[graph_corner(&graph, i)] = rise;
    }
  }
  return WLSENOR_OK;
}

/* Lists the sites, and gives each slice its rows of rises. */
static WlsenorStatus list_sites(Call *call, Pool *pool, const bool *is_wanted,
                                AlphaOperator *alpha) {
  const Lists elements = alpha->graph->site_elements;
  const Index num_sites = alpha->graph->num_sites;
  ALLOCATE(pool, alpha->sites, num_sites);
  ALLOCATE_ZEROED(pool, alpha->first_rise, count_chunks(num_sites, LANES) + 1);
  uint32_t count = 0;
  for (Index site = 0; site < num_sites; site++) {
    const Index valence = list_length(&elements, site);
    if ((is_wanted && !is_wanted[site]) || valence > HUB_SIZE) continue;
    Index *rows = &alpha->first_rise[count / LANES + 1];
    if (valence > *rows) *rows = valence;
    alpha->sites[count++] = site;
  }
  alpha->num_sites = (Index)count;
  alpha->first_rise[0] = 1;
  const Index num_slices = count_chunks(alpha->num_sites, LANES);
  for (Index s = 0; s < num_slices; s++) alpha->first_rise[s + 1] += alpha->first_rise[s];
  REQUIRE(call, alpha->first_rise[num_slices] < INT32_MAX / LANES, WLSENOR_TOO_LARGE,
          "The mesh has too many corners for the detector. Remap it in parts.");
  return WLSENOR_OK;
}

WlsenorStatus alpha_build(Call *call, Pool *pool, const Graph *graph, double size,
                          const bool *is_wanted, AlphaOperator *alpha) {
  *alpha = (AlphaOperator){.graph = graph};
  TRY(list_sites(call, pool, is_wanted, alpha));
  const Index num_slices = count_chunks(alpha->num_sites, LANES);
  const bool has_gaps = alpha->num_sites < graph->num_sites || graph->has_hub_elements;
  ALLOCATE_(pool, alpha->spacing, graph->num_sites, has_gaps);
  ALLOCATE_(pool, alpha->corner_rise, graph->element_sites.start[graph->num_elements], has_gaps);
  // NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers
  ALLOCATE(pool, alpha->slices, num_slices);
  const Block *mark = call->scratch.last;
  Job job = {.alpha = alpha, .kernel = detect_kernel_select(call->settings.kernel), .size = size};
  TRY(fitters_create(call, graph, NULL, &job.fitters));
  TRY(call_make_arenas(call, pool, &job.arenas));
  TRY(call_parallel(call, num_slices, SLICES_PER_CHUNK, build_span, &job));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}

/* Whether a site that has a value leans on an irregular one, or is torn itself. */
static bool needs_refit(const Slice *slice, const uint8_t *state) {
  for (int lane = 0; lane < LANES; lane++) {
    uint8_t seen = state[slice->site[lane]];
    if (seen & SITE_MISSING) continue;
    for (int j = 0; j < slice->num_rows; j++) seen |= state[slice->row[j][lane]];
    if (seen & SITE_IRREGULAR) return true;
  }
  return false;
}

static WlsenorStatus rise_span(void *context, Span span) {
  const Job *job = context;
  for (Index s = span.begin; s < span.end; s++) {
    const Index ahead = site_ahead(job->alpha, s);
    PREFETCH(job->alpha->graph->position, ahead, ahead + LANES);
    PREFETCH(job->value, ahead, ahead + LANES);
    const Slice *slice = job->alpha->slices[s];
    const bool is_refitted = job->values->state && needs_refit(slice, job->values->state);
    if (is_refitted) slice = build_slice(job, s, span.thread);
    if (!slice) return WLSENOR_OUT_OF_MEMORY;
    job->kernel->apply_slice(slice, job->alpha->graph->position, job->value,
                             (Lanes *)job->rise + job->alpha->first_rise[s]);
    if (is_refitted) arena_give_back(&job->arenas[span.thread], slice_bytes(slice));
  }
  return WLSENOR_OK;
}

/* For an element at which some sites have no fit: the others stand for all. */
static double partial_alpha(const Job *job, Index begin, Index end) {
  const Graph *graph = job->alpha->graph;
  const double first = job->value[values_corner_slot(job->values, graph, begin)];
  double linear = 0, quadratic = 0;
  int num_fits = 0;
  for (Index c = begin; c < end; c++) {
    const double own = job->value[values_corner_slot(job->values, graph, c)] - first;
    linear += own;
    const double rise = job->rise[job->alpha->corner_rise[c]];
    if (!isfinite(rise)) continue;
    quadratic += own + rise;
    num_fits++;
  }
  if (isnan(linear)) return NAN;
  return num_fits > 0 ? quadratic / num_fits - linear / (end - begin) : 0;
}

/* `size` is that of all elements, or 0. */
static inline void average_rises(const Job *job, Span span, const Index size) {
  const Index *start = job->alpha->graph->element_sites.start, *place = job->alpha->corner_rise;
  const double *rise = job->rise;
  double *result = job->result;
  for (Index e = span.begin; e < span.end; e++) {
    const ptrdiff_t begin = size > 0 ? (ptrdiff_t)size * e : start[e];
    const Index count = size > 0 ? size : start[e + 1] - start[e];
    double sum = 0;
    prefetch_beyond(rise + place[begin], RISES_AHEAD * sizeof *rise);
    if (e % 4 == 0) stream_ahead(place + begin, 1), write_ahead(result + e, 1);
    for (Index k = 0; k < count; k++) sum += rise[place[begin + k]];
    result[e] = isfinite(sum) ? sum * (1.0 / count) : partial_alpha(job, start[e], start[e + 1]);
  }
}

static WlsenorStatus average_span(void *context, Span span) {
  const Job *job = context;
  const int size = job->alpha->graph->element_size;
  if (size == 3)
    average_rises(job, span, 3);
  else if (size == 4)
    average_rises(job, span, 4);
  else
    average_rises(job, span, 0);
  return WLSENOR_OK;
}

WlsenorStatus alpha_apply(Call *call, const AlphaOperator *alpha, const Values *values,
                          int component, Fitter *fitters, double *result) {
  const Index num_slices = count_chunks(alpha->num_sites, LANES);
  const Block *mark = call->scratch.last;
  Job job = {.alpha = alpha,
             .kernel = detect_kernel_select(call->settings.kernel),
             .fitters = fitters,
             .values = values,
             .value = values->component[component],
             .result = result};
  ALLOCATE(&call->scratch, job.rise, alpha->first_rise[num_slices] * LANES);
  job.rise[0] = NAN;
  if (values->state) TRY(call_make_arenas(call, &call->scratch, &job.arenas));
  TRY(call_parallel(call, num_slices, SLICES_PER_CHUNK, rise_span, &job));
  TRY(call_parallel(call, alpha->graph->num_elements, ELEMENTS_PER_CHUNK, average_span, &job));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
