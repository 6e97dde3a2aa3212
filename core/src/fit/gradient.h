/* A field's gradient at a node, for data that no polynomial follows far. */
#ifndef WLSENOR_FIT_GRADIENT_H
#define WLSENOR_FIT_GRADIENT_H

#include "fit/residuals.h"

/* A cubic through the node's own value, over two rings. The squared weights fall as the sixth power
 * of the distance, so that it is nearly the interpolant of the nearest sites. */
enum { GRADIENT_DEGREE = 3, GRADIENT_TERMS = 9, GRADIENT_HALF_RINGS = 4, GRADIENT_SITES = 14 };

/* A ridge damps the cubic terms where the sites hardly determine them, and keeps the quadratic ones
 * finite where they do not. Term i's diagonal entry is raised by RIDGE[i] / BINOMIAL[i] times the
 * sum of BINOMIAL[k] times entry k over its degree. That form does not change as the chart turns.
 */
static const double GRADIENT_RIDGE[GRADIENT_TERMS] = {0,      0,      3e-7,   3e-7,  3e-7,
                                                      2.5e-3, 2.5e-3, 2.5e-3, 2.5e-3};
static const double GRADIENT_BINOMIAL[GRADIENT_TERMS] = {1, 1, 1, 2, 1, 1, 3, 3, 1};

static inline int gradient_term_degree(int term) {
  return term < 2 ? 1 : term < 5 ? 2 : 3;
}

struct Slope {
  Vec3 gradient; /* in the field's units times its scale */
  /* The share of the stencil's range, about its middle, in which no value lies. At a jump it is
   * near 1. A front that a solver has smeared has values all the way. */
  double empty_share;
};

/* `slopes` is [count][width]. All components have the same weights. */
void find_gradients(Fitter *fitter, const SiteValues *field, Slope *slopes);

#endif
