#include "geometry/shape.h"

/* A fit that misses its face's own corners by this share of the width does not resolve the
 * surface, and the face stays flat. */
static const double MISSED_CORNER = 0.02;
/* Faces that bend by less are parts of planes. */
static const double NO_BEND = 1e-12;
/* A lift that meets the surface at a lower cosine is not made. */
static const double LEAST_INCIDENCE = 0.2;

enum { NEWTON_STEPS = 3, ORIGINS_PER_CHUNK = 256 };

FitOrigin origin_at_place(const Graph *nodes, const Place *place, Vec3 position) {
  FitOrigin origin = {.position = position};
  interpolant_at_place(place, &origin.interpolant);
  origin.normal = vec_unit(place_interpolate(place, nodes->normal));
  return origin;
}

/* ---- Fits of the height ---- */

typedef struct {
  const Surface *surface;
  Fitter *fitters;
  const FitOrigin *origins; /* NULL: the faces' centres */
  Patch *patches;
} Heights;

typedef struct {
  const Fitter *fitter;
  Patch *patches;
} HeightSink;

static WlsenorStatus take_relief(void *context, int origin, int functional, const FitRow *row) {
  (void)functional;
  const HeightSink *sink = context;
  if (row->is_fit) sink->patches[origin].relief = sink->fitter->relief;
  sink->patches[origin].is_flat = !row->is_fit;
  return WLSENOR_OK;
}

static WlsenorStatus fit_heights_span(void *context, Span span) {
  const Heights *job = context;
  const Graph *nodes = &job->surface->nodes;
  Fitter *fitter = &job->fitters[span.thread];
  const FitRule rule = {
      .degree = RELIEF_DEGREE, .fits_relief = true, .interpolant_is_linear = true};
  for (Index first = span.begin; first < span.end; first += MAX_ORIGINS) {
    const int count = index_min(MAX_ORIGINS, span.end - first);
    FitOrigin origins[MAX_ORIGINS];
    for (int k = 0; k < count; k++) {
      if (job->origins) {
        origins[k] = job->origins[first + k];
      } else {
        const Place center = place_at_center(nodes, first + k);
        origins[k] = origin_at_place(nodes, &center, graph_element_center(nodes, first + k));
      }
      job->patches[first + k] = (Patch){.center = origins[k].position, .normal = origins[k].normal};
    }
    HeightSink sink = {fitter, job->patches + first};
    TRY(fit_rows(fitter, &rule, origins, count, take_relief, &sink));
  }
  return WLSENOR_OK;
}

static WlsenorStatus fit_heights(Call *call, const Surface *surface, const FitOrigin *origins,
                                 Index count, Patch **patches) {
  ALLOCATE(&call->scratch, *patches, count);
  const Block *mark = call->scratch.last;
  Heights job = {surface, NULL, origins, *patches};
  TRY(fitters_create(call, &surface->nodes, NULL, &job.fitters));
  TRY(call_parallel(call, count, ORIGINS_PER_CHUNK, fit_heights_span, &job));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}

/* How far a point is above the patch; `gradient` is that of this function of the point. */
static inline double height_above(const Patch *patch, Vec3 point, Vec3 *gradient) {
  const Relief *relief = &patch->relief;
  const Vec3 d = vec_sub(point, patch->center);
  const double u = vec_dot(d, relief->axis_u), v = vec_dot(d, relief->axis_v);
  double height = 0, by_u = 0, by_v = 0;
  /* Horner's rule in both variables. */
#pragma GCC unroll 8
  for (int a = RELIEF_DEGREE; a >= 0; a--) {
    double inner = relief->coefficient[term_index(a, RELIEF_DEGREE - a)], inner_by_v = 0;
#pragma GCC unroll 8
    for (int b = RELIEF_DEGREE - a - 1; b >= 0; b--) {
      inner_by_v = inner_by_v * v + inner;
      inner = inner * v + relief->coefficient[term_index(a, b)];
    }
    by_u = by_u * u + height, by_v = by_v * u + inner_by_v;
    height = height * u + inner;
  }
  *gradient = vec_step(vec_step(patch->normal, -by_u, relief->axis_u), -by_v, relief->axis_v);
  return vec_dot(d, patch->normal) - height;
}

WlsenorStatus fit_normals(Call *call, const Surface *surface, const FitOrigin *origins, Index count,
                          Vec3 *normals) {
  Patch *patches;
  TRY(fit_heights(call, surface, origins, count, &patches));
  for (Index i = 0; i < count; i++) {
    normals[i] = patches[i].normal;
    if (!patches[i].is_flat) height_above(&patches[i], patches[i].center, &normals[i]);
    normals[i] = vec_unit(normals[i]);
  }
  pool_free(&call->scratch, patches);
  return WLSENOR_OK;
}

