/* The cells of a latitude-longitude grid, which lie between two meridians and two parallels.
 *
 * All is on the unit sphere about the origin, where a parallel is a value of z. */
#ifndef WLSENOR_GEOMETRY_ZONES_H
#define WLSENOR_GEOMETRY_ZONES_H

#include "fit/chart.h"
#include "mesh/surface.h"

typedef struct {
  Vec3 west, east; /* where its meridians cross the equator */
  Range band;      /* of z */
} Zone;

/* As it is kept for each face. */
typedef struct {
  double west[2], east[2];
  Range band;
} KeptZone;

/* Whether every face of the whole mesh is a zone; they are then in scratch memory. All processes
 * call this. */
WlsenorStatus find_zones(Call *call, const Surface *surface, Sphere sphere, KeptZone **zones,
                         bool *are_zones);

static inline Zone zone_from_kept(const KeptZone *kept) {
  return (Zone){{kept->west[0], kept->west[1], 0}, {kept->east[0], kept->east[1], 0}, kept->band};
}

/* It points east for a side of 1, and west for -1. */
static inline Vec3 normal_of_meridian(Vec3 meridian, double side) {
  return (Vec3){-side * meridian.y, side * meridian.x, 0};
}

/* False where they overlap by no more than rounding. */
bool zones_intersect(const Zone *a, const Zone *b, Zone *both);
/* But for rounding. */
bool zone_holds(const Zone *outer, const Zone *inner);

double zone_span(const Zone *zone); /* in longitude */
double zone_area(const Zone *zone);
/* Anticlockwise from the south-west. */
void zone_list_corners(const Zone *zone, Vec3 corner[4]);

/* Gauss's rule with 6, 12 or 24 points. Its weights sum to the area. */
void zone_make_rule(const Zone *zone, int count, QuadraturePoint *rule);

#endif
