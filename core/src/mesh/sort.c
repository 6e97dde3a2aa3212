/* Sorts the faces along the Morton curve, and drops those without area. */
#include "mesh/draft.h"
#include "mesh/kernel.h"

/* A face has no area where its width is below this share of its length ... */
static const double THINNEST_FACE = 1e-12;
/* ... or below this share, and also within the rounding of its coordinates. */
static const double THIN_FACE = 1e-4;
/* Edges shorter than this would underflow in the moments. */
static const double SHORTEST_EDGE = 1e-40;

static bool thin_face_has_area(const Draft *draft, Index face) {
  const Facet facet = draft_facet(draft, &draft->faces[face]);
  bool is_single = true;
  for (int k = 0; k < facet.count; k++) is_single = is_single && vec_is_float32(facet.corner[k]);
  const double rounding = vec_largest(facet.corner[0]) * (is_single ? FLT_EPSILON : DBL_EPSILON);
  return facet_width(&facet) > greater(rounding, THINNEST_FACE * sqrt(facet_longest_edge2(&facet)));
}

typedef struct {
  const Draft *draft;
  const MeshKernel *kernel;
  Curve curve;
  Keyed *order;
  DraftFace *sorted;
  uint8_t *step;
} Placing;

static WlsenorStatus place_span(void *context, Span span) {
  const Placing *job = context;
  const Draft *draft = job->draft;
  const DraftFace *faces = draft->faces;
  Keyed *order = job->order;
  for (Index f = span.begin; f < span.end;) {
    FaceLanes lanes = {{{0}}};
    Index face[LANES];
    int count = 0;
    for (; f < span.end && count < LANES; f++) {
      order[f].index = NONE;
      if (faces[f].point[0] == NONE) continue;
      face_lanes_set(&lanes, count, faces[f].point, draft_face_size(&faces[f]));
      face[count++] = f;
    }
    for (int k = 0; k < 4 && draft->welded_to; k++)
      for (int lane = 0; lane < count; lane++)
        lanes.corner[k][lane] = draft->welded_to[lanes.corner[k][lane]];
    uint64_t key[LANES];
    Lanes area2, length2;
    job->kernel->place_faces(draft->points, &lanes, &job->curve, key, area2, length2);
    for (int lane = 0; lane < count; lane++) {
      if (length2[lane] >= square(SHORTEST_EDGE) &&
          (area2[lane] > square(THIN_FACE * length2[lane]) ||
           thin_face_has_area(draft, face[lane])))
        order[face[lane]] = (Keyed){key[lane], face[lane]};
    }
  }
  return WLSENOR_OK;
}

static WlsenorStatus move_span(void *context, Span span) {
  const Placing job = *(const Placing *)context;
  const DraftFace *faces = job.draft->faces;
  const Index last = job.draft->num_faces - 1;
  for (Index f = span.begin; f < span.end; f++) {
    const DraftFace *later = faces + job.order[index_min(f + 4 * LOOK_AHEAD, last)].index;
    __builtin_prefetch(later, 0, 2);
    __builtin_prefetch(&later->cell, 0, 2);
    write_ahead(job.sorted + f, 1);
    job.sorted[f] = faces[job.order[f].index];
    job.step[f] = curve_step(job.order[index_max(f - 1, 0)].key, job.order[f].key);
  }
  return WLSENOR_OK;
}

WlsenorStatus draft_sort_faces(Call *call, Box bounds, Draft *draft) {
  Placing job = {.draft = draft,
                 .kernel = mesh_kernel_select(call->settings.kernel),
                 .curve = curve_through(bounds)};
  ALLOCATE(&call->scratch, job.order, draft->num_faces);
  TRY(call_parallel(call, draft->num_faces, FACES_PER_CHUNK, place_span, &job));
  TRY(sort_keyed(call, &job.order, &draft->num_faces));
  ALLOCATE(&call->scratch, job.sorted, draft->num_faces);
  ALLOCATE(&call->scratch, job.step, draft->num_faces);
  TRY(call_parallel(call, draft->num_faces, FACES_PER_CHUNK, move_span, &job));
  pool_free(&call->scratch, job.order);
  pool_free(&call->scratch, draft->faces);
  draft->faces = job.sorted;
  draft->step = job.step;
  return WLSENOR_OK;
}
