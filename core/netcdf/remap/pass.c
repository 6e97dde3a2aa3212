#include "remap/pass.h"

Pass pass_open(const Task *task) {
  Pass pass = {.task = task, .suspect_value = NAN, .is_conserved = true};
  for (int c = 0; c < task->num_components; c++)
    pass.summaries[c] = (ClimateSummary){.name = task->fields[c]->about.name,
                                         .treatment = task_describe(task),
                                         .num_slabs = task->fields[c]->num_slabs,
                                         .source_range = {NAN, NAN},
                                         .result_range = {NAN, NAN}};
  return pass;
}

static void widen(double range[2], double low, double high) {
  if (!(low <= high)) return;
  range[0] = fmin(range[0], low);
  range[1] = fmax(range[1], high);
}

static void add_account(Pass *pass, const Account *account) {
  if (!isnan(account->suspect_value)) pass->suspect_value = account->suspect_value;
  pass->is_conserved &= account->is_conserved || !(account->ranges[0][2] <= account->ranges[0][3]);
  for (int c = 0; c < pass->task->num_components; c++) {
    ClimateSummary *summary = &pass->summaries[c];
    const double share = 1 / (double)summary->num_slabs;
    widen(summary->source_range, account->ranges[c][0], account->ranges[c][1]);
    widen(summary->result_range, account->ranges[c][2], account->ranges[c][3]);
    if (isnan(account->budgets[c][WLSENOR_BUDGET_SOURCE])) continue;
    summary->has_budget = true;
    summary->whole_integral += share * account->budgets[c][WLSENOR_BUDGET_SOURCE];
    summary->mapped_integral += share * account->budgets[c][WLSENOR_BUDGET_MAPPED];
    summary->result_integral += share * account->budgets[c][WLSENOR_BUDGET_RESULT];
  }
}

/* One component of one part, in an array that may be overwritten. */
static double *take_component(Run *run, const Task *task, int c, Part part) {
  const Grid *target = &run->pair.target;
  const int stride = part < FIRST_SHARED_PART ? task->num_components : 1;
  const uint8_t *codes = part == PART_MARKER ? run->marker : part == PART_KIND ? run->kind : NULL;
  double *values = run->parts[part];
  if (codes || task->num_components > 1) {
    for (int64_t i = 0; i < target->num_values; i++)
      run->component[i] = codes ? codes[i] : values[i * stride + c % stride];
    values = run->component;
  }
  for (int64_t r = 0; r < target->num_repeats; r++)
    values[target->repeats[r].copy] = values[target->repeats[r].original];
  for (int64_t i = 0; target->mask && i < target->num_values; i++)
    if (!target->mask[i]) values[i] = NAN;
  return values;
}

bool pass_write(Run *run, Pass *pass, int64_t slab) {
  const Task *task = pass->task;
  const int64_t count = run->pair.target.num_values;
  size_t index[MAX_RANK];
  add_account(pass, &run->account);
  axes_locate(&task->fields[0]->axes, task->fields[0]->variable, slab, index);
  for (int c = 0; c < task->num_components; c++)
    for (Part part = 0; part < NUM_PARTS; part++) {
      if (!product_has_part(run->settings, task, part)) continue;
      const Written *written =
          &run->product.written[task->fields[c] - run->pair.input->fields][part];
      double *values = take_component(run, task, c, part);
      int64_t num_missing = 0;
      for (int64_t i = 0; part == PART_VALUES && i < count; i++) {
        num_missing += isnan(values[i]) != 0;
        pass->meets_fill |= values[i] == written->fill;
      }
      pass->summaries[c].missing_share +=
          (double)num_missing / (double)count / (double)task->fields[0]->num_slabs;
      TRY(written_put(run->product.output, written, index, values));
    }
  return true;
}

void pass_report(const Run *run, const Pass *pass) {
  const ClimateSummary *first = &pass->summaries[0];
  if (!isnan(pass->suspect_value))
    job_warn(run->job,
             "'%s' holds %.9g, which looks like a fill value but is not declared as one, so it was "
             "remapped as data. If it is one, add --missing-value %.17g.",
             first->name, pass->suspect_value, pass->suspect_value);
  if (run->settings->setup.conserve && !pass->is_conserved &&
      pass->task->quantity == WLSENOR_QUANTITY_DENSITY)
    job_warn(run->job, "The integral of '%s' is not kept, as its bounds leave no room. Widen them.",
             first->name);
  if (pass->meets_fill)
    job_warn(run->job,
             "Some results of '%s' equal its fill value, and will be read as missing. Give it a "
             "_FillValue that its data never takes.",
             first->name);
  if (!isnan(first->source_range[0]) && isnan(first->result_range[0]))
    job_warn(run->job,
             "'%s' has data, but covers no target cell enough to give it a value. Lower "
             "--minimum-coverage, or take a finer target.",
             first->name);
  for (int c = 0; c < pass->task->num_components && run->settings->report_variable; c++)
    run->settings->report_variable(run->job->user_data, &pass->summaries[c]);
}
