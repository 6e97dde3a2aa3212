/* What the values of some cells say of a point among them, or of the mean over a region. */
#ifndef WLSENOR_APPLY_CELL_KRIGING_H
#define WLSENOR_APPLY_CELL_KRIGING_H

#include "geometry/sites.h"

enum { MOST_KRIGED_CELLS = 96 };

/* A region, by its centroid and its second moments about that, which are 0 for a point. */
typedef struct {
  double u, v, uu, uv, vv;
} Blob;

/* The unknowns are differences from the first cell's value, so the matrix is over the others. */
typedef struct {
  Vec3 origin, normal;
  Frame frame;
  int count; /* 0 where the cells are too few or too many */
  Index slot[MOST_KRIGED_CELLS];
  Blob blob[MOST_KRIGED_CELLS];
  double nugget[MOST_KRIGED_CELLS];
  double to_first[MOST_KRIGED_CELLS]; /* the variogram */
  double slope[MOST_KRIGED_CELLS][2]; /* the covariance of each with the slope */
  double map[2][2];                   /* from the frame to the blobs' coordinates */
  double factor[MOST_KRIGED_CELLS * (MOST_KRIGED_CELLS - 1) / 2];
} CellKriging;

/* The caller sets the origin, the normal and the frame. A stencil that is too large loses its outer
 * ring. */
void cell_kriging_prepare(const Sites *sites, Stencil stencil, CellKriging *kriging);

/* For a region with these means of the frame's monomials. The weights sum to 1. */
void cell_kriging_weigh(const CellKriging *kriging, const double *moments, double *weight);

#endif