WlsenorStatus shape_build(Call *call, const Surface *surface, Sphere sphere, Shape *shape) {
  *shape = (Shape){.surface = surface, .sphere = sphere};
  TRY(find_zones(call, surface, sphere, &shape->zones, &shape->has_zones));
  const Index num_faces = surface->nodes.num_elements;
  bool bends = false;
  for (Index f = 0; f < num_faces && !bends && sphere.radius == 0; f++)
    bends = surface_face_bend(surface, f, surface_face_normal(surface, f)) > NO_BEND;
  if (!call_any(call, bends)) {
    shape->is_plane = !call_any(call, surface->num_creases > 0) && sphere.radius == 0;
    return WLSENOR_OK;
  }
  TRY(fit_heights(call, surface, NULL, num_faces, &shape->patches));
  PARALLEL_FOR(call, num_faces)
  for (Index f = 0; f < num_faces; f++) {
    const Facet facet = surface_facet(surface, f);
    Patch *patch = &shape->patches[f];
    Vec3 gradient;
    for (int k = 0; k < facet.count; k++)
      if (fabs(height_above(patch, facet.corner[k], &gradient)) >
          MISSED_CORNER * facet_width(&facet))
        patch->is_flat = true;
  }
  return WLSENOR_OK;
}

/* ---- Lifting and quadrature ---- */

int shape_split_face(const Shape *shape, Index face, Triangle triangles[2]) {
  const Graph *nodes = &shape->surface->nodes;
  const Index *node = nodes->element_sites.item + nodes->element_sites.start[face];
  const int size = list_length(&nodes->element_sites, face);
  /* The diagonal from the first corner by position, so that numbering does not matter. */
  int first = 0;
  for (int k = 1; k < size; k++)
    if (vec_precedes(nodes->position[node[k]], nodes->position[node[first]])) first = k;
  for (int t = 0; t < size - 2; t++) {
    for (int k = 0; k < 3; k++) {
      const Index n = node[(first + (k > 0 ? t + k : 0)) % size];
      triangles[t].corner[k] = nodes->position[n];
      triangles[t].direction[k] = nodes->normal[n];
    }
  }
  return size - 2;
}

/* Points on their way to a patch. */
typedef struct {
  Vec3 point, direction;
  double t; /* how far along the direction the patch is; NaN where there is no clean crossing */
  double secant; /* turns an area normal to the direction into one on the patch */
} Lift;

/* By Newton's method, from t = 0. The points take each step in turn, so that none waits for its
 * last. */
static inline void find_lifts(const Patch *patch, Lift *lifts, int count) {
  for (int step = 1; step <= NEWTON_STEPS; step++) {
    for (Lift *own = lifts; own < lifts + count; own++) {
      Vec3 gradient;
      const double height =
          height_above(patch, vec_step(own->point, own->t, own->direction), &gradient);
      const double slope = vec_dot(gradient, own->direction), length2 = vec_norm2(gradient);
      own->t =
          slope * fabs(slope) > square(LEAST_INCIDENCE) * length2 ? own->t - height / slope : NAN;
      if (step == NEWTON_STEPS) own->secant = sqrt(length2) / slope;
    }
  }
}

static const Patch *curved_patch(const Shape *shape, Index face) {
  return shape->patches && !shape->patches[face].is_flat ? &shape->patches[face] : NULL;
}

Vec3 shape_lift(const Shape *shape, Index face, Vec3 point, Vec3 direction) {
  if (shape->sphere.radius > 0) return sphere_project(shape->sphere, point);
  const Patch *patch = curved_patch(shape, face);
  Lift lift = {point, direction, 0, 0};
  if (patch) find_lifts(patch, &lift, 1);
  return isnan(lift.t) ? point : vec_step(point, lift.t, direction);
}

/* Dunavant's symmetric rules (1985), as two barycentric coordinates and a weight. */
#define THREE_POINTS(a, w)          \
  {a, a, w}, {a, 1 - 2 * (a), w}, { \
    1 - 2 * (a), a, w               \
  }
#define SIX_POINTS(a, b, w)                                                                    \
  {a, b, w}, {b, a, w}, {a, 1 - (a) - (b), w}, {1 - (a) - (b), a, w}, {b, 1 - (a) - (b), w}, { \
    1 - (a) - (b), b, w                                                                        \
  }
static const double RULE_OF_DEGREE_4[6][3] = {THREE_POINTS(0.445948490915965, 0.223381589678011),
                                              THREE_POINTS(0.091576213509771, 0.109951743655322)};
static const double RULE_OF_DEGREE_6[12][3] = {
    THREE_POINTS(0.249286745170910, 0.116786275726379),
    THREE_POINTS(0.063089014491502, 0.050844906370207),
    SIX_POINTS(0.053145049844817, 0.310352451033784, 0.082851075618374)};

/* Van Oosterom and Strackee (1983), with the triple product taken of edges to keep its digits. */
static double spherical_area(Sphere sphere, const Vec3 *corner) {
  const Vec3 a = vec_sub(corner[0], sphere.center), b = vec_sub(corner[1], sphere.center);
  const Vec3 c = vec_sub(corner[2], sphere.center);
  const double la = vec_norm(a), lb = vec_norm(b), lc = vec_norm(c);
  const double triple =
      vec_dot(a, vec_cross(vec_sub(corner[1], corner[0]), vec_sub(corner[2], corner[0])));
  return 2 * square(sphere.radius) *
         angle_of(fabs(triple),
                  la * lb * lc + vec_dot(a, b) * lc + vec_dot(b, c) * la + vec_dot(c, a) * lb);
}

