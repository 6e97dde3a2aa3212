#include "detect/alpha.h"

#include <string.h>

/* The paper's 1.5-ring, grown by halves where it cannot carry a quadratic, as on a boundary. */
enum { FIRST_HALF_RINGS = 3, LAST_HALF_RINGS = 6, FEWEST_SITES = 8 };
/* A fit with a smaller pivot ratio would swing between its sites. */
static const double LEAST_PIVOT = 3e-3;

enum { SLICES_PER_CHUNK = 128, ELEMENTS_PER_CHUNK = 4096 };

static size_t slice_bytes(int num_rows, int num_corners) {
  return sizeof(Slice) + (size_t)(num_rows + 2 * num_corners) * sizeof(IndexLanes);
}

static bool can_fit(const Walker *walker, Index site) {
  return list_length(&walker->graph->neighbors, site) > 0 &&
         !(walker->state && walker->state[site] & SITE_IRREGULAR);
}

/* The elements round each lane's site, and the site's corners in them. */
typedef struct {
  int count;
  Index element[HUB_SIZE][LANES], corner[HUB_SIZE][LANES];
} Corners;

static void list_corners(const Graph *graph, const Index *sites, int count, Corners *corners) {
  const Lists *elements = &graph->site_elements;
  Index size[LANES] = {0};
  corners->count = 0;
  for (int lane = 0; lane < count; lane++) {
    size[lane] = list_length(elements, sites[lane]);
    corners->count = index_max(corners->count, size[lane]);
  }
  for (int lane = 0; lane < LANES; lane++) {
    for (int c = 0; c < corners->count; c++) {
      const Index i = c < size[lane] ? elements->start[sites[lane]] + c : NONE;
      const bool is_used =
          i != NONE && !(graph->has_hub_elements &&
                         list_length(&graph->element_sites, elements->item[i]) > HUB_SIZE);
      corners->element[c][lane] = is_used ? elements->item[i] : 0;
      corners->corner[c][lane] = is_used ? graph_corner(graph, i) : NONE;
    }
  }
}

static void load_stencils(Fitter *fitter, const Index *sites, int count, const int *half_rings) {
  const Graph *graph = fitter->walker.graph;
  for (int lane = 0; lane < count; lane++) {
    const Index site = sites[lane];
    const Seeds seeds = seeds_at(site);
    walk_rings(&fitter->walker, &seeds, can_fit(&fitter->walker, site) ? half_rings[lane] : 0,
               &fitter->stencil);
    batch_load(&fitter->batch, lane, graph, &fitter->stencil, graph->position[site],
               graph->normal[site]);
  }
  batch_close(&fitter->batch, count);
  fitter->kernel->project(&fitter->batch, graph);
}

/* A site without a fit gets NaN for its matrix, and so for its rises. NULL if memory runs out. */
static Slice *build_slice(Fitter *fitter, const Index *sites, int count, Arena *arena) {
  Batch *batch = &fitter->batch;
  Corners corners;
  list_corners(fitter->walker.graph, sites, count, &corners);
  int half_rings[LANES];
  for (int lane = 0; lane < LANES; lane++) half_rings[lane] = FIRST_HALF_RINGS;
  for (;;) {
    load_stencils(fitter, sites, count, half_rings);
    const size_t bytes = slice_bytes(batch->num_rows - 1, corners.count);
    Slice *slice = arena_allocate(arena, bytes);
    if (!slice) return NULL;
    slice->num_rows = batch->num_rows - 1;
    slice->num_corners = corners.count;
    fitter->kernel->make_slice(batch, slice);
    const size_t corner_bytes = (size_t)corners.count * sizeof(IndexLanes);
    memcpy(slice->index + slice->num_rows, corners.element, corner_bytes);
    memcpy(slice->index + slice->num_rows + corners.count, corners.corner, corner_bytes);
    bool has_grown = false;
    for (int lane = 0; lane < LANES; lane++) {

      if (batch->worst_pivot[lane] >= LEAST_PIVOT && batch->count[lane] >= FEWEST_SITES) continue;
      slice->inverse[0][lane] = NAN;
      if (batch->count[lane] > 1 && half_rings[lane]++ < LAST_HALF_RINGS) has_grown = true;
      half_rings[lane] = index_min(half_rings[lane], LAST_HALF_RINGS);
    }
    if (!has_grown) return slice;
    arena_give_back(arena, bytes);
  }
}

typedef struct {
  const AlphaOperator *alpha;
  Fitter *fitters;
  Arena *arenas;

  const Values *values;
  const double *value;
  double *rise, *result;
  double size; /* of the surface */
} Job;

