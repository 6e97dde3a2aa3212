/* A latitude-longitude grid whose meridians are evenly spaced, or any part of one.
 *
 * The cells of a row are then alike, and what is worked out for one serves all. Meridians may be
 * off by the rounding of single precision: fits take them as even, and areas as they are. */
#ifndef WLSENOR_GEOMETRY_LATTICE_H
#define WLSENOR_GEOMETRY_LATTICE_H

#include "geometry/shape.h"

typedef struct {
  Index num_rows, num_columns; /* 0 where the faces form none */
  double width;                /* of a column, in longitude */
  Range *band;                 /* per row */
  Turn *turn;                  /* per column: from longitude 0 to its middle */
  Spot *spot;                  /* per site */
  /* [row][column], or NONE. Columns wrap round, so a grid that does not has an empty one. */
  Index *site_at;
} Lattice;

/* If the shape's faces form a lattice, numbers them row by row, in face_site. */
WlsenorStatus lattice_find(Call *call, Pool *pool, const Shape *shape, Index *face_site,
                           Lattice *lattice);

/* The cell of a row that would lie about longitude 0. */
Zone lattice_zone(const Lattice *lattice, Index row);

/* The site that lies east of a spot by `shift` columns, from 0 to less than a turn. */
static inline Index lattice_shifted_site(const Lattice *lattice, Spot spot, Index shift) {
  const Index column = spot.column + shift;
  return lattice->site_at[(ptrdiff_t)spot.row * lattice->num_columns + column -
                          (column >= lattice->num_columns ? lattice->num_columns : 0)];
}

#endif
