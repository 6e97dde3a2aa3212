/* The weights of the least-squares problem (the paper's sections 3.3 and 4.2). */
#ifndef WLSENOR_FIT_WEIGHTS_H
#define WLSENOR_FIT_WEIGHTS_H

#include "fit/chart.h"

/* The paper's safeguards in weights that fall with distance and in the ENO weights, as shares of
 * the squared spacing. */
static const double EPSILON_DISTANCE = 0.01, EPSILON_ENO = 1e-3;
/* A site on the cut-off circle is out, whichever way rounding falls. */
static const double INSIDE_CUT_OFF = 1 - 1e-6;

typedef struct {
  WlsenorWeights kind;
  int degree;
  int rank; /* the cut-off radius is sigma times the distance to the rank-th nearest site */
  double sigma;
} RadialWeights;

/* The field and constants of the ENO weights. Values are taken as shares of the range. */
typedef struct {
  const double *value; /* per slot */
  const double *alpha; /* per site: the strongest alpha of its elements, or the like */
  double inverse_range;
  double inverse_size2; /* of the surface */
  double c0, c1;
} EnoWeights;

/* The cut-off ratio sigma that suits the weights and degree. */
double best_sigma(WlsenorWeights kind, int degree);

/* All weights become 0 where the sites are fewer than the rank. */
void weigh_radially(Chart *chart, const RadialWeights *weights);

/* `linear` is the linear interpolant's value at the origin. */
void weigh_eno(Chart *chart, const Graph *graph, const EnoWeights *eno, double linear);

#endif
