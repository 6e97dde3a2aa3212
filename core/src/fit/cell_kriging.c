/* Kriging with a linear variogram, from the means over cells. Unlike a least-squares polynomial, it
 * passes close to all of them, and so does not carry a feature from one side of its stencil to the
 * other. */
#include "fit/cell_kriging.h"

#include <lapacke.h>

enum { HALF_RINGS = 4 };
/* A cell's mean is uncertain by this share of the variance within it, since a blob is not its true
 * shape. */
static const double NUGGET = 0.1;
/* The variance of an unknown slope, which is so large that the weights must cancel it. */
static const double SLOPE_VARIANCE = 1e4;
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
  return sqrt(greater(mean - variance / mean, 0));
}

/* Returns the cells' mean shape, and leaves the cosines between the normals. */
static Blob list_cells(const Graph *graph, const CellRules *rules, Stencil stencil, Frame frame,
                       CellKriging *kriging, double *gamma) {
  const Index site = stencil.slot[0];
  Blob shape = {0};
  kriging->count = 0;
  for (int j = 0; j < stencil.count; j++) {
    const int k = kriging->count;
    double moments[6] = {0};
    gamma[k] = vec_dot(graph->normal[stencil.slot[j]], graph->normal[site]);
    add_site_moments(rules, stencil.slot[j], 2, graph->position[site], frame, moments);
    const Blob blob = kriging->blob[k] = blob_of_moments(moments);
    if (!(gamma[k] > LEAST_GAMMA && blob.uu + blob.vv > 0)) continue;
    const double weight = gamma[k] / (blob.uu + blob.vv);
    shape.uu += weight * blob.uu, shape.uv += weight * blob.uv, shape.vv += weight * blob.vv;
    kriging->slot[kriging->count++] = stencil.slot[j];
  }
  return shape;
}

/* A mesh is stretched along the way in which its fields vary least. So distances are measured in
 * coordinates in which its cells are round on average, and the cell's own has size 1. */
static void make_cells_round(Blob shape, CellKriging *kriging) {
  const double least = THINNEST * (shape.uu + shape.vv), uu = shape.uu + least;
  const double across = sqrt(uu / greater(shape.vv - square(shape.uv) / uu, least));
  kriging->map[0][0] = 1, kriging->map[0][1] = 0;
  kriging->map[1][0] = -across * shape.uv / uu, kriging->map[1][1] = across;
  const Blob own = map_blob(kriging, kriging->blob[0]);
  for (int k = 0; k < 4; k++) kriging->map[k / 2][k % 2] /= sqrt(6 * (own.uu + own.vv));
  for (int k = 0; k < kriging->count; k++) kriging->blob[k] = map_blob(kriging, kriging->blob[k]);
}

/* The slope is free only in the directions in which the cells are spread. Across a curved strip it
 * would else be read from the sag. */
static void allow_for_slope(CellKriging *kriging) {
  const Blob *blob = kriging->blob;
  double uu = 0, uv = 0, vv = 0;
  for (int k = 1; k < kriging->count; k++) {
    const double u = blob[k].u - blob[0].u, v = blob[k].v - blob[0].v, size = u * u + v * v;
    uu += u * u / size, uv += u * v / size, vv += v * v / size;
  }
  const double scale = SLOPE_VARIANCE / square(uu + vv);
  for (int k = 1; k < kriging->count; k++) {
    const double u = blob[k].u - blob[0].u, v = blob[k].v - blob[0].v;
    const double once[2] = {uu * u + uv * v, uv * u + vv * v};
    kriging->slope[k][0] = scale * (uu * once[0] + uv * once[1]);
    kriging->slope[k][1] = scale * (uv * once[0] + vv * once[1]);
  }
}

/* Of the differences from the cell's own mean: that of a blob, with those of the first `count`
 * others. */
static void find_covariances(const CellKriging *kriging, Blob blob, int count, double *covariance) {
  const Blob own = kriging->blob[0];
  const double to_own = variogram(blob, own) - kriging->to_own[0];
  for (int k = 1; k <= count; k++)
    covariance[k - 1] = to_own + kriging->to_own[k] - variogram(blob, kriging->blob[k]) +
                        kriging->slope[k][0] * (blob.u - own.u) +
                        kriging->slope[k][1] * (blob.v - own.v);
}

bool cell_kriging_prepare(Walker *walker, const CellRules *rules, Index site, Frame frame,
                          CellKriging *kriging) {
  const Interpolant center = interpolant_at(site);
  Stencil stencil = walk_rings(walker, &center, HALF_RINGS);
  if (stencil.count > MOST_KRIGED_CELLS) stencil.count = stencil.outer;
  if (stencil.count > MOST_KRIGED_CELLS) return false;
  double gamma[MOST_KRIGED_CELLS] = {0};
  const Blob shape = list_cells(walker->graph, rules, stencil, frame, kriging, gamma);
  if (kriging->count < 2 || kriging->slot[0] != site) return false;
  make_cells_round(shape, kriging);
  allow_for_slope(kriging);
  const Blob *blob = kriging->blob;
  for (int k = 0; k < kriging->count; k++) kriging->to_own[k] = variogram(blob[k], blob[0]);
  double *column = kriging->factor;
  for (int k = 1; k < kriging->count; column += k++) {
    find_covariances(kriging, blob[k], k, column);
    /* A cell counts less as its normal turns away. */
    column[k - 1] += NUGGET * variogram(blob[k], blob[k]) / square(square(gamma[k]));
  }
  return LAPACKE_dpptrf_work(LAPACK_COL_MAJOR, 'U', kriging->count - 1, kriging->factor) == 0;
}

void cell_kriging_weigh(const CellKriging *kriging, const double *moments, double *weight) {
  const int count = kriging->count - 1;
  weight[0] = 0;
  find_covariances(kriging, map_blob(kriging, blob_of_moments(moments)), count, weight + 1);
  LAPACKE_dpptrs_work(LAPACK_COL_MAJOR, 'U', count, 1, kriging->factor, weight + 1, count);
}
