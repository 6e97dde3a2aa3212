/* On rough point data, nodes that lie nearer than a face's corners know more than these do. */
#ifndef WLSENOR_APPLY_NEARER_H
#define WLSENOR_APPLY_NEARER_H

#include "apply/chunk.h"

/* The share of the sample's value that they give, at a roughness of 1. */
double share_of_nearer_nodes(const Chunk *chunk, int i);

/* Moves the sample's value towards theirs. `linear` is its interpolant's tuple, and `work` has room
 * for three more. */
void follow_nearer_nodes(const Chunk *chunk, int i, double roughness, const double *linear,
                         double *work);

/* Adds to each component's doubt, in squares: `of_mean` times what their opinion differs by from
 * the value, and `of_each` times the RMS of what they do singly. Both count as far as they are the
 * better informed. Returns that share of the variance. */
double add_doubt_from_nearer_nodes(const Chunk *chunk, int i, const double *value, double of_mean,
                                   double of_each, double *doubt);

#endif
