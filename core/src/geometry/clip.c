#include "geometry/clip.h"

/* A source face whose nodes meet the target's plane at a lower cosine is on another sheet. */
static const double LEAST_FACING = 0.2;
/* Parts below this share of the window are rounding along a shared edge. */
static const double SLIVER = 1e-13;
enum { MAX_CLIPPED = 16 };

/* In the coordinates of a target triangle, whose corners are (0, 0), (1, 0) and (0, 1). */
typedef struct {
  int count;
  double s[MAX_CLIPPED], t[MAX_CLIPPED];
} Polygon;

/* Sutherland and Hodgman's step: keeps the part where a s + b t + c is not negative. */
static inline void clip(const Polygon *whole, double a, double b, double c,
                        Polygon *restrict part) {
  int count = 0;
  for (int k = 0; k < whole->count && count + 2 <= MAX_CLIPPED; k++) {
    const int next = k + 1 < whole->count ? k + 1 : 0;
    const double here = a * whole->s[k] + b * whole->t[k] + c;
    const double there = a * whole->s[next] + b * whole->t[next] + c;
    if (here >= 0) {
      part->s[count] = whole->s[k];
      part->t[count++] = whole->t[k];
    }
    if (lesser(here, there) < 0 && greater(here, there) > 0) {
      const double share = here / (here - there);
      part->s[count] = whole->s[k] + share * (whole->s[next] - whole->s[k]);
      part->t[count++] = whole->t[k] + share * (whole->t[next] - whole->t[k]);
    }
  }
  part->count = count;
}

/* A face, with the directions in which its corners are projected. */
typedef struct {
  int count;
  Vec3 corner[4], direction[4];
} Outline;

static Outline outline_of_face(const Shape *shape, Index face) {
  const Graph *nodes = &shape->surface->nodes;
  const Index *node = nodes->element_sites.item + nodes->element_sites.start[face];
  Outline outline;
  outline.count = list_length(&nodes->element_sites, face);
  for (int k = 0; k < outline.count; k++) {
    outline.corner[k] = nodes->position[node[k]];
    outline.direction[k] = shape->sphere.radius > 0
                               ? vec_unit(vec_sub(outline.corner[k], shape->sphere.center))
                               : nodes->normal[node[k]];
  }
  return outline;
}

static Vec3 area_vector(const Vec3 *corner) {
  return vec_scale(vec_cross(vec_sub(corner[1], corner[0]), vec_sub(corner[2], corner[0])), 0.5);
}

static double sum_weights(const QuadraturePoint *rule, int count) {
  double sum = 0;
  for (int q = 0; q < count; q++) sum += rule[q].weight;
  return sum;
}

static void find_edge_planes(Window *window) {
  const Outline outline = outline_of_face(window->shape, window->face);
  const Vec3 *p = outline.direction;
  const double side = copysign(1, vec_dot(area_vector(p), p[0]));
  for (int k = 0; k < 4; k++) {
    const int from = index_min(k, outline.count - 1), to = (from + 1) % outline.count;
    window->corner[k] = p[from];
    window->inward[k] = vec_scale(vec_unit(vec_cross(p[from], vec_sub(p[to], p[from]))), side);
  }
}

Window open_window(const Shape *target, Index face) {
  Window window = {.shape = target, .face = face};
  if (target->has_zones) {
    window.zone = shape_zone(target, face);
    window.area = square(target->sphere.radius) * zone_area(&window.zone);
    return window;
  }
  window.num_triangles = shape_split_face(target, face, window.triangle);
  QuadraturePoint rule[2 * MAX_RULE_POINTS];
  window.area = sum_weights(rule, shape_make_face_rule(target, face, 0, rule));
  for (int t = 0; t < window.num_triangles; t++)
    window.flat_area += vec_norm(area_vector(window.triangle[t].corner));
  if (target->sphere.radius > 0) find_edge_planes(&window);
  return window;
}

/* The range of the corners' heights over a plane through the centre. */
static Range heights_over(Vec3 normal, const Vec3 *corner, int count) {
  Range range = range_empty();
  for (int k = 0; k < count; k++) range = range_add(range, vec_dot(normal, corner[k]));
  return range;
}

