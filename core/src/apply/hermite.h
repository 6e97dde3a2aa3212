/* The interpolant for rough point data: a cubic along each edge, from the gradients at its ends.
 *
 * It depends on a face only through its nodes, so it is continuous, and exact at the nodes. */
#ifndef WLSENOR_APPLY_HERMITE_H
#define WLSENOR_APPLY_HERMITE_H

#include "apply/roughness.h"

/* Whether the edge lies on a rim along which this component is constant. */
bool edge_holds_constant(const Transfer *transfer, Index slot, Index other, int component);

/* Adds the cubic terms to a tuple that holds the linear interpolant. */
void add_hermite_terms(const Transfer *transfer, const Interpolant *linear, double *tuple);

/* How far the two ends of the edges disagree on those terms. */
double doubt_of_hermite_terms(const Transfer *transfer, const Interpolant *linear, int component);

#endif
