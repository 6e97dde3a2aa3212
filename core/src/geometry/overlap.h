/* The pieces in which the target overlaps the source. */
#ifndef WLSENOR_GEOMETRY_OVERLAP_H
#define WLSENOR_GEOMETRY_OVERLAP_H

#include "geometry/sites.h"
#include "locate/locate.h"

/* How much of a source cell or face its pieces hand over. */
typedef enum {
  HANDS_PART,   /* the rest lies over no target */
  HANDS_ALL,    /* though the two surfaces or their rims differ there */
  HANDS_EXACTLY /* they tile it */
} Handover;

typedef struct {
  Index owner, unit; /* the source's cell or face, and the target's */
  double area;       /* on the target */
  double *moments;   /* the means of the monomials about the owner; NULL for all of a cell */
  /* Where asked for: the means of the products of a source corner's linear weight and a target
   * corner's, in that order. */
  double (*products)[4];
  bool is_extrapolated; /* it reaches past its owner, since its unit reaches past the source */
  /* Set by overlap_hand_over. */
  Handover handover;
  double source_share; /* of its owner */
} Piece;

typedef struct {
  const Shape *source, *target;
  const Sites *units; /* the target's cells, or NULL for its faces */
  /* The owners: the source's cells, or NULL for its faces; and their frames. */
  const Sites *cells;
  Index num_owners;
  const Vec3 *origin, *normal;
  int degree;
  bool has_products; /* for owners that are faces */
  /* A face that reaches a little past the source is completed by the polynomial under its centre,
   * if less than this share of it is covered. The mean over its covered part is only first order.
   */
  double completes_below;
} OverlapInput;

static inline Index overlap_owner(const OverlapInput *input, Index face) {
  return input->cells ? input->cells->face_site[face] : face;
}

static inline Frame overlap_frame(const OverlapInput *input, Index owner) {
  return input->cells ? sites_frame(input->cells, owner) : frame_of(input->normal[owner]);
}

/* In scratch memory. */
typedef struct {
  Piece *pieces; /* by unit */
  Index num_pieces, num_units;
  double *distance, *area; /* per unit; a covered one has just the area of its pieces */
} Overlap;

/* A face that misses no more than this share of its area is covered. */
static const double COVERED = 1e-9;

/* The locator for faces. It lets two rims differ only where they may stand for one curve, so that
 * budgets on a plane or sphere are exact elsewhere. */
Locator overlap_locator(const OverlapInput *input, Locator locator);

/* The most of a face that the other mesh can miss, if its centre and corners are within this gap.
 */
double bound_missed_area(const Surface *surface, Index face, double gap);

WlsenorStatus require_few_pieces(Call *call, int64_t count);

WlsenorStatus overlap_find(Call *call, const Locator *locator, const OverlapInput *input,
                           Overlap *overlap);

#endif
