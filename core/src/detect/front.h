/* The two tests that find a front at a site. Each compares the middle of a transect with its two
 * flanks. So neither depends on the size of a cell, and a boundary layer, which has only one flat
 * side, passes neither. Values are shares of the field's range. */
#ifndef WLSENOR_DETECT_FRONT_H
#define WLSENOR_DETECT_FRONT_H

#include "detect/transect.h"

typedef struct {
  double size;     /* of the surface */
  double weakest;  /* the least strength worth looking for */
  double rounding; /* of the values */
  double demand;   /* a factor on the contrast that the tests ask for */
} Criteria;

/* A front as one site sees it. */
typedef struct {
  Index site;
  WlsenorKind kind;
  bool is_step;    /* else it is a break */
  double contrast; /* over that which the test asks for; 0 where there is no front */
  double strength;
  Vec3 gradient; /* on which a jump stands; by which a kink turns */

  double middle;     /* of a jump: its middle level, counted from the site's value */
  double least_rise; /* of a jump: an edge that rises by more is part of it */
  Vec3 across;       /* of a jump: a step's product with this is its extent across, in cells */
  Vec3 point;        /* of a kink: where its two sides meet */
} Front;

/* How far a site's value lies above a jump's middle level. */
static inline double front_height(const Planes *planes, const Front *jump, Index site) {
  return planes_rise(planes, jump->site, site) - jump->middle -
         vec_dot(jump->gradient, planes_step(planes, jump->site, site));
}

/* What two estimates agree on. */
static inline double minmod(double a, double b) {
  if (a * b <= 0) return 0;
  return fabs(a) < fabs(b) ? a : b;
}

/* Sites that are tested together. A test sets the front of each, or else only its contrast, to 0.
 */
typedef struct {
  int count;
  Index site[MOST_TRANSECTS];
  Front front[MOST_TRANSECTS];
} Nominees;

/* A rise over a few cells between two plateaus, which may ripple: a captured shock. Like the next,
 * it finds a jump only from the sites next to its middle level. */
void find_steps(const Planes *planes, const Criteria *criteria, Nominees *nominees);

/* A rough band between two smooth sides of any slope, which fail to meet (a jump) or meet at an
 * angle (a kink). */
void find_breaks(const Planes *planes, const Criteria *criteria, Nominees *nominees);

#endif
