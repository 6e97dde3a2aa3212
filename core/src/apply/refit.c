/* A row that reads a missing or torn site is fitted again without it. */
#include "apply/stages.h"

typedef struct {
  const Transfer *transfer;
  Arena *arenas;
  Row *rows;
} Job;

static bool reads_irregular_site(const Transfer *transfer, Index sample) {
  const Remap *remap = transfer->remap;
  const Row row = remap->rows[sample];
  if (row.is_stamped)
    return split_union_of_flags(remap_split_of(remap, sample), transfer->values->state) != 0;
  uint8_t state = 0;
  for (int j = 0; j < row.count; j++) state |= transfer->values->state[row_slots(row)[j]];
  return state != 0;
}

/* Samples that wait for a fit. */
typedef struct {
  Fitter *fitter;
  FitRule rule;
  int count;
  FitOrigin origins[MAX_ORIGINS];
  RowKeeper keeper;
} Queue;

static void open_queue(const Job *job, int thread, Queue *queue) {
  queue->fitter = &job->transfer->fitters[thread];
  queue->rule = remap_rule(job->transfer->remap);
  queue->count = 0;
  queue->keeper = (RowKeeper){.arena = &job->arenas[thread], .origins = queue->origins};
}

/* Leaves out a sample that has no value. */
static void enqueue(const Job *job, Index sample, Index num_sharing, Queue *queue) {
  FitOrigin *origin = &queue->origins[queue->count];
  *origin = remap_origin(job->transfer->remap, sample);
  origin->num_functionals = num_sharing;
  queue->keeper.rows[queue->count] = &job->rows[sample];
  queue->count += transfer_interpolant(job->transfer, sample, &origin->interpolant);
}

static WlsenorStatus fit_queue(Queue *queue) {
  const int count = queue->count;
  queue->count = 0;
  return fit_rows(queue->fitter, &queue->rule, queue->origins, count, row_keeper_take,
                  &queue->keeper);
}

static WlsenorStatus fit_alone(const Job *job, Index sample, Queue *queue) {
  enqueue(job, sample, 1, queue);
  return queue->count == MAX_ORIGINS ? fit_queue(queue) : WLSENOR_OK;
}

/* The pieces of a cell share a fit if all their rows are healthy. Else each goes alone, so that one
 * which lies towards the gap does not lower the degree of the rest. */
static WlsenorStatus fit_cells(const Job *job, Queue *cells, Queue *alone) {
  double sum[MAX_ORIGINS];
  TRY(fit_rows_once(cells->fitter, &cells->rule, cells->origins, cells->count, row_keeper_take,
                    &cells->keeper, sum));
  for (int k = 0; k < cells->count; k++)
    for (int piece = 0; sum[k] > HEALTHY_SUM && piece < cells->origins[k].num_functionals; piece++)
      TRY(fit_alone(job, (Index)(cells->keeper.rows[k] - job->rows) + piece, alone));
  cells->count = 0;
  return WLSENOR_OK;
}

/* A cell belongs to the chunk that holds its first piece. */
static WlsenorStatus refit_span(void *context, Span span) {
  const Job *job = context;
  const Remap *remap = job->transfer->remap;
  const bool by_cell = remap_keeps_cells(remap);
  Queue cells, alone;
  open_queue(job, span.thread, &cells);
  open_queue(job, span.thread, &alone);
  for (Index i = span.begin; i < span.end; i++) {
    if ((by_cell && !remap_begins_fit(remap, i)) || !reads_irregular_site(job->transfer, i))
      continue;
    if (by_cell)
      enqueue(job, i, remap_count_sharing(remap, i), &cells);
    else
      TRY(fit_alone(job, i, &alone));
    if (cells.count == MAX_ORIGINS) TRY(fit_cells(job, &cells, &alone));
  }
  TRY(fit_cells(job, &cells, &alone));
  return fit_queue(&alone);
}

WlsenorStatus refit_operator(Call *call, Transfer *transfer) {
  Refits *kept = transfer->kept;
  const Index count = transfer->remap->num_samples;
  if (!transfer->values->state || transfer->remap->num_fits == 0) return WLSENOR_OK;
  if (!kept->rows) {
    ALLOCATE_ZEROED(&kept->pool, kept->rows, count);
    Job job = {.transfer = transfer, .rows = kept->rows};
    TRY(call_make_arenas(call, &kept->pool, &job.arenas));
    TRY(call_parallel(call, count, SAMPLES_PER_CHUNK, refit_span, &job));
  }
  transfer->refitted = kept->rows;
  return WLSENOR_OK;
}
