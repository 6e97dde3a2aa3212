/* Beside missing values, a sample's interpolant has lost corners, and stands for another place than
 * the sample's. The way from there is an extrapolation. */
#ifndef WLSENOR_APPLY_SHORE_H
#define WLSENOR_APPLY_SHORE_H

#include "apply/chunk.h"

/* Adds what the nodes' gradients give on that way, to a tuple that is interpolated. */
void add_shore_terms(const Chunk *chunk, int i, double *tuple);

/* The RMS error that this leaves on rough data. */
double doubt_of_shore_terms(const Chunk *chunk, int i, int component);

#endif
