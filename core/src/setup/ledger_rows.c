/* Fits the rows that give an account's integrals.
 *
 * A least-squares fit misses its own nodes, and on rough data by far more than a thin cell's values
 * vary. So a mean is that of the linear interpolant, plus the fit's estimate of what this misses.
 */
#include "setup/ledger.h"

/* That estimate counts so many times in judging a row, which keeps it about as small as the linear
 * part. Beside missing values every stencil is one-sided, and holding those to it would cost the
 * order. */
static const double STRICTNESS = 3.5, STRICTNESS_AT_HOLES = 2;
enum { ACCOUNTS_PER_CHUNK = 128 };
/* The functionals of an entry: the means over its face, its piece, and what that stands for. */
enum { OF_FACE, OF_PIECE, OF_SOURCE, NUM_MEANS };

/* One thread's claim in the making, summed by slot. */
typedef struct {
  _Alignas(64) Index *place_of; /* per slot: where in the claim it may be */
  Claim claim;
  const Entry *entries[MAX_ORIGINS];
  FitRow (*rows)[NUM_MEANS]; /* per origin */
} Merger;

typedef struct {
  const Ledger *ledger;
  const Values *values;
  const uint8_t *target_state;
  LedgerRows *rows;
  Fitter *source_fitters, *target_fitters;
  Arena *arenas;
  Merger *mergers;
  double strictness;
} Job;

static void add_weight(Merger *merger, Index slot, double over_pieces, double over_source) {
  Claim *claim = &merger->claim;
  Index place = merger->place_of[slot];
  if (place >= claim->count || claim->slot[place] != slot) {
    place = merger->place_of[slot] = claim->count++;
    claim->slot[place] = slot;
    claim->over_pieces[place] = claim->over_source[place] = 0;
  }
  claim->over_pieces[place] += over_pieces;
  claim->over_source[place] += over_source;
}

/* The estimate's row gives 0 for a constant, which its first weight sees to. */
static void add_mean(Merger *merger, const Interpolant *linear, const FitRow *row,
                     double over_pieces, double over_source) {
  for (int k = 0; k < linear->count; k++)
    add_weight(merger, linear->slot[k], over_pieces * linear->weight[k],
               over_source * linear->weight[k]);
  double others = 0;
  for (int j = row->count - 1; j >= 0 && row->is_fit; j--) {
    const double weight = j > 0 ? row->weight[j] : -others;
    others += row->weight[j];
    add_weight(merger, row->slot[j], over_pieces * weight, over_source * weight);
  }
}

/* Takes from the means of the monomials those of their interpolants. */
static void subtract_interpolant(const Sites *sites, const FitOrigin *origin,
                                 const Interpolant *linear, int degree, double *functional) {
  const Frame frame = frame_of(origin->normal);
  double own[MAX_TERMS] = {0};
  for (int k = 0; k < linear->count; k++) {
    const Index site = slot_site(&sites->graph, linear->slot[k]);
    const QuadraturePoint point = {sites->graph.position[site], linear->weight[k]};
    if (sites->rules.start)
      add_site_moments(&sites->rules, site, degree, origin->position, frame, own);
    else
      add_moments(&point, 1, degree, origin->position, frame, own);
  }
  for (int k = 0; k < count_terms(degree); k++) functional[k] = k > 0 ? functional[k] - own[k] : 0;
}

/* Over the corners that have values; a cell has one. Empty if there is none. */
static Interpolant weigh_source(const Job *job, Index face, const double weight[4]) {
  Index slot[4];
  Interpolant linear = {0};
  const int count = ledger_source_slots(job->ledger, job->values, face, slot);
  double total = 0;
  for (int j = 0; j < (sites_are_cells(job->ledger->source) ? 1 : count); j++) {
    if (job->values && isnan(job->values->component[0][slot[j]])) continue;
    linear.slot[linear.count] = slot[j];
    total += linear.weight[linear.count++] = weight[j];
  }
  for (int k = 0; k < linear.count; k++)
    linear.weight[k] = linear.count == count ? linear.weight[k] / total : 1.0 / linear.count;
  return linear;
}

static WlsenorStatus take_source_row(void *context, int origin, int functional, const FitRow *row) {
  FitRow *kept = &((Merger *)context)->rows[origin][functional];
  kept->count = row->count, kept->is_fit = row->is_fit;
  memcpy(kept->slot, row->slot, (size_t)row->count * sizeof *row->slot);
  memcpy(kept->weight, row->weight, (size_t)row->count * sizeof *row->weight);
  return WLSENOR_OK;
}

