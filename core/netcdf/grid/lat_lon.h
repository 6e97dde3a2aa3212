/* Grids whose cells are bounded by meridians and parallels. */
#ifndef CLIMATE_GRID_LAT_LON_H
#define CLIMATE_GRID_LAT_LON_H

#include "grid/grid.h"

/* Builds the cells from the grid's axes. Bounds that are NULL are inferred. */
bool lat_lon_build(Job *job, Grid *grid);

/* Some rows of a grid that is built, and need no longer have its mesh. */
bool lat_lon_cut_rows(Job *job, const Grid *whole, int64_t first, int64_t count, Grid *rows);

/* Where a two-dimensional grid's centres are the product of two axes, replaces them by those. */
bool lat_lon_take_axes(Job *job, Grid *grid, bool *is_taken);

#endif
