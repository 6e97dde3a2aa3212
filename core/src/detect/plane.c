#include "detect/plane.h"

enum { GROUPS_PER_CHUNK = 256 };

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
  *plane = (Plane){.rise = rises, .residual = INFINITY};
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

void find_defects(const Planes *planes, Index first, int count, Plane *group) {
  for (Index site = first; site < first + count; site++) {
    const Vec3 gradient = plane_at(planes, site)->gradient;
    double sum = 0;
    int edges = 0;
    FOR_NEIGHBORS(planes->graph, site, other) {
      if (!planes_can_read(planes, other)) continue;
      sum += square(edge_defect(planes, site, gradient, other));
      edges++;
    }
    Plane *own = &group[site - first];
    own->defect = lesser(sqrt(sum / index_max(edges, 1)), LARGEST_DEFECT * own->residual);
  }
}

typedef struct {
  const Planes *planes;
  void (*routine)(const Planes *planes, Index first, int count, Plane *group);
} Job;

static WlsenorStatus group_span(void *context, Span span) {
  const Job *job = context;
  const Planes *planes = job->planes;
  for (Index group = span.begin; group < span.end; group++) {
    const Index first = group * GROUP_SITES;
    if (planes->first[group] > 0)
      job->routine(planes, first, index_min(GROUP_SITES, planes->graph->num_sites - first),
                   planes->plane + planes->first[group]);
  }
  return WLSENOR_OK;
}

WlsenorStatus planes_fit(Call *call, const Vicinity *vicinity, Planes *planes) {
  const Index groups = count_chunks(planes->graph->num_sites, GROUP_SITES);
  Index count = GROUP_SITES;
  ALLOCATE_ZEROED(&call->scratch, planes->first, groups);
  for (Index i = 0, end = vicinity ? vicinity_size(vicinity) : 0; i < end; i++)
    planes->first[vicinity->site[i] / GROUP_SITES] = 1;
  for (Index group = 0; group < groups; group++) {
    const bool is_wanted = !vicinity || planes->first[group] > 0;
    planes->first[group] = is_wanted ? count : 0;
    count += is_wanted * GROUP_SITES;
  }
  ALLOCATE(&call->scratch, planes->plane, count);
  memset(planes->plane, 0, GROUP_SITES * sizeof(Plane));
  Job job = {planes, TUNED(planes->tuned, fit_planes)};
  TRY(call_parallel(call, groups, GROUPS_PER_CHUNK, group_span, &job));
  job.routine = TUNED(planes->tuned, find_defects);
  return call_parallel(call, groups, GROUPS_PER_CHUNK, group_span, &job);
}
