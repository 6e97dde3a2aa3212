/* High-order quadrature weights for values at nodes or at cell centres: the integrals of the
 * polynomials that are fitted at each face. */
#ifndef WLSENOR_GEOMETRY_INTEGRATION_H
#define WLSENOR_GEOMETRY_INTEGRATION_H

#include "geometry/overlap.h"

/* The part of each face that is integrated over. In scratch memory. */
typedef struct {
  int degree;
  Vec3 *center, *normal;
  double *moments; /* [face][term]: integrals of the monomials about the centre */
} Regions;

/* Makes them all empty. */
WlsenorStatus regions_init(Call *call, const Surface *surface, int degree, Regions *regions);
/* is_wanted is per face; NULL means all. Ghosts are left out. */
void regions_add_faces(Call *call, const Shape *shape, const bool *is_wanted, Regions *regions);
/* The pieces' owners are faces. */
void regions_add_pieces(const Overlap *overlap, Regions *regions);

/* Adds to `weight`, per site. Stencils leave out the sites that `state` calls missing. The
 * moments are used up. */
WlsenorStatus regions_integrate(Call *call, const Sites *sites, const uint8_t *state,
                                Regions *regions, double *weight);

#endif
