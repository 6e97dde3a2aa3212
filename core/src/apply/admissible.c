#include "apply/admissible.h"

#include "apply/thresholds.h"

/* Where xx, yy, zz, xy, yz and xz stand in a tuple, and then the last three's transposes. */
static const struct {
  int width, at[9];
} LAYOUTS[] = {{6, {0, 1, 2, 3, 4, 5, 3, 4, 5}}, /* VTK's */
               {6, {0, 1, 2, 5, 3, 4, 5, 3, 4}}, /* Voigt's */
               {6, {0, 3, 5, 1, 4, 2, 1, 4, 2}}, /* the upper triangle, as in OpenFOAM */
               {9, {0, 4, 8, 1, 5, 2, 3, 7, 6}}, /* row by row */
               {4, {0, 3, 3, 1, NONE, NONE, 2, NONE, NONE}}}; /* the same in two dimensions */
enum { NUM_LAYOUTS = sizeof LAYOUTS / sizeof *LAYOUTS, MAX_TENSOR_WIDTH = 9, BISECTIONS = 48 };

/* Whether the symmetric part has no eigenvalue below -slack times its largest entry. */
static bool is_semidefinite(int layout, const double *tuple, double slack) {
  const int *at = LAYOUTS[layout].at;
  double t[6], largest = DBL_MIN;
  for (int k = 0; k < 6; k++) {
    t[k] = at[k] == NONE ? 0 : tuple[at[k]] / 2 + tuple[at[k < 3 ? k : k + 3]] / 2;
    largest = greater(largest, fabs(t[k]));
  }
  for (int k = 0; k < 6; k++) t[k] = t[k] / largest + (k < 3 ? slack : 0);
  const double yy = t[1] - t[3] * t[3] / t[0], yz = t[4] - t[3] * t[5] / t[0];
  return t[0] > 0 && yy > 0 && t[2] - t[5] * t[5] / t[0] - yz * yz / yy > 0;
}

static unsigned find_tensor_layouts(Call *call, const Values *values, const Graph *graph) {
  unsigned layouts = 0;
  for (int layout = 0; layout < NUM_LAYOUTS; layout++) {
    if (LAYOUTS[layout].width != values->num_components) continue;
    bool holds = true;
    for (Index site = 0; site < graph->num_sites && holds; site++) {
      double tuple[MAX_TENSOR_WIDTH] = {0};
      for (int c = 0; c < values->num_components; c++) tuple[c] = values->component[c][site];
      holds = isnan(tuple[0]) || is_semidefinite(layout, tuple, 4 * FLT_EPSILON);
    }
    layouts |= (unsigned)!call_any(call, !holds) << layout;
  }
  return layouts;
}

/* The widest range of a component that is only noise about 0, such as the third of a plane flow;
 * or 0. A trace among shares has one sign, and is not noise. */
static double find_noise(const Values *values) {
  double widest = 0, noise = 0;
  for (int c = 0; c < values->num_components; c++)
    widest = greater(widest, values_spread(values, c));
  for (const Range *own = values->range; own < values->range + values->num_components; own++)
    if (own->low < 0 && own->high > 0 && range_width(*own) < NEGLIGIBLE_COMPONENT * widest)
      noise = greater(noise, range_width(*own));
  return noise;
}

WlsenorStatus find_invariants(Call *call, const Values *values, const Graph *graph,
                              Invariants *invariants) {
  *invariants = (Invariants){.width = values->num_components,
                             .tensor_layouts = find_tensor_layouts(call, values, graph)};
  /* A small tensor might not stay definite if its components were cut off alone. */
  if (!invariants->tensor_layouts) invariants->tolerance = NOISE_EXCESS * find_noise(values);
  ALLOCATE(&call->scratch, invariants->sign, invariants->width);
  ALLOCATE(&call->scratch, invariants->scale, invariants->width);
  for (int c = 0; c < invariants->width; c++) {
    const Range range = values->range[c];
    invariants->sign[c] = (Range){range.low >= 0 ? 0 : -INFINITY, range.high <= 0 ? 0 : INFINITY};
    invariants->tolerance =
        greater(invariants->tolerance, 32 * DBL_EPSILON * greater(-range.low, range.high));
  }
  for (int c = 0; c < invariants->width; c++) {
    const double spread = values->range[c].high - values->range[c].low;
    invariants->scale[c] = spread >= DBL_MIN && isfinite(spread) ? 1 / spread : 0;
  }
  return WLSENOR_OK;
}

/* A margin of the safe tensor is left, so that a definite one stays definite. */
static bool keeps_tensor(const Invariants *invariants, const double *safe, const double *value,
                         double share) {
  double tuple[MAX_TENSOR_WIDTH] = {0};
  for (int c = 0; c < invariants->width; c++)
    tuple[c] = (1 - DEFINITE_MARGIN) * safe[c] + share * (value[c] - safe[c]);
  for (int layout = 0; layout < NUM_LAYOUTS; layout++)
    if (invariants->tensor_layouts >> layout & 1 &&
        !is_semidefinite(layout, tuple, 64 * DBL_EPSILON))
      return false;
  return true;
}

double admissible_share(const Invariants *invariants, const Range *bounds, const double *safe,
                        const double *value) {
  double share = 1;
  for (int c = 0; c < invariants->width; c++)
    share = lesser(share, share_within(invariants, admissible_room(invariants, bounds, safe, c),
                                       value[c] - safe[c]));
  if (!invariants->tensor_layouts || keeps_tensor(invariants, safe, value, share)) return share;
  Range open = {0, share};
  for (int k = 0; k < BISECTIONS; k++) {
    const double middle = (open.low + open.high) / 2;
    *(keeps_tensor(invariants, safe, value, middle) ? &open.low : &open.high) = middle;
  }
  return open.low;
}

void move_by_share(const Invariants *invariants, const Range *bounds, const double *safe,
                   double share, double *value) {
  for (int c = 0; c < invariants->width; c++)
    value[c] = move_within(admissible_bounds(invariants, bounds, c), safe[c], share, value[c]);
}
