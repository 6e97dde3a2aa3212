/* Alpha from stored factors: the quadratic fit of each site. They take less memory than the paper's
 * sparse matrix, and need a third of its scattered reads. */
#include "simd/overrides.h"
#include "simd/quadratics.h"

enum { BLOCKS_PER_CHUNK = 256, ELEMENTS_PER_CHUNK = 4096, INCREMENTS_AHEAD = 2048 };
/* Sites are prefetched a chunk ahead, and stay in the cache for a while. The fits also read a few
 * far sites, across folds of the curve. Groups of those are listed, and prefetched at this pace. */
enum { SITES_AHEAD = BLOCKS_PER_CHUNK * LANES, SITES_BEHIND = 1024 };
enum { GROUP_SIZE = 4, GROUPS_PER_BLOCK = 4, MOST_GROUPS = 512 };

/* That go through a block together. Each needs its own increments. */
enum { MOST_COMPONENTS = 4 };

typedef struct {
  Index count, first[MOST_GROUPS];
} FarSites;

typedef struct Quadratics {
  FitBlock **blocks; /* one for every LANES sites */
  FarSites *far;     /* per chunk of blocks */
  /* The increments of a block are written side by side, a row of lanes for each corner. Row 0 is
   * NaN, for the corners without a fit. */
  Index *first_increment;  /* per block, and one more: its first row */
  Index *corner_increment; /* per corner: the place of its increment */
} Quadratics;

typedef struct {
  const AlphaOperator *alpha;
  Quadratics fits;
  Fitter *fitters;
  Arena *arenas;

  const Values *values;
  const Indicators *indicators;
  QuadraticField fields[MOST_COMPONENTS];
  int first, count; /* of the components */
} Job;

static int count_lanes(const AlphaOperator *alpha, Index block) {
  return index_min(LANES, alpha->num_sites - block * LANES);
}

static Index site_ahead(const AlphaOperator *alpha, Index block) {
  return alpha->sites[index_min(block * LANES + SITES_AHEAD, alpha->num_sites - 1)];
}

static FitBlock *build_block(const Job *job, Index s, int thread) {
  return IN_SET(build_quadratics)(
      &job->fitters[thread].walker, job->alpha->sites + (ptrdiff_t)s * LANES,
      count_lanes(job->alpha, s), job->fits.first_increment[s + 1] - job->fits.first_increment[s],
      &job->arenas[thread]);
}

