#include "detect/vicinity.h"

enum { SITES_PER_CHUNK = 8192 };

WlsenorStatus vicinity_create(Call *call, const Graph *graph, int rings, Vicinity *vicinity) {
  *vicinity = (Vicinity){.graph = graph, .rings = rings};
  ALLOCATE_ZEROED(&call->scratch, vicinity->closeness, graph->num_sites);
  ALLOCATE_ZEROED(&call->scratch, vicinity->has_sites, count_chunks(graph->num_sites, GROUP_SITES));
  return WLSENOR_OK;
}

typedef struct {
  Vicinity vicinity;
  int ring; /* the outermost so far */
  atomic_bool has_grown;
} Job;

static WlsenorStatus grow_span(void *context, Span span) {
  Job *job = context;
  const Vicinity own = job->vicinity;
  const int ring = job->ring;
  bool has_grown = false;
  FOR_VICINITY(&own, span, ring, site) {
    if (vicinity_ring(&own, site) < ring) continue;
    FOR_NEIGHBORS(own.graph, site, other) {
      if (vicinity_ring(&own, other) <= own.rings) continue;
      vicinity_add(&own, other, ring + 1);
      has_grown = true;
    }
  }
  if (has_grown) atomic_store_explicit(&job->has_grown, true, memory_order_relaxed);
  return WLSENOR_OK;
}

WlsenorStatus vicinity_grow(Call *call, const Vicinity *vicinity) {
  for (int ring = 0; ring < vicinity->rings; ring++) {
    Job job = {*vicinity, ring, false};
    TRY(call_parallel(call, vicinity->graph->num_sites, SITES_PER_CHUNK, grow_span, &job));
    if (!job.has_grown) break;
  }
  return WLSENOR_OK;
}
