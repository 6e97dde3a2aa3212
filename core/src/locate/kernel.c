/* The search for a closest point. The compiler puts the faces of a leaf in lanes. */
#include "mesh/kernel.h"
#include "base/simd.h"
#include "locate/closest_point.h"
#include "locate/face_boxes.h"

/* Faces are equally near within this share of the mean edge, plus the coordinates' rounding. */
static const double DISTANCE_TIE = 1e-10, ROUNDING_TIE = 16 * DBL_EPSILON;
/* Faces on one sheet do not differ by more in the cosine to the query's normal. */
static const double FACING_TIE = 0.05;
/* The step along `inward` that separates equally near faces. */
static const double INWARD_STEP = 1e-3;
/* A tied place moves to the shared edge or corner if its other weights are no more than this. */
static const double NEAR_SHARED = 0.25;
/* Of the faces that meet in a hub, this many are compared. */
enum { MAX_TIES = 4 * HUB_SIZE };
/* After this many leaves, a distant search only looks for faces within its exact range. */
enum { MAX_DISTANT_LEAVES = 48 };

/* Squares of steps up to about this, summed and shifted by four bits, fit 31 bits. */
enum { FARTHEST_STEP = 6000 };
enum { STEPS_PER_LEAF = 250 };
enum { FACES_AHEAD = 1024 };
_Static_assert(LEAF_SIZE <= 16, "a face's place in its leaf takes four bits");

static Box bound_leaf(const FaceTree *tree, const TreeNode *leaf) {
  const Graph *nodes = &tree->surface->nodes;
  const int batches = count_chunks(leaf->end - leaf->begin, LANES);
  Lanes low[LEAF_SIZE / LANES][3], high[LEAF_SIZE / LANES][3];
  for (int b = 0; b < batches; b++) {
    FaceLanes faces;
    face_lanes_load(&faces, &nodes->element_sites, leaf->begin + b * LANES, leaf->end);
    KERNEL_NAME(mesh_kernel).bound_faces(nodes->position, &faces, low[b], high[b]);
  }
  double least[3], most[3];
  for (int axis = 0; axis < 3; axis++) {
    Real a = broadcast(INFINITY), z = -a;
    for (int b = 0; b < batches; b++) {
      FOR_EACH_REGISTER a = real_min(a, AT(low[b][axis])), z = real_max(z, AT(high[b][axis]));
    }
    least[axis] = least_lane(a);
    most[axis] = -least_lane(-z);
  }
  const Box box = {{least[0], least[1], least[2]}, {most[0], most[1], most[2]}};
  const double scale = tree->small[leaf->leaf].scale =
      STEPS_PER_LEAF / vec_largest(vec_sub(box.high, box.low));
  int32_t steps[6 * LEAF_SIZE] = {0};
  for (int b = 0; b < batches; b++) {
    for (int axis = 0; axis < 3; axis++) {
      int32_t *step = steps + axis * LEAF_SIZE + b * LANES;
      for (int lane = 0; lane < LANES; lane++) {
        step[lane] = (int32_t)((low[b][axis][lane] - least[axis]) * scale);
        step[3 * LEAF_SIZE + lane] = (int32_t)((high[b][axis][lane] - least[axis]) * scale);
      }
    }
  }
  uint8_t *small = (uint8_t *)&tree->small[leaf->leaf];
  for (int k = 0; k < 6 * LEAF_SIZE; k++) small[k] = (uint8_t)steps[k];
  return box;
}

typedef struct {
  const FaceTree *tree;
  const Query *query;
  Place best;
  double distance, tie, bound2; /* bound2 is the square of distance + tie */
  int num_ties, num_leaves;
  Index leaf;
  Index shared[4]; /* the nodes that all the equally near faces have; NONE for the others */
} Search;

/* Negative, zero or positive as a is less than, about equal to, or more than b. */
static int compare_within(double a, double b, double tolerance) {
  return (a > b + tolerance) - (a < b - tolerance);
}

static double distance_to(const Facet *facet, Vec3 point) {
  double weight[4];
  return sqrt(facet_closest_point(facet, point, INFINITY, weight));
}

/* Chooses between equally near faces by geometry alone, so that numbering does not matter, and by
 * measures that ignore rotation for as long as any of them differs. */