static inline void make_spherical_rule(Sphere sphere, const Vec3 *p, const double (*table)[3],
                                       int count, QuadraturePoint *restrict rule) {
  const Vec3 first = vec_sub(p[0], sphere.center), ps = vec_sub(p[1], p[0]),
             pt = vec_sub(p[2], p[0]);
  Vec3 radial[MAX_RULE_POINTS];
  double stretch[MAX_RULE_POINTS], total = 0;
  for (int q = 0; q < count; q++) {
    radial[q] = vec_step(vec_step(first, table[q][0], ps), table[q][1], pt);
    stretch[q] = vec_norm2(radial[q]);
  }
#pragma omp simd
  for (int q = 0; q < count; q++) stretch[q] = sphere.radius / sqrt(stretch[q]);
  for (int q = 0; q < count; q++) {
    rule[q] = (QuadraturePoint){vec_step(sphere.center, stretch[q], radial[q]),
                                table[q][2] * stretch[q] * stretch[q] * stretch[q]};
    total += rule[q].weight;
  }
  const double scale = spherical_area(sphere, p) / total;
  for (int q = 0; q < count; q++) rule[q].weight *= scale;
}

void shape_make_rule(const Shape *shape, Index face, const Triangle *triangle, int degree,
                     QuadraturePoint *rule) {
  const int count = count_rule_points(degree);
  const double(*table)[3] = count == 6 ? RULE_OF_DEGREE_4 : RULE_OF_DEGREE_6;
  const Vec3 *p = triangle->corner, *n = triangle->direction;
  if (shape->sphere.radius > 0) {
    if (count == 6)
      make_spherical_rule(shape->sphere, p, RULE_OF_DEGREE_4, 6, rule);
    else
      make_spherical_rule(shape->sphere, p, RULE_OF_DEGREE_6, MAX_RULE_POINTS, rule);
    return;
  }
  const Vec3 ps = vec_sub(p[1], p[0]), pt = vec_sub(p[2], p[0]);
  const Vec3 ns = vec_sub(n[1], n[0]), nt = vec_sub(n[2], n[0]);
  const double flat_area = vec_norm(vec_cross(ps, pt)) / 2;
  const Patch *patch = curved_patch(shape, face);
  for (int q = 0; q < count; q++)
    rule[q] = (QuadraturePoint){vec_step(vec_step(p[0], table[q][0], ps), table[q][1], pt),
                                table[q][2] * flat_area};
  if (!patch) return;
  Lift lifts[MAX_RULE_POINTS];
  for (int q = 0; q < count; q++)
    lifts[q] =
        (Lift){rule[q].position, vec_step(vec_step(n[0], table[q][0], ns), table[q][1], nt), 0, 0};
  find_lifts(patch, lifts, count);
  for (int q = 0; q < count; q++) {
    const Lift own = lifts[q];
    if (isnan(own.t)) continue;
    const Vec3 area = vec_cross(vec_step(ps, own.t, ns), vec_step(pt, own.t, nt));
    rule[q] = (QuadraturePoint){vec_step(own.point, own.t, own.direction),
                                table[q][2] * fabs(vec_dot(area, own.direction)) * own.secant / 2};
  }
}

int shape_make_face_rule(const Shape *shape, Index face, int degree,
                         QuadraturePoint rule[2 * MAX_RULE_POINTS]) {
  Triangle triangles[2];
  const int size = count_rule_points(degree), count = shape_split_face(shape, face, triangles);
  if (shape->has_zones) {
    const Zone zone = shape_zone(shape, face);
    zone_make_rule(&zone, count * size, rule);
    shape_scale_rule(shape, rule, count * size);
    return count * size;
  }
  for (int t = count - 1; t >= 0; t--, rule += size)
    shape_make_rule(shape, face, &triangles[t], degree, rule);
  return count * size;
}

double measure_flat_corners(const Surface *surface, Index face, double area[4]) {
  const Facet facet = surface_facet(surface, face);
  const Vec3 *p = facet.corner, diagonal = vec_sub(p[2], p[0]);
  area[1] = vec_norm(vec_cross(vec_sub(p[1], p[0]), diagonal)) / 6;
  area[3] = vec_norm(vec_cross(vec_sub(p[3], p[0]), diagonal)) / 6;
  area[0] = area[2] = area[1] + area[3];
  return 3 * area[0];
}

double measure_corners(const Surface *surface, Index face, double area[4]) {
  const Facet facet = surface_facet(surface, face);
  const double whole = vec_norm(facet_area_vector(&facet));
  double sum = area[3] = 0;
  for (int j = 0; j < facet.count; j++) {
    const Vec3 *p = facet.corner;
    const Vec3 twice = vec_cross(vec_sub(p[(j + 1) % facet.count], p[j]),
                                 vec_sub(p[(j + facet.count - 1) % facet.count], p[j]));
    sum += area[j] = (whole + vec_norm(twice) / 2) / 6;
  }
  return sum;
}