static Slice *build_slice_at(const Job *job, Index slice, int thread) {
  const Index first = slice * LANES;
  return build_slice(&job->fitters[thread], job->alpha->sites + first,
                     index_min(LANES, job->alpha->num_sites - first), &job->arenas[thread]);
}

static WlsenorStatus build_span(void *context, Span span) {
  const Job *job = context;
  const AlphaOperator *alpha = job->alpha;
  const double *spacing2 = job->fitters[span.thread].batch.true_spacing2;
  for (Index s = span.begin; s < span.end; s++) {
    if (!(alpha->slices[s] = build_slice_at(job, s, span.thread))) return WLSENOR_OUT_OF_MEMORY;
    for (Index i = s * LANES; i < index_min((s + 1) * LANES, alpha->num_sites); i++)
      alpha->spacing[alpha->sites[i]] = (float)(sqrt(spacing2[i % LANES]) / job->size);
  }
  return WLSENOR_OK;
}

WlsenorStatus alpha_build(Call *call, Pool *pool, const Graph *graph, double size,
                          const bool *is_wanted, AlphaOperator *alpha) {
  *alpha = (AlphaOperator){.graph = graph};
  ALLOCATE(pool, alpha->sites, graph->num_sites);
  ALLOCATE_ZEROED(pool, alpha->spacing, graph->num_sites);
  for (Index site = 0; site < graph->num_sites; site++)
    if ((!is_wanted || is_wanted[site]) && list_length(&graph->site_elements, site) <= HUB_SIZE)
      alpha->sites[alpha->num_sites++] = site;
  ALLOCATE(pool, alpha->centers, graph->num_elements);
  PARALLEL_FOR(call, graph->num_elements)
  for (Index e = 0; e < graph->num_elements; e++)
    alpha->centers[e] = graph_element_center(graph, e);
  const Index num_slices = count_chunks(alpha->num_sites, LANES);
  // NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers
  ALLOCATE(pool, alpha->slices, num_slices);
  const Block *mark = call->scratch.last;
  Job job = {.alpha = alpha, .size = size};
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
    for (int j = 0; j < slice->num_rows; j++) seen |= state[slice->index[j][lane]];
    if (seen & SITE_IRREGULAR) return true;
  }
  return false;
}

static WlsenorStatus rise_span(void *context, Span span) {
  const Job *job = context;
  const Kernel *kernel = job->fitters[span.thread].kernel;
  for (Index s = span.begin; s < span.end; s++) {
    const Slice *slice = job->alpha->slices[s];
    const bool is_refitted = job->values->state && needs_refit(slice, job->values->state);
    if (is_refitted) slice = build_slice_at(job, s, span.thread);
    if (!slice) return WLSENOR_OUT_OF_MEMORY;
    kernel->apply_slice(slice, job->alpha->graph->position, job->alpha->centers, job->value,
                        job->rise);
    if (is_refitted)
      arena_give_back(&job->arenas[span.thread], slice_bytes(slice->num_rows, slice->num_corners));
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
    if (!isfinite(job->rise[c])) continue;
    quadratic += own + job->rise[c];
    num_fits++;
  }
  if (isnan(linear)) return NAN;
  return num_fits > 0 ? quadratic / num_fits - linear / (end - begin) : 0;
}

static WlsenorStatus average_span(void *context, Span span) {
  const Job *job = context;
  const Index *start = job->alpha->graph->element_sites.start;
  for (Index e = span.begin; e < span.end; e++) {
    double sum = 0;
    for (Index c = start[e]; c < start[e + 1]; c++) sum += job->rise[c];
    job->result[e] = isfinite(sum) ? sum / (start[e + 1] - start[e])
                                   : partial_alpha(job, start[e], start[e + 1]);
  }
  return WLSENOR_OK;
}

WlsenorStatus alpha_apply(Call *call, const AlphaOperator *alpha, const Values *values,
                          int component, Fitter *fitters, double *rise, double *result) {
  const Graph *graph = alpha->graph;
  const Block *mark = call->scratch.last;
  Job job = {alpha, fitters, NULL, values, values->component[component], rise, result, 0};
  if (alpha->num_sites < graph->num_sites || graph->has_hub_elements) {
    const Index num_corners = graph->element_sites.start[graph->num_elements];
    PARALLEL_FOR(call, num_corners)
    for (Index c = 0; c < num_corners; c++) rise[c] = NAN;
  }
  if (values->state) TRY(call_make_arenas(call, &call->scratch, &job.arenas));
  TRY(call_parallel(call, count_chunks(alpha->num_sites, LANES), SLICES_PER_CHUNK, rise_span,
                    &job));
  pool_release(&call->scratch, mark);
  return call_parallel(call, graph->num_elements, ELEMENTS_PER_CHUNK, average_span, &job);
}
