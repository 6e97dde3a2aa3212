#include "detect/alpha.h"

#include "detect/slice.h"

enum { SLICES_PER_CHUNK = 256, ELEMENTS_PER_CHUNK = 4096, RISES_AHEAD = 2048 };
/* Sites are prefetched a chunk ahead, and stay in the cache for a while. The fits also read a few
 * far sites, across folds of the curve. Groups of those are listed, and prefetched at this pace. */
enum { SITES_AHEAD = SLICES_PER_CHUNK * LANES, SITES_BEHIND = 1024 };
enum { GROUP_SIZE = 4, GROUPS_PER_SLICE = 4, MOST_GROUPS = 512 };

struct FarSites {
  Index count, first[MOST_GROUPS];
};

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

static Slice *build_slice(const Job *job, Index s, int thread) {
  return slice_build(&job->fitters[thread], job->kernel, job->alpha->sites + (ptrdiff_t)s * LANES,
                     count_lanes(job->alpha, s), &job->arenas[thread]);
}

/* `latest` holds recent groups, by their hashes. */
static void add_far_sites(const Slice *slice, Index low, Index high, Index latest[MOST_GROUPS],
                          FarSites *far) {
  const Index *site = (const Index *)slice->row, size = slice->num_rows * LANES;
  Index signs = 0, beyond[MAX_STENCIL * LANES], count = 0;
  for (Index j = 0; j < size; j++) signs |= (site[j] - low) | (high - site[j]);
  for (Index j = 0; j < size && signs < 0; j++) {
    beyond[count] = site[j];
    count += (uint32_t)(site[j] - low) > (uint32_t)(high - low);
  }
  for (Index j = 0; j < count && far->count < MOST_GROUPS; j++) {
    const Index first = far->first[far->count] = beyond[j] & -GROUP_SIZE;
    Index *seen = &latest[(uint32_t)first / GROUP_SIZE % MOST_GROUPS];
    far->count += *seen != first;
    *seen = first;
  }
}

/* Tells the corners and sites of a new slice what it holds for them. */
static void link_slice(const Job *job, Index s, const Lanes spacing2) {
  const AlphaOperator alpha = *job->alpha;
  const Graph graph = *alpha.graph;
  const Slice *slice = alpha.slices[s];
  float spacing[LANES];
  for (int lane = 0; lane < LANES; lane++)
    spacing[lane] = (float)greater(sqrt(spacing2[lane]) / job->size, FLT_MIN);
  for (int lane = 0, count = count_lanes(&alpha, s); lane < count; lane++) {
    const Index site = slice->site[lane], end = graph.site_elements.start[site + 1];
    alpha.spacing[site] = spacing[lane];
    Index rise = alpha.first_rise[s] * LANES + lane;
    for (Index i = graph.site_elements.start[site]; i < end; i++, rise += LANES)
      if (!graph_is_hub_element(&graph, graph.site_elements.item[i]))
        alpha.corner_rise[graph_corner(&graph, i)] = rise;
  }
}

static WlsenorStatus build_span(void *context, Span span) {
  const Job *job = context;
  const AlphaOperator *alpha = job->alpha;
  const Graph *graph = alpha->graph;
  Fitter *fitter = &job->fitters[span.thread];
  const Index low = alpha->sites[(ptrdiff_t)span.begin * LANES] - SITES_BEHIND;
  const Index high = alpha->sites[index_min(span.end * LANES, alpha->num_sites) - 1];
  Index latest[MOST_GROUPS];
  memset(latest, NONE, sizeof latest);
  alpha->far[span.chunk].count = 0;
  for (Index s = span.begin; s < span.end; s++) {
    const Index corner = graph->site_elements.start[alpha->sites[(ptrdiff_t)s * LANES]];
    walker_expect(&fitter->walker, site_ahead(alpha, s), !fitter->walker.has_cycles);
    stream_ahead(graph->site_elements.item + corner, 6 * sizeof(IndexLanes));
    stream_ahead(graph->site_corner + corner, 1);
    write_ahead(alpha->corner_rise + corner, 6 * sizeof(IndexLanes));
    if (!(alpha->slices[s] = build_slice(job, s, span.thread))) return WLSENOR_OUT_OF_MEMORY;
    add_far_sites(alpha->slices[s], low, high, latest, &alpha->far[span.chunk]);
    link_slice(job, s, fitter->batch.true_spacing2);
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
  ALLOCATE(pool, alpha->far, count_chunks(num_slices, SLICES_PER_CHUNK));
  const Block *mark = call->scratch.last;
  Job job = {.alpha = alpha, .kernel = detect_kernel_select(call->settings.kernel), .size = size};
  TRY(fitters_create(call, graph, NULL, &job.fitters));
  TRY(call_make_arenas(call, pool, &job.arenas));
  TRY(call_parallel(call, num_slices, SLICES_PER_CHUNK, build_span, &job));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}

static WlsenorStatus rise_span(void *context, Span span) {
  const Job *job = context;
  const Vec3 *position = job->alpha->graph->position;
  const FarSites *far = &job->alpha->far[span.chunk];
  for (Index s = span.begin, group = 0; s < span.end; s++) {
    const Index ahead = site_ahead(job->alpha, s);
    PREFETCH(position, ahead, ahead + LANES);
    PREFETCH(job->value, ahead, ahead + LANES);
    for (const Index end = index_min(group + GROUPS_PER_SLICE, far->count); group < end; group++) {
      prefetch_beyond(position + far->first[group], 0);
      prefetch_beyond(position + far->first[group], (GROUP_SIZE - 1) * sizeof *position);
      prefetch_beyond(job->value + far->first[group], 0);
    }
    const Slice *slice = job->alpha->slices[s];
    const bool is_refitted = job->values->state && slice_needs_refit(slice, job->values->state);
    if (is_refitted) slice = build_slice(job, s, span.thread);
    if (!slice) return WLSENOR_OUT_OF_MEMORY;
    job->kernel->apply_slice(slice, position, job->value,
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
