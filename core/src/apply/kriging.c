/* Ordinary kriging with a linear variogram, which needs no parameter and no mesh. Its variance also
 * tells how much better it is informed than the face's linear interpolant: hardly at all on a good
 * mesh, but much where a face has lost its nodes and its neighbours have not. */
#include "apply/kriging.h"

#include <lapacke.h>

#include "apply/nearest_nodes.h"

enum { MOST_NODES = MAX_CORNERS + MOST_NEAREST };
/* Keeps nodes that all but coincide apart, as a share of their variance. */
static const double NUGGET = 1e-7;

typedef struct {
  int count;
  Index slot[MOST_NODES]; /* the interpolant's come first */
  Vec3 offset[MOST_NODES];
  double weight[MOST_NODES];
} Opinion;

/* Of two nodes' differences from the value at the sample. */
static double covariance(const Opinion *opinion, int i, int j) {
  const Vec3 a = opinion->offset[i], b = opinion->offset[j];
  return vec_norm(a) + vec_norm(b) - vec_norm(vec_sub(a, b));
}

/* Finds the weights, and returns their variance; infinite if there are none. */
static double krige(Opinion *opinion) {
  double matrix[MOST_NODES * (MOST_NODES + 1) / 2], *entry = matrix, total = 0;
  for (int j = 0; j < opinion->count; j++) {
    opinion->weight[j] = 1;
    for (int i = 0; i <= j; i++) *entry++ = covariance(opinion, i, j) * (i == j ? 1 + NUGGET : 1);
  }
  if (LAPACKE_dppsv_work(LAPACK_COL_MAJOR, 'U', opinion->count, 1, matrix, opinion->weight,
                         opinion->count) != 0)
    return INFINITY;
  for (int j = 0; j < opinion->count; j++) total += opinion->weight[j];
  for (int j = 0; j < opinion->count; j++) opinion->weight[j] /= total;
  return 1 / total;
}

void add_doubt_from_kriging(const Transfer *transfer, Index sample, const Interpolant *linear,
                            double weight, double *doubt) {
  const Graph *graph = &transfer->remap->sites.graph;
  const SamplePoint *point = &transfer->remap->samples[sample];
  Opinion opinion = {.count = linear->count};
  double distance = 0, of_linear = 0;
  for (int k = 0; k < linear->count; k++) {
    opinion.slot[k] = linear->slot[k];
    opinion.offset[k] =
        vec_sub(graph->position[slot_site(graph, linear->slot[k])], point->position);
    distance += linear->weight[k] * vec_norm(opinion.offset[k]);
  }
  const NearestNodes nearest = find_nearest_nodes(graph, transfer->values->state, point, distance);
  if (nearest.count == 0) return;
  for (int k = 0; k < nearest.count; k++) {
    opinion.slot[opinion.count] = nearest.node[k];
    opinion.offset[opinion.count++] = vec_sub(graph->position[nearest.node[k]], point->position);
  }
  for (int i = 0; i < linear->count; i++)
    for (int j = 0; j < linear->count; j++)
      of_linear += linear->weight[i] * linear->weight[j] * covariance(&opinion, i, j);
  const double gain = 1 - krige(&opinion) / of_linear;
  if (!(gain > 0)) return;
  for (size_t c = 0; c < transfer->width; c++) {
    const double *value = transfer->values->component[c];
    const double own = transfer_sample(transfer, sample)[c];
    double difference = 0;
    for (int k = 0; k < opinion.count; k++)
      difference += opinion.weight[k] * (value[opinion.slot[k]] - own);
    doubt[c] = hypot(doubt[c], weight * sqrt(gain) * difference);
  }
}
