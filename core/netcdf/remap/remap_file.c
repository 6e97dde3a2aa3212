/* Every slab of every field, from one file to another. */
#include "grid/surface.h"
#include "remap/by_bands.h"
#include "remap/pass.h"

/* `values` has room for a slab of each component. */
static bool run_task(Run *run, const Task *task, double *values) {
  const int width = task->num_components;
  Pass pass = pass_open(task);
  Slabs slabs[2];
  for (int c = 0; c < width; c++) TRY(run_open_slabs(run, task->fields[c], &slabs[c]));
  for (int64_t slab = 0; slab < task->fields[0]->num_slabs; slab++) {
    run_advance(run, 1);
    for (int c = 0; c < width; c++) {
      TRY(slabs_read(&slabs[c], slab, values + c, width));
      grid_mend_values(&run->pair.source, values + c, width);
    }
    TRY(run_apply(run, *run->pair.remap, task, (Slab){slabs, values, NULL}));
    TRY(pass_write(run, &pass, slab));
  }
  for (int c = 0; c < width; c++) slabs_close(&slabs[c]);
  pass_report(run, &pass);
  return true;
}

static bool run_grid(Run *run, int number) {
  Job *job = run->job;
  Pair *pair = &run->pair;
  int width = 0;
  bool has_amounts = false;
  FOR_TASKS (task, run, number) {
    width = task->num_components > width ? task->num_components : width;
    has_amounts |= task->quantity == WLSENOR_QUANTITY_AMOUNT;
  }
  if (width == 0) return true;
  int64_t num_bands;
  TRY(climate_read_grid(pair->input, number, &pair->source));
  TRY(count_bands(run, number, &num_bands));
  if (num_bands > 1) return remap_by_bands(run, number, num_bands);
  uint8_t *counted;
  double *values;
  TRY(grid_find_counted(job, &pair->source, &counted));
  run_advance(run, 1);
  TRY(pair_build_surfaces(job, run->settings, counted, pair));
  job_free(job, counted);
  grid_release_mesh(job, &pair->source);
  run_advance(run, SETUP_SLABS - 1);
  TRY(pair_set_up(job, run->settings, has_amounts, pair));
  ALLOCATE(job, values, width * pair->source.num_values);
  FOR_TASKS (task, run, number) TRY(run_task(run, task, values));
  job_free(job, values);
  pair_release_source(job, pair);
  return true;
}

bool climate_remap_file(ClimateJob *job, const ClimateSettings *settings) {
  Run run = {.job = job, .settings = settings};
  TRY(pair_open(job, settings, &run.pair));
  TRY(plan_make(run.pair.input, settings, &run.pair.target, &run.plan));
  TRY(product_create(job, settings, &run.pair, &run.plan, &run.product));
  TRY(run_allocate_results(&run));
  run.total = SETUP_SLABS * run.pair.input->num_grids;
  for (int t = 0; t < run.plan.num_tasks; t++)
    run.total += (double)run.plan.tasks[t].fields[0]->num_slabs;
  for (int number = 0; number < run.pair.input->num_grids; number++) TRY(run_grid(&run, number));
  return output_commit(run.product.output);
}
