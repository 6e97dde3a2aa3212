/* The results of one task, slab after slab: written, summed up and reported. */
#ifndef CLIMATE_REMAP_PASS_H
#define CLIMATE_REMAP_PASS_H

#include "remap/run.h"

typedef struct {
  const Task *task;
  ClimateSummary summaries[2];
  double suspect_value;
  bool is_conserved, meets_fill;
} Pass;

Pass pass_open(const Task *task);
/* Takes the run's results, which it overwrites. */
bool pass_write(Run *run, Pass *pass, int64_t slab);
void pass_report(const Run *run, const Pass *pass);

#endif
