/* The detector's planes and defects, for a group of sites side by side. */
#include "simd/overrides.h"
#include "simd/ring_lanes.h"

_Static_assert((int)GROUP_SITES == (int)LANES, "a group fills the lanes");

/* Past the next row of a lattice, whose gradients are read first. */
enum { PLANES_AHEAD = 1024 };

/* Spare lanes repeat the last site. */
INLINE void open_group(const Graph *graph, Index first, int count, int lane0, Ring *ring) {
  UNROLL
  for (int k = 0; k < WIDTH; k++) ring->site[k] = first + index_min(lane0 + k, count - 1);
  ring_open(graph, ring);
}

typedef struct {
  Real uu, uv, vv;
} Moments;

typedef struct {
  Moments gram, extent;
  Real uf, vf, height2, low, high, count;
} Sums;

/* The first few neighbours' steps and rises, which the residual needs again. */
enum { KEPT_EDGES = 8 };
typedef struct {
  Real3 step;
  Real rise;
} Edge;

INLINE Edge gather_edge(const Planes *planes, const Ring *ring, Real own, Index j) {
  Index other[WIDTH];
  ring_neighbors(planes->state, ring, j, other);
  return (Edge){ring_steps(planes->graph, ring, other),
                (gather(planes->value, other) - own) * planes->scale};
}

INLINE void add_edge(Sums *sums, Edge edge, Real3 axis_u, Real3 axis_v, Real3 normal) {
  Real u = real3_dot(edge.step, axis_u), v = real3_dot(edge.step, axis_v);
  const Real length2 = u * u + v * v;
  const Mask counts = length2 > DBL_MIN;
  const Real weight = or_zero(counts, 1 / length2), rise = or_zero(counts, edge.rise);
  const Real height = or_zero(counts, real3_dot(edge.step, normal));
  u = or_zero(counts, u), v = or_zero(counts, v);
  sums->gram.uu += weight * u * u, sums->gram.uv += weight * u * v, sums->gram.vv += weight * v * v;
  sums->extent.uu += u * u, sums->extent.uv += u * v, sums->extent.vv += v * v;
  sums->uf += weight * u * rise, sums->vf += weight * v * rise;
  sums->height2 += height * height;
  sums->low = real_min(rise, sums->low), sums->high = real_max(rise, sums->high);
  sums->count += or_zero(counts, broadcast(1));
}

INLINE Axes find_axes(Real3 axis_u, Real3 axis_v, Moments extent, Mask is_line) {
  const Mask swaps = extent.vv > extent.uu;
  const Real3 u = real3_choose(swaps, axis_v, axis_u), v = real3_choose(swaps, axis_u, axis_v);
  const Real uu = choose(swaps, extent.vv, extent.uu), vv = choose(swaps, extent.uu, extent.vv);
  const Real shear = extent.uv / uu;
  const Real3 across = real3_step(v, -shear, u);
  return (Axes){{real3_scale(u, 1 / real_sqrt(uu)),
                 real3_choose(is_line, broadcast3((Vec3){0, 0, 0}),
                              real3_scale(across, 1 / real_sqrt(vv - shear * extent.uv)))}};
}

/* A plane is written as its numbers, four at a time. */
_Static_assert(sizeof(Plane) == 15 * sizeof(double) &&
                   offsetof(Plane, rise) == 9 * sizeof(double) &&
                   offsetof(Plane, residual) == 11 * sizeof(double) &&
                   offsetof(Plane, size2) == 13 * sizeof(double),
               "planes are stored as lists of numbers");

