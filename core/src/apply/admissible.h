/* What a limited tuple may be, and how far it may go towards a high-order value.
 *
 * All components move by the same share of the way, from a tuple that is a mean of the source's. So
 * every linear relation between them survives, as that of shares which sum to 1. */
#ifndef WLSENOR_APPLY_ADMISSIBLE_H
#define WLSENOR_APPLY_ADMISSIBLE_H

#include "field/values.h"

/* What holds for the whole source, and so for every result. In scratch memory. */
typedef struct {
  int width;
  Range *sign;             /* per component: 0 on the side that it never crosses, else infinite */
  double *scale;           /* per component: brings its range to 1; 0 for a constant */
  double tolerance;        /* an excess up to this is rounding or noise, and is cut off in its own
                              component */
  unsigned tensor_layouts; /* one bit for each in which all tuples are positive semidefinite */
} Invariants;

WlsenorStatus find_invariants(Call *call, const Values *values, const Graph *graph,
                              Invariants *invariants);

/* The share of a step that stays within a range round 0. */
static inline double share_within(const Invariants *invariants, Range room, double step) {
  const double allowed = range_clamp(room, step);
  return fabs(step - allowed) > invariants->tolerance ? allowed / step : 1;
}

/* A component's bounds, which may be NULL, with its sign. */
static inline Range admissible_bounds(const Invariants *invariants, const Range *bounds, int c) {
  return bounds ? range_intersection(bounds[c], invariants->sign[c]) : invariants->sign[c];
}

/* The same as steps from a safe tuple. */
static inline Range admissible_room(const Invariants *invariants, const Range *bounds,
                                    const double *safe, int c) {
  const Range own = admissible_bounds(invariants, bounds, c);
  return (Range){lesser(own.low - safe[c], 0), greater(own.high - safe[c], 0)};
}

static inline double move_within(Range bounds, double safe, double share, double value) {
  return range_clamp(bounds, share < 1 ? safe + share * (value - safe) : value);
}

/* The largest share of the way from `safe` to `value` that keeps the invariants, and each component
 * within its bounds. Those hold `safe`, and may be NULL. */
double admissible_share(const Invariants *invariants, const Range *bounds, const double *safe,
                        const double *value);

/* Leaves `value` at that share of the way. */
void move_by_share(const Invariants *invariants, const Range *bounds, const double *safe,
                   double share, double *value);

/* Both of those. A scalar has nothing to share, and is just clamped. */
static inline void limit_tuple(const Invariants *invariants, const Range *bounds,
                               const double *safe, double *value) {
  if (invariants->width == 1)
    *value = range_clamp(admissible_bounds(invariants, bounds, 0), *value);
  else
    move_by_share(invariants, bounds, safe, admissible_share(invariants, bounds, safe, value),
                  value);
}

#endif