/* False where the face has no value. Only the mean over the face is judged, so that all its pieces
 * have one polynomial. */
static bool make_source_origin(const Job *job, Index e, double functionals[NUM_MEANS][MAX_TERMS],
                               FitOrigin *origin) {
  const Ledger *ledger = job->ledger;
  const Surface *surface = ledger->source->surface;
  const Index face = ledger->entries[e].face;
  const size_t terms = (size_t)count_terms(ledger->degree);
  const Place center = place_at_center(&surface->nodes, face);
  *origin = sites_origin(ledger->source, &center, graph_element_center(&surface->nodes, face));
  if (sites_are_cells(ledger->source))
    origin->position = ledger->source->graph.position[origin->interpolant.slot[0]];
  else
    origin->normal = surface_face_normal(surface, face);
  double corner[4];
  ledger_weigh_corners(ledger, surface, face, corner);
  origin->interpolant = weigh_source(job, face, corner);
  if (origin->interpolant.count == 0) return false;
  const Interpolant of_piece = weigh_source(job, face, ledger->entries[e].from);
  for (size_t k = 0; k < terms; k++) {
    functionals[OF_FACE][k] = ledger->source_moments[(size_t)face * terms + k];
    functionals[OF_PIECE][k] = ledger->entry_moments[(size_t)e * terms + k];
    functionals[OF_SOURCE][k] =
        functionals[OF_PIECE][k] + ledger->moment_gaps[(size_t)face * terms + k];
  }
  for (int mean = 0; mean < NUM_MEANS; mean++)
    subtract_interpolant(ledger->source, origin, mean == OF_FACE ? &origin->interpolant : &of_piece,
                         ledger->degree, functionals[mean]);
  for (size_t k = 0; k < terms; k++) functionals[OF_FACE][k] *= job->strictness;
  origin->functionals = functionals[0];
  origin->num_functionals = NUM_MEANS, origin->functional_stride = MAX_TERMS;
  return true;
}

static WlsenorStatus fit_claim(const Job *job, Index account, int thread) {
  const Ledger *ledger = job->ledger;
  Merger *merger = &job->mergers[thread];
  FitRule rule = sites_rule(ledger->source, ledger->degree);
  rule.only_first_judged = true;
  merger->claim.count = 0;
  for (Index e = ledger->first_entry[account]; e < ledger->first_entry[account + 1];) {
    FitOrigin origins[MAX_ORIGINS];
    double functionals[MAX_ORIGINS][NUM_MEANS][MAX_TERMS];
    int count = 0;
    for (; e < ledger->first_entry[account + 1] && count < MAX_ORIGINS; e++) {
      merger->entries[count] = &ledger->entries[e];
      count += make_source_origin(job, e, functionals[count], &origins[count]);
    }
    TRY(fit_rows(&job->source_fitters[thread], &rule, origins, count, take_source_row, merger));
    for (int k = 0; k < count; k++) {
      const Entry *entry = merger->entries[k];
      const Interpolant linear = weigh_source(job, entry->face, entry->from);
      add_mean(merger, &linear, &merger->rows[k][OF_PIECE], entry->area, 0);
      add_mean(merger, &linear, &merger->rows[k][OF_SOURCE], 0, entry->source_area);
    }
  }
  const size_t count = (size_t)merger->claim.count;
  Claim *claim = &job->rows->claims[account];
  *claim = (Claim){0};
  if (count == 0) return WLSENOR_OK;
  double *memory =
      arena_allocate(&job->arenas[thread], (2 * count + (count + 1) / 2) * sizeof *memory);
  if (!memory) return WLSENOR_OUT_OF_MEMORY;
  *claim =
      (Claim){(Index)count, memcpy(memory + 2 * count, merger->claim.slot, count * sizeof(Index)),
              memcpy(memory, merger->claim.over_pieces, count * sizeof *memory),
              memcpy(memory + count, merger->claim.over_source, count * sizeof *memory)};
  return WLSENOR_OK;
}

static bool reads_irregular(const uint8_t *state, const Index *slot, Index count) {
  for (Index j = 0; state && j < count; j++)
    if (state[slot[j]] & SITE_IRREGULAR) return true;
  return false;
}

typedef struct {
  Arena *arena;
  const FitOrigin *origins;
  double strictness;
  Row *row[MAX_ORIGINS];
} MeanSink;

