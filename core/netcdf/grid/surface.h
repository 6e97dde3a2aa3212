#ifndef CLIMATE_GRID_SURFACE_H
#define CLIMATE_GRID_SURFACE_H

#include "grid/grid.h"

/* The core's surface, without the values whose mask is 0. Freeing the handle destroys it. */
bool grid_create_surface(Job *job, const Grid *grid, const uint8_t *mask,
                         const WlsenorSurfaceOptions *options, WlsenorSurface ***handle);

/* That of some cells only, numbered as they are listed. Those from `num_owned` on are ghosts. */
bool grid_create_partial_surface(Job *job, const Grid *grid, const int64_t *cells, int64_t count,
                                 int64_t num_owned, const WlsenorSurfaceOptions *options,
                                 WlsenorSurface ***handle);

/* The mask of a source: the grid's own, less the cells that repeat others or have no place. */
bool grid_find_counted(Job *job, const Grid *grid, uint8_t **mask);

/* Blanks what the grid masks, and fills a missing cell from one that repeats it. */
void grid_mend_values(const Grid *grid, double *values, int stride);

#endif
