/* One call that takes a field through the whole public interface. */
#ifndef TESTS_CORE_DRIVER_H
#define TESTS_CORE_DRIVER_H

#include "check.h"
#include "meshes.h"
#include "wlsenor.h"

typedef struct {
  WlsenorCall call;
  WlsenorSurfaceOptions surface;
  WlsenorRemapOptions remap;
  WlsenorDetectOptions detect;
  WlsenorApplyOptions apply;
  WlsenorField field;
  double *error; /* for the estimate, or NULL */
  const uint8_t *source_ghosts, *target_ghosts;
} Settings;

/* The library's, with indicators. */
Settings defaults(void);
Settings with_method(WlsenorMethod method);

enum { MAX_TEST_COMPONENTS = 3 };

typedef struct {
  WlsenorStatus status;
  WlsenorCall call;
  WlsenorSurfaceInfo source;
  WlsenorRemapInfo info;
  WlsenorResult result;
  int count; /* of targets */
  double *values, *alpha, *beta, *strength, *distance;
  uint8_t *valid, *marker, *kind;
  int8_t *degree;
  int64_t *nearest, num_marks;
  double ranges[4 * MAX_TEST_COMPONENTS], integrals[2 * MAX_TEST_COMPONENTS];
  double *coverage, budgets[MAX_TEST_COMPONENTS][WLSENOR_BUDGET_COLUMNS], moments[3][2];
} Outcome;

WlsenorMesh describe(Mesh mesh);

/* Makes room for a result on this target. */
Outcome prepare_outcome(Mesh target);
/* May fail, and allocates no test memory. */
void try_remap(Mesh source, Mesh target, const void *values, Settings settings, Outcome *outcome);
/* Checks that it succeeds. */
Outcome remap(Mesh source, Mesh target, const void *values, Settings settings);
/* The same for a detector on the mesh itself. */
Outcome detect(Mesh mesh, const void *values, Settings settings);
/* Its fronts, and their curves. The caller releases them. */
WlsenorStatus find_fronts(Mesh mesh, const void *values, Settings settings, WlsenorFronts *fronts);
WlsenorCurves trace(Mesh mesh, const void *values, Settings settings);

/* Of the cells, on the curved surface. */
double *cell_areas(Mesh mesh);

/* Infinite if only one of a pair is NaN. */
double largest_difference(const double *a, const double *b, int count);
double largest_error(Outcome outcome, Mesh target, Function exact);
double rms_error(Outcome outcome, Mesh target, Function exact);
/* The factor between that and the RMS of an estimate, whichever is larger. */
double estimate_factor(Outcome outcome, const double *estimate, Mesh target, Function exact);
/* The RMS error of the default remap of a function. */
double remap_error(Mesh source, Mesh target, Function function);

#endif
