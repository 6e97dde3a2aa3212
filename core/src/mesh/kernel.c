/* What surface.h has for one facet, in lanes. */
#include "mesh/kernel_facets.h"
#include "mesh/totals.h"
#if WIDTH > 2
#include "mesh/kernel_fans.h"
#endif

INLINE Real3 area_vectors(const Facets *facets) {
  const Real3 *p = facets->corner;
  return real3_scale(real3_cross(real3_sub(p[2], p[0]), real3_sub(p[3], p[1])), broadcast(0.5));
}

INLINE Real3 centers(const Facets *facets) {
  const Real3 *p = facets->corner, sum = real3_add(real3_add(p[0], p[2]), p[1]);
  return real3_choose(facets->is_triangle, real3_scale(sum, broadcast(1.0 / 3)),
                      real3_scale(real3_add(sum, p[3]), broadcast(0.25)));
}

INLINE Real edge_length2(const Facets *facets, int k) {
  const Real3 edge = real3_sub(facets->corner[(k + 1) % 4], facets->corner[k]);
  return real3_dot(edge, edge);
}

/* Adding 2^52 leaves the nearest integer in the low bits. */
INLINE Mask spread(Real coordinate) {
  const int largest = (1 << CURVE_BITS) - 1;
  Mask bits =
      (Mask)(real_min(real_max(coordinate, broadcast(0)), broadcast(largest)) + 0x1p52) & largest;
  SPREAD_BITS(bits);
  return bits;
}

static void place_faces(const Vec3 *points, const FaceLanes *faces, const Curve *curve,
                        uint64_t key[LANES], Lanes area2, Lanes length2) {
  FOR_EACH_REGISTER {
    const Facets facets = load_facets(points, faces, lane0);
    const Real3 center = centers(&facets), area = area_vectors(&facets);
    AT(key) = (Real)(spread((center.x - curve->corner.x) * curve->scale) << 2 |
                     spread((center.y - curve->corner.y) * curve->scale) << 1 |
                     spread((center.z - curve->corner.z) * curve->scale));
    AT(area2) = real3_dot(area, area);
    AT(length2) = real_max(real_max(edge_length2(&facets, 0), edge_length2(&facets, 1)),
                           real_max(edge_length2(&facets, 2), edge_length2(&facets, 3)));
  }
}

INLINE void measure(const Vec3 *points, const FaceLanes *faces, FaceMeasures *measures) {
  FOR_EACH_REGISTER {
    const Facets facets = load_facets(points, faces, lane0);
    const Real3 area = area_vectors(&facets);
    Real perimeter = {0}, longest = {0};
    UNROLL
    for (int k = 0; k < 4; k++) {
      const Real length = real_sqrt(edge_length2(&facets, k));
      perimeter += length;
      longest = real_max(longest, length);
    }
    store3(measures->center, lane0, centers(&facets));
    store3(measures->area_vector, lane0, area);
    AT(measures->area) = real_sqrt(real3_dot(area, area));
    AT(measures->perimeter) = perimeter;
    AT(measures->longest_edge) = longest;
  }
}

static void measure_faces(const Vec3 *points, const FaceLanes *faces, FaceMeasures *measures) {
  measure(points, faces, measures);
}

/* Consecutive faces of a draft. Those from `count` on repeat the last. */
INLINE void load_draft_faces(const Index *vertices, int count, FaceLanes *faces) {
#if WIDTH > 2
  if (count >= LANES) {
    Indices *corner = (Indices *)faces->corner;
    load_quadruples(vertices, (IndexLanes){0, 4, 8, 12, 16, 20, 24, 28}, corner);
    corner[3] = pick(corner[3], corner[0], corner[3]);
    return;
  }
#endif
  for (int lane = 0; lane < LANES; lane++) {
    const Index *vertex = vertices + 4 * (ptrdiff_t)index_min(lane, count - 1);
    face_lanes_set(faces, lane, vertex, vertex[3] == NONE ? 3 : 4);
  }
}

static void sum_faces(const Vec3 *points, const Index *vertices, const double *is_owned,
                      Index count, FaceArea *area, Totals *totals) {
  Totals own = {{{0}}, {0}};
  for (Index first = 0; first < count; first += LANES) {
    FaceLanes lanes;
    FaceMeasures faces;
    const Index *vertex = vertices + 4 * (ptrdiff_t)first;
    stream_ahead(vertex, sizeof lanes);
    write_ahead(area + first, LANES * sizeof *area);
    load_draft_faces(vertex, count - first, &lanes);
    measure(points, &lanes, &faces);
    FOR_EACH_REGISTER {
      const Real weight = AT(is_owned + first), size = weight * AT(faces.area);
      const Mask is_triangle =
          load_integers(lanes.corner[3] + lane0) == load_integers(lanes.corner[0] + lane0);
      AT(own.sum[AREA]) += size;
      AT(own.sum[PERIMETER]) += weight * AT(faces.perimeter);
      AT(own.sum[EDGES]) += weight * choose(is_triangle, broadcast(3), broadcast(4));
      AT(own.longest_edge) = real_max(AT(own.longest_edge), weight * AT(faces.longest_edge));
      UNROLL
      for (int k = 0; k < 3; k++) {
        const Real vector = weight * AT(faces.area_vector[k]);
        AT(own.sum[VOLUME]) += AT(faces.center[k]) * vector;
        AT(own.sum[MOMENT + k]) += size * AT(faces.center[k]);
        AT(own.sum[AREA_VECTOR + k]) += vector;
      }
    }
    for (int lane = 0; lane < LANES; lane++)
      area[first + lane] = (FaceArea){lanes_vector(faces.area_vector, lane), faces.area[lane]};
  }
  *totals = own;
}

static void bound_faces(const Vec3 *points, const FaceLanes *faces, Lanes low[3], Lanes high[3]) {
  FOR_EACH_REGISTER {
    const Facets facets = load_facets(points, faces, lane0);
    Real3 a = facets.corner[0], b = a;
    UNROLL
    for (int k = 1; k < 4; k++) {
      const Real3 p = facets.corner[k];
      a = (Real3){real_min(a.x, p.x), real_min(a.y, p.y), real_min(a.z, p.z)};
      b = (Real3){real_max(b.x, p.x), real_max(b.y, p.y), real_max(b.z, p.z)};
    }
    store3(low, lane0, a);
    store3(high, lane0, b);
  }
}

const MeshKernel KERNEL_NAME(mesh_kernel) = {place_faces, measure_faces, sum_faces, bound_faces,
#if WIDTH > 2
                                             close_fans
#else
                                             NULL
#endif
};
