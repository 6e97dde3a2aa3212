#include "detect/plane.h"

WlsenorStatus planes_create(Call *call, const Graph *graph, const uint8_t *state, Planes **planes) {
  ALLOCATE(&call->scratch, *planes, call->num_threads);
  for (Planes *own = *planes; own < *planes + call->num_threads; own++) {
    const Index groups = count_chunks(graph->num_sites, GROUP_SITES);
    *own = (Planes){.graph = graph, .tuned = call->tuned, .state = state};
    ALLOCATE_ZEROED(&call->scratch, own->fit_number, groups);
    ALLOCATE(&call->scratch, own->kept, KEPT_GROUPS * GROUP_SITES);
  }
  return WLSENOR_OK;
}

void planes_read(Planes *planes, const double *value, double spread) {
  planes->value = value;
  planes->scale = 1 / spread;
  planes->num_fits += KEPT_GROUPS;
}

/* Sums of products of the tangent coordinates. */
typedef struct {
  double uu, uv, vv;
} Moments;

static void add_moments(Moments *sum, double weight, double u, double v) {
  *sum = (Moments){sum->uu + weight * u * u, sum->uv + weight * u * v, sum->vv + weight * v * v};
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
static void fit_plane(const Planes *planes, Index site, Plane *plane) {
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
  *plane = (Plane){.rise = rises, .residual = INFINITY, .defect = -1};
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

void fit_planes(const Planes *planes, Index first, int count, Plane *group) {
  for (int k = 0; k < count; k++) fit_plane(planes, first + k, &group[k]);
}

void find_defects(Planes *planes, Index first, int count, double *defect) {
  for (Index site = first; site < first + count; site++) {
    const Vec3 gradient = plane_at(planes, site)->gradient;
    double sum = 0;
    int edges = 0;
    FOR_NEIGHBORS(planes->graph, site, other) {
      if (!planes_can_read(planes, other)) continue;
      sum += square(edge_defect(planes, site, gradient, other));
      edges++;
    }
    defect[site - first] = sqrt(sum / index_max(edges, 1));
  }
}

static int count_group(const Planes *planes, Index first) {
  return index_min(GROUP_SITES, planes->graph->num_sites - first);
}

void planes_keep_group(Planes *planes, Index site) {
  const Index first = site - site % GROUP_SITES;
  planes->fit_number[site / GROUP_SITES] = ++planes->num_fits;
  Plane *group = planes->kept + planes->num_fits % KEPT_GROUPS * GROUP_SITES;
  TUNED(planes->tuned, fit_planes)(planes, first, count_group(planes, first), group);
}

void planes_keep_defects(Planes *planes, Index site) {
  const Index first = site - site % GROUP_SITES;
  const int count = count_group(planes, first);
  double defect[GROUP_SITES] = {0};
  TUNED(planes->tuned, find_defects)(planes, first, count, defect);
  Plane *group = plane_at(planes, first);
  for (int k = 0; k < count; k++) group[k].defect = defect[k];
}
