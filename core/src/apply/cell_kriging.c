/* Kriging with a linear variogram, from the values of cells. Unlike a least-squares polynomial, it
 * passes close to all of them, and so does not carry a feature from one side of its stencil to the
 * other. */
#include "apply/cell_kriging.h"

#include <float.h>
#include <lapacke.h>

/* A cell's mean is uncertain by this share of the variance within it, since a blob is not its true
 * shape. */
static const double NUGGET = 0.1;
/* The variance of an unknown slope, which is so large that the weights must cancel it. */
static const double SLOPE_VARIANCE = 1e3;
/* The thinnest shape that the coordinates undo, as a ratio of second moments. */
static const double THINNEST = 1e-13;

static Blob blob_of_moments(const double *mean) {
  return (Blob){mean[1], mean[2], mean[3] - square(mean[1]), mean[4] - mean[1] * mean[2],
                mean[5] - square(mean[2])};
}

/* The map is lower triangular. */
static Blob map_blob(const CellKriging *kriging, Blob blob) {
  const double a = kriging->map[0][0], b = kriging->map[1][0], c = kriging->map[1][1];
  return (Blob){a * blob.u, b * blob.u + c * blob.v, a * a * blob.uu,
                a * (b * blob.uu + c * blob.uv),
                b * b * blob.uu + 2 * b * c * blob.uv + c * c * blob.vv};
}

/* The mean distance between the points of two blobs, from the mean and the variance of its square.
 * Unlike a quadrature, that does not depend on how a cell's corners are numbered. */
static double variogram(Blob a, Blob b) {
  const double u = a.u - b.u, v = a.v - b.v, uu = a.uu + b.uu, uv = a.uv + b.uv, vv = a.vv + b.vv;
  const double mean = u * u + v * v + uu + vv;
  const double variance =
      u * u * uu + 2 * u * v * uv + v * v * vv + (uu * uu + vv * vv) / 2 + uv * uv;
  return sqrt(greater(mean - variance / (mean + DBL_MIN), 0));
}

/* A cell that holds a sample has no rule, so its nodes stand for it. */
static Blob blob_of_cell(const Sites *sites, Index site, Vec3 origin, Frame frame) {
  double moments[6] = {0};
  if (sites->rules.start) {
    add_site_moments(&sites->rules, site, 2, origin, frame, moments);
    return blob_of_moments(moments);
  }
  const Lists *nodes = &sites->graph.site_elements;
  const Vec3 center = sites->graph.position[site], offset = vec_sub(center, origin);
  for (Index i = nodes->start[site]; i < nodes->start[site + 1]; i++) {
    const QuadraturePoint node = {sites->surface->nodes.position[nodes->item[i]],
                                  1.0 / (3 * list_length(nodes, site))};
    add_moments(&node, 1, 2, center, frame, moments);
  }
  return (Blob){vec_dot(offset, frame.u), vec_dot(offset, frame.v), moments[3], moments[4],
                moments[5]};
}

/* Returns the cells' mean shape. For now, the nuggets are the cosines between the normals. */
static Blob list_cells(const Sites *sites, Stencil stencil, CellKriging *kriging) {
  Blob shape = {0};
  for (int j = 0; j < stencil.count; j++) {
    const Blob blob = blob_of_cell(sites, stencil.slot[j], kriging->origin, kriging->frame);
    const double gamma = vec_dot(sites->graph.normal[stencil.slot[j]], kriging->normal);
    if (!(gamma > LEAST_GAMMA && blob.uu + blob.vv > 0)) continue;
    const double weight = gamma / (blob.uu + blob.vv);
    shape.uu += weight * blob.uu, shape.uv += weight * blob.uv, shape.vv += weight * blob.vv;
    const int k = kriging->count++;
    kriging->slot[k] = stencil.slot[j], kriging->blob[k] = blob, kriging->nugget[k] = gamma;
  }
  return shape;
}

/* A mesh is stretched along the way in which its fields vary least. So distances are measured in
 * coordinates in which its cells are round and of size 1, on average. */
