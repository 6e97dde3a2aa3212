/* A bounding-volume hierarchy over items that are sorted along the Morton curve. */
#ifndef WLSENOR_BASE_BOX_TREE_H
#define WLSENOR_BASE_BOX_TREE_H

#include "base/order.h"

/* Halving by key takes at most 63 levels, and halving equal keys by count 31 more. */
enum { TREE_MAX_DEPTH = 96 };
enum { LEAF_SIZE = 12 };

/* The left child follows its parent. */
typedef struct {
  Box box;
  Index begin, end; /* items */
  Index right;      /* NONE in a leaf */
  Index parent;
} TreeNode;

typedef struct {
  TreeNode *nodes;
  Index num_nodes;
} BoxTree;

/* The box round the items of a leaf. */
typedef Box (*BoundItems)(const void *context, Index begin, Index end);

/* keys ascend. The tree is in scratch memory. */
WlsenorStatus box_tree_build(Call *call, const uint64_t *keys, Index count, BoundItems bound,
                             const void *context, BoxTree *tree);

#endif
