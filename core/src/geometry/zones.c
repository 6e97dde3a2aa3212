#include "geometry/zones.h"

/* Two nodes share a parallel or a meridian within this distance, which allows for single precision,
 * and within this share of their face's extent. */
static const double SAME_CIRCLE = 4e-7, SAME_CIRCLE_OF_FACE = 1e-2;
/* Near a pole, rounded heights tell the latitudes too poorly if they are off by this share. */
static const double TRUE_HEIGHT = 0.1;

static double cross_z(Vec3 a, Vec3 b) {
  return a.x * b.y - a.y * b.x;
}

static Vec3 flatten(Vec3 a) {
  return (Vec3){a.x, a.y, 0};
}

static bool is_pole(Vec3 a) {
  return vec_norm2(flatten(a)) <= square(SAME_CIRCLE);
}

static double radius_of_parallel(double z) {
  return sqrt(greater((1 - z) * (1 + z), 0));
}

/* The face's corners, from one parallel to the other. A pole counts twice. They are not made unit
 * vectors, so that a row of rounded nodes keeps its one z. */
static void order_corners(const Surface *surface, Sphere sphere, Index face, Vec3 p[4]) {
  const Lists *nodes = &surface->nodes.element_sites;
  const Vec3 *position = surface->nodes.position;
  const Index *node = nodes->item + nodes->start[face], count = list_length(nodes, face);
  const double radius = surface->sphere.radius > 0 ? surface->sphere.radius : sphere.radius;
  const double scale = 1 / radius;
  int first = 0;
  double least = INFINITY;
  for (int k = 0; k < count; k++) {
    const double rise = fabs(position[node[k]].z - position[node[k + 1 < count ? k + 1 : 0]].z);
    first = rise < least ? k : first;
    least = lesser(rise, least);
  }
  for (int k = 0; k < 4; k++) {
    const int corner = first + index_min(k, count - 1);
    p[k] = vec_scale(
        vec_sub(position[node[corner < count ? corner : corner - count]], sphere.center), scale);
    if (is_pole(p[k])) p[k] = (Vec3){0, 0, copysign(1, p[k].z)};
  }
}

static Zone zone_of_corners(const Vec3 p[4]) {
  const Vec3 a = vec_unit(flatten(vec_add(p[0], p[3]))), b = vec_unit(flatten(vec_add(p[1], p[2])));
  const Range band =
      range_add(range_add(range_empty(), (p[0].z + p[1].z) / 2), (p[2].z + p[3].z) / 2);
  const bool is_eastward = cross_z(a, b) > 0;
  return (Zone){is_eastward ? a : b, is_eastward ? b : a, range_intersection(band, (Range){-1, 1})};
}

static bool is_zone(const Surface *surface, Sphere sphere, Index face, KeptZone *kept) {
  Vec3 p[4];
  order_corners(surface, sphere, face, p);
  const Zone zone = zone_of_corners(p);
  *kept = (KeptZone){{zone.west.x, zone.west.y}, {zone.east.x, zone.east.y}, zone.band};
  const double height = range_width(zone.band), width = cross_z(zone.west, zone.east);
  if (!(width > 0 && vec_dot(zone.west, zone.east) > 0 && height > 0)) return false;
  if (vec_equal(p[2], p[3]) && !is_pole(p[2])) return false;
  for (int k = 0; k < 2; k++) {
    const Vec3 from = flatten(p[k]), to = flatten(p[3 - k]);
    const double reach = greater(vec_norm(from), vec_norm(to));
    if (fabs(p[k + k].z - p[k + k + 1].z) > lesser(SAME_CIRCLE, SAME_CIRCLE_OF_FACE * height) ||
        fabs(cross_z(from, to)) >
            reach * lesser(SAME_CIRCLE, SAME_CIRCLE_OF_FACE * reach * width) ||
        vec_dot(from, to) < 0)
      return false;
  }
  return fabs(fabs(vec_unit(p[0]).z - vec_unit(p[3]).z) / height - 1) < TRUE_HEIGHT;
}

WlsenorStatus find_zones(Call *call, const Surface *surface, Sphere sphere, KeptZone **zones,
                         bool *are_zones) {
  const Index count = surface->nodes.num_elements;
  KeptZone first, *all = NULL;
  bool holds = sphere.radius > 0 && (count == 0 || is_zone(surface, sphere, 0, &first));
  if (holds) {
    ALLOCATE(&call->scratch, all, count);
    PARALLEL_REDUCE(call, count, reduction(&& : holds))
    for (Index face = 0; face < count; face++)
      holds = holds && is_zone(surface, sphere, face, &all[face]);
  }
  *are_zones = !call_any(call, !holds);
  *zones = *are_zones ? all : NULL;
  if (!*are_zones) pool_free(&call->scratch, all);
  return WLSENOR_OK;
}

