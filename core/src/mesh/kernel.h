/* The geometry of faces, several at a time. */
#ifndef WLSENOR_MESH_KERNEL_H
#define WLSENOR_MESH_KERNEL_H

#include "base/kernels.h"
#include "base/order.h"

/* The corners of a face in each lane. A triangle repeats its first as its fourth. */
typedef struct {
  Index corner[4][LANES];
} FaceLanes;

static inline void face_lanes_set(FaceLanes *faces, int lane, const Index *corner, int count) {
  for (int k = 0; k < 3; k++) faces->corner[k][lane] = corner[k];
  faces->corner[3][lane] = corner[count == 4 ? 3 : 0];
}

/* Consecutive faces. Those from `end` on repeat the last. */
static inline void face_lanes_load(FaceLanes *faces, const Lists *corners, Index first, Index end) {
  const Index *start = corners->start, *item = corners->item;
  for (int lane = 0; lane < LANES; lane++) {
    const Index f = index_min(first + lane, end - 1);
    face_lanes_set(faces, lane, item + start[f], start[f + 1] - start[f]);
  }
}

typedef struct {
  Lanes center[3], area_vector[3], area, perimeter, longest_edge;
} FaceMeasures;

/* The normal times the area, and the area. */
typedef struct {
  Vec3 vector;
  double size;
} FaceArea;

typedef struct Totals Totals;

typedef struct {
  /* Each centre's place on the curve, and the squares of the area and of the longest edge. */
  void (*place_faces)(const Vec3 *points, const FaceLanes *faces, const Curve *curve,
                      uint64_t key[LANES], Lanes area2, Lanes length2);
  void (*measure_faces)(const Vec3 *points, const FaceLanes *faces, FaceMeasures *measures);
  /* For a draft's faces, with four vertices each. `is_owned` is 1 or 0. It and `area` fill whole
   * lanes. Leaves 0 for the open edges. */
  void (*sum_faces)(const Vec3 *points, const Index *vertices, const double *is_owned, Index count,
                    FaceArea *area, Totals *totals);
  /* The lowest and the highest coordinates of each face. */
  void (*bound_faces)(const Vec3 *points, const FaceLanes *faces, Lanes low[3], Lanes high[3]);
  /* A short cut for a draft's LANES vertices from `first` on. Returns a bit for each that it finds
   * regular, and has matched. The others' twins and `lowest` are spoilt. NULL in a set that has no
   * variable shuffle. */
  unsigned (*close_fans)(Lists edges_from, const Index *vertices, Index first, Index *twins,
                         Index *lowest);
} MeshKernel;
DECLARE_KERNELS(MeshKernel, mesh_kernel)

#endif
