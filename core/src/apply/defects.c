/* An edge's defect is the rise that the gradients at its ends leave unexplained. One edge's may
 * vanish by chance, so those of all edges that run the sample's way are pooled. */
#include "apply/defects.h"

#include "apply/thresholds.h"

/* As in kriging with a linear variogram: the squared defect per length, times the distance. Each
 * edge counts by its squared cosine with the way to the point, measured in cells. */
static double variance_from_node(const Planes *planes, Index site, Vec3 point) {
  const Plane plane = *plane_at(planes, site);
  const Vec3 offset = vec_sub(point, planes->graph->position[site]);
  const Vec3 way = vec_step(vec_scale(plane.axis[0], vec_dot(plane.axis[0], offset)),
                            vec_dot(plane.axis[1], offset), plane.axis[1]);
  double sum = 0, total = 0;
  FOR_NEIGHBORS(planes->graph, site, other) {
    const Vec3 step = planes_step(planes, site, other);
    const double cells2 = plane_cells2(&plane, step);
    if (!planes_can_read(planes, other) || !(cells2 > 0)) continue;
    const double weight = square(vec_dot(way, step)) / cells2;
    sum += weight * square(edge_defect(planes, site, plane.gradient, other)) / vec_norm(step);
    total += weight;
  }
  return total > 0 ? sum / total * vec_norm(offset) : 0;
}

DefectDoubts doubts_from_defects(const Planes *planes, const Background *background,
                                 const Interpolant *linear, Vec3 point, double unresolved) {
  const double mean = interpolate(linear, planes->value);
  double variance = 0, deviation2 = 0, distance = 0;
  for (int k = 0; k < linear->count; k++) {
    const Index site = slot_site(planes->graph, linear->slot[k]);
    deviation2 +=
        linear->weight[k] * square((planes->value[linear->slot[k]] - mean) * planes->scale);
    distance += linear->weight[k] * vec_norm(vec_sub(point, planes->graph->position[site]));
    if (planes_can_read(planes, site))
      variance += linear->weight[k] * variance_from_node(planes, site, point);
  }
  const double deviation = sqrt(greater(deviation2, 0));
  return (DefectDoubts){lesser(sqrt(greater(variance, 0)), DEFECT_OVER_CORNERS * deviation),
                        lesser(background_defect(background, planes->graph, linear, distance,
                                                 ramp(NOISE_LIKE, unresolved)),
                               BACKGROUND_OVER_CORNERS * deviation)};
}
