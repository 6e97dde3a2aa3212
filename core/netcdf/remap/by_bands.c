/* Three rounds over all slabs: a survey of what needs the whole of each; then band after band,
 * into a spool; and from there to the output. */
#include "remap/by_bands.h"

#include "file/spool.h"
#include "grid/lat_lon.h"
#include "grid/surface.h"
#include "remap/pass.h"

/* Of the time that a slab takes. */
static const double SURVEY_SHARE = 0.15, WRITING_SHARE = 0.1;

typedef struct {
  double range[2], integral;
} Survey;

typedef struct {
  Run *run;
  int number; /* of the grid */
  int64_t num_bands;
  Band *bands;
  Survey *surveys; /* of all slabs, task after task */
  Spool *spool;    /* for each band and slab: its account, then each part at the owned targets */
  int64_t *place;  /* per band: where its next slab is in that */
  bool maps_any;
} Work;

/* `width` is each column's share of a row's area, over that of the first. */
static double integrate(const Grid *grid, const double *width, const double *values) {
  const int64_t columns = grid->shape[1];
  double total = 0;
  for (int64_t first = 0; first < grid->num_values; first += columns) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < columns; i++)
      sum += width[i] * (isnan(values[first + i]) ? 0 : values[first + i]);
    total += sum * grid_cell_area(grid, first);
  }
  return total;
}

static bool survey_slabs(Work *work) {
  Run *run = work->run;
  const Grid *grid = &run->pair.source;
  const double *bounds = grid->lon_bounds;
  double *values, *width;
  int64_t count = 0;
  FOR_TASKS (task, run, work->number) count += task->fields[0]->num_slabs;
  ALLOCATE(run->job, work->surveys, count);
  ALLOCATE(run->job, values, grid->num_values);
  ALLOCATE(run->job, width, grid->shape[1]);
  for (int64_t i = 0; i < grid->shape[1]; i++)
    width[i] = (bounds[2 * i + 1] - bounds[2 * i]) / (bounds[1] - bounds[0]);
  Survey *survey = work->surveys;
  FOR_TASKS (task, run, work->number) {
    Slabs slabs;
    TRY(run_open_slabs(run, task->fields[0], &slabs));
    for (int64_t slab = 0; slab < task->fields[0]->num_slabs; slab++, survey++) {
      run_advance(run, SURVEY_SHARE);
      TRY(slabs_read(&slabs, slab, values, 1));
      find_range(values, grid->num_values, survey->range);
      survey->integral = integrate(grid, width, values);
    }
    slabs_close(&slabs);
  }
  job_free(run->job, width), job_free(run->job, values);
  return true;
}

static bool spool_results(const Work *work, const Task *task, const Band *band) {
  const Run *run = work->run;
  TRY(spool_append(work->spool, &run->account, sizeof run->account));
  for (Part part = 0; part < NUM_PARTS; part++)
    if (product_has_part(run->settings, task, part))
      TRY(spool_append(work->spool, run->parts[part], (size_t)band->num_owned * sizeof(double)));
  return true;
}

static bool run_band(Work *work, const Band *band, const WlsenorRemap *remap) {
  Run *run = work->run;
  const int64_t rows = band->rows.end - band->rows.first;
  const Survey *survey = work->surveys;
  double *values;
  ALLOCATE(run->job, values, rows * run->pair.source.shape[1]);
  FOR_TASKS (task, run, work->number) {
    Slabs slabs;
    TRY(run_open_slabs(run, task->fields[0], &slabs));
    slabs_keep_rows(&slabs, band->rows.first, rows);
    for (int64_t slab = 0; slab < task->fields[0]->num_slabs; slab++, survey++) {
      run_advance(run, (1 - SURVEY_SHARE - WRITING_SHARE) / (double)work->num_bands);
      TRY(slabs_read(&slabs, slab, values, 1));
      TRY(run_apply(run, remap, task, (Slab){&slabs, values, survey->range}));
      TRY(spool_results(work, task, band));
    }
    slabs_close(&slabs);
  }
  job_free(run->job, values);
  return true;
}

