/* The detector's transects, one in each lane. */
#include "detect/transect.h"
#include "simd/overrides.h"
#include "simd/ring_lanes.h"

INLINE Real3 twisted(Real3 direction, Real3 normal) {
  return real3_step(direction, broadcast(TWIST), real3_cross(normal, direction));
}

INLINE Real3 real3_unit(Real3 a) {
  const Real length = real_sqrt(real3_dot(a, a));
  return real3_scale(a, or_zero(length > 0, 1 / length));
}

/* Spare lanes repeat the last transect. */
INLINE Transect *transect_in_lane(const Transects *transects, int i) {
  return transects->item[index_min(i, transects->count - 1)];
}

/* The site itself where there is no such neighbour. */
INLINE void find_neighbors_ahead(const Planes *planes, const Ring *ring, Real3 normal,
                                 Real3 heading, Index next[WIDTH]) {
  const Graph *graph = planes->graph;
  const Real3 turned = twisted(heading, normal);
  Real best = broadcast(NONE), column = {0},
       most = square(LEAST_COSINE) * real3_dot(heading, heading);
  for (Index j = 0; j < ring->longest; j++, column += 1) {
    Index other[WIDTH];
    ring_neighbors(NULL, ring, j, other);
    const Real3 step = ring_steps(graph, ring, other);
    const Real along = real3_dot(step, turned);
    const Real ahead2 = along * real_abs(along) / real3_dot(step, step);
    best = choose(ahead2 > most, column, best);
    most = real_max(ahead2, most);
  }
  UNROLL
  for (int k = 0; k < WIDTH; k++) {
    next[k] = best[k] < 0 ? ring->site[k] : ring->list[k][(Index)best[k]];
    if (!planes_can_read(planes, next[k])) next[k] = ring->site[k];
  }
}

/* find_best_neighbor's step, whatever lies behind the site. */
INLINE Real3 best_steps(const Planes *planes, const Ring *ring, Real3 normal, bool by_curvature) {
  const Graph *graph = planes->graph;
  const Real3 gradient = gather_gradients(planes, ring->site);
  const Axes axes = gather_axes(planes, ring->site);
  Real3 change[MOST_CURVED_NEIGHBORS], best = {0};
  const Index count = by_curvature ? index_min(ring->longest, MOST_CURVED_NEIGHBORS) : 1;
  Index other[WIDTH];
  change[0] = gradient;
  for (Index j = 0; j < count && by_curvature; j++) {
    ring_neighbors(planes->state, ring, j, other);
    change[j] = real3_sub(gather_gradients(planes, other), gradient);
  }
  Real most = {0};
  for (Index j = 0; j < ring->longest; j++) {
    ring_neighbors(planes->state, ring, j, other);
    const Real3 step = ring_steps(graph, ring, other), turned = twisted(step, normal);
    Real sum = {0}, cells2 = axes_cells2(&axes, step);
    for (Index k = 0; k < count; k++) {
      const Real product = real3_dot(change[k], turned);
      sum += product * product;
    }
    if (!by_curvature) cells2 *= real_sqrt(real_sqrt(real_sqrt(real3_dot(step, step))));
    sum /= cells2;
    best = real3_choose(sum > most, step, best);
    most = real_max(sum, most);
  }
  return best;
}

/* The best step nearly always goes on behind the site. The plain routine takes the other cases. */
void IN_SET(aim_transects)(const Planes *planes, bool by_curvature, const Transects *transects) {
  Transects left;
  left.count = 0;
  for (int first = 0; first < transects->count; first += WIDTH) {
    Ring ring;
    for (int k = 0; k < WIDTH; k++)
      ring.site[k] = transect_at(transect_in_lane(transects, first + k), 0)->site;
    ring_open(planes->graph, &ring);
    const Real3 normal = gather3(planes->graph->normal, ring.site);
    const Real3 step = best_steps(planes, &ring, normal, by_curvature), heading = real3_unit(step);
    Index behind[WIDTH];
    find_neighbors_ahead(planes, &ring, normal, real3_scale(step, broadcast(-1)), behind);
    for (int k = 0; k < index_min(WIDTH, transects->count - first); k++) {
      Transect *own = left.item[left.count] = transects->item[first + k];
      own->heading = (Vec3){heading.x[k], heading.y[k], heading.z[k]};
      left.count += behind[k] == ring.site[k] || ring.size[k] > MOST_CURVED_NEIGHBORS;
    }
  }
  aim_transects(planes, by_curvature, &left);
}

