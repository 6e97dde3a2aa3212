#include "locate/face_tree.h"

/* Upright boxes round slivers that lie askew overlap in great numbers: a fan of n would take n
 * steps per search. Turned boxes are added when a leaf's box is this much wider than its faces. */
static const double LOOSE_BOX = 400;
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

struct TurnedBox {
  Vec3 origin, axis[3];
  Box box;
};

/* The first and last steps of its leaf's box that a face touches along each axis. */
enum { SMALL_BOX_STEPS = 250, FARTHEST_STEP = 6000 };
struct SmallBox {
  uint8_t low[3], high[3];
};
_Static_assert(LEAF_SIZE <= 16, "a face's place in its leaf takes four bits");

static double leaf_scale(Box box) {
  return SMALL_BOX_STEPS / vec_largest(vec_sub(box.high, box.low));
}

/* Also fills the faces' own boxes. */
static Box bound_faces(const void *context, Index begin, Index end) {
  const FaceTree *tree = context;
  Box own[LEAF_SIZE], box = box_empty();
  for (Index f = begin; f < end; f++) {
    const Facet facet = surface_facet(tree->surface, f);
    Box b = {facet.corner[0], facet.corner[0]};
    for (int c = 1; c < 4; c++) b = box_add(b, facet.corner[c]);
    own[f - begin] = b;
    box = box_join(box, b);
  }
  const double scale = leaf_scale(box);
  for (Index f = begin; f < end; f++) {
    const Vec3 low = vec_scale(vec_sub(own[f - begin].low, box.low), scale);
    const Vec3 high = vec_scale(vec_sub(own[f - begin].high, box.low), scale);
    tree->small[f] = (SmallBox){{(uint8_t)low.x, (uint8_t)low.y, (uint8_t)low.z},
                                {(uint8_t)high.x, (uint8_t)high.y, (uint8_t)high.z}};
  }
  return box;
}

static Vec3 turn_point(const TurnedBox *turned, Vec3 point) {
  const Vec3 d = vec_sub(point, turned->origin);
  return (Vec3){vec_dot(d, turned->axis[0]), vec_dot(d, turned->axis[1]),
                vec_dot(d, turned->axis[2])};
}

/* The box lies along the longest edge of the node's middle face. */
static TurnedBox turn_box(const Surface *surface, const TreeNode *node) {
  const Facet facet = surface_facet(surface, node->begin + (node->end - node->begin) / 2);
  Vec3 along = {0, 0, 0};
  for (int k = 0; k < 4; k++) {
    const Vec3 edge = vec_sub(facet.corner[(k + 1) % 4], facet.corner[k]);
    if (vec_norm2(edge) > vec_norm2(along)) along = edge;
  }
  along = vec_unit(along);
  const Vec3 across = vec_unit(vec_cross(facet_area_vector(&facet), along));
  TurnedBox turned = {facet.corner[0], {along, across, vec_cross(along, across)}, box_empty()};
  const Lists *corners = &surface->nodes.element_sites;
  for (Index c = corners->start[node->begin]; c < corners->start[node->end]; c++)
    turned.box =
        box_add(turned.box, turn_point(&turned, surface->nodes.position[corners->item[c]]));
  return turned;
}

static bool has_loose_boxes(const FaceTree *tree) {
  double ratio = 0;
  for (Index n = 0; n < tree->boxes.num_nodes; n++) {
    const TreeNode *node = &tree->boxes.nodes[n];
    if (node->right != NONE || node->begin == node->end) continue;
    const Facet facet = surface_facet(tree->surface, node->begin);
    const Vec3 d = vec_sub(node->box.high, node->box.low);
    ratio += lesser((d.x * d.y + d.y * d.z + d.z * d.x) / vec_norm(facet_area_vector(&facet)),
                    100 * LOOSE_BOX);
  }
  return 2 * ratio > LOOSE_BOX * tree->boxes.num_nodes;
}