void IN_SET(fit_planes)(const Planes *planes, Index first, int count, Plane *group) {
  const Graph *graph = planes->graph;
  FOR_EACH_REGISTER {
    Ring ring;
    open_group(graph, first, count, lane0, &ring);
    const Real own = gather(planes->value, ring.site);
    const Real3 normal = gather3(graph->normal, ring.site);
    Real3 axis_u, axis_v;
    make_frames(normal, &axis_u, &axis_v);
    Sums sums = {0};
    Edge kept[KEPT_EDGES];
    for (Index j = 0; j < ring.longest; j++) {
      const Edge edge = gather_edge(planes, &ring, own, j);
      if (j < KEPT_EDGES) kept[j] = edge;
      add_edge(&sums, edge, axis_u, axis_v, normal);
    }
    Real share = {0};
    UNROLL
    for (int k = 0; k < WIDTH; k++) share[k] = edge_over_extent2(graph, ring.site[k]);
    share /= sums.count;
    const Moments gram = sums.gram,
                  extent = {share * sums.extent.uu, share * sums.extent.uv, share * sums.extent.vv};
    const Real size2 = extent.uu + extent.vv, skew = extent.uv / size2;
    const Real determinant = gram.uu * gram.vv - gram.uv * gram.uv;
    const Mask is_line =
        ~((sums.count > 2) & (determinant > COLLINEAR * (sums.count * sums.count)) &
          (extent.uu / size2 * (extent.vv / size2) - skew * skew > COLLINEAR));
    const Axes axes = find_axes(axis_u, axis_v, extent, is_line);
    const Real divisor = choose(is_line, sums.count, determinant);
    const Real du = choose(is_line, sums.uf, gram.vv * sums.uf - gram.uv * sums.vf) / divisor;
    const Real dv = choose(is_line, sums.vf, gram.uu * sums.vf - gram.uv * sums.uf) / divisor;
    const Real3 gradient = real3_step(real3_scale(axis_u, du), dv, axis_v);

    Real sum = {0};
    for (Index j = 0; j < ring.longest; j++) {
      const Edge edge = j < KEPT_EDGES ? kept[j] : gather_edge(planes, &ring, own, j);
      const Real miss = edge.rise - real3_dot(gradient, edge.step);
      sum += miss * miss;
    }
    const Real residual = choose(sums.count > 1, real_sqrt(sum / sums.count), broadcast(INFINITY));
    const Real bend = real_sqrt(sums.height2 / sums.count);
    double *out = (double *)(group + lane0);
    const ptrdiff_t stride = sizeof *group / sizeof *out;
    scatter4(out, stride, (Real4){gradient, axes.axis[0].x});
    scatter4(out + 4, stride,
             (Real4){{axes.axis[0].y, axes.axis[0].z, axes.axis[1].x}, axes.axis[1].y});
    scatter4(out + 8, stride, (Real4){{axes.axis[1].z, sums.low, sums.high}, residual});
    scatter4(out + 11, stride, (Real4){{residual, broadcast(0), size2}, bend});
    for (int k = 0; k < WIDTH && mask_bits(sums.count == 0); k++)
      if (sums.count[k] == 0) group[lane0 + k] = (Plane){.residual = INFINITY};
  }
}

void IN_SET(find_defects)(const Planes *planes, Index first, int count, Plane *group) {
  const Graph *graph = planes->graph;
  for (size_t at = 0; at < LANES * sizeof *group; at += 64)
    prefetch_beyond(group, at + PLANES_AHEAD * sizeof *group);
  FOR_EACH_REGISTER {
    Ring ring;
    open_group(graph, first, count, lane0, &ring);
    const Real own = gather(planes->value, ring.site), site = load_integers(ring.site);
    const Real3 gradient = gather_gradients(planes, ring.site);
    Real sum = {0}, edges = {0};
    for (Index j = 0; j < ring.longest; j++) {
      Index other[WIDTH];
      ring_neighbors(planes->state, &ring, j, other);
      const Real3 both = real3_add(gradient, gather_gradients(planes, other));
      const Real miss = (gather(planes->value, other) - own) * planes->scale -
                        real3_dot(both, ring_steps(graph, &ring, other)) / 2;
      sum += miss * miss;
      edges += or_zero(load_integers(other) != site, broadcast(1));
    }
    const Real defect = real_sqrt(sum / real_max(edges, broadcast(1)));
    for (int k = 0; k < WIDTH; k++)
      group[lane0 + k].defect = lesser(defect[k], LARGEST_DEFECT * group[lane0 + k].residual);
  }
}
