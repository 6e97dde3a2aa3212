/* The areas of the faces, and the sizes of the whole surface. */
#include "mesh/draft.h"
#include "mesh/kernel.h"

/* Sums over the faces that are not ghosts. */
enum { AREA, PERIMETER, EDGES, OPEN_EDGES, VOLUME, MOMENT, AREA_VECTOR = MOMENT + 3 };
enum { NUM_SUMS = AREA_VECTOR + 3 };
typedef struct {
  Lanes sum[NUM_SUMS], longest_edge;
} Totals;

typedef struct {
  const Draft *draft;
  const Surface *surface;
  const MeshKernel *kernel;
  FaceArea *area;
  Totals *totals; /* per chunk */
} Job;

static inline void add_faces(const FaceMeasures *restrict faces, const Lanes is_owned,
                             Totals *restrict totals) {
  for (int lane = 0; lane < LANES; lane++) {
    const double own = is_owned[lane], area = own * faces->area[lane];
    totals->sum[AREA][lane] += area;
    totals->sum[PERIMETER][lane] += own * faces->perimeter[lane];
    totals->longest_edge[lane] =
        greater(totals->longest_edge[lane], own * faces->longest_edge[lane]);
    for (int k = 0; k < 3; k++) {
      const double vector = own * faces->area_vector[k][lane];
      totals->sum[VOLUME][lane] += faces->center[k][lane] * vector;
      totals->sum[MOMENT + k][lane] += area * faces->center[k][lane];
      totals->sum[AREA_VECTOR + k][lane] += vector;
    }
  }
}

static WlsenorStatus measure_span(void *context, Span span) {
  const Job *job = context;
  const Draft draft = *job->draft;
  Totals totals = {{{0}}, {0}};
  Index num_edges = 0, num_open_edges = 0;
  for (Index first = span.begin; first < span.end; first += LANES) {
    const int count = index_min(LANES, span.end - first);
    FaceLanes lanes = {{{0}}};
    Lanes is_owned = {0};
    for (Index f = first; f < first + count; f++) {
      const Index *vertex = draft.vertex + 4 * (ptrdiff_t)f, size = vertex[3] == NONE ? 3 : 4;
      face_lanes_set(&lanes, f - first, vertex, size);
      if (!surface_owns_face(job->surface, f)) continue;
      is_owned[f - first] = 1;
      num_edges += size;
      for (int k = 0; k < 4 && draft.num_open_edges > 0; k++)
        num_open_edges += draft.twin[4 * f + k] == EDGE_OPEN;
    }
    FaceMeasures faces;
    job->kernel->measure_faces(draft.position, &lanes, &faces);
    add_faces(&faces, is_owned, &totals);
    for (int lane = 0; lane < count; lane++)
      job->area[first + lane] = (FaceArea){lanes_vector(faces.area_vector, lane), faces.area[lane]};
  }
  totals.sum[EDGES][0] = num_edges;
  totals.sum[OPEN_EDGES][0] = num_open_edges;
  job->totals[span.chunk] = totals;
  return WLSENOR_OK;
}

WlsenorStatus draft_measure(Call *call, const Draft *draft, Surface *surface, FaceArea *area) {
  const Index chunks = count_chunks(draft->num_faces, FACES_PER_CHUNK);
  Job job = {draft, surface, mesh_kernel_select(call->settings.kernel), area, NULL};
  ALLOCATE(&call->scratch, job.totals, chunks);
  TRY(call_parallel(call, draft->num_faces, FACES_PER_CHUNK, measure_span, &job));
  double sum[NUM_SUMS] = {0}, longest_edge = 0;
  for (const Totals *totals = job.totals; totals < job.totals + chunks; totals++) {
    for (int lane = 0; lane < LANES; lane++) {
      for (int k = 0; k < NUM_SUMS; k++) sum[k] += totals->sum[k][lane];
      longest_edge = greater(longest_edge, totals->longest_edge[lane]);
    }
  }
  call_reduce(call, WLSENOR_REDUCE_SUM, sum, NUM_SUMS);
  surface->longest_edge = call_max(call, longest_edge);
  surface->has_faces = sum[EDGES] > 0;
  if (!surface->has_faces) return WLSENOR_OK;
  surface->is_closed = sum[OPEN_EDGES] == 0;
  surface->area = sum[AREA];
  surface->mean_edge_length = sum[PERIMETER] / sum[EDGES];
  double about_origin = 0;
  for (int k = 0; k < 3; k++) about_origin += sum[MOMENT + k] * sum[AREA_VECTOR + k];
  surface->volume = (sum[VOLUME] - about_origin / sum[AREA]) / 3;
  return WLSENOR_OK;
}
