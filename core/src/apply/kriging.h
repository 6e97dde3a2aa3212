/* What the nodes nearest to a sample say of its value, where its face has far corners. */
#ifndef WLSENOR_APPLY_KRIGING_H
#define WLSENOR_APPLY_KRIGING_H

#include "apply/nearest_nodes.h"
#include "locate/locate.h"

enum { MOST_KRIGED = MAX_CORNERS + MOST_NEAREST };

typedef enum {
  KRIGING_ON_PATCH, /* exact for linear fields; it keeps to its side of a crease, as fits do */
  KRIGING_ALL_ROUND /* exact for constants; it crosses creases */
} KrigingReach;

/* Weights that sum to 1. They and the gain are continuous in the sample's place. */
typedef struct Kriging {
  double gain; /* the share of the linear interpolant's variance that they remove; 0 with none */
  int count;
  struct {
    double weight;
    Index slot;
  } term[MOST_KRIGED];
} Kriging;

/* `state` is per node, or NULL. */
void krige(const Graph *graph, const uint8_t *state, const Place *place, const Interpolant *linear,
           KrigingReach reach, Kriging *kriging);

#endif