static bool wins_tie(const Search *search, Index face) {
  const Query *query = search->query;
  const Facet challenger = surface_facet(search->tree->surface, face);
  const Facet holder = surface_facet(search->tree->surface, search->best.face);
  int order =
      compare_within(vec_dot(vec_unit(facet_area_vector(&holder)), query->normal),
                     vec_dot(vec_unit(facet_area_vector(&challenger)), query->normal), FACING_TIE);
  if (order == 0 && vec_norm2(query->inward) > 0) {
    const Vec3 inside = vec_step(query->point, INWARD_STEP, query->inward);
    order =
        compare_within(distance_to(&challenger, inside), distance_to(&holder, inside), search->tie);
  }
  const Vec3 a = facet_center(&challenger), b = facet_center(&holder);
  if (order == 0)
    order = compare_within(sqrt(vec_distance2(a, query->point)),
                           sqrt(vec_distance2(b, query->point)), search->tie);
  return order != 0 ? order < 0 : vec_precedes(a, b);
}

static bool is_among(Index node, const Index nodes[4]) {
  return node == nodes[0] || node == nodes[1] || node == nodes[2] || node == nodes[3];
}

static void note_shared_nodes(Search *search, const Place *place, bool is_tie) {
  for (int k = 0; k < 4; k++) {
    if (!is_tie)
      search->shared[k] = place->node[k];
    else if (!is_among(search->shared[k], place->node))
      search->shared[k] = NONE;
  }
}

/* Over a hollow edge or corner, the faces on either side are equally near at different points.
 * What they share is the one answer that does not depend on which of them won. */
static void move_to_shared_nodes(const Search *search, Place *place) {
  const Graph *nodes = &search->tree->surface->nodes;
  const Index *node = place->node;
  int kept[4], count = 0;
  double weight = 0;
  for (int k = 0; k < place_count_nodes(place); k++) {
    if (is_among(node[k], search->shared))
      kept[count++] = k;
    else
      weight += place->weight[k];
  }
  if (count == 0 || count > 2 || weight == 0 || weight > NEAR_SHARED) return;
  place_move_to_node(place, kept[0]);
  const Vec3 a = nodes->position[node[kept[0]]], b = nodes->position[node[kept[count - 1]]];
  const double share = count == 1 ? 0 : closest_share(a, b, search->query->point);
  place->weight[kept[count - 1]] = share;
  place->weight[kept[0]] = 1 - share;
}

static void try_face(Search *search, Index face, Index leaf) {
  const Query *query = search->query;
  Place place = place_on_face(&search->tree->surface->nodes, face);
  const Facet facet = place_facet(&search->tree->surface->nodes, &place);
  if (query->least_facing > 0 &&
      vec_dot(vec_unit(facet_area_vector(&facet)), query->normal) < query->least_facing)
    return;
  const double distance2 = facet_closest_point(&facet, query->point, search->bound2, place.weight);
  if (!(distance2 <= search->bound2) || isinf(distance2)) return;
  const double distance = sqrt(distance2);
  const bool is_tie = search->best.face != NONE && distance >= search->distance - search->tie;
  note_shared_nodes(search, &place, is_tie);
  search->num_ties = is_tie ? search->num_ties + 1 : 0;
  if (!is_tie || wins_tie(search, face)) {
    search->best = place;
    search->leaf = leaf;
  }
  search->distance = lesser(search->distance, distance);
  const double bound = search->distance + (search->num_ties < MAX_TIES ? 1 : -1) * search->tie;
  search->bound2 = bound * fabs(bound);
}

/* Tries the faces by the distance to their boxes, nearest first, which rules most of them out. */
static void search_leaf(Search *search, Index leaf) {
  const TreeNode *node = &search->tree->boxes.nodes[leaf];
  const int count = node->end - node->begin;
  if (count == 0) return;

  /* Steps are whole numbers, rounded so that no face seems farther than it is. The face's number
   * rides in the low bits of its squared distance. */
  const SmallBoxes *boxes = &search->tree->small[node->leaf];
  const double scale = boxes->scale;
  const Vec3 d = vec_scale(vec_sub(search->query->point, node->box.low), scale);
  const Range reach = {0, 2 * FARTHEST_STEP};
  const int at[3] = {(int)range_clamp(reach, d.x + FARTHEST_STEP) - FARTHEST_STEP,
                     (int)range_clamp(reach, d.y + FARTHEST_STEP) - FARTHEST_STEP,
                     (int)range_clamp(reach, d.z + FARTHEST_STEP) - FARTHEST_STEP};
  int32_t key[LEAF_SIZE], nearest = NONE;
#pragma omp simd
  for (int k = 0; k < LEAF_SIZE; k++) {
    int sum = 0;
    for (int axis = 0; axis < 3; axis++) {
      const int gap =
          index_max(index_max(boxes->low[axis][k] - at[axis], at[axis] - boxes->high[axis][k]), 1) -
          1;
      sum += gap * gap;
    }
    key[k] = k < count ? 16 * sum + k : INT32_MAX;
  }
  for (int tried = 0; tried < count; tried++) {
    /* The keys that were tried wrap round to the largest numbers. */
    const uint32_t floor = (uint32_t)nearest + 1;
    uint32_t above = UINT32_MAX;
#pragma omp simd reduction(min : above)
    for (int k = 0; k < LEAF_SIZE; k++) above = key[k] - floor < above ? key[k] - floor : above;
    nearest = (int32_t)(floor + above);
    if (nearest >> 4 > search->bound2 * square(scale)) return;
    try_face(search, node->begin + (nearest & 15), leaf);
  }
}

