/* Gives the split cells of a lattice the stamps of their rows. */
#include "base/order.h"
#include "setup/steps.h"

enum { LATTICE_ROWS_PER_CHUNK = 4 };

typedef struct {
  Remap *remap;
  FitRule rule;
  Fitter *fitters;
  Arena *arenas;
  /* Per site: 1 or -1 as it looks out of the sphere or into it, and 0 on a rim. A stencil without
   * a 0 is that of any other such cell in the row, turned. */
  int8_t *side;
  Index *first_split; /* per row, and one more */
} Job;

/* One kind of fit along one row. */
typedef struct {
  WlsenorStatus (*make)(Fitter *, const FitRule *, Stencil, Pool *, const Stamp **);
  int half_rings, least_sites;
  bool is_tried;
  int8_t side;
  Imprint last;
  Spot shifted[MAX_STAMP_SLOTS]; /* per slot of the stamp: its row, and the columns to the east */
} Pattern;

/* The first cell that is clear of rims makes the stamp. */
static WlsenorStatus try_pattern(const Job *job, int thread, Index site, Pattern *pattern) {
  const Lattice *lattice = &job->remap->sites.lattice;
  Fitter *fitter = &job->fitters[thread];
  const Interpolant center = interpolant_at(site);
  const Stencil stencil =
      walk_enough_rings(&fitter->walker, &center, pattern->half_rings, pattern->least_sites);
  for (int j = 0; j < stencil.count; j++)
    if (job->side[stencil.slot[j]] == 0) return WLSENOR_OK;
  pattern->is_tried = true;
  pattern->side = job->side[site];
  TRY(pattern->make(fitter, &job->rule, stencil, &job->remap->pool, &pattern->last.stamp));
  const Stamp *stamp = pattern->last.stamp;
  for (int j = 0; stamp && j < stamp->num_slots; j++) {
    const Spot spot = lattice->spot[stamp->slot[j]];
    const Index shift = spot.column - lattice->spot[site].column;
    pattern->shifted[j] = (Spot){spot.row, shift < 0 ? shift + lattice->num_columns : shift};
  }
  return WLSENOR_OK;
}

/* Leaves the imprint empty where the stamp does not suit the site. */
static WlsenorStatus place(const Job *job, int thread, Index site, Pattern *pattern,
                           Imprint *imprint) {
  const Lattice *lattice = &job->remap->sites.lattice;
  if (!pattern->is_tried) TRY(try_pattern(job, thread, site, pattern));
  const Stamp *stamp = pattern->last.stamp;
  if (!stamp || job->side[site] != pattern->side) return WLSENOR_OK;
  const Index column = lattice->spot[site].column;
  Index offset[MAX_STAMP_SLOTS];
  for (int j = 0; j < stamp->num_slots; j++) {
    const Spot spot = pattern->shifted[j];
    const Index other = lattice_shifted_site(lattice, (Spot){spot.row, column}, spot.column);
    if (other == NONE || job->side[other] != pattern->side) return WLSENOR_OK;
    offset[j] = other - site;
  }
  const size_t bytes = (size_t)stamp->count * sizeof *offset;
  if (!pattern->last.offset || memcmp(pattern->last.offset, offset, bytes) != 0) {
    Index *kept = arena_allocate(&job->arenas[thread], bytes);
    if (!kept) return WLSENOR_OUT_OF_MEMORY;
    pattern->last.offset = memcpy(kept, offset, bytes);
  }
  *imprint = pattern->last;
  return WLSENOR_OK;
}

/* A cell with an unhealthy row gives up its stamp, and is fitted like any other. */
static void judge_rows(const Job *job, Split *split) {
  Remap *remap = job->remap;
  const Index *first = remap->pieces.first + split->owner;
  for (Index i = first[0]; i < first[1] && split->polynomial.stamp; i++) {
    double weight[MAX_STAMP_SLOTS];
    const double sum =
        stamp_make_row(split->polynomial.stamp, remap_moments(remap, split, i), weight);
    remap->rows[i] =
        (Row){.degree = (int8_t)job->rule.degree, .is_stamped = true, .sum = (float)sum};
    if (!(sum <= HEALTHY_SUM)) split->polynomial.stamp = NULL;
  }
}

static WlsenorStatus stamp_span(void *context, Span span) {
  const Job *job = context;
  const Remap *remap = job->remap;
  const int degree = job->rule.degree;
  for (Index row = span.begin; row < span.end; row++) {
    Pattern polynomial = {.make = stamp_polynomial,
                          .half_rings = fit_count_half_rings(degree, false),
                          .least_sites = fit_weights(&job->rule, degree, 0).rank};
    Pattern residuals = {
        .make = stamp_residuals, .half_rings = RESIDUAL_HALF_RINGS, .least_sites = RESIDUAL_SITES};
    for (Index i = job->first_split[row]; i < job->first_split[row + 1]; i++) {
      Split *split = &remap->pieces.splits[i];
      TRY(place(job, span.thread, split->owner, &polynomial, &split->polynomial));
      judge_rows(job, split);
      if (remap->options.method != WLSENOR_METHOD_WLS)
        TRY(place(job, span.thread, split->owner, &residuals, &split->residuals));
    }
  }
  return WLSENOR_OK;
}

static int8_t find_side(const Sites *sites, Index site) {
  const Graph *graph = &sites->graph;
  for (Index i = graph->site_elements.start[site]; i < graph->site_elements.start[site + 1]; i++)
    if (graph_is_on_edge(&sites->surface->nodes, graph->site_elements.item[i])) return 0;
  return vec_dot(graph->normal[site], vec_sub(graph->position[site], sites->rules.center)) > 0 ? 1
                                                                                               : -1;
}

WlsenorStatus remap_make_stamps(Call *call, Fitter *fitters, Remap *remap) {
  const Sites *sites = &remap->sites;
  const Pieces *pieces = &remap->pieces;
  if (!sites_form_lattice(sites) || pieces->num_splits == 0 || remap->is_identity ||
      remap_is_constant_in_cells(remap))
    return WLSENOR_OK;
  Job job = {.remap = remap, .rule = remap_rule(remap), .fitters = fitters};
  TRY(call_make_arenas(call, &remap->pool, &job.arenas));
  ALLOCATE(&call->scratch, job.side, sites->graph.num_sites);
  PARALLEL_FOR(call, sites->graph.num_sites)
  for (Index site = 0; site < sites->graph.num_sites; site++)
    job.side[site] = find_side(sites, site);
  ALLOCATE_ZEROED(&call->scratch, job.first_split, sites->lattice.num_rows + 1);
  for (Index i = 0; i < pieces->num_splits; i++)
    job.first_split[sites->lattice.spot[pieces->splits[i].owner].row + 1]++;
  lengths_to_starts(job.first_split, sites->lattice.num_rows);
  return call_parallel(call, sites->lattice.num_rows, LATTICE_ROWS_PER_CHUNK, stamp_span, &job);
}
