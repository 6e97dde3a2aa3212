/* A remap from file to file while it runs, and one slab on its way through the core. */
#ifndef CLIMATE_REMAP_RUN_H
#define CLIMATE_REMAP_RUN_H

#include "remap/product.h"

/* For the progress: a set-up takes about as long as this many slabs. */
enum { SETUP_SLABS = 10 };

/* What the core tells of a slab, besides its values. */
typedef struct {
  double ranges[2][4], budgets[2][WLSENOR_BUDGET_COLUMNS];
  double suspect_value;
  bool is_conserved;
} Account;

typedef struct {
  Job *job;
  const ClimateSettings *settings;
  Pair pair;
  Plan plan;
  Product product;
  double done, total; /* in slabs */

  /* The results of one slab. */
  double *parts[NUM_PARTS], *component;
  uint8_t *marker, *kind;
  Account account;
} Run;

// NOLINTBEGIN(bugprone-macro-parentheses): `task` is declared here
#define FOR_TASKS(task, run, number)                                                             \
  for (const Task *task = (run)->plan.tasks; (task) < (run)->plan.tasks + (run)->plan.num_tasks; \
       (task)++)                                                                                 \
    if ((task)->fields[0]->about.grid == (number))
// NOLINTEND(bugprone-macro-parentheses)

void run_advance(Run *run, double slabs);
bool run_allocate_results(Run *run);
bool run_open_slabs(const Run *run, const Field *field, Slabs *slabs);

typedef struct {
  const Slabs *origin;       /* of its first component */
  const double *values;      /* [origin->num_values][components] */
  const double *whole_range; /* where it is a part of a slab; else NULL */
} Slab;

/* The least and the greatest, or NaN. */
void find_range(const double *values, int64_t count, double range[2]);

/* Fills the run's results. */
bool run_apply(Run *run, const WlsenorRemap *remap, const Task *task, Slab slab);

#endif
