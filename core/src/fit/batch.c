#include "fit/batch.h"

/* Stretch beyond this is a stencil on one line, and is left for the fit to reject. */
static const double LARGEST_STRETCH = 1e7;

enum { PREFETCH_STRIDE = 3 };

void batch_load(Batch *batch, const Walker *walker, bool is_at_sites) {
  const Stencils *stencils = &walker->stencils;
  for (int lane = LANES - 1; !is_at_sites && stencils->count[lane] == 0; lane--)
    batch_place(batch, lane, lanes_vector(batch->origin, 0), lanes_vector(batch->normal, 0));
  Index signs = 0;
  for (int lane = 0; lane < LANES; lane++) {
    batch->count[lane] = stencils->count[lane];
    signs |= stencils->row[0][lane];
  }
  batch->num_rows = stencils->num_rows;
  batch->is_at_sites = is_at_sites;
  batch->site = batch->slot = stencils->row;
  if (signs >= 0 && !walker->state) return;
  for (int j = 0; j < batch->num_rows; j++)
    for (int lane = 0; lane < LANES; lane++)
      batch->corner_site[j][lane] = slot_site(walker->graph, batch->slot[j][lane]);
  batch->site = (const IndexLanes *)batch->corner_site;
}

/* The kernels would meet their misses one at a time. The lanes overlap, so that a sample of the
 * rows reaches nearly every cache line. */

void batch_expect(const Batch *batch, const Graph *graph, const double *value) {
  const Index *site = (const Index *)batch->site;
  const Vec3 *position = graph->position, *normal = graph->normal;
  for (ptrdiff_t i = 0, end = (ptrdiff_t)batch->num_rows * LANES; i < end; i += PREFETCH_STRIDE) {
    __builtin_prefetch(position + site[i]);
    __builtin_prefetch(normal + site[i]);
    if (value) __builtin_prefetch(value + site[i]);
  }
}

/* The correction sets in gradually, and is complete at twice the round limit. Turning to the
 * principal axes matters as well: column scaling cannot mend a thin stencil that lies askew. */
void find_unstretching(double uu, double uv, double vv, double map[2][2]) {
  const double gap = hypot((uu - vv) / 2, uv), major = (uu + vv) / 2 + gap;
  const double minor = greater((uu + vv) / 2 - gap, major / square(LARGEST_STRETCH));
  const double aspect = sqrt(major / minor);
  const double stretch = lesser(aspect, square(aspect / ROUND_STENCIL));
  const double angle = atan2(2 * uv, uu - vv) / 2, cosine = cos(angle), sine = sin(angle);
  map[0][0] = cosine;
  map[0][1] = sine;
  map[1][0] = -stretch * sine;
  map[1][1] = stretch * cosine;
}
