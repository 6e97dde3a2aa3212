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

/* A site's rule, which may be written to `spare`. */
static inline const QuadraturePoint *rule_of_site(const CellRules *rules, Index site, int *count,
                                                  QuadraturePoint spare[2 * MAX_RULE_POINTS]) {
  const Index *start = rules->start + (rules->spot ? rules->spot[site].row : site);
  const QuadraturePoint *kept = rules->point + start[0];
  *count = start[1] - start[0];
  if (!rules->spot) return kept;
  const Turn turn = rules->turn[rules->spot[site].column];
  for (int q = 0; q < *count; q++)
    spare[q] =
        (QuadraturePoint){vec_add(rules->center, vec_turn(kept[q].position, turn)), kept[q].weight};
  return spare;
}

/* Adds the integrals of the frame's monomials about the origin. The first is the area. The axes may
 * have any length. */
void add_moments(const QuadraturePoint *rule, int count, int degree, Vec3 origin, Frame frame,
                 double *moments);

/* The same with a site's rule, which gives means. */
void add_site_moments(const CellRules *rules, Index site, int degree, Vec3 origin, Frame frame,
                      double *moments);

#endif
