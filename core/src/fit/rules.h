/* Quadrature rules, by which a fit reads cell averages. */
#ifndef WLSENOR_FIT_RULES_H
#define WLSENOR_FIT_RULES_H

#include "base/types.h"

enum { MAX_RULE_POINTS = 12 }; /* on a triangle */

typedef struct {
  Vec3 position;
  double weight;
} QuadraturePoint;

/* Where a cell lies in a latitude-longitude grid. */
typedef struct {
  Index row, column;
} Spot;

/* The rules that average over each site's cell. The cells of a lattice have one for each row, about
 * the sphere's centre, and turn it to their column. */
typedef struct {
  Index *start;
  QuadraturePoint *point;
  const Spot *spot; /* per site; NULL without a lattice */
  const Turn *turn; /* per column */
  Vec3 center;
} CellRules;

/* Adds the integrals of the frame's monomials about the origin. The first is the area. The axes may
 * have any length. */
void add_moments(const QuadraturePoint *rule, int count, int degree, Vec3 origin, Frame frame,
                 double *moments);

/* The same with a site's rule, which gives means. */
void add_site_moments(const CellRules *rules, Index site, int degree, Vec3 origin, Frame frame,
                      double *moments);

#endif