WlsenorStatus face_tree_build(Call *call, const Surface *surface, FaceTree *tree) {
  *tree = (FaceTree){.surface = surface};
  const Index num_faces = surface->nodes.num_elements;
  const Curve curve = curve_through(surface->bounds);
  uint64_t *keys;
  ALLOCATE(&call->scratch, keys, num_faces);
  PARALLEL_FOR(call, num_faces)
  for (Index f = 0; f < num_faces; f++) {
    const Facet facet = surface_facet(surface, f);
    keys[f] = curve_key(curve, facet_center(&facet));
  }
  ALLOCATE(&call->scratch, tree->small, num_faces);
  TRY(box_tree_build(call, keys, num_faces, bound_faces, tree, &tree->boxes));
  pool_free(&call->scratch, keys);
  if (!has_loose_boxes(tree)) return WLSENOR_OK;
  ALLOCATE(&call->scratch, tree->turned, tree->boxes.num_nodes);
  PARALLEL_FOR(call, num_faces)
  for (Index n = 0; n < tree->boxes.num_nodes; n++)
    tree->turned[n] = turn_box(surface, &tree->boxes.nodes[n]);
  return WLSENOR_OK;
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

/* Chooses between equally near faces by geometry alone, so that numbering does not matter, and by
 * measures that ignore rotation for as long as any of them differs. */
static bool wins_tie(const Search *search, const Facet *challenger) {
  const Query *query = search->query;
  const Facet holder = surface_facet(search->tree->surface, search->best.face);
  int order =
      compare_within(vec_dot(vec_unit(facet_area_vector(&holder)), query->normal),
                     vec_dot(vec_unit(facet_area_vector(challenger)), query->normal), FACING_TIE);
  if (order == 0 && vec_norm2(query->inward) > 0) {
    const Vec3 inside = vec_step(query->point, INWARD_STEP, query->inward);
    double weight[4];
    order = compare_within(sqrt(facet_closest_point(challenger, inside, weight)),
                           sqrt(facet_closest_point(&holder, inside, weight)), search->tie);
  }
  const Vec3 a = facet_center(challenger), b = facet_center(&holder);
  if (order == 0)
    order = compare_within(sqrt(vec_distance2(a, query->point)),
                           sqrt(vec_distance2(b, query->point)), search->tie);
  return order != 0 ? order < 0 : vec_precedes(a, b);
}

static void note_shared_nodes(Search *search, Index face, bool is_tie) {
  const Lists *nodes = &search->tree->surface->nodes.element_sites;
  const Index *own = nodes->item + nodes->start[face], last = own[list_length(nodes, face) - 1];
  for (int k = 0; k < 4; k++) {
    const Index node = search->shared[k];
    if (!is_tie)
      search->shared[k] = k < 3 ? own[k] : last;
    else if (node != own[0] && node != own[1] && node != own[2] && node != last)
      search->shared[k] = NONE;
  }
}

/* Over a hollow edge or corner, the faces on either side are equally near at different points.
 * What they share is the one answer that does not depend on which of them won. */
static void move_to_shared_nodes(const Search *search, Place *place) {
  const Graph *nodes = &search->tree->surface->nodes;
  const Index *node = nodes->element_sites.item + nodes->element_sites.start[place->face];
  int kept[4], count = 0;
  double weight = 0;
  for (int k = 0; k < list_length(&nodes->element_sites, place->face); k++) {
    const Index *shared = search->shared;
    if (node[k] != shared[0] && node[k] != shared[1] && node[k] != shared[2] &&
        node[k] != shared[3])
      weight += place->weight[k];
    else
      kept[count++] = k;
  }
  if (count == 0 || count > 2 || weight == 0 || weight > NEAR_SHARED) return;
  *place = (Place){.face = place->face};
  const Vec3 a = nodes->position[node[kept[0]]], b = nodes->position[node[kept[count - 1]]];
  const double share = count == 1 ? 0 : closest_share(a, b, search->query->point);
  place->weight[kept[count - 1]] = share;
  place->weight[kept[0]] = 1 - share;
}

static void try_face(Search *search, Index face, Index leaf) {
  const Query *query = search->query;
  const Facet facet = surface_facet(search->tree->surface, face);
  if (query->least_facing > 0 &&
      vec_dot(vec_unit(facet_area_vector(&facet)), query->normal) < query->least_facing)
    return;
  Place place = {.face = face};
  const double distance2 = facet_closest_point(&facet, query->point, place.weight);
  if (!(distance2 <= search->bound2) || isinf(distance2)) return;
  const double distance = sqrt(distance2);
  const bool is_tie = search->best.face != NONE && distance >= search->distance - search->tie;
  note_shared_nodes(search, face, is_tie);
  search->num_ties = is_tie ? search->num_ties + 1 : 0;
  if (!is_tie || wins_tie(search, &facet)) {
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
  const double scale = leaf_scale(node->box);
  const Vec3 d = vec_scale(vec_sub(search->query->point, node->box.low), scale);
  const Range reach = {0, 2 * FARTHEST_STEP};
  const int at[3] = {(int)range_clamp(reach, d.x + FARTHEST_STEP) - FARTHEST_STEP,
                     (int)range_clamp(reach, d.y + FARTHEST_STEP) - FARTHEST_STEP,
                     (int)range_clamp(reach, d.z + FARTHEST_STEP) - FARTHEST_STEP};
  int32_t key[LEAF_SIZE];
  for (int k = 0; k < LEAF_SIZE; k++) key[k] = INT32_MAX;
  for (int k = 0; k < count; k++) {
    const SmallBox *box = &search->tree->small[node->begin + k];
    int sum = 0;
    for (int axis = 0; axis < 3; axis++) {
      const int gap =
          index_max(index_max(box->low[axis] - at[axis], at[axis] - box->high[axis]), 1) - 1;
      sum += gap * gap;
    }
    key[k] = 16 * sum + k;
  }
  for (int tried = 0; tried < count; tried++) {
    int32_t nearest = INT32_MAX;
    for (int k = 0; k < LEAF_SIZE; k++) nearest = index_min(nearest, key[k]);
    if (nearest >> 4 > search->bound2 * square(scale)) return;
    key[nearest & 15] = INT32_MAX;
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

double face_tree_find(const FaceTree *tree, const Query *query, Index *leaf, Place *place) {
  const TreeNode *nodes = tree->boxes.nodes;
  const double tie =
      DISTANCE_TIE * tree->surface->mean_edge_length + ROUNDING_TIE * vec_largest(query->point);
  Search search = {tree, query, {.face = NONE}, query->reach, tie, square(query->reach),
                   0,    0,     *leaf,          {0}};
  /* Starts low, at the first box that holds the point, and checks the rest on the way up. */
  Index n = *leaf;
  while (n > 0 && box_distance2(nodes[n].box, query->point) > 0) n = nodes[n].parent;
  search_subtree(&search, n);
  for (; n > 0; n = nodes[n].parent) {
    const Index parent = nodes[n].parent,
                sibling = n == parent + 1 ? nodes[parent].right : parent + 1;
    if (node_distance2(&search, sibling) <= search.bound2) search_subtree(&search, sibling);
  }
  *leaf = search.leaf;
  *place = search.best;
  if (search.num_ties > 0) move_to_shared_nodes(&search, place);
  return place->face == NONE ? INFINITY : search.distance;
}
