#include "base/box_tree.h"

/* The first item after the highest bit in which the keys differ turns to 1. */
static Index find_split(const uint64_t *keys, Index begin, Index end) {
  const uint64_t difference = keys[begin] ^ keys[end - 1];
  if (difference == 0) return begin + (end - begin) / 2;
  const uint64_t bit = 1ULL << (63 - __builtin_clzll(difference));
  Index low = begin;
  for (Index length = end - begin; length > 1; length -= length / 2)
    low += keys[low + length / 2] & bit ? 0 : length / 2;
  return low + 1;
}

/* Appends the subtree of these items.  */
static void subdivide(const uint64_t *keys, Index begin, Index end, Index parent, BoxTree *tree) {
  const Index self = tree->num_nodes++;
  Index right = NONE;
  if (end - begin > LEAF_SIZE) {
    const Index split = find_split(keys, begin, end);
    subdivide(keys, begin, split, self, tree);
    right = tree->num_nodes;
    subdivide(keys, split, end, self, tree);
  }
  tree->nodes[self] = (TreeNode){.begin = begin, .end = end, .right = right, .parent = parent};
}

WlsenorStatus box_tree_build(Call *call, const uint64_t *keys, Index count, BoundItems bound,
                             const void *context, BoxTree *tree) {
  *tree = (BoxTree){0};
  /* Room for the worst case costs nothing until it is touched. */
  ALLOCATE(&call->scratch, tree->nodes, 2 * (size_t)count + 1);
  subdivide(keys, 0, count, NONE, tree);
  TreeNode *nodes = tree->nodes;
  PARALLEL_FOR(call, count)
  for (Index n = 0; n < tree->num_nodes; n++)
    if (nodes[n].right == NONE) nodes[n].box = bound(context, nodes[n].begin, nodes[n].end);
  for (Index n = tree->num_nodes - 1; n >= 0; n--) {
    if (nodes[n].right != NONE)
      nodes[n].box = box_join(nodes[n + 1].box, nodes[nodes[n].right].box);
  }
  return WLSENOR_OK;
}
