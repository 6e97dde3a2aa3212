/* Kriging with a linear variogram, which needs no parameter and no mesh. Its variance also tells
 * how much better it is informed than the face's linear interpolant: hardly at all on a good mesh,
 * but much where a face has lost its nodes and its neighbours have not. */
#include "apply/kriging.h"

#include <lapacke.h>

/* Keeps nodes that all but coincide apart, as a share of their variance. */
static const double NUGGET = 1e-7;
/* The variance of an unknown slope, which is so large that the weights must cancel it. */
static const double SLOPE_VARIANCE = 1e6;
/* A node fades out over this share of the radius, and a corner as its linear weight falls below the
 * second. So none comes or goes at once. */
static const double FADING_SHELL = 0.2, FADING_CORNER = 0.1;

typedef struct {
  int count;
  Index slot[MOST_KRIGED]; /* the interpolant's come first */
  Vec3 offset[MOST_KRIGED];
  double distance[MOST_KRIGED];
  double presence[MOST_KRIGED]; /* up to 1; a node's variance is divided by its square */
} Nodes;

static void add_node(Nodes *nodes, Index slot, Vec3 offset, double presence) {
  const int k = nodes->count++;
  nodes->slot[k] = slot, nodes->offset[k] = offset;
  nodes->distance[k] = vec_norm(offset), nodes->presence[k] = presence;
}

/* Of two nodes' differences from the value at the sample. */
static double covariance(const Nodes *nodes, int i, int j) {
  return nodes->distance[i] + nodes->distance[j] -
         vec_norm(vec_sub(nodes->offset[i], nodes->offset[j]));
}

static double variance_of_linear(const Nodes *nodes, const Interpolant *linear) {
  double sum = 0;
  for (int i = 0; i < linear->count; i++)
    for (int j = 0; j < linear->count; j++)
      sum += linear->weight[i] * linear->weight[j] * covariance(nodes, i, j);
  return sum;
}

/* Finds the weights, and returns their variance; infinite if there are none. The slope lies in the
 * plane of the normal. */
static double solve(const Nodes *nodes, Vec3 normal, double slope_variance, Kriging *kriging) {
  double matrix[MOST_KRIGED * (MOST_KRIGED + 1) / 2], *entry = matrix;
  double weight[MOST_KRIGED], total = 0;
  for (int j = 0; j < nodes->count; j++) {
    const Vec3 flat = vec_step(nodes->offset[j], -vec_dot(nodes->offset[j], normal), normal);
    weight[j] = 1;
    for (int i = 0; i <= j; i++)
      *entry++ =
          covariance(nodes, i, j) * (i == j ? (1 + NUGGET) / square(nodes->presence[j]) : 1) +
          slope_variance * vec_dot(nodes->offset[i], flat);
  }
  if (LAPACKE_dppsv_work(LAPACK_COL_MAJOR, 'U', nodes->count, 1, matrix, weight, nodes->count) != 0)
    return INFINITY;
  for (int j = 0; j < nodes->count; j++) total += weight[j];
  for (int j = 0; j < nodes->count; j++)
    kriging->term[j].weight = weight[j] / total, kriging->term[j].slot = nodes->slot[j];
  return 1 / total;
}

/* Adds the nodes that are nearer than the corners are on average. On a patch, they count less as
 * their normal turns away. */
static void add_nearest(const NearestQuery *query, Vec3 normal, Nodes *nodes) {
  const Graph *graph = query->graph;
  const NearestNodes nearest = find_nearest_nodes(query);
  const int num_corners = nodes->count;
  for (int k = 0; k < nearest.count; k++) {
    const Index node = nearest.node[k];
    const Vec3 offset = vec_sub(graph->position[node], query->point);
    const double presence = lesser((1 - nearest.distance[k] / nearest.radius) / FADING_SHELL, 1) *
                            (query->crosses_creases ? 1 : vec_dot(graph->normal[node], normal));
    int corner = 0;
    while (corner < num_corners && !vec_equal(nodes->offset[corner], offset)) corner++;
    if (corner < num_corners)
      nodes->presence[corner] = greater(nodes->presence[corner], presence);
    else if (presence > NUGGET)
      add_node(nodes, node, offset, presence);
  }
}

static Vec3 interpolate_vectors(const Graph *graph, const Interpolant *linear, const Vec3 *vector) {
  const Vec3 first = vector[slot_site(graph, linear->slot[0])];
  Vec3 sum = {0, 0, 0};
  for (int k = 1; k < linear->count; k++)
    sum =
        vec_step(sum, linear->weight[k], vec_sub(vector[slot_site(graph, linear->slot[k])], first));
  return vec_add(first, sum);
}

void krige(const Graph *graph, const uint8_t *state, const Place *place, const Interpolant *linear,
           KrigingReach reach, Kriging *kriging) {
  NearestQuery query = {.graph = graph,
                        .state = state,
                        .face = place->face,
                        .point = interpolate_vectors(graph, linear, graph->position),
                        .crosses_creases = reach == KRIGING_ALL_ROUND};
  const Vec3 normal = vec_unit(interpolate_vectors(graph, linear, graph->normal));
  Nodes nodes;
  nodes.count = kriging->count = 0;
  kriging->gain = 0;
  for (int k = 0; k < linear->count; k++) {
    add_node(&nodes, linear->slot[k],
             vec_sub(graph->position[slot_site(graph, linear->slot[k])], query.point),
             lesser(linear->weight[k] / FADING_CORNER, 1));
    query.radius += linear->weight[k] * nodes.distance[k];
  }
  add_nearest(&query, normal, &nodes);
  const double slope_variance = reach == KRIGING_ON_PATCH ? SLOPE_VARIANCE / query.radius : 0;
  const double gain =
      1 - solve(&nodes, normal, slope_variance, kriging) / variance_of_linear(&nodes, linear);
  if (gain > 0 && gain <= 1) kriging->gain = gain, kriging->count = nodes.count;
}
