/* A stencil in the tangent plane of a fit's origin (the paper's section 3.2). */
#ifndef WLSENOR_FIT_CHART_H
#define WLSENOR_FIT_CHART_H

#include "fit/monomials.h"
#include "fit/rules.h"
#include "stencil/rings.h"

/* A stencil up to this much longer than wide is measured as it lies, as in the paper. That
 * includes every stencil of a cubed sphere. */
static const double ROUND_STENCIL = 2;
/* A site whose normal is at a right angle is out, whichever way rounding falls. */
static const double LEAST_GAMMA = 1e-9;

/* The coordinates are those in frame_of(normal), times `map`. They are of order 1, and undo the
 * stretch of the mesh. */
typedef struct {
  Stencil stencil;
  Vec3 origin, axis_u, axis_v; /* the axes include the map */
  double map[2][2];
  int highest_v;        /* terms with a higher power of v are left out */
  double spacing2;      /* the squared distance between sites, in these coordinates */
  double true_spacing2; /* the same as a length */
  double u[MAX_STENCIL], v[MAX_STENCIL];
  double height[MAX_STENCIL]; /* above the plane, as a length */
  double weight[MAX_STENCIL]; /* gamma; after weighing, omega squared */
} Chart;

void chart_project(Chart *chart, const Graph *graph, Stencil stencil, Vec3 origin, Vec3 normal);

static inline double chart_radius2(const Chart *chart, int j) {
  return square(chart->u[j]) + square(chart->v[j]);
}

static inline bool is_stretched(double uu, double uv, double vv) {
  return square(uu + vv) > square(ROUND_STENCIL + 1 / ROUND_STENCIL) * (uu * vv - uv * uv) &&
         uu + vv > 0;
}

/* The map that brings a stretched stencil, with these second moments about its mean, to a round
 * shape. Returns its mean squared radius in that shape. */
double find_unstretching(double uu, double uv, double vv, double map[2][2]);

/* Zeroes the entries of the terms that are left out, and returns how many remain. `row` may be
 * NULL. */
int chart_drop_terms(const Chart *chart, int degree, double *row);

/* Row j of the Vandermonde matrix, equation (4). With rules, the monomials' averages over a cell.
 */
void chart_vandermonde_row(const Chart *chart, const CellRules *rules, int degree, int j,
                           double *row);

#endif