static WlsenorStatus take_mean(void *context, int origin, int functional, const FitRow *row) {
  (void)functional;
  const MeanSink *sink = context;
  const Interpolant *linear = &sink->origins[origin].interpolant;
  FitRow whole = *row;
  for (int j = 0; j < whole.count; j++) whole.weight[j] /= sink->strictness;
  for (int k = 0; k < linear->count && whole.is_fit; k++) {
    int j = 0;
    while (j < whole.count && whole.slot[j] != linear->slot[k]) j++;
    if (j == MAX_STENCIL)
      whole.is_fit = false;
    else if (j < whole.count)
      whole.weight[j] += linear->weight[k];
    else
      whole.slot[j] = linear->slot[k], whole.weight[whole.count++] = linear->weight[k];
  }
  return row_keep(sink->arena, &whole, sink->row[origin]);
}

static WlsenorStatus fit_means(const Job *job, Span span) {
  const Ledger *ledger = job->ledger;
  const Surface *surface = ledger->target.surface;
  const FitRule rule = sites_rule(&ledger->target, ledger->degree);
  const int terms = count_terms(ledger->degree);
  FitOrigin origins[MAX_ORIGINS];
  double functionals[MAX_ORIGINS][MAX_TERMS];
  MeanSink sink = {
      .arena = &job->arenas[span.thread], .origins = origins, .strictness = job->strictness};
  for (Index a = span.begin; a < span.end;) {
    int count = 0;
    for (; a < span.end && count < MAX_ORIGINS; a++) {
      Row *row = &job->rows->means[a];
      if (row->degree != NONE &&
          (row->count == 0 || !reads_irregular(job->target_state, row_slots(*row), row->count)))
        continue;
      const Place center = place_at_center(&surface->nodes, a);
      FitOrigin *origin = &origins[count];
      *origin = sites_origin(&ledger->target, &center, graph_element_center(&surface->nodes, a));
      *row = (Row){0};
      if (reads_irregular(job->target_state, origin->interpolant.slot, origin->interpolant.count))
        continue;
      origin->normal = surface_face_normal(surface, a);
      if (!sites_are_cells(&ledger->target))
        ledger_weigh_corners(ledger, surface, a, origin->interpolant.weight);
      origin->functionals =
          memcpy(functionals[count], ledger->target_moments + (ptrdiff_t)a * terms,
                 (size_t)terms * sizeof(double));
      subtract_interpolant(&ledger->target, origin, &origin->interpolant, ledger->degree,
                           functionals[count]);
      for (int k = 0; k < terms; k++) functionals[count][k] *= job->strictness;
      origin->num_functionals = 1;
      sink.row[count++] = row;
    }
    TRY(fit_rows(&job->target_fitters[span.thread], &rule, origins, count, take_mean, &sink));
  }
  return WLSENOR_OK;
}

static WlsenorStatus fit_span(void *context, Span span) {
  const Job *job = context;
  for (Index a = span.begin; a < span.end; a++) {
    const Claim *claim = &job->rows->claims[a];
    if (claim->count == NONE ||
        reads_irregular(job->values ? job->values->state : NULL, claim->slot, claim->count))
      TRY(fit_claim(job, a, span.thread));
  }
  return job->rows->means ? fit_means(job, span) : WLSENOR_OK;
}

WlsenorStatus ledger_fit(Call *call, Pool *pool, const Ledger *ledger, const Values *values,
                         const uint8_t *target_state, LedgerRows *rows) {
  const Graph *source = &ledger->source->graph;
  const size_t corners =
      values && values->has_corners ? (size_t)source->element_sites.start[source->num_elements] : 0;
  const size_t slots = corners + (size_t)source->num_sites;
  Job job = {.ledger = ledger,
             .values = values,
             .target_state = target_state,
             .rows = rows,
             .strictness = values ? STRICTNESS_AT_HOLES : STRICTNESS};
  TRY(fitters_create(call, source, values ? values->state : NULL, &job.source_fitters));
  TRY(fitters_create(call, &ledger->target.graph, target_state, &job.target_fitters));
  TRY(call_make_arenas(call, pool, &job.arenas));
  ALLOCATE(&call->scratch, job.mergers, call->num_threads);
  for (Merger *merger = job.mergers; merger < job.mergers + call->num_threads; merger++) {
    ALLOCATE_ZEROED(&call->scratch, merger->place_of, slots);
    merger->place_of += corners;
    ALLOCATE(&call->scratch, merger->claim.slot, slots);
    ALLOCATE(&call->scratch, merger->claim.over_pieces, slots);
    ALLOCATE(&call->scratch, merger->claim.over_source, slots);
    ALLOCATE(&call->scratch, merger->rows, MAX_ORIGINS);
  }
  return call_parallel(call, ledger->target.surface->nodes.num_elements, ACCOUNTS_PER_CHUNK,
                       fit_span, &job);
}
