/* Checks on the caller's mesh. */
#include <inttypes.h>

#include "mesh/draft.h"

/* Moments take lengths to the sixth power, and these must not overflow. */
static const double LARGEST_COORDINATE = 1e36;

#define REQUIRE_MESH(call, condition, ...) \
  REQUIRE(call, condition, WLSENOR_INVALID_MESH, __VA_ARGS__)

static WlsenorStatus check_counts(Call *call, const WlsenorMesh *mesh) {
  const int64_t num_cells = mesh->face_cells ? mesh->num_cells : 0;
  REQUIRE_MESH(call, mesh->num_points >= 0 && mesh->num_faces >= 0 && num_cells >= 0,
               "The mesh has a negative number of points, faces or cells. Correct the counts.");
  REQUIRE(call,
          mesh->num_points <= WLSENOR_MAX_POINTS && mesh->num_faces <= WLSENOR_MAX_CORNERS / 3 &&
              num_cells <= WLSENOR_MAX_POINTS,
          WLSENOR_TOO_LARGE,
          "The mesh has %" PRId64 " points and %" PRId64 " faces; the limits are %d points or "
          "cells and %d face corners. Remap it in parts.",
          mesh->num_points, mesh->num_faces, WLSENOR_MAX_POINTS, WLSENOR_MAX_CORNERS);
  REQUIRE_MESH(call, mesh->num_points > 0 ? mesh->points != NULL : call_is_distributed(call),
               "The mesh has no points. Check that it was read or generated.");
  if (mesh->num_faces == 0) return WLSENOR_OK;
  REQUIRE_MESH(call, mesh->face_offsets && mesh->face_points,
               "The mesh has faces, but face_offsets or face_points is NULL. Set both.");
  REQUIRE_MESH(call, mesh->face_offsets[0] == 0, "face_offsets starts at %" PRId64 ". Start at 0.",
               mesh->face_offsets[0]);
  REQUIRE(call, mesh->face_offsets[mesh->num_faces] <= WLSENOR_MAX_CORNERS, WLSENOR_TOO_LARGE,
          "The mesh has %" PRId64 " face corners; the limit is %d. Remap it in parts.",
          mesh->face_offsets[mesh->num_faces], WLSENOR_MAX_CORNERS);
  return WLSENOR_OK;
}

static int64_t face_of_corner(const int64_t *offsets, int64_t corner) {
  int64_t face = 0;
  while (offsets[face + 1] <= corner) face++;
  return face;
}

static WlsenorStatus check_faces(Call *call, const WlsenorMesh *mesh, bool *restrict is_used) {
  const int64_t *offsets = mesh->face_offsets;
  int64_t num_triangles = 0;
  for (int64_t f = 0; f < mesh->num_faces; f++) {
    REQUIRE_MESH(call, offsets[f + 1] >= offsets[f] && offsets[f + 1] <= offsets[mesh->num_faces],
                 "face_offsets falls at or after face %" PRId64 ". Make it ascend.", f);
    const int64_t size = offsets[f + 1] - offsets[f];
    REQUIRE(call, size <= WLSENOR_MAX_POLYGON, WLSENOR_TOO_LARGE,
            "Face %" PRId64 " has %" PRId64 " corners; the limit is %d. Triangulate it.", f, size,
            WLSENOR_MAX_POLYGON);
    num_triangles += size > 2 ? size - 2 : 0;
    REQUIRE_MESH(call,
                 !mesh->face_cells ||
                     (mesh->face_cells[f] >= 0 && mesh->face_cells[f] < mesh->num_cells),
                 "Face %" PRId64 " belongs to cell %" PRId64 ", but there are %" PRId64
                 " cells. Correct face_cells or num_cells.",
                 f, mesh->face_cells[f], mesh->num_cells);
  }
  const int64_t *points = mesh->face_points, num_points = mesh->num_points;
  for (int64_t c = 0, end = mesh->num_faces > 0 ? offsets[mesh->num_faces] : 0; c < end; c++) {
    const int64_t point = points[c];
    REQUIRE_MESH(call, (uint64_t)point < (uint64_t)num_points,
                 "Face %" PRId64 " uses point index %" PRId64 ", but there are %" PRId64
                 " points. Repair the connectivity; indices start at 0.",
                 face_of_corner(offsets, c), point, num_points);
    is_used[point] = true;
  }
  REQUIRE(call, num_triangles <= WLSENOR_MAX_CORNERS / 2, WLSENOR_TOO_LARGE,
          "The mesh's polygons make %" PRId64 " triangles; the limit is %d. Remap it in parts.",
          num_triangles, WLSENOR_MAX_CORNERS / 2);
  return WLSENOR_OK;
}

WlsenorStatus mesh_check(Call *call, const WlsenorMesh *mesh, Box *bounds) {
  TRY(check_counts(call, mesh));
  bool *is_used;
  ALLOCATE_ZEROED(&call->scratch, is_used, mesh->num_points);
  TRY(check_faces(call, mesh, is_used));
  Box box = box_empty();
  for (int64_t p = 0; p < mesh->num_points; p++) {
    if (!is_used[p] && mesh->num_faces > 0) continue;
    const Vec3 x = {mesh->points[3 * p], mesh->points[3 * p + 1], mesh->points[3 * p + 2]};
    REQUIRE_MESH(call, vec_is_finite(x),
                 "Point %" PRId64 " has a non-finite coordinate (%g, %g, %g). Repair or remove it.",
                 p, x.x, x.y, x.z);
    REQUIRE_MESH(call, vec_largest(x) <= LARGEST_COORDINATE,
                 "Point %" PRId64 " has a coordinate beyond %g. Repair it, or scale the mesh.", p,
                 LARGEST_COORDINATE);
    box = box_add(box, x);
  }
  *bounds = box;
  pool_free(&call->scratch, is_used);
  return WLSENOR_OK;
}
