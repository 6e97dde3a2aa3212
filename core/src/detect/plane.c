#include "detect/plane.h"

/* Neighbours lie on a line where their spread across it is below the root of this share. */
static const double COLLINEAR = 1e-14;

void planes_init(Planes *planes, const Graph *graph, const double *value, const uint8_t *state,
                 double spread) {
  planes->graph = graph;
  planes->value = value;
  planes->state = state;
  planes->scale = 1 / spread;
  for (int i = 0; i < KEPT_PLANES; i++) planes->kept[i].site = NONE;
}

/* Sums of products of the tangent coordinates. */
typedef struct {
  double uu, uv, vv;
} Moments;

static void add_moments(Moments *sum, double weight, double u, double v) {
  *sum = (Moments){sum->uu + weight * u * u, sum->uv + weight * u * v, sum->vv + weight * v * v};
}

/* The square of an edge's length over the mean square of the neighbours' extent along it, in a row
 * of cells, among squares, and among equilateral triangles. */
static double edge_over_extent2(const Graph *graph, Index site) {
  const Index neighbors = list_length(&graph->neighbors, site);
  const Index elements = list_length(&graph->site_elements, site);
  if (neighbors <= 2) return 1;
  return neighbors > elements + 1 && neighbors <= 2 * elements + 1 ? 4.0 / 3 : 2;
}

/* The axes are the rows of the inverse Cholesky factor of the moments. */
static void find_axes(Frame frame, Moments extent, bool is_line, Plane *plane) {
  if (extent.vv > extent.uu) {
    frame = (Frame){frame.v, frame.u};
    extent = (Moments){extent.vv, extent.uv, extent.uu};
  }
  const double shear = extent.uv / extent.uu, across2 = extent.vv - shear * extent.uv;
  plane->axis[0] = vec_scale(frame.u, 1 / sqrt(extent.uu));
  if (!is_line) plane->axis[1] = vec_scale(vec_step(frame.v, -shear, frame.u), 1 / sqrt(across2));
}

/* Weights of 1 / distance^2 leave the slope across thin cells to their short edges, which keeps it
 * right where a layer of them is curved. */
void plane_fit(const Planes *planes, Index site, Plane *plane) {
  const Graph *graph = planes->graph;
  const Vec3 normal = graph->normal[site];
  const Frame frame = frame_of(normal);
  Moments gram = {0, 0, 0}, extent = {0, 0, 0};
  double uf = 0, vf = 0, height2 = 0;
  Range rises = {0, 0};
  int count = 0;
  FOR_NEIGHBORS(graph, site, other) {
    const Vec3 step = planes_step(planes, site, other);
    const double u = vec_dot(step, frame.u), v = vec_dot(step, frame.v), length2 = u * u + v * v;
    if (!planes_can_read(planes, other) || !(length2 > DBL_MIN)) continue;
    const double rise = planes_rise(planes, site, other), weight = 1 / length2;
    add_moments(&gram, weight, u, v);
    add_moments(&extent, 1, u, v);
    uf += weight * u * rise;
    vf += weight * v * rise;
    height2 += square(vec_dot(step, normal));
    rises = range_add(rises, rise);
    count++;
  }
  *plane = (Plane){.site = site, .rise = rises, .residual = INFINITY, .defect = -1};
  if (count == 0) return;

  const double share = edge_over_extent2(graph, site) / count;
  extent = (Moments){share * extent.uu, share * extent.uv, share * extent.vv};
  plane->size2 = extent.uu + extent.vv;
  plane->bend = sqrt(height2 / count);
  const double determinant = gram.uu * gram.vv - square(gram.uv);
  const bool is_line =
      count <= 2 || !(determinant > COLLINEAR * square(count)) ||
      !(extent.uu / plane->size2 * (extent.vv / plane->size2) - square(extent.uv / plane->size2) >
        COLLINEAR);
  find_axes(frame, extent, is_line, plane);
  const double du = is_line ? uf / count : (gram.vv * uf - gram.uv * vf) / determinant;
  const double dv = is_line ? vf / count : (gram.uu * vf - gram.uv * uf) / determinant;
  plane->gradient = vec_step(vec_scale(frame.u, du), dv, frame.v);

  double sum = 0;
  FOR_NEIGHBORS(graph, site, other) {
    if (!planes_can_read(planes, other)) continue;
    sum += square(planes_rise(planes, site, other) -
                  vec_dot(plane->gradient, planes_step(planes, site, other)));
  }
  if (count > 1) plane->residual = sqrt(sum / count);
}

double plane_defect(Planes *planes, Index site) {
  const Plane *own = plane_at(planes, site);
  if (own->defect >= 0) return own->defect;
  const Vec3 gradient = own->gradient;
  double sum = 0;
  int count = 0;
  FOR_NEIGHBORS(planes->graph, site, other) {
    if (!planes_can_read(planes, other)) continue;
    sum += square(edge_defect(planes, site, gradient, other));
    count++;
  }
  return plane_at(planes, site)->defect = sqrt(sum / index_max(count, 1));
}
