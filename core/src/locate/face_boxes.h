/* What the face tree adds to the boxes of its nodes. */
#ifndef WLSENOR_LOCATE_FACE_BOXES_H
#define WLSENOR_LOCATE_FACE_BOXES_H

#include "locate/face_tree.h"

struct TurnedBox {
  Vec3 origin, axis[3];
  Box box;
};

static inline Vec3 turn_point(const TurnedBox *turned, Vec3 point) {
  const Vec3 d = vec_sub(point, turned->origin);
  return (Vec3){vec_dot(d, turned->axis[0]), vec_dot(d, turned->axis[1]),
                vec_dot(d, turned->axis[2])};
}

/* The first and last steps of a leaf's box that each of its faces touches, along each axis. */
struct SmallBoxes {
  uint8_t low[3][LEAF_SIZE], high[3][LEAF_SIZE];
  double scale; /* steps per unit of length */
};

#endif