static void make_cells_round(Blob shape, CellKriging *kriging) {
  const double least = THINNEST * (shape.uu + shape.vv), uu = shape.uu + least;
  const double across = sqrt(uu / greater(shape.vv - square(shape.uv) / uu, least));
  kriging->map[0][0] = 1, kriging->map[0][1] = 0;
  kriging->map[1][0] = -across * shape.uv / uu, kriging->map[1][1] = across;
  double size = 0;
  for (int k = 0; k < kriging->count; k++) {
    const Blob own = map_blob(kriging, kriging->blob[k]);
    size += sqrt(6 * greater(own.uu + own.vv, 0)) / kriging->count;
  }
  for (int k = 0; k < 4; k++) kriging->map[k / 2][k % 2] /= size;
  for (int k = 0; k < kriging->count; k++) kriging->blob[k] = map_blob(kriging, kriging->blob[k]);
}

/* The slope is free only in the directions in which the cells are spread. Across a curved strip it
 * would else be read from the sag. */
static void allow_for_slope(CellKriging *kriging) {
  const Blob *blob = kriging->blob;
  const int count = kriging->count;
  double mean_u = 0, mean_v = 0, uu = 0, uv = 0, vv = 0;
  for (int k = 0; k < count; k++) mean_u += blob[k].u / count, mean_v += blob[k].v / count;
  for (int k = 0; k < count; k++) {
    const double u = blob[k].u - mean_u, v = blob[k].v - mean_v;
    uu += u * u, uv += u * v, vv += v * v;
  }
  const double scale = SLOPE_VARIANCE / square(uu + vv);
  for (int k = 1; k < count; k++) {
    const double u = blob[k].u - blob[0].u, v = blob[k].v - blob[0].v;
    const double once[2] = {uu * u + uv * v, uv * u + vv * v};
    kriging->slope[k][0] = scale * (uu * once[0] + uv * once[1]);
    kriging->slope[k][1] = scale * (uv * once[0] + vv * once[1]);
  }
}

/* Of a blob with cells 1 to `count`. */
static void find_covariances(const CellKriging *kriging, Blob blob, int count, double *covariance) {
  const Blob first = kriging->blob[0];
  const double shared = variogram(blob, first) - kriging->to_first[0] + kriging->nugget[0];
  for (int k = 1; k <= count; k++)
    covariance[k - 1] = shared + kriging->to_first[k] - variogram(blob, kriging->blob[k]) +
                        kriging->slope[k][0] * (blob.u - first.u) +
                        kriging->slope[k][1] * (blob.v - first.v);
}

static void add_nuggets(CellKriging *kriging, bool of_averages) {
  Blob *blob = kriging->blob;
  for (int k = 0; k < kriging->count; k++) {
    /* A cell counts less as its normal turns away. */
    kriging->nugget[k] = NUGGET * variogram(blob[k], blob[k]) / square(square(kriging->nugget[k]));
    if (!of_averages) blob[k].uu = blob[k].uv = blob[k].vv = 0;
    kriging->to_first[k] = variogram(blob[k], blob[0]);
  }
}

bool cell_kriging_factor(CellKriging *kriging) {
  double *column = kriging->factor;
  for (int k = 1; k < kriging->count; column += k++) {
    find_covariances(kriging, kriging->blob[k], k, column);
    column[k - 1] += kriging->nugget[k];
  }
  return LAPACKE_dpptrf_work(LAPACK_COL_MAJOR, 'U', kriging->count - 1, kriging->factor) == 0;
}

void cell_kriging_prepare(const Tuned *tuned, const Sites *sites, Stencil stencil,
                          CellKriging *kriging) {
  if (stencil.count > MOST_KRIGED_CELLS) stencil.count = stencil.outer;
  kriging->count = 0;
  if (stencil.count > MOST_KRIGED_CELLS) return;
  const Blob shape = list_cells(sites, stencil, kriging);
  if (kriging->count >= 2) {
    make_cells_round(shape, kriging);
    allow_for_slope(kriging);
    add_nuggets(kriging, sites->rules.start != NULL);
    if (TUNED(tuned, cell_kriging_factor)(kriging)) return;
  }
  kriging->count = 0;
}

Blob cell_kriging_region(const CellKriging *kriging, const double *moments) {
  return map_blob(kriging, blob_of_moments(moments));
}

void cell_kriging_weigh(const CellKriging *kriging, const Blob *regions, int count,
                        double *weight) {
  const int others = kriging->count - 1;
  for (int r = 0; r < count; r++, weight += kriging->count) {
    find_covariances(kriging, regions[r], others, weight + 1);
    LAPACKE_dpptrs_work(LAPACK_COL_MAJOR, 'U', others, 1, kriging->factor, weight + 1, others);
    weight[0] = 1;
    for (int k = 1; k <= others; k++) weight[0] -= weight[k];
  }
}
