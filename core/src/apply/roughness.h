/* How far a polynomial can be trusted round each site: from 0, where the mesh resolves the field,
 * to 1. The paper has a mark in its place, which is yes or no. */
#ifndef WLSENOR_APPLY_ROUGHNESS_H
#define WLSENOR_APPLY_ROUGHNESS_H

#include "apply/transfer.h"
#include "fit/residuals.h"

/* The share of a linear fit's residual that a quartic leaves; the largest of the components'. It
 * falls as h^3 on a smooth field, and does not fall at a jump, at a kink or in noise. */
double unresolved_share(const Invariants *invariants, const Residuals *residuals);

/* What a bound gives way by: without limit at a roughness of 0, and not at all at 1. */
static inline double leeway(double roughness) {
  return (1 - roughness) / roughness;
}

/* One component at a node. All but the range are times the component's scale. */
typedef struct {
  Range ring; /* over the node and its neighbours */
  Vec3 gradient;
  Residuals residuals;
} NodeComponent;

/* A node in a rough part of the field, or next to one. */
struct RoughNode {
  double unresolved, roughness;
  bool is_hub; /* then it has only those */
  NodeComponent component[];
};

/* Fills transfer->rough_nodes, round the samples that can be limited. */
WlsenorStatus find_rough_nodes(Call *call, Transfer *transfer);

/* The same with every site that is in use, for the error estimate. Cells get no gradient. Limited
 * cells err by what their first ring leaves open, so their best residual is the screen's. */
WlsenorStatus describe_all_sites(Call *call, Transfer *transfer);

/* NULL for a node that has no description: one in a resolved part, a hub, or a torn one. */
static inline const RoughNode *rough_node(const Transfer *transfer, Index slot) {
  const RoughNode *node = transfer->rough_nodes[slot_site(&transfer->remap->sites.graph, slot)];
  return node && !node->is_hub ? node : NULL;
}

/* Those two, interpolated over the nodes that have them. */
static inline Roughness interpolate_roughness(const Transfer *transfer, const Interpolant *linear) {
  double total = 0, unresolved = 0, roughness = 0;
  for (int k = 0; k < linear->count; k++) {
    const Index site = slot_site(&transfer->remap->sites.graph, linear->slot[k]);
    const RoughNode *node = transfer->rough_nodes[site];
    if (!node) continue;
    unresolved += linear->weight[k] * node->unresolved;
    roughness += linear->weight[k] * node->roughness;
    total += linear->weight[k];
  }
  return total > 0 ? (Roughness){unresolved / total, lesser(roughness / total, 1)}
                   : (Roughness){0, 0};
}

/* One component's residuals, likewise, in the field's units. */
static inline Residuals interpolate_residuals(const Transfer *transfer, const Interpolant *linear,
                                              int component) {
  const double scale = transfer->invariants.scale[component], unit = scale > 0 ? 1 / scale : 0;
  Residuals sum = {0, 0, 0};
  for (int k = 0; k < linear->count; k++) {
    const RoughNode *node = rough_node(transfer, linear->slot[k]);
    if (!node) continue;
    const Residuals own = node->component[component].residuals;
    const double weight = linear->weight[k] * unit;
    sum = (Residuals){sum.linear + weight * own.linear, sum.best + weight * own.best,
                      sum.range + weight * own.range};
  }
  return sum;
}

/* The nodes' own ranges, interpolated. A node without a description has that of the corners. */
static inline Range interpolate_rings(const Transfer *transfer, const Interpolant *linear,
                                      int component) {
  const Range corners = range_of_corners(linear, transfer->values->component[component]);
  Range beyond = {0, 0};
  for (int k = 0; k < linear->count; k++) {
    const RoughNode *node = rough_node(transfer, linear->slot[k]);
    if (!node) continue;
    beyond.low += linear->weight[k] * (node->component[component].ring.low - corners.low);
    beyond.high += linear->weight[k] * (node->component[component].ring.high - corners.high);
  }
  return (Range){corners.low + beyond.low, corners.high + beyond.high};
}

#endif
