#include "fit/batch.h"

/* Stretch beyond this is a stencil on one line, and is left for the fit to reject. */
static const double LARGEST_STRETCH = 1e7;

void batch_load(Batch *batch, int lane, const Index *slot, int count, Vec3 origin, Vec3 normal) {
  batch_open_lane(batch, lane, count, origin, normal);
#pragma GCC unroll 4
  for (int j = 0; j < count; j++) batch->slot[j][lane] = slot[j];
}

void batch_close(Batch *batch, const Graph *graph, int num_loaded) {
  for (int lane = 0; lane < LANES; lane++) {
    const int from = lane < num_loaded ? lane : 0;
    if (lane != from) {
      batch->count[lane] = 0;
      for (int k = 0; k < 3; k++) {
        batch->origin[k][lane] = batch->origin[k][0];
        batch->normal[k][lane] = batch->normal[k][0];
      }
    }
    for (int j = (int)batch->count[lane]; j < batch->num_rows; j++)
      batch->slot[j][lane] = batch->slot[0][from];
  }
  const Index *restrict slot = (const Index *)batch->slot, count = batch->num_rows * LANES;
  Index *restrict site = (Index *)batch->site, signs = 0;
  for (Index i = 0; i < count; i++) signs |= site[i] = slot[i];
  for (Index i = 0; i < count && signs < 0; i++) site[i] = slot_site(graph, slot[i]);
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