static bool remap_band(Work *work, const Band *band) {
  Run *run = work->run;
  Job *job = run->job;
  const ClimateSettings *settings = run->settings;
  const double share = 1 / (double)work->num_bands;
  Grid rows;
  WlsenorSurface **source, **target;
  WlsenorRemap **remap;
  TRY(lat_lon_cut_rows(job, &run->pair.source, band->rows.first, band->rows.end - band->rows.first,
                       &rows));
  run_advance(run, share / 2);
  TRY(grid_create_surface(job, &rows, NULL, &settings->surface, &source));
  grid_release_mesh(job, &rows);
  run_advance(run, share / 2);
  TRY(grid_create_partial_surface(job, &run->pair.target, band->targets, band->count,
                                  band->num_owned, &settings->surface, &target));
  run_advance(run, share * (SETUP_SLABS - 1));
  TRY(create_remap(job, *source, *target, &settings->setup, &remap));
  WlsenorRemapInfo info = WLSENOR_REMAP_INFO_INIT;
  wlsenor_remap_get_info(*remap, &info);
  work->maps_any |= info.num_unmapped < info.num_targets;
  TRY(run_band(work, band, *remap));
  job_free(job, remap), job_free(job, target), job_free(job, source);
  return true;
}

/* A value is suspect where no band has one that is near it. */
static void add_account(const Account *own, Account *all) {
  all->budgets[0][WLSENOR_BUDGET_MAPPED] += own->budgets[0][WLSENOR_BUDGET_MAPPED];
  all->budgets[0][WLSENOR_BUDGET_RESULT] += own->budgets[0][WLSENOR_BUDGET_RESULT];
  if (isnan(own->budgets[0][WLSENOR_BUDGET_SOURCE])) all->budgets[0][WLSENOR_BUDGET_SOURCE] = NAN;
  if (!isnan(all->suspect_value)) all->suspect_value = own->suspect_value;
}

/* Fills the run's results. */
static bool assemble(Work *work, const Task *task, const Survey *survey) {
  Run *run = work->run;
  const int64_t count = run->pair.target.num_values;
  run->account = (Account){.ranges = {{survey->range[0], survey->range[1]}},
                           .budgets = {{[WLSENOR_BUDGET_SOURCE] = survey->integral}}};
  for (Part part = 0; part < NUM_PARTS; part++)
    for (int64_t t = 0; run->parts[part] && t < count; t++)
      run->parts[part][t] = part == PART_COVERAGE ? 0 : NAN;
  for (int64_t b = 0; b < work->num_bands; b++) {
    const Band *band = &work->bands[b];
    Account account;
    TRY(spool_read(work->spool, &work->place[b], &account, sizeof account));
    add_account(&account, &run->account);
    for (Part part = 0; part < NUM_PARTS; part++) {
      if (!product_has_part(run->settings, task, part)) continue;
      TRY(spool_read(work->spool, &work->place[b], run->component,
                     (size_t)band->num_owned * sizeof(double)));
      for (int64_t i = 0; i < band->num_owned; i++)
        run->parts[part][band->targets[i]] = run->component[i];
    }
  }
  find_range(run->parts[PART_VALUES], count, &run->account.ranges[0][2]);
  return true;
}

static bool write_slabs(Work *work) {
  const Survey *survey = work->surveys;
  FOR_TASKS (task, work->run, work->number) {
    Pass pass = pass_open(task);
    for (int64_t slab = 0; slab < task->fields[0]->num_slabs; slab++, survey++) {
      run_advance(work->run, WRITING_SHARE);
      TRY(assemble(work, task, survey));
      TRY(pass_write(work->run, &pass, slab));
    }
    pass_report(work->run, &pass);
  }
  return true;
}

bool remap_by_bands(Run *run, int number, int64_t num_bands) {
  Job *job = run->job;
  const ClimateSettings *settings = run->settings;
  Work work = {.run = run, .number = number, .num_bands = num_bands};
  if (settings->report_grids)
    settings->report_grids(job->user_data, &run->pair.source, &run->pair.target);
  grid_release_mesh(job, &run->pair.source);
  TRY(cut_bands(run, &work.num_bands, &work.bands));
  TRY(survey_slabs(&work));
  TRY(spool_create(run->product.output, &work.spool));
  ALLOCATE(job, work.place, work.num_bands);
  for (int64_t b = 0; b < work.num_bands; b++) {
    work.place[b] = work.spool->size;
    TRY(remap_band(&work, &work.bands[b]));
  }
  TRY(require_overlap(job, settings, work.maps_any));
  TRY(write_slabs(&work));
  job_free(job, work.spool);
  for (int64_t b = 0; b < work.num_bands; b++) job_free(job, work.bands[b].targets);
  return true;
}
