#include "detect/transect.h"

static Vec3 twisted(Vec3 direction, Vec3 normal) {
  return vec_step(direction, TWIST, vec_cross(normal, direction));
}

/* The neighbour that lies most nearly in a direction of the tangent plane; or NONE. */
static Index find_neighbor_ahead(const Planes *planes, Index site, Vec3 heading) {
  const Vec3 turned = twisted(heading, planes->graph->normal[site]);
  Index best = NONE;
  double most = square(LEAST_COSINE) * vec_norm2(heading);
  FOR_NEIGHBORS(planes->graph, site, other) {
    const Vec3 step = planes_step(planes, site, other);
    const double along = vec_dot(step, turned), ahead2 = along * fabs(along) / vec_norm2(step);
    best = ahead2 > most ? other : best;
    most = greater(ahead2, most);
  }
  return best != NONE && planes_can_read(planes, best) ? best : NONE;
}

/* Maximises the sum of (change . step)^2 per cell^2, among the steps that go on behind the site. */
static Index find_best_neighbor(const Planes *planes, Index site, const Vec3 *change, int count,
                                bool favors_short) {
  const Plane *plane = plane_at(planes, site);
  Index best = NONE;
  double most = 0;
  FOR_NEIGHBORS(planes->graph, site, other) {
    const Vec3 step = planes_step(planes, site, other);
    const Vec3 turned = twisted(step, planes->graph->normal[site]);
    double sum = 0;
    for (int k = 0; k < count; k++) sum += square(vec_dot(change[k], turned));
    sum /= plane_cells2(plane, step) * (favors_short ? sqrt(sqrt(vec_norm(step))) : 1);
    if (sum > most && planes_can_read(planes, other) &&
        find_neighbor_ahead(planes, site, vec_scale(step, -1)) != NONE)
      most = sum, best = other;
  }
  return best;
}

/* Across a layer of thin triangles, a long edge rises as much as a short one. */
static Index find_steepest_neighbor(const Planes *planes, Index site) {
  const Vec3 gradient = plane_at(planes, site)->gradient;
  return find_best_neighbor(planes, site, &gradient, 1, true);
}

static Index find_most_curved_neighbor(const Planes *planes, Index site) {
  if (list_length(&planes->graph->neighbors, site) > MOST_CURVED_NEIGHBORS) return NONE;
  const Vec3 gradient = plane_at(planes, site)->gradient;
  Vec3 change[MOST_CURVED_NEIGHBORS];
  int count = 0;
  FOR_NEIGHBORS(planes->graph, site, other) {
    if (planes_can_read(planes, other))
      change[count++] = vec_sub(plane_at(planes, other)->gradient, gradient);
  }
  return find_best_neighbor(planes, site, change, count, false);
}

void aim_transects(const Planes *planes, bool by_curvature, const Transects *transects) {
  for (int i = 0; i < transects->count; i++) {
    const Index site = transect_at(transects->item[i], 0)->site;
    const Index next =
        (by_curvature ? find_most_curved_neighbor : find_steepest_neighbor)(planes, site);
    transects->item[i]->heading = vec_unit(planes_step(planes, site, next == NONE ? site : next));
  }
}

static void walk(const Planes *planes, int way, int steps, Transect *transect) {
  Station *middle = &transect->room[TRANSECT_STEPS], *at = middle;
  Vec3 heading = vec_scale(transect->heading, way);
  int count = 0;
  for (; count < steps; count++, at += way) {
    const Vec3 normal = planes->graph->normal[at->site];
    heading = vec_step(heading, -vec_dot(heading, normal), normal);
    const Index next = find_neighbor_ahead(planes, at->site, heading);
    if (next == NONE) break;
    heading = vec_unit(heading);
    const Vec3 step = planes_step(planes, at->site, next);
    const double along = vec_dot(step, heading), per_length = 1 / vec_norm(step);
    const double here = plane_cells2(plane_at(planes, at->site), step);
    const double there = plane_cells2(plane_at(planes, next), step);
    const double cells = along * per_length * sqrt((here + there) / 2);
    at[way] = (Station){next, planes_rise(planes, middle->site, next),
                        at->cells + way * range_clamp((Range){SHORTEST_STEP, LONGEST_STEP}, cells),
                        at->distance + way * along};
    heading = vec_step(heading, STEERING * per_length, step);
  }
  *(way > 0 ? &transect->last : &transect->first) = way * count;
}

void walk_transects(const Planes *planes, int way, int steps, const Transects *transects) {
  for (int i = 0; i < transects->count; i++) walk(planes, way, steps, transects->item[i]);
}
