/* What the values of some cells say of a point among them, or of the mean over a region. */
#ifndef WLSENOR_APPLY_CELL_KRIGING_H
#define WLSENOR_APPLY_CELL_KRIGING_H

#include "geometry/sites.h"

enum { MOST_KRIGED_CELLS = 96, REGIONS_AT_ONCE = 8 };

/* A region, by its centroid and its second moments about that, which are 0 for a point. */
struct Blob {
  double u, v, uu, uv, vv;
};

/* The unknowns are differences from the first cell's value, so the matrix is over the others. */
struct CellKriging {
  Vec3 origin, normal;
  Frame frame;
  int count; /* 0 where the cells are too few or too many */
  Index slot[MOST_KRIGED_CELLS];
  Blob blob[MOST_KRIGED_CELLS];
  double nugget[MOST_KRIGED_CELLS];
  double to_first[MOST_KRIGED_CELLS]; /* the variogram */
  double slope[MOST_KRIGED_CELLS][2]; /* the covariance of each with the slope */
  double map[2][2];                   /* from the frame to the blobs' coordinates */
  double factor[MOST_KRIGED_CELLS * MOST_KRIGED_CELLS]; /* each route lays it out its own way */
};

/* The caller sets the origin, the normal and the frame. A stencil that is too large loses its outer
 * ring. */
void cell_kriging_prepare(const Tuned *tuned, const Sites *sites, Stencil stencil,
                          CellKriging *kriging);

/* The last step of that. False where the matrix is not positive definite. */
bool cell_kriging_factor(CellKriging *kriging);

/* The region with these means of the frame's monomials. */
Blob cell_kriging_region(const CellKriging *kriging, const double *moments);

/* For up to REGIONS_AT_ONCE. `weight` is [region][cell], and sums to 1 for each. */
void cell_kriging_weigh(const CellKriging *kriging, const Blob *regions, int count, double *weight);

#endif
