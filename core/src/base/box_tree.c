#include "base/box_tree.h"

#include <string.h>

/* Appends the subtree of these items, which divide at their largest step. */
static void subdivide(const uint8_t *steps, Index begin, Index end, Index parent, int side,
                      BoxTree *tree) {
  const Index self = tree->num_nodes++;
  TreeNode *node = &tree->nodes[self];
  *node = (TreeNode){.begin = begin, .end = end, .right = NONE, .parent = parent, .side = side};
  if (end - begin <= LEAF_SIZE) {
    node->leaf = tree->num_leaves++;
    return;
  }
  uint8_t largest = 0;
  for (Index i = begin + 1; i < end; i++) largest = steps[i] > largest ? steps[i] : largest;
  const uint8_t *at = memchr(steps + begin + 1, largest, (size_t)(end - begin - 1));
  const Index split = largest > 0 ? (Index)(at - steps) : begin + (end - begin) / 2;
  const int axis = (3 * CURVE_BITS - largest) % 3;
  subdivide(steps, begin, split, self, axis, tree);
  node->right = tree->num_nodes;
  subdivide(steps, split, end, self, 3 + axis, tree);
}

WlsenorStatus box_tree_divide(Call *call, const uint8_t *steps, Index count, BoxTree *tree) {
  *tree = (BoxTree){0};
  /* Room for the worst case costs nothing until it is touched. */
  ALLOCATE(&call->scratch, tree->nodes, 2 * (size_t)count + 1);
  subdivide(steps, 0, count, NONE, 0, tree);
  return WLSENOR_OK;
}

static double coordinate(Vec3 point, int axis) {
  const double all[3] = {point.x, point.y, point.z};
  return all[axis];
}

void box_tree_bound(Call *call, BoundLeaf bound, const void *context, BoxTree *tree) {
  TreeNode *nodes = tree->nodes;
  PARALLEL_FOR(call, tree->num_nodes)
  for (Index n = 0; n < tree->num_nodes; n++)
    if (nodes[n].right == NONE) nodes[n].box = bound(context, &nodes[n]);
  for (Index n = tree->num_nodes - 1; n >= 0; n--) {
    if (nodes[n].right == NONE) continue;
    TreeNode *left = &nodes[n + 1], *right = &nodes[nodes[n].right];
    nodes[n].box = box_join(left->box, right->box);
    left->fence = coordinate(right->box.low, left->side);
    right->fence = -coordinate(left->box.high, left->side);
  }
}
