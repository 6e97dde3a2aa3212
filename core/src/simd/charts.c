/* chart_project, in lanes. */
#include "simd/batch.h"

enum { PREFETCH_STRIDE = 3 };

INLINE void choose_metric(Batch *batch, int lane0, Real count, Real uu, Real uv, Real vv) {
  AT(batch->map[0][0]) = AT(batch->map[1][1]) = broadcast(1);
  AT(batch->map[0][1]) = AT(batch->map[1][0]) = broadcast(0);
  const Real trace = uu + vv;
  const Mask is_long =
      trace * trace > square(ROUND_STENCIL + 1 / ROUND_STENCIL) * (uu * vv - uv * uv);
  Real spread = trace;
  for (int k = 0; k < WIDTH; k++) {
    if (!is_long[k] || !(trace[k] > 0)) continue;
    double map[2][2];
    spread[k] = find_unstretching(uu[k], uv[k], vv[k], map);
    for (int i = 0; i < 2; i++)
      for (int j = 0; j < 2; j++) batch->map[i][j][lane0 + k] = map[i][j];
  }
  const Real scale = or_zero(spread > 0, 1 / real_sqrt(spread));
  for (int i = 0; i < 2; i++)
    for (int j = 0; j < 2; j++) AT(batch->map[i][j]) *= scale;
  AT(batch->spacing2) = 2 * PI / count;
  AT(batch->true_spacing2) = trace * AT(batch->spacing2);
}

static void project(Batch *batch, const Graph *graph) {
  FOR_EACH_REGISTER {
    const Real3 origin = AT3(batch->origin), normal = AT3(batch->normal);
    const Real count = AT(batch->count);
    Real3 axis_u, axis_v;
    make_frames(normal, &axis_u, &axis_v);
    Real m = {0}, su = {0}, sv = {0}, uu = {0}, uv = {0}, vv = {0};
    for (int j = 0; j < batch->num_rows; j++) {
      const Index *site = batch->site[j] + lane0;
      const Real3 d = real3_sub(gather3(graph->position, site), origin);
      const Real gamma = real3_dot(gather3(graph->normal, site), normal);
      const Mask counts = (gamma > LEAST_GAMMA) & (broadcast(j) < count);
      const Real u = or_zero(counts, real3_dot(d, axis_u)),
                 v = or_zero(counts, real3_dot(d, axis_v));
      AT(batch->u[j]) = u;
      AT(batch->v[j]) = v;
      AT(batch->height[j]) = real3_dot(d, normal);
      AT(batch->weight[j]) = or_zero(counts, gamma);
      m += or_zero(counts, broadcast(1));
      su += u, sv += v, uu += u * u, uv += u * v, vv += v * v;
    }
    m = real_max(m, broadcast(1));
    const Real share = 1 / m;
    su *= share, sv *= share;
    choose_metric(batch, lane0, m, uu * share - su * su, uv * share - su * sv,
                  vv * share - sv * sv);

    const Real a = AT(batch->map[0][0]), b = AT(batch->map[0][1]);
    const Real c = AT(batch->map[1][0]), d = AT(batch->map[1][1]);
    const Real from_u[3] = {axis_u.x, axis_u.y, axis_u.z},
               from_v[3] = {axis_v.x, axis_v.y, axis_v.z};
    for (int k = 0; k < 3; k++) {
      AT(batch->axis_u[k]) = a * from_u[k] + b * from_v[k];
      AT(batch->axis_v[k]) = c * from_u[k] + d * from_v[k];
    }
    for (int j = 0; j < batch->num_rows; j++) {
      const Real u = AT(batch->u[j]), v = AT(batch->v[j]);
      AT(batch->u[j]) = a * u + b * v;
      AT(batch->v[j]) = c * u + d * v;
    }
  }
}

static void load_stencils(const Walker *walker, Batch *batch) {
  const Stencils *stencils = &walker->workspace->stencils;
  Index signs = 0;
  for (int lane = 0; lane < LANES; lane++) {
    batch->count[lane] = stencils->count[lane];
    signs |= stencils->row[0][lane];
  }
  batch->num_rows = stencils->num_rows;
  batch->site = batch->slot = stencils->row;
  if (signs >= 0 && !walker->state) return;
  for (int j = 0; j < batch->num_rows; j++)
    for (int lane = 0; lane < LANES; lane++)
      batch->corner_site[j][lane] = slot_site(walker->graph, batch->slot[j][lane]);
  batch->site = (const IndexLanes *)batch->corner_site;
}

/* The lanes would meet their misses one at a time. They overlap, so that a sample of the rows
 * reaches nearly every cache line. */
static void prefetch_sites(const Batch *batch, const Graph *graph, const double *value) {
  const Index *site = (const Index *)batch->site;
  const Vec3 *position = graph->position, *normal = graph->normal;
  for (ptrdiff_t i = 0, end = (ptrdiff_t)batch->num_rows * LANES; i < end; i += PREFETCH_STRIDE) {
    __builtin_prefetch(position + site[i]);
    __builtin_prefetch(normal + site[i]);
    __builtin_prefetch(value + site[i]);
  }
}

Batch *IN_SET(project_lanes)(Walker *walker, const FitOrigin *const *origins, int count, int wanted,
                             const double *value) {
  Batch *batch = &walker->workspace->batch;
  const Graph *graph = walker->graph;
  IN_SET(walk_lanes)(walker, &walker->workspace->stencils, count, wanted);
  load_stencils(walker, batch);
  if (value) prefetch_sites(batch, graph, value);
  if (origins) {
    for (int lane = 0; lane < LANES; lane++) {
      lanes_set_vector(batch->origin, lane, origins[lane < count ? lane : 0]->position);
      lanes_set_vector(batch->normal, lane, origins[lane < count ? lane : 0]->normal);
    }
  } else {
    FOR_EACH_REGISTER {
      store3(batch->origin, lane0, gather3(graph->position, batch->site[0] + lane0));
      store3(batch->normal, lane0, gather3(graph->normal, batch->site[0] + lane0));
    }
  }
  project(batch, graph);
  return batch;
}
