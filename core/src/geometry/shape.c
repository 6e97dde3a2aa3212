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
  int num_terms;
  Patch *patches;
  double unit[SHAPE_TERMS][SHAPE_TERMS]; /* functional k picks coefficient k */
} Heights;

typedef struct {
  const Vec3 *position;
  Patch *patches;
} HeightSink;

static WlsenorStatus take_height(void *context, int origin, int term, const FitRow *row) {
  const HeightSink *sink = context;
  Patch *patch = &sink->patches[origin];
  double sum = 0;
  for (int j = 0; j < row->count; j++)
    sum += row->weight[j] *
           vec_dot(vec_sub(sink->position[row->slot[j]], patch->center), patch->normal);
  patch->height[term] = sum;
  patch->is_flat = !row->is_fit;
  return WLSENOR_OK;
}

static WlsenorStatus fit_heights_span(void *context, Span span) {
  const Heights *job = context;
  const Graph *nodes = &job->surface->nodes;
  const FitRule rule = {
      .degree = SHAPE_DEGREE, .only_first_judged = true, .interpolant_is_linear = true};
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
      origins[k].functionals = job->unit[0];
      origins[k].num_functionals = job->num_terms;
      origins[k].functional_stride = SHAPE_TERMS;
      job->patches[first + k] = (Patch){.center = origins[k].position, .normal = origins[k].normal};
    }
    HeightSink sink = {nodes->position, job->patches + first};
    TRY(fit_rows(&job->fitters[span.thread], &rule, origins, count, take_height, &sink));
  }
  return WLSENOR_OK;
}

static WlsenorStatus fit_heights(Call *call, const Surface *surface, const FitOrigin *origins,
                                 Index count, int num_terms, Patch **patches) {
  ALLOCATE(&call->scratch, *patches, count);
  const Block *mark = call->scratch.last;
  Heights job = {surface, NULL, origins, num_terms, *patches, {{0}}};
  for (int k = 0; k < SHAPE_TERMS; k++) job.unit[k][k] = 1;
  TRY(fitters_create(call, &surface->nodes, NULL, &job.fitters));
  TRY(call_parallel(call, count, ORIGINS_PER_CHUNK, fit_heights_span, &job));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}

/* How far a point is above the patch; `gradient` is that of this function of the point. */
static double height_above(const Patch *patch, Vec3 point, Vec3 *gradient) {
  const Frame frame = frame_of(patch->normal);
  const Vec3 d = vec_sub(point, patch->center);
  double monomial[SHAPE_TERMS], height = 0, by_u = 0, by_v = 0;
  evaluate_monomials(vec_dot(d, frame.u), vec_dot(d, frame.v), SHAPE_DEGREE, monomial);
  for (int k = 0; k < SHAPE_TERMS; k++) height += patch->height[k] * monomial[k];
  for (int n = 0, k = 0; n < SHAPE_DEGREE; n++) {
    for (int b = 0; b <= n; b++, k++) {
      by_u += (n - b + 1) * patch->height[k + n + 1] * monomial[k];
      by_v += (b + 1) * patch->height[k + n + 2] * monomial[k];
    }
  }
  *gradient = vec_step(vec_step(patch->normal, -by_u, frame.u), -by_v, frame.v);
  return vec_dot(d, patch->normal) - height;
}

WlsenorStatus fit_normals(Call *call, const Surface *surface, const FitOrigin *origins, Index count,
                          Vec3 *normals) {
  Patch *patches;
  TRY(fit_heights(call, surface, origins, count, count_terms(1), &patches));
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
  TRY(fit_heights(call, surface, NULL, num_faces, SHAPE_TERMS, &shape->patches));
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

/* How far along the direction the patch is, by Newton's method. `secant` turns an area normal to
 * the direction into one on the patch. False where there is no clean crossing. */
static bool find_lift(const Patch *patch, Vec3 point, Vec3 direction, double *t, double *secant) {
  *t = 0;
  for (int step = 0; step < NEWTON_STEPS; step++) {
    Vec3 gradient;
    const double height = height_above(patch, vec_step(point, *t, direction), &gradient);
    const double slope = vec_dot(gradient, direction), length = vec_norm(gradient);
    if (!(slope > LEAST_INCIDENCE * length)) return false;
    *t -= height / slope;
    *secant = length / slope;
  }
  return true;
}

static const Patch *curved_patch(const Shape *shape, Index face) {
  return shape->patches && !shape->patches[face].is_flat ? &shape->patches[face] : NULL;
}

Vec3 shape_lift(const Shape *shape, Index face, Vec3 point, Vec3 direction) {
  if (shape->sphere.radius > 0) return sphere_project(shape->sphere, point);
  const Patch *patch = curved_patch(shape, face);
  double t, secant;
  if (!patch || !find_lift(patch, point, direction, &t, &secant)) return point;
  return vec_step(point, t, direction);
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
  for (int q = 0; q < count; q++) {
    Vec3 x = vec_step(vec_step(p[0], table[q][0], ps), table[q][1], pt);
    const Vec3 direction = vec_step(vec_step(n[0], table[q][0], ns), table[q][1], nt);
    double density = flat_area, t, secant;
    if (patch && find_lift(patch, x, direction, &t, &secant)) {
      x = vec_step(x, t, direction);
      const Vec3 area = vec_cross(vec_step(ps, t, ns), vec_step(pt, t, nt));
      density = fabs(vec_dot(area, direction)) * secant / 2;
    }
    rule[q] = (QuadraturePoint){x, table[q][2] * density};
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
