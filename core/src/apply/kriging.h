/* A second opinion for a sample whose face has far corners, from the nodes that are nearer. */
#ifndef WLSENOR_APPLY_KRIGING_H
#define WLSENOR_APPLY_KRIGING_H

#include "apply/transfer.h"

/* Adds to each component's doubt, in squares: `weight` times what that opinion differs by from the
 * sample's value, as far as it is the better informed. For point data. */
void add_doubt_from_kriging(const Transfer *transfer, Index sample, const Interpolant *linear,
                            double weight, double *doubt);

#endif