static inline double node_distance2(const Search *search, Index n) {
  const Vec3 point = search->query->point;
  const double upright = box_distance2(search->tree->boxes.nodes[n].box, point);
  if (!search->tree->turned || upright > search->bound2) return upright;
  const TurnedBox *turned = &search->tree->turned[n];
  return greater(upright, box_distance2(turned->box, turn_point(turned, point)));
}

static void search_subtree(Search *search, Index n) {
  const TreeNode *node = &search->tree->boxes.nodes[n];
  if (node->right == NONE) {
    search_leaf(search, n);
    if (++search->num_leaves >= MAX_DISTANT_LEAVES && search->best.face != NONE)
      search->bound2 = lesser(search->bound2, square(search->query->exact_within));
    return;
  }
  const Index child[2] = {n + 1, node->right};
  const double gap2[2] = {node_distance2(search, child[0]), node_distance2(search, child[1])};
  const int nearer = gap2[1] < gap2[0];
  if (gap2[nearer] <= search->bound2) search_subtree(search, child[nearer]);
  if (gap2[!nearer] <= search->bound2) search_subtree(search, child[!nearer]);
}

/* Searches tend to go on along the curve. */
static void prefetch_onward(const FaceTree *tree, Index leaf, const Place *place) {
  const Graph *nodes = &tree->surface->nodes;
  const Index face = place->face + FACES_AHEAD, node = place->node[0] + FACES_AHEAD / 2;
  leaf += FACES_AHEAD / 4;
  if (face + LEAF_SIZE >= nodes->num_elements || node + LEAF_SIZE >= nodes->num_sites ||
      leaf + 4 >= tree->boxes.num_nodes)
    return;
  PREFETCH(tree->boxes.nodes, leaf, leaf + 4);
  PREFETCH(tree->small, leaf / 2, leaf / 2 + 2);
  if (nodes->element_size == 0) PREFETCH(nodes->element_sites.start, face, face + LEAF_SIZE);
  const Index corner = graph_first_corner(nodes, place->face) + 3 * FACES_AHEAD;
  PREFETCH(nodes->element_sites.item, corner, corner + 3 * LEAF_SIZE);
  PREFETCH(nodes->position, node, node + LEAF_SIZE);
}

static double find(const FaceTree *tree, const Query *query, Index *leaf, Place *place) {
  const TreeNode *nodes = tree->boxes.nodes;
  const double tie =
      DISTANCE_TIE * tree->surface->mean_edge_length + ROUNDING_TIE * vec_largest(query->point);
  Search search = {tree, query, {.face = NONE}, query->reach, tie, square(query->reach),
                   0,    0,     *leaf,          {0}};
  /* Starts low, at the first box that holds the point, and checks the rest on the way up. */
  Index n = *leaf;
  while (n > 0 && box_distance2(nodes[n].box, query->point) > 0) n = nodes[n].parent;
  search_subtree(&search, n);
  const Vec3 p = query->point;
  const double along[6] = {p.x, p.y, p.z, -p.x, -p.y, -p.z};
  for (; n > 0; n = nodes[n].parent) {
    const double gap = nodes[n].fence - along[nodes[n].side];
    if (gap * fabs(gap) > search.bound2) continue;
    const Index parent = nodes[n].parent,
                sibling = n == parent + 1 ? nodes[parent].right : parent + 1;
    if (node_distance2(&search, sibling) <= search.bound2) search_subtree(&search, sibling);
  }
  *leaf = search.leaf;
  *place = search.best;
  if (search.num_ties > 0) move_to_shared_nodes(&search, place);
  if (place->face == NONE) return INFINITY;
  prefetch_onward(tree, *leaf, place);
  return search.distance;
}

const LocateKernel KERNEL_NAME(locate_kernel) = {bound_leaf, find};