/* One register of walks. One that has ended has no heading, and so stays where it is. */
typedef struct {
  Ring ring;
  Index next[WIDTH];
  Real3 heading;
  Axes axes;
  Real start, cells, distance, steps;
} Walk;

INLINE void start_walk(const Planes *planes, int way, const Transects *transects, int first,
                       Walk *walk) {
  Lanes heading[3];
  const int lane0 = 0;
  for (int k = 0; k < WIDTH; k++) {
    const Transect *own = transect_in_lane(transects, first + k);
    walk->ring.site[k] = transect_at(own, 0)->site;
    lanes_set_vector(heading, k, own->heading);
  }
  ring_open(planes->graph, &walk->ring);
  walk->heading = real3_scale(AT3(heading), broadcast(way));
  walk->axes = gather_axes(planes, walk->ring.site);
  walk->start = gather(planes->value, walk->ring.site);
  walk->cells = walk->distance = walk->steps = broadcast(0);
}

/* The first half of a step, which asks for what the second reads. */
INLINE void choose_step(const Planes *planes, Walk *walk) {
  const Real3 normal = gather3(planes->graph->normal, walk->ring.site);
  walk->heading = real3_step(walk->heading, -real3_dot(walk->heading, normal), normal);
  find_neighbors_ahead(planes, &walk->ring, normal, walk->heading, walk->next);
  UNROLL
  for (int k = 0; k < WIDTH; k++) {
    // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): the search has filled every lane
    const Plane *plane = plane_at(planes, walk->next[k]);
    __builtin_prefetch(&plane->axis[0]), __builtin_prefetch(&plane->rise);
    __builtin_prefetch(planes->graph->neighbors.start + walk->next[k]);
    __builtin_prefetch(planes->graph->normal + walk->next[k]);
  }
}

INLINE void take_step(const Planes *planes, int way, Walk *walk) {
  Ring *ring = &walk->ring;
  const Real3 from = ring->center;
  const Index *next = memcpy(ring->site, walk->next, sizeof walk->next);
  ring_open(planes->graph, ring);
  const Real3 heading = real3_unit(walk->heading);
  const Real3 step = real3_sub(ring->center, from);
  const Real length2 = real3_dot(step, step), per_length = 1 / real_sqrt(length2);
  const Real along = real3_dot(step, heading), here = axes_cells2(&walk->axes, step);
  walk->axes = gather_axes(planes, next);
  const Real cells = along * per_length * real_sqrt((here + axes_cells2(&walk->axes, step)) / 2);
  walk->cells +=
      (double)way * real_min(real_max(cells, broadcast(SHORTEST_STEP)), broadcast(LONGEST_STEP));
  walk->distance += (double)way * along;
  walk->steps += or_zero(length2 > 0, broadcast(1));
  walk->heading = real3_choose(length2 > 0, real3_step(heading, STEERING * per_length, step),
                               broadcast3((Vec3){0, 0, 0}));
}

/* A step waits for the one before it, so the registers take theirs in turn. */
void IN_SET(walk_transects)(const Planes *planes, int way, int steps, const Transects *transects) {
  Walk walks[MOST_TRANSECTS / WIDTH];
  const int count = transects->count;
  for (int first = 0; first < count; first += WIDTH)
    start_walk(planes, way, transects, first, &walks[first / WIDTH]);
  for (int step = 1; step <= steps; step++) {
    for (int first = 0; first < count; first += WIDTH) choose_step(planes, &walks[first / WIDTH]);
    for (int first = 0; first < count; first += WIDTH) {
      Walk *walk = &walks[first / WIDTH];
      take_step(planes, way, walk);
      const Real rise = (gather(planes->value, walk->ring.site) - walk->start) * planes->scale;
      UNROLL
      for (int k = 0; k < WIDTH; k++)
        transect_in_lane(transects, first + k)->room[TRANSECT_STEPS + way * step] =
            (Station){walk->ring.site[k], rise[k], walk->cells[k], walk->distance[k]};
    }
  }
  for (int i = 0; i < count; i++) {
    Transect *own = transects->item[i];
    *(way > 0 ? &own->last : &own->first) = way * (int)walks[i / WIDTH].steps[i % WIDTH];
  }
}
