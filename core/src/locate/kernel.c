/* The boxes of a leaf's faces, and the search for one closest point, however far it is. */
#include "locate/kernel_packet.h"

/* After this many leaves, a distant search only looks for faces within its exact range. */
enum { MAX_DISTANT_LEAVES = 48 };

/* Squares of steps up to about this, summed, fit 31 bits. */
enum { FARTHEST_STEP = 6000 };
enum { STEPS_PER_LEAF = 250 };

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
  Contest contest;
  int num_leaves;
  Index leaf; /* of the last face that entered */
} Search;

static bool faces_wrong_way(const Contest *contest, Index face) {
  const Query *query = contest->query;
  return query->least_facing > 0 && vec_dot(surface_face_normal(contest->tree->surface, face),
                                            query->normal) < query->least_facing;
}

/* For up to WIDTH faces. */
static void try_faces(Search *search, const Index *face, int count, Index leaf) {
  const Graph *nodes = &search->contest.tree->surface->nodes;
  FaceLanes faces;
  for (int k = 0; k < WIDTH; k++)
    face_lanes_set(&faces, k, place_on_face(nodes, face[index_min(k, count - 1)]).node, 4);
  const Facets facets = load_facets(nodes->position, &faces, 0);
  const Real3 point = broadcast3(search->contest.query->point);
  const Closest closest = find_closest(&facets, &point);
  for (int k = 0; k < count; k++) {
    if (!contest_admits(&search->contest, closest.distance2[k]) ||
        faces_wrong_way(&search->contest, face[k]))
      continue;
    Place place = place_on_face(nodes, face[k]);
    for (int j = 0; j < 4; j++) place.weight[j] = closest.weight[j][k];
    contest_enter(&search->contest, &place, closest.distance2[k]);
    search->leaf = leaf;
  }
}

/* Tries the faces whose boxes are near enough. */
static void search_leaf(Search *search, Index leaf) {
  const TreeNode *node = &search->contest.tree->boxes.nodes[leaf];
  const int count = node->end - node->begin;
  if (count == 0) return;

  /* Steps are whole numbers, rounded so that no face seems farther than it is. */
  const SmallBoxes *boxes = &search->contest.tree->small[node->leaf];
  const double scale = boxes->scale;
  const Vec3 d = vec_scale(vec_sub(search->contest.query->point, node->box.low), scale);
  const Range reach = {0, 2 * FARTHEST_STEP};
  const int at[3] = {(int)range_clamp(reach, d.x + FARTHEST_STEP) - FARTHEST_STEP,
                     (int)range_clamp(reach, d.y + FARTHEST_STEP) - FARTHEST_STEP,
                     (int)range_clamp(reach, d.z + FARTHEST_STEP) - FARTHEST_STEP};
  int32_t gap2[LEAF_SIZE];
#pragma omp simd
  for (int k = 0; k < LEAF_SIZE; k++) {
    int sum = 0;
    for (int axis = 0; axis < 3; axis++) {
      const int gap =
          index_max(index_max(boxes->low[axis][k] - at[axis], at[axis] - boxes->high[axis][k]), 1) -
          1;
      sum += gap * gap;
    }
    gap2[k] = sum;
  }
  for (int k = 0; k < count;) {
    const double bound2 = search->contest.bound2 * square(scale);
    Index face[WIDTH] = {0};
    int listed = 0;
    for (; k < count && listed < WIDTH; k++) {
      face[listed] = node->begin + k;
      listed += gap2[k] <= bound2;
    }
    if (listed > 0) try_faces(search, face, listed, leaf);
  }
}

static inline double node_distance2(const Search *search, Index n) {
  const Vec3 point = search->contest.query->point;
  const double upright = box_distance2(search->contest.tree->boxes.nodes[n].box, point);
  if (!search->contest.tree->turned || upright > search->contest.bound2) return upright;
  const TurnedBox *turned = &search->contest.tree->turned[n];
  return greater(upright, box_distance2(turned->box, turn_point(turned, point)));
}

static void search_subtree(Search *search, Index n) {
  const TreeNode *node = &search->contest.tree->boxes.nodes[n];
  if (node->right == NONE) {
    search_leaf(search, n);
    if (++search->num_leaves >= MAX_DISTANT_LEAVES && search->contest.count > 0)
      search->contest.bound2 =
          lesser(search->contest.bound2, square(search->contest.query->exact_within));
    return;
  }
  const Index child[2] = {n + 1, node->right};
  const double gap2[2] = {node_distance2(search, child[0]), node_distance2(search, child[1])};
  const int nearer = gap2[1] < gap2[0];
  if (gap2[nearer] <= search->contest.bound2) search_subtree(search, child[nearer]);
  if (gap2[!nearer] <= search->contest.bound2) search_subtree(search, child[!nearer]);
}

static Found find(const FaceTree *tree, const Query *query, Index *leaf) {
  const TreeNode *nodes = tree->boxes.nodes;
  Search search;
  search.num_leaves = 0, search.leaf = *leaf;
  contest_open(&search.contest, tree, query);
  /* Starts low, at the first box that holds the point, and checks the rest on the way up. */
  Index n = *leaf;
  while (n > 0 && box_distance2(nodes[n].box, query->point) > 0) n = nodes[n].parent;
  search_subtree(&search, n);
  const Vec3 p = query->point;
  const double along[6] = {p.x, p.y, p.z, -p.x, -p.y, -p.z};
  for (; n > 0; n = nodes[n].parent) {
    const double gap = nodes[n].fence - along[nodes[n].side];
    if (gap * fabs(gap) > search.contest.bound2) continue;
    const Index parent = nodes[n].parent,
                sibling = n == parent + 1 ? nodes[parent].right : parent + 1;
    if (node_distance2(&search, sibling) <= search.contest.bound2) search_subtree(&search, sibling);
  }
  *leaf = search.leaf;
  return contest_close(&search.contest);
}

const LocateKernel KERNEL_NAME(locate_kernel) = {bound_leaf, find, find_within};
