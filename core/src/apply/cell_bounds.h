/* The bounds of the limiter for cell data, from the narrowest to the widest. */
#ifndef WLSENOR_APPLY_CELL_BOUNDS_H
#define WLSENOR_APPLY_CELL_BOUNDS_H

#include "apply/groups.h"

/* Whether a split cell's neighbours all have its value, or none. Its bounds then leave it flat, and
 * it needs no fit. */
bool is_among_equals(const Transfer *transfer, Index site);

/* Sets the cell's own tuple, and its neighbours' range as the bounds. */
void find_cell_bounds(const Transfer *transfer, Group group, Hold hold);

/* Widens those to the bounds for a roughness of 1. */
void admit_peaks(const Transfer *transfer, Group group, Hold hold);

/* Widens those further as the roughness falls. */
void admit_curvature(const Transfer *transfer, Group group, Hold hold, const Residuals *residuals,
                     double roughness);

/* For samples at the cells' centres, which a least-squares fit misses: lets a value leave that at
 * the centre only as fast as the field varies round it. */
void pinch_to_cell(const Transfer *transfer, Group group, Hold hold);

#endif
