#include "grid/surface.h"

static void destroy_surface(void *handle) {
  wlsenor_surface_destroy(*(WlsenorSurface **)handle);
}

/* Faces that are left out stay in the numbering, without corners. */
static bool create_surface(Job *job, WlsenorMesh mesh, bool at_points, const uint8_t *mask,
                           const WlsenorSurfaceOptions *options, WlsenorSurface ***handle) {
  int64_t *offsets = NULL, *corners = NULL;
  bool leaves_any = false;
  const int64_t num_cells = mesh.face_cells ? mesh.num_cells : mesh.num_faces;
  for (int64_t i = 0; mask && i < (at_points ? mesh.num_points : num_cells); i++)
    leaves_any |= !mask[i];
  if (leaves_any && mesh.num_faces > 0) {
    ALLOCATE(job, offsets, mesh.num_faces + 1);
    ALLOCATE(job, corners, mesh.face_offsets[mesh.num_faces]);
    for (int64_t face = 0; face < mesh.num_faces; face++) {
      bool is_kept = at_points || mask[mesh.face_cells ? mesh.face_cells[face] : face];
      int64_t end = offsets[face];
      for (int64_t c = mesh.face_offsets[face]; c < mesh.face_offsets[face + 1]; c++) {
        corners[end++] = mesh.face_points[c];
        if (at_points && !mask[mesh.face_points[c]]) is_kept = false;
      }
      offsets[face + 1] = is_kept ? end : offsets[face];
    }
    REQUIRE(job, offsets[mesh.num_faces] > 0,
            "The mask leaves no cell of the grid. Check the mask, or take it from other data.");
    mesh.face_offsets = offsets;
    mesh.face_points = corners;
  }
  ALLOCATE(job, *handle, 1);
  job_on_free(*handle, destroy_surface);
  WlsenorCall call = job_begin_call(job);
  const WlsenorStatus status = wlsenor_surface_create(&mesh, options, &call, *handle);
  job_free(job, offsets);
  job_free(job, corners);
  return job_end_call(job, status, &call, "The grid cannot be used");
}

bool climate_create_surface(ClimateJob *job, const WlsenorMesh *mesh, bool at_points,
                            const uint8_t *mask, const WlsenorSurfaceOptions *options,
                            WlsenorSurface **surface) {
  WlsenorSurface **handle;
  TRY(create_surface(job, *mesh, at_points, mask, options, &handle));
  *surface = *handle;
  return true;
}

bool grid_create_surface(Job *job, const Grid *grid, const uint8_t *mask,
                         const WlsenorSurfaceOptions *options, WlsenorSurface ***handle) {
  WlsenorMesh mesh = WLSENOR_MESH_INIT;
  mesh.num_points = grid->num_points;
  mesh.points = grid->points;
  mesh.num_faces = grid->num_cells;
  mesh.face_offsets = grid->offsets;
  mesh.face_points = grid->corners;
  return create_surface(job, mesh, grid->at_points, mask, options, handle);
}

bool grid_create_partial_surface(Job *job, const Grid *grid, const int64_t *cells, int64_t count,
                                 int64_t num_owned, const WlsenorSurfaceOptions *options,
                                 WlsenorSurface ***handle) {
  int64_t *offsets, *corners, *number, num_points = 0; /* a point's number is one more, or 0 */
  uint8_t *is_ghost;
  Vector *points;
  ALLOCATE(job, offsets, count + 1);
  for (int64_t i = 0; i < count; i++)
    offsets[i + 1] = offsets[i] + grid_count_corners(grid, cells[i]);
  ALLOCATE(job, corners, offsets[count]);
  ALLOCATE(job, points, offsets[count]);
  ALLOCATE(job, is_ghost, count);
  ALLOCATE(job, number, grid->num_points);
  for (int64_t i = 0; i < count; i++) {
    is_ghost[i] = i >= num_owned;
    const int64_t *point = grid->corners + grid->offsets[cells[i]];
    for (int64_t c = offsets[i]; c < offsets[i + 1]; c++, point++) {
      if (number[*point] == 0) {
        points[num_points] = grid_points(grid)[*point];
        number[*point] = ++num_points;
      }
      corners[c] = number[*point] - 1;
    }
  }
  WlsenorMesh mesh = WLSENOR_MESH_INIT;
  mesh.num_points = num_points, mesh.points = (const double *)points;
  mesh.num_faces = count, mesh.face_offsets = offsets, mesh.face_points = corners;
  mesh.cell_is_ghost = is_ghost;
  TRY(create_surface(job, mesh, false, NULL, options, handle));
  job_free(job, number), job_free(job, is_ghost), job_free(job, points);
  job_free(job, corners), job_free(job, offsets);
  return true;
}

bool grid_find_counted(Job *job, const Grid *grid, uint8_t **mask) {
  ALLOCATE(job, *mask, grid->num_values);
  for (int64_t i = 0; i < grid->num_values; i++)
    (*mask)[i] =
        (!grid->mask || grid->mask[i]) && (grid->at_points || grid_count_corners(grid, i) > 0);
  for (int64_t r = 0; r < grid->num_repeats; r++) {
    const ClimateRepeat repeat = grid->repeats[r];
    (*mask)[repeat.original] |= (*mask)[repeat.copy];
    (*mask)[repeat.copy] = 0;
  }
  return true;
}

void grid_mend_values(const Grid *grid, double *values, int stride) {
  for (int64_t i = 0; grid->mask && i < grid->num_values; i++)
    if (!grid->mask[i]) values[i * stride] = NAN;
  for (int64_t r = 0; r < grid->num_repeats; r++) {
    double *original = &values[grid->repeats[r].original * stride];
    if (isnan(*original)) *original = values[grid->repeats[r].copy * stride];
  }
}
