/* Fits the operator's rows. */
#include "remap/remap.h"

enum { PROBES_PER_CHUNK = 512 };

Anchor remap_anchor(const Remap *remap, Index i) {
  const Probe *probe = &remap->probes[i];
  Anchor anchor = sites_anchor(&remap->sites, &probe->place, probe->position);
  if (remap_has_pieces(remap)) {
    anchor.functionals = remap->pieces.moments + (ptrdiff_t)i * remap->pieces.stride;
    anchor.functional_stride = remap->pieces.stride;
    anchor.num_functionals = 1;
  }
  return anchor;
}

FitRule remap_rule(const Remap *remap) {
  const WlsenorRemapOptions *options = &remap->options;
  FitRule rule =
      sites_rule(&remap->sites, options->method == WLSENOR_METHOD_LINEAR ? 1 : options->degree);
  rule.weights = options->weights;
  rule.sigma = options->sigma;
  rule.keeps_mean = remap_has_pieces(remap);
  return rule;
}

typedef struct {
  Remap *remap;
  Fitter *fitters;
  Arena *arenas;
} Job;

typedef struct {
  Arena *arena;
  Row *rows[LANES];
} Sink;

static WlsenorStatus take_row(void *context, int anchor, int functional, const FitRow *row) {
  const Sink *sink = context;
  return row_keep(sink->arena, row, &sink->rows[anchor][functional]);
}

/* Whether two probes are pieces of one source cell, and so share a fit. */
static bool shares_fit(const Remap *remap, Index a, Index b) {
  return remap_has_pieces(remap) && a >= 0 && b < remap->num_probes &&
         remap->probes[a].place.face == remap->probes[b].place.face &&
         !remap->probes[a].is_at_site && !remap->probes[b].is_at_site;
}

/* A fit belongs to the chunk that holds its first probe. */
static WlsenorStatus fit_span(void *context, Span span) {
  const Job *job = context;
  Remap *remap = job->remap;
  const FitRule rule = remap_rule(remap);
  const WlsenorMethod method = remap->options.method;
  const bool interpolates = method == WLSENOR_METHOD_LINEAR && rule.seeds_are_linear;
  const int exact_degree = method == WLSENOR_METHOD_NEAREST ? 0 : rule.degree;
  Sink sink = {.arena = &job->arenas[span.thread]};
  for (Index i = span.begin; i < span.end;) {
    Anchor anchors[LANES];
    int count = 0;
    for (; i < span.end && count < LANES; i++) {
      const Probe *probe = &remap->probes[i];
      const Probe *later = &remap->probes[index_min(i + 4 * LOOK_AHEAD, remap->num_probes - 1)];
      if (later->is_mapped && !interpolates)
        walker_expect(&job->fitters[span.thread].walker,
                      sites_first_seed(&remap->sites, &later->place), false);
      if (!probe->is_mapped || probe->is_at_site || interpolates) {
        remap->rows[i] = (Row){.degree = (int8_t)(probe->is_mapped ? exact_degree : NONE),
                               .sum = probe->is_mapped};
      } else if (!shares_fit(remap, i - 1, i)) {
        anchors[count] = remap_anchor(remap, i);
        for (Index next = i + 1; shares_fit(remap, i, next); next++)
          anchors[count].num_functionals++;
        sink.rows[count++] = &remap->rows[i];
      }
    }
    TRY(fit_anchors(&job->fitters[span.thread], &rule, anchors, count, take_row, &sink));
  }
  return WLSENOR_OK;
}

WlsenorStatus remap_make_rows(Call *call, Remap *remap) {
  Job job = {.remap = remap};
  ALLOCATE(&remap->pool, remap->rows, remap->num_probes);
  TRY(fitters_create(call, &remap->sites.graph, NULL, &job.fitters));
  TRY(call_make_arenas(call, &remap->pool, &job.arenas));
  TRY(call_parallel(call, remap->num_probes, PROBES_PER_CHUNK, fit_span, &job));
  for (Index i = 0; i < remap->num_probes; i++)
    remap->largest_row_sum = greater(remap->largest_row_sum, remap->rows[i].sum);
  for (int t = 0; t < call->num_threads; t++) {
    remap->num_fits += job.fitters[t].num_fits;
    remap->num_lapack_fits += job.fitters[t].num_lapack_fits;
  }
  return WLSENOR_OK;
}
