/* Fits the rows of the transfer operator (the paper's section 3). */
#include "setup/steps.h"

enum { SAMPLES_PER_CHUNK = 512 };

typedef struct {
  Remap *remap;
  Fitter *fitters;
  Arena *arenas;
} Job;

static bool is_stamped(const Remap *remap, Index sample) {
  const Split *split = remap_split_of(remap, sample);
  return split && split->polynomial.stamp;
}

/* A fit belongs to the chunk that holds its first sample. */
static WlsenorStatus fit_span(void *context, Span span) {
  const Job *job = context;
  Remap *remap = job->remap;
  const FitRule rule = remap_rule(remap);
  const WlsenorMethod method = remap->options.method;
  const bool interpolates = method >= WLSENOR_METHOD_LINEAR && rule.interpolant_is_linear;
  const int exact_degree = remap_is_constant_in_cells(remap) ? 0 : rule.degree;
  FitOrigin origins[MAX_ORIGINS];
  RowKeeper sink = {.arena = &job->arenas[span.thread], .origins = origins};
  for (Index i = span.begin; i < span.end;) {
    int count = 0;
    for (; i < span.end && count < MAX_ORIGINS; i++) {
      const SamplePoint sample = remap_sample(remap, i);
      if (!sample.is_mapped || sample.is_at_site || interpolates) {
        remap->rows[i] = (Row){.degree = (int8_t)(sample.is_mapped ? exact_degree : NONE),
                               .sum = sample.is_mapped};
      } else if (remap_begins_fit(remap, i) && !is_stamped(remap, i)) {
        origins[count] = remap_origin(remap, i);
        origins[count].num_functionals = remap_count_sharing(remap, i);
        sink.rows[count++] = &remap->rows[i];
      }
    }
    TRY(fit_rows(&job->fitters[span.thread], &rule, origins, count, row_keeper_take, &sink));
  }
  return WLSENOR_OK;
}

WlsenorStatus remap_make_rows(Call *call, Remap *remap) {
  Job job = {.remap = remap};
  ALLOCATE(&remap->pool, remap->rows, remap->num_samples);
  TRY(fitters_create(call, &remap->sites.graph, NULL, &job.fitters));
  TRY(call_make_arenas(call, &remap->pool, &job.arenas));
  TRY(remap_make_stamps(call, job.fitters, remap));
  TRY(call_parallel(call, remap->num_samples, SAMPLES_PER_CHUNK, fit_span, &job));
  for (Index i = 0; i < remap->num_samples; i++) {
    remap->largest_row_sum = greater(remap->largest_row_sum, remap->rows[i].sum);
    remap->has_bare_samples |= !row_is_fit(remap->rows[i]) && remap_is_bare(remap, i);
  }
  for (Index i = 0; i < remap->pieces.num_splits; i++)
    remap->num_fits += remap->pieces.splits[i].polynomial.stamp != NULL;
  for (int t = 0; t < call->num_threads; t++) {
    remap->num_fits += job.fitters[t].num_fits;
    remap->num_lapack_fits += job.fitters[t].num_lapack_fits;
  }
  return WLSENOR_OK;
}
