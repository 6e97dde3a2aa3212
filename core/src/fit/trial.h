/* One try at a fit, with a given degree and stencil (the paper's section 3). */
#ifndef WLSENOR_FIT_TRIAL_H
#define WLSENOR_FIT_TRIAL_H

#include "fit/qr.h"
#include "fit/row.h"
#include "fit/strip.h"
#include "fit/weights.h"

/* Where a polynomial is fitted, and what is wanted of it. */
struct FitOrigin {
  Vec3 position, normal;
  Interpolant interpolant;
  /* Each functional lists its values for the monomials of frame_of(normal) about the position: for
   * the mean over a region, their means. With NULL there is one, the value at the position. */
  const double *functionals;
  int num_functionals, functional_stride;
  bool is_east_north; /* they are for frame_east_north(normal) instead */
};

static inline FitOrigin origin_at_site(const Graph *graph, Index site) {
  return (FitOrigin){.position = graph->position[site],
                     .normal = graph->normal[site],
                     .interpolant = interpolant_at(site)};
}

static inline int count_functionals(const FitOrigin *origin) {
  return origin->functionals ? origin->num_functionals : 1;
}

typedef struct {
  int degree;
  WlsenorWeights weights;
  double sigma;           /* 0: the best for the degree and weights */
  const EnoWeights *eno;  /* replaces the two above */
  const CellRules *rules; /* where the values are cell averages */
  int growth;             /* rings by which the stencil is wider than the paper's from the start */
  bool keeps_mean;        /* the polynomial is shifted to have its own cell's average */
  bool only_first_judged; /* the other functionals are derivatives, whose sums have no bound */
  bool fits_relief;       /* the fitter has the origin's relief when its row is handed over */
  bool interpolant_is_linear; /* it is exact for linear fields */
} FitRule;

/* Takes a row of one of the origins. A later row for the same functional replaces it. */
typedef WlsenorStatus (*RowSink)(void *context, int origin, int functional, const FitRow *row);

/* The fit to the sites' own heights over the origin's plane. */
enum { RELIEF_DEGREE = 4, RELIEF_TERMS = 15 };
typedef struct {
  Vec3 axis_u, axis_v; /* as in the chart */
  double coefficient[RELIEF_TERMS];
} Relief;

/* One thread's work space. */
struct Fitter {
  Qr qr;
  Chart chart;
  FitRow row;
  Relief relief;
  Walker walker;
  int64_t num_fits, num_lapack_fits;
};

/* Origins are fitted in lists of up to this many, and a set of them has one bit for each. */
enum { MAX_ORIGINS = 64 };
typedef uint64_t OriginSet;

static inline OriginSet only_origin(int origin) {
  return (OriginSet)1 << origin;
}

/* Removes the first from a set that is not empty. */
static inline int take_origin(OriginSet *set) {
  const int origin = __builtin_ctzll(*set);
  *set &= *set - 1;
  return origin;
}

/* No caller accepts a row with a larger absolute sum, or tells it from none. */
static const double HOPELESS_SUM = 64;

struct Trial {
  const FitRule *rule;
  const FitOrigin *origins;
  OriginSet tried;
  int half_rings;
  RadialWeights weights; /* its degree and rank hold for ENO too */
  const Strip *strip;    /* or NULL. Only the plain routine takes one. */
  int highest_across;    /* the power, on a strip */
  double limit;          /* rows with a larger sum are not handed over */
  RowSink sink;
  void *context;
};

/* Hands over the rows that are within the limit. worst_sum gets each tried origin's largest
 * absolute sum, which is infinite where it has no fit. */
WlsenorStatus try_fits(Fitter *fitter, const Trial *trial, double *worst_sum);

/* Where a polynomial cannot follow the surface itself, as over a shallow crease or on a bumpy scan,
 * even a linear function of x, y and z is rough in the tangent plane. So the part of the height
 * that the polynomial misses joins the fit as one more term, which the paper lacks. It fades out
 * where its RMS is below this share of the spacing, so resolved surfaces are as in the paper. */
static const double LEAST_HEIGHT_RESIDUAL = 1e-3;
/* The most that this term may add to a row's sum, since a target may lie well off the surface; and
 * the worst pivot ratio at which it is still orthogonal enough to the polynomials. */
static const double LARGEST_HEIGHT_SUM = 2, HEIGHT_PIVOT = 1e-6;

static inline bool trial_has_height_term(const Fitter *fitter, const Trial *trial) {
  return fitter->walker.graph->has_height_term && !trial->origins->functionals &&
         !trial->rule->rules && !trial->rule->eno && !trial->rule->fits_relief;
}

/* One of the origin's functionals, for coordinates that are `map` times those of its frame. */
void origin_functional(const FitOrigin *origin, int functional, double map[2][2], int degree,
                       double *mapped);

/* Judges the fitter's row, whose sum is set, and hands it over if the origin's are all within the
 * limit so far. */
WlsenorStatus trial_deliver(Fitter *fitter, const Trial *trial, int origin, int functional,
                            double *worst_sum);

#endif
