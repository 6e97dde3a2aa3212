/* Gives the split cells of a lattice the stamps of their rows. */
#include "base/order.h"
#include "setup/steps.h"

enum { LATTICE_ROWS_PER_CHUNK = 4, MOST_CUTS = 16 };
/* Pieces are alike where their moments differ by no more than rounding. */
static const double SAME_MOMENT = 1e-12;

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
    const double sum = TUNED(job->fitters->walker.tuned, stamp_make_row)(
        split->polynomial.stamp, remap_moments(remap, split, i), weight);
    remap->rows[i] =
        (Row){.degree = (int8_t)job->rule.degree, .is_stamped = true, .sum = (float)sum};
    if (!(sum <= HEALTHY_SUM)) split->polynomial.stamp = NULL;
  }
}

static Index count_pieces(const Pieces *pieces, const Split *split) {
  return pieces->first[split->owner + 1] - pieces->first[split->owner];
}

/* A moment of degree d is measured against the d-th power of the cell's size. */
static bool are_cut_alike(const Job *job, const Split *a, const Split *b, double size) {
  const Pieces *pieces = &job->remap->pieces;
  const Index count = count_pieces(pieces, a);
  if (count != count_pieces(pieces, b)) return false;
  for (ptrdiff_t at = 0; at < (ptrdiff_t)count * pieces->stride; at += pieces->stride) {
    double tolerance = SAME_MOMENT;
    for (int d = 0, k = 0; d <= job->rule.degree; d++) {
      for (; k < count_terms(d); k++)
        if (!(fabs(a->moments[at + k] - b->moments[at + k]) <= tolerance)) return false;
      tolerance *= size;
    }
  }
  return true;
}

/* The first ways in which the cells of one row are cut. */
typedef struct {
  double height; /* of its cells */
  int count;
  Split *split[MOST_CUTS];
} Cuts;

static WlsenorStatus share_rows(const Job *job, int thread, Split *model, Split *split) {
  Remap *remap = job->remap;
  const Pieces *pieces = &remap->pieces;
  const Stamp *stamp = model->polynomial.stamp;
  const Index count = count_pieces(pieces, model), first = pieces->first[model->owner];
  if (!model->shared_rows) {
    double *rows =
        arena_allocate(&job->arenas[thread], (size_t)count * stamp->count * sizeof *rows);
    if (!rows) return WLSENOR_OUT_OF_MEMORY;
    for (Index i = 0; i < count; i++)
      stamp_make_row(stamp, remap_moments(remap, model, first + i),
                     rows + (ptrdiff_t)i * stamp->count);
    model->shared_rows = rows;
  }
  split->shared_rows = model->shared_rows;
  memcpy(remap->rows + pieces->first[split->owner], remap->rows + first, count * sizeof(Row));
  return WLSENOR_OK;
}

/* Where the target's meridians repeat along the row, so do the pieces and their rows. With many
 * pieces it is quicker to find the polynomial. */
static WlsenorStatus make_rows(const Job *job, int thread, Split *split, Cuts *cuts) {
  const Stamp *stamp = split->polynomial.stamp;
  if (!stamp) return WLSENOR_OK;
  const bool can_share = count_pieces(&job->remap->pieces, split) < stamp->terms;
  for (int k = 0; k < cuts->count && can_share; k++)
    if (are_cut_alike(job, cuts->split[k], split, cuts->height))
      return share_rows(job, thread, cuts->split[k], split);
  judge_rows(job, split);
  if (can_share && split->polynomial.stamp && cuts->count < MOST_CUTS)
    cuts->split[cuts->count++] = split;
  return WLSENOR_OK;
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
    const Range band = remap->sites.lattice.band[row];
    Cuts cuts = {.height =
                     remap->sites.surface->sphere.radius * (asin(band.high) - asin(band.low))};
    for (Index i = job->first_split[row]; i < job->first_split[row + 1]; i++) {
      Split *split = &remap->pieces.splits[i];
      TRY(place(job, span.thread, split->owner, &polynomial, &split->polynomial));
      TRY(make_rows(job, span.thread, split, &cuts));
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
