/* The areas of the faces, and the sizes of the whole surface. */
#include "mesh/draft.h"
#include "mesh/totals.h"

typedef struct {
  const Draft *draft;
  const Surface *surface;
  const MeshKernel *kernel;
  FaceArea *area;
  Totals *totals; /* per chunk */
} Job;

static WlsenorStatus measure_span(void *context, Span span) {
  const Job *job = context;
  const Draft *draft = job->draft;
  const Index count = span.end - span.begin, *twin = draft->twin + 4 * (ptrdiff_t)span.begin;
  double is_owned[FACES_PER_CHUNK];
  Index num_open_edges = 0;
  for (Index i = 0; i < count; i++) is_owned[i] = surface_owns_face(job->surface, span.begin + i);
  for (Index i = count; i % LANES != 0; i++) is_owned[i] = 0;
  for (Index e = 0; e < 4 * count && draft->num_open_edges > 0; e++)
    num_open_edges += twin[e] == EDGE_OPEN && surface_owns_face(job->surface, span.begin + e / 4);
  Totals *totals = &job->totals[span.chunk];
  job->kernel->sum_faces(draft->position, draft->vertex + 4 * (ptrdiff_t)span.begin, is_owned,
                         count, job->area + span.begin, totals);
  totals->sum[OPEN_EDGES][0] = num_open_edges;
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
