/* The site indicator beta, equation (11), and what else alpha says of each site. */
#ifndef WLSENOR_DETECT_BETA_H
#define WLSENOR_DETECT_BETA_H

#include "mesh/graph.h"

/* One component's indicators. */
struct Indicators {
  double *alpha;      /* per element */
  double *beta;       /* per site; NaN where the value is missing */
  double *peak;       /* per site: the strongest alpha of its elements; 0 where they have none */
  float *unexplained; /* per site, from compute_alpha */
  double *misfit;     /* likewise */
};

struct BetaJob {
  const Graph *graph;
  const double *value;
  Indicators indicators;
  double *scatter;  /* per site: the mean of |alpha - its mean| over its elements */
  double safeguard; /* epsilon df_g h_g^2 + realmin */
  double rounding;  /* of the values */
};

/* Fills beta, peak and scatter. A NaN alpha counts for nothing. */
void compute_beta(const BetaJob *job, Span sites);

/* Of two alphas, the larger in size. NaN loses. */
static inline double stronger_alpha(double a, double b) {
  return fabs(a) > fabs(b) || isnan(b) ? a : b;
}

#endif
