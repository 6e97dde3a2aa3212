/* A surface as a field sees it: by nodes or by cells. */
#ifndef WLSENOR_GEOMETRY_SITES_H
#define WLSENOR_GEOMETRY_SITES_H

#include "geometry/lattice.h"

typedef struct {
  const Surface *surface;
  WlsenorLocation location;
  Graph graph; /* for nodes, it shares the surface's arrays */
  /* Per site, its part in a plain integral: a cell's area, or a node's share of its flat faces.
   * Ghosts have none. */
  double *weight;

  /* For cells only. A cell's site is at its centroid if it holds an average, and else at the mean
   * of its nodes, which is where VTK puts its centre. Both are on the curved surface. */
  double *area; /* on the curved surface */
  Index *face_site;
  Lists site_faces;
  CellRules rules; /* for averages, where a degree was given */
  Lattice lattice; /* for averages; it may have no rows */
  bool are_zones;
} Sites;

static inline bool sites_are_cells(const Sites *sites) {
  return sites->location != WLSENOR_POINT_VALUES;
}

static inline bool sites_form_lattice(const Sites *sites) {
  return sites->lattice.num_rows > 0;
}

/* The frame of the moments of a site's pieces. It is alike for the cells of a lattice's row. */
static inline Frame sites_frame(const Sites *sites, Index site) {
  return (sites_form_lattice(sites) ? frame_east_north : frame_of)(sites->graph.normal[site]);
}

/* For cells, `shape` is its shape, and `degree` is that of the rules, or 0
 * for none; for nodes neither is read. */
WlsenorStatus sites_build(Call *call, Pool *pool, const Surface *surface, const Shape *shape,
                          WlsenorLocation location, int degree, Sites *sites);

static inline void sites_interpolant(const Sites *sites, const Place *place,
                                     Interpolant *interpolant) {
  if (sites_are_cells(sites))
    *interpolant = interpolant_at(sites->face_site[place->face]);
  else
    interpolant_at_place(place, interpolant);
}

/* Of a cell as the caller gave it: without the hanging nodes on its edges. */
Vec3 sites_mean_of_nodes(const Sites *sites, Index site);

/* The origin of a fit to the sites round a place. */
FitOrigin sites_origin(const Sites *sites, const Place *place, Vec3 position);

/* What the fits to these sites have in common. */
static inline FitRule sites_rule(const Sites *sites, int degree) {
  return (FitRule){.degree = degree,
                   .rules = sites->rules.start ? &sites->rules : NULL,
                   .interpolant_is_linear = !sites_are_cells(sites)};
}

WlsenorStatus require_location(Call *call, WlsenorLocation location);
WlsenorStatus require_faces(Call *call, const Surface *surface, const char *role);

#endif