/* `latest` holds recent groups, by their hashes. */
static void add_far_sites(const FitBlock *block, Index low, Index high, Index latest[MOST_GROUPS],
                          FarSites *far) {
  const Index *site = (const Index *)block->row, size = block->num_rows * LANES;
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

/* Tells the corners and sites of a new block what it holds for them. */
static void link_block(const Job *job, Index s, const Lanes spacing2) {
  const AlphaOperator alpha = *job->alpha;
  const Graph graph = *alpha.graph;
  const FitBlock *block = job->fits.blocks[s];
  float spacing[LANES];
  for (int lane = 0; lane < LANES; lane++) spacing[lane] = alpha_spacing(&alpha, spacing2[lane]);
  for (int lane = 0, count = count_lanes(&alpha, s); lane < count; lane++) {
    const Index site = block->site[lane], end = graph.site_elements.start[site + 1];
    alpha.spacing[site] = spacing[lane];
    Index increment = job->fits.first_increment[s] * LANES + lane;
    for (Index i = graph.site_elements.start[site]; i < end; i++, increment += LANES)
      if (!graph_is_hub_element(&graph, graph.site_elements.item[i]))
        job->fits.corner_increment[graph_corner(&graph, i)] = increment;
  }
}

static WlsenorStatus build_span(void *context, Span span) {
  const Job *job = context;
  const AlphaOperator *alpha = job->alpha;
  const Graph *graph = alpha->graph;
  Walker *walker = &job->fitters[span.thread].walker;
  const Index low = alpha->sites[(ptrdiff_t)span.begin * LANES] - SITES_BEHIND;
  const Index high = alpha->sites[index_min(span.end * LANES, alpha->num_sites) - 1];
  Index latest[MOST_GROUPS];
  memset(latest, NONE, sizeof latest);
  job->fits.far[span.chunk].count = 0;
  for (Index s = span.begin; s < span.end; s++) {
    const Index corner = graph->site_elements.start[alpha->sites[(ptrdiff_t)s * LANES]];
    expect_stencil(walker, &walker->workspace->stencils, site_ahead(alpha, s));
    stream_ahead(graph->site_elements.item + corner, 6 * sizeof(IndexLanes));
    stream_ahead(graph->site_corner + corner, 1);
    write_ahead(job->fits.corner_increment + corner, 6 * sizeof(IndexLanes));
    if (!(job->fits.blocks[s] = build_block(job, s, span.thread))) return WLSENOR_OUT_OF_MEMORY;
    add_far_sites(job->fits.blocks[s], low, high, latest, &job->fits.far[span.chunk]);
    link_block(job, s, walker->workspace->batch.true_spacing2);
  }
  return WLSENOR_OK;
}

/* Gives each block a row of increments for each element of its busiest site. */
static WlsenorStatus count_rows(Call *call, const AlphaOperator *alpha, Index *first_increment) {
  int64_t total = first_increment[0] = 1;
  for (Index s = 0; s < count_chunks(alpha->num_sites, LANES); s++) {
    Index rows = 0;
    for (int lane = 0; lane < count_lanes(alpha, s); lane++)
      rows = index_max(rows,
                       list_length(&alpha->graph->site_elements, alpha->sites[s * LANES + lane]));
    first_increment[s + 1] = (Index)(total += rows);
  }
  REQUIRE(call, total < INT32_MAX / LANES, WLSENOR_TOO_LARGE,
          "The mesh has too many corners for the detector. Remap it in parts.");
  return WLSENOR_OK;
}

WlsenorStatus IN_SET(prepare_quadratics)(Call *call, Pool *pool, AlphaOperator *alpha) {
  const Graph *graph = alpha->graph;
  const Index num_blocks = count_chunks(alpha->num_sites, LANES);
  const bool has_gaps = alpha->num_sites < graph->num_sites || graph->has_hub_elements;
  Job job = {.alpha = alpha};
  ALLOCATE(pool, job.fits.first_increment, num_blocks + 1);
  TRY(count_rows(call, alpha, job.fits.first_increment));
  ALLOCATE_(pool, job.fits.corner_increment, graph->element_sites.start[graph->num_elements],
            has_gaps);
  // NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers
  ALLOCATE(pool, job.fits.blocks, num_blocks);
  ALLOCATE(pool, job.fits.far, count_chunks(num_blocks, BLOCKS_PER_CHUNK));
  ALLOCATE(pool, alpha->tuning, 1);
  *alpha->tuning = job.fits;
  TRY(fitters_create(call, graph, NULL, &job.fitters));
  TRY(call_make_arenas(call, pool, &job.arenas));
  return call_parallel(call, num_blocks, BLOCKS_PER_CHUNK, build_span, &job);
}

/* Whether a site that has a value leans on an irregular one, or is torn itself. */
static bool block_needs_refit(const FitBlock *block, const uint8_t *state) {
  for (int lane = 0; lane < LANES; lane++) {
    uint8_t seen = state[block->site[lane]];
    if (seen == SITE_MISSING) continue;
    for (int j = 0; j < block->num_rows; j++) seen |= state[block->row[j][lane]];
    if (seen & SITE_IRREGULAR) return true;
  }
  return false;
}

static WlsenorStatus increment_span(void *context, Span span) {
  const Job *job = context;
  const Vec3 *position = job->alpha->graph->position;
  const FarSites *far = &job->fits.far[span.chunk];
  const QuadraticField *fields = job->fields, *last = fields + job->count - 1;
  const uint8_t *state = job->values->state;
  for (Index s = span.begin, group = 0; s < span.end; s++) {
    const Index ahead = site_ahead(job->alpha, s);
    PREFETCH(position, ahead, ahead + LANES);
    for (const QuadraticField *own = fields; own <= last; own++)
      PREFETCH(own->value, ahead, ahead + LANES);
    for (const Index end = index_min(group + GROUPS_PER_BLOCK, far->count); group < end; group++) {
      prefetch_beyond(position + far->first[group], 0);
      prefetch_beyond(position + far->first[group], (GROUP_SIZE - 1) * sizeof *position);
      for (const QuadraticField *own = fields; own <= last; own++)
        prefetch_beyond(own->value + far->first[group], 0);
    }
    const FitBlock *block = job->fits.blocks[s];
    const bool is_refitted = state && block_needs_refit(block, state);
    if (is_refitted) block = build_block(job, s, span.thread);
    if (!block) return WLSENOR_OUT_OF_MEMORY;
    IN_SET(apply_quadratics)(block, position, fields, job->count, job->fits.first_increment[s]);
    if (is_refitted) arena_give_back(&job->arenas[span.thread], block_bytes(block));
  }
  return WLSENOR_OK;
}

/* For an element at which some sites have no fit. */
static double partial_alpha(const Job *job, int c, Index element) {
  const Graph *graph = job->alpha->graph;
  const Index *place = job->fits.corner_increment + graph->element_sites.start[element];
  double increment[HUB_SIZE];
  for (Index k = 0; k < index_min(list_length(&graph->element_sites, element), HUB_SIZE); k++)
    increment[k] = ((const double *)job->fields[c].increment)[place[k]];
  return alpha_of_element(graph, job->values, job->first + c, element, increment);
}

/* `size` is that of all elements, or 0. */
static inline void average_increments(const Job *job, int c, Span span, const Index size) {
  const Index *start = job->alpha->graph->element_sites.start, *place = job->fits.corner_increment;
  const double *increment = (const double *)job->fields[c].increment;
  double *result = job->indicators[job->first + c].alpha;
  for (Index e = span.begin; e < span.end; e++) {
    const ptrdiff_t begin = size > 0 ? (ptrdiff_t)size * e : start[e];
    const Index count = size > 0 ? size : start[e + 1] - start[e];
    double sum = 0;
    prefetch_beyond(increment + place[begin], INCREMENTS_AHEAD * sizeof *increment);
    if (e % 4 == 0) stream_ahead(place + begin, 1), write_ahead(result + e, 1);
    for (Index k = 0; k < count; k++) sum += increment[place[begin + k]];
    result[e] = isfinite(sum) ? sum * (1.0 / count) : partial_alpha(job, c, e);
  }
}

static WlsenorStatus average_span(void *context, Span span) {
  const Job *job = context;
  const int size = job->alpha->graph->element_size;
  for (int c = 0; c < job->count; c++) {
    if (size == 3)
      average_increments(job, c, span, 3);
    else if (size == 4)
      average_increments(job, c, span, 4);
    else
      average_increments(job, c, span, 0);
  }
  return WLSENOR_OK;
}

WlsenorStatus IN_SET(compute_alpha)(Call *call, const AlphaOperator *alpha, const Values *values,
                                    Fitter *fitters, const Indicators *indicators) {
  if (!alpha->tuning) return compute_alpha(call, alpha, values, fitters, indicators);
  const int count = values->num_components;
  const Index num_blocks = count_chunks(alpha->num_sites, LANES);
  const Block *mark = call->scratch.last;
  Job job = {.alpha = alpha,
             .fits = *alpha->tuning,
             .fitters = fitters,
             .values = values,
             .indicators = indicators};
  for (int c = 0; c < index_min(count, MOST_COMPONENTS) && indicators->alpha; c++) {
    ALLOCATE(&call->scratch, job.fields[c].increment, job.fits.first_increment[num_blocks]);
    job.fields[c].increment[0][0] = NAN;
  }
  if (values->state) TRY(call_make_arenas(call, &call->scratch, &job.arenas));
  for (; job.first < count; job.first += MOST_COMPONENTS) {
    job.count = index_min(count - job.first, MOST_COMPONENTS);
    for (int k = 0, c = job.first; k < job.count; k++, c++) {
      const double scale = values_unit(values, c);
      job.fields[k] = (QuadraticField){values->component[c],
                                       scale,
                                       1 / scale,
                                       misfit_factor(values, c),
                                       job.fields[k].increment,
                                       indicators[c].unexplained,
                                       indicators[c].misfit};
    }
    TRY(call_parallel(call, num_blocks, BLOCKS_PER_CHUNK, increment_span, &job));
    if (indicators->alpha)
      TRY(call_parallel(call, alpha->graph->num_elements, ELEMENTS_PER_CHUNK, average_span, &job));
  }
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