/* Edges that two grids share differ by rounding. The area that this moves must stay negligible
 * though, even beside a pole. */
static double slack(double extent) {
  return lesser(4 * DBL_EPSILON, 1e-11 * extent);
}

/* A zone spans less than a right angle, so two meet at most once. */
bool zones_intersect(const Zone *a, const Zone *b, Zone *both) {
  *both = (Zone){cross_z(a->west, b->west) > 0 ? b->west : a->west,
                 cross_z(a->east, b->east) > 0 ? a->east : b->east,
                 range_intersection(a->band, b->band)};
  const double least = slack(lesser(cross_z(a->west, a->east), cross_z(b->west, b->east)));
  return cross_z(a->west, b->east) > least && cross_z(b->west, a->east) > least &&
         range_width(both->band) > slack(lesser(range_width(a->band), range_width(b->band)));
}

bool zone_holds(const Zone *outer, const Zone *inner) {
  const double across = slack(cross_z(inner->west, inner->east));
  const Range band = range_widen(outer->band, slack(range_width(inner->band)));
  return cross_z(outer->west, inner->west) >= -across &&
         cross_z(inner->east, outer->east) >= -across && inner->band.low >= band.low &&
         inner->band.high <= band.high && vec_dot(outer->west, inner->west) > 0;
}

double zone_span(const Zone *zone) {
  return angle_of(cross_z(zone->west, vec_sub(zone->east, zone->west)),
                  vec_dot(zone->west, zone->east));
}

double zone_area(const Zone *zone) {
  return zone_span(zone) * range_width(zone->band);
}

void zone_list_corners(const Zone *zone, Vec3 corner[4]) {
  const Vec3 south = {0, 0, zone->band.low}, north = {0, 0, zone->band.high};
  const double lower = radius_of_parallel(south.z), upper = radius_of_parallel(north.z);
  corner[0] = vec_step(south, lower, zone->west), corner[1] = vec_step(south, lower, zone->east);
  corner[2] = vec_step(north, upper, zone->east), corner[3] = vec_step(north, upper, zone->west);
}

/* The positive nodes of Gauss and Legendre's rules on (-1, 1), and their weights. */
static const double GAUSS[7][3][2] = {
    [2] = {{0.5773502691896257, 1}},
    [3] = {{0.7745966692414834, 5.0 / 9}, {0, 8.0 / 9}},
    [4] = {{0.8611363115940526, 0.3478548451374538}, {0.3399810435848563, 0.6521451548625461}},
    [6] = {{0.9324695142031521, 0.1713244923791704},
           {0.6612093864662645, 0.3607615730481386},
           {0.2386191860831969, 0.4679139345726910}}};

static double gauss_node(int count, int k) {
  return k % 2 ? -GAUSS[count][k / 2][0] : GAUSS[count][k / 2][0];
}

/* In longitude and latitude, since z is not smooth at a pole. */
void zone_make_rule(const Zone *zone, int count, QuadraturePoint *rule) {
  const int across = count == 6 ? 2 : count == 12 ? 3 : 4, along = count / across;
  const double span = zone_span(zone), south = asin(zone->band.low), north = asin(zone->band.high);
  const Vec3 middle = vec_unit(vec_add(zone->west, zone->east)), east = {-middle.y, middle.x, 0};
  Vec3 meridian[4];
  for (int i = 0; i < across; i++) {
    const double longitude = gauss_node(across, i) * span / 2;
    meridian[i] = vec_step(vec_scale(middle, cos(longitude)), sin(longitude), east);
  }
  double total = 0;
  for (int j = 0, q = 0; j < along; j++) {
    const double latitude = (south + north + gauss_node(along, j) * (north - south)) / 2;
    const double r = cos(latitude), z = sin(latitude);
    for (int i = 0; i < across; i++, q++) {
      rule[q] = (QuadraturePoint){vec_step((Vec3){0, 0, z}, r, meridian[i]),
                                  GAUSS[across][i / 2][1] * GAUSS[along][j / 2][1] * r};
      total += rule[q].weight;
    }
  }
  for (int q = 0; q < count; q++) rule[q].weight *= span * range_width(zone->band) / total;
}