/* How far a face is inside the window's planes: the least for any of its points, and a bound on the
 * most. `bulge` is by how much its edges may leave the great circles between its corners. */
static Range depth_in_polygon(const Window *window, const Vec3 *corner, int count, double bulge) {
  Range depth = {INFINITY, INFINITY};
  for (int k = 0; k < window->num_triangles + 2; k++) {
    const Range own = heights_over(window->inward[k], corner, count);
    depth = (Range){lesser(depth.low, own.low), lesser(depth.high, own.high)};
  }
  return range_widen(depth, bulge);
}

static Range depth_of_zone(const Window *window, const Zone *zone) {
  Vec3 corner[4];
  zone_list_corners(zone, corner);
  return depth_in_polygon(window, corner, 4, arc_bulge(vec_distance2(zone->west, zone->east)));
}

/* The same for a polygon in a zone. */
static Range depth_in_zone(const Zone *zone, const Outline *outline) {
  const Vec3 *p = outline->direction;
  double chord2 = 0;
  for (int k = 1; k < outline->count; k++)
    for (int j = 0; j < k; j++) chord2 = greater(chord2, vec_distance2(p[j], p[k]));
  const Range z = range_widen(heights_over((Vec3){0, 0, 1}, p, outline->count), arc_bulge(chord2));
  const Range west = heights_over(normal_of_meridian(zone->west, 1), p, outline->count);
  const Range east = heights_over(normal_of_meridian(zone->east, -1), p, outline->count);
  return (Range){
      lesser(lesser(west.low, east.low), lesser(z.low - zone->band.low, zone->band.high - z.high)),
      lesser(lesser(west.high, east.high),
             lesser(z.high - zone->band.low, zone->band.high - z.low))};
}

/* False where the face is on another sheet, or lies beyond one of the triangle's edges. */
static bool project(const Outline *outline, const Triangle *triangle, double side,
                    Polygon *polygon) {
  const Vec3 *p = triangle->corner, a = vec_sub(p[1], p[0]), b = vec_sub(p[2], p[0]);
  const Vec3 normal = vec_cross(a, b);
  const double least = LEAST_FACING * vec_norm(normal);
  Vec3 deepest = {0, 0, 0}; /* of its corners, inside each edge */
  for (int k = 0; k < outline->count; k++) {
    const Vec3 direction = outline->direction[k], d = vec_sub(outline->corner[k], p[0]);
    const double facing = vec_dot(normal, direction);
    if (!(side * facing > least)) return false;
    const double s = polygon->s[k] = vec_dot(vec_cross(d, b), direction) / facing;
    const double t = polygon->t[k] = vec_dot(vec_cross(a, d), direction) / facing;
    deepest = (Vec3){greater(s, deepest.x), greater(t, deepest.y), greater(1 - (s + t), deepest.z)};
  }
  polygon->count = outline->count;
  return lesser(deepest.x, lesser(deepest.y, deepest.z)) > 0;
}

static Vec3 blend(const Vec3 *corner, double s, double t) {
  return vec_step(vec_step(corner[0], s, vec_sub(corner[1], corner[0])), t,
                  vec_sub(corner[2], corner[0]));
}

/* Of the triangle that the polygon lies in, signed. */
static double share_of_fan(const Polygon *p, int k) {
  return (p->s[k] - p->s[0]) * (p->t[k + 1] - p->t[0]) -
         (p->t[k] - p->t[0]) * (p->s[k + 1] - p->s[0]);
}

static void add_polygon(const Window *window, const Triangle *whole, const Polygon *p, int degree,
                        Part *part) {
  const double of_window = vec_norm(area_vector(whole->corner)) / window->flat_area;
  for (int k = 1; k + 1 < p->count; k++) {
    const double share = fabs(share_of_fan(p, k));
    if (!(share > DBL_EPSILON)) continue;
    Triangle piece;
    for (int c = 0; c < 3; c++) {
      const int i = c > 0 ? k + c - 1 : 0;
      piece.corner[c] = blend(whole->corner, p->s[i], p->t[i]);
      piece.direction[c] = blend(whole->direction, p->s[i], p->t[i]);
    }
    shape_make_rule(window->shape, window->face, &piece, degree, part->point + part->count);
    part->count += count_rule_points(degree);
    part->share += share * of_window;
  }
}

/* A polygon's part within a zone is a signed fan of triangles, and a lens for each parallel. */
static void clip_by_zone(const Shape *shape, const Vec3 *corner, int count, const Zone *zone,
                         int degree, Part *part) {
  const Shape unit = {.sphere = {{0, 0, 0}, 1}};
  const int size = count_rule_points(degree);
  Arcs arcs;
  arcs.count = count;
  for (int k = 0; k < 4; k++) arcs.corner[k] = corner[index_min(k, count - 1)];
  arcs_clip(&arcs, zone);
  for (int k = 0; k < arcs.count; k++) {
    const Vec3 from = arcs.corner[k], to = arcs.corner[(k + 1) % arcs.count];
    const Triangle fan = {.corner = {arcs.corner[0], from, to}};
    const double turn = vec_dot(area_vector(fan.corner), from);
    if (k > 0 && k + 1 < arcs.count && turn != 0) {
      shape_make_rule(&unit, 0, &fan, degree, part->point + part->count);
      for (int q = 0; q < size; q++) part->point[part->count++].weight *= copysign(1, turn);
    }
    if (!arcs.is_parallel[k]) continue;
    arcs_make_lens_rule(from, to, part->point + part->count);
    part->count += LENS_POINTS;
  }
  if (sum_weights(part->point, part->count) < 0)
    for (int q = 0; q < part->count; q++) part->point[q].weight *= -1;
  shape_scale_rule(shape, part->point, part->count);
}

static void clip_zones(const Window *window, const Zone *zone, int degree, Part *part) {
  Zone both;
  if (!zones_intersect(&window->zone, zone, &both)) return;
  part->count = 2 * count_rule_points(degree);
  zone_make_rule(&both, part->count, part->point);
  shape_scale_rule(window->shape, part->point, part->count);
}

static void clip_polygons(const Window *window, const Shape *source, const Outline *outline,
                          double side, int degree, Part *part) {
  for (const Triangle *whole = window->triangle; whole < window->triangle + window->num_triangles;
       whole++) {
    /* Radii look outwards, however the faces are oriented. */
    if (source->sphere.radius > 0)
      side = copysign(
          1, vec_dot(area_vector(whole->corner), vec_sub(whole->corner[0], source->sphere.center)));
    Polygon polygon, clipped;
    if (!project(outline, whole, side, &polygon)) continue;
    clip(&polygon, 1, 0, 0, &clipped);
    clip(&clipped, 0, 1, 0, &polygon);
    clip(&polygon, -1, -1, 1, &clipped);
    add_polygon(window, whole, &clipped, degree, part);
  }
}

bool clip_face(const Window *window, const Shape *source, Index face, double side, int degree,
               bool spares, Part *part) {
  const Shape *target = window->shape;
  part->share = part->whole_area = part->count = 0;
  if (source->has_zones && target->has_zones) {
    const Zone zone = shape_zone(source, face);
    if (spares && zone_holds(&window->zone, &zone)) return false;
    clip_zones(window, &zone, degree, part);
  } else if (source->has_zones) {
    const Zone zone = shape_zone(source, face);
    const Range depth = depth_of_zone(window, &zone);
    if (spares && depth.low >= 0) return false;
    if (depth.high > 0)
      clip_by_zone(target, window->corner, window->num_triangles + 2, &zone, degree, part);
  } else if (target->has_zones) {
    const Outline outline = outline_of_face(source, face);
    const Range depth = depth_in_zone(&window->zone, &outline);
    if (spares && depth.low >= 0) return false;
    if (depth.high > 0)
      clip_by_zone(target, outline.direction, outline.count, &window->zone, degree, part);
  } else {
    const Outline outline = outline_of_face(source, face);
    if (spares && depth_in_polygon(window, outline.direction, outline.count, 0).low >= 0)
      return false;
    clip_polygons(window, source, &outline, side, degree, part);
  }
  if (target->sphere.radius > 0) part->share = sum_weights(part->point, part->count) / window->area;
  if (!(part->share > SLIVER)) part->share = 0;
  return true;
}
