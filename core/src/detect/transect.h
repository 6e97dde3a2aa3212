/* A transect: a line of sites that crosses a front, from neighbour to neighbour. It follows the
 * mesh, so it needs no more than a strip, and it measures in cells as well as in length. */
#ifndef WLSENOR_DETECT_TRANSECT_H
#define WLSENOR_DETECT_TRANSECT_H

#include "detect/plane.h"
#include "detect/thresholds.h"

enum { TRANSECT_STEPS = STEP_STEPS }; /* at most, to each side */

/* One site of a transect. The numbers are counted from its middle site. */
typedef struct {
  Index site;
  double rise, cells, distance;
} Station;

struct Transect {
  int first, last; /* -TRANSECT_STEPS <= first <= 0 <= last <= TRANSECT_STEPS */
  Vec3 heading;    /* forwards, at the middle; 0 where there is no way */
  Station room[2 * TRANSECT_STEPS + 1];
};

static inline const Station *transect_at(const Transect *transect, int k) {
  return &transect->room[TRANSECT_STEPS + k];
}

/* Transects are followed side by side, and a test drops each as soon as it fails. */
enum { MOST_TRANSECTS = 64 };
struct Transects {
  int count;
  Transect *item[MOST_TRANSECTS];
};

/* A transect of one site. */
static inline Transect *transect_start(Transect *transect, Index site) {
  transect->first = transect->last = 0;
  transect->room[TRANSECT_STEPS] = (Station){site, 0, 0, 0};
  return transect;
}

/* A site with more neighbours is given no heading by its curvature. */
enum { MOST_CURVED_NEIGHBORS = 2 * HUB_SIZE };

/* Heads each for the neighbour towards which the value, or else its gradient, changes most per
 * cell. */
void aim_transects(const Planes *planes, bool by_curvature, const Transects *transects);

/* Walks forwards (way 1) or backwards (-1), and sets `last` or `first`. A walk ends early at an
 * open edge, a crease, a missing value or a tear. */
void walk_transects(const Planes *planes, int way, int steps, const Transects *transects);

static inline int transect_count_steps(const Transect *transect, int way) {
  return way > 0 ? transect->last : -transect->first;
}

/* Judges the side that has just been walked. */
typedef bool SideTest(void *context, const Transect *transect, int way);

/* Aims them, walks each way, and leaves those that pass the test on both sides. Inline, so that the
 * test is too. */
static inline void follow_transects(const Planes *planes, bool by_curvature, int steps,
                                    SideTest *passes, void *context, Transects *left) {
  TUNED(planes->tuned, aim_transects)(planes, by_curvature, left);
  for (int way = -1; way <= 1; way += 2) {
    TUNED(planes->tuned, walk_transects)(planes, way, steps, left);
    const int count = left->count;
    for (int k = left->count = 0; k < count; k++) {
      left->item[left->count] = left->item[k];
      left->count += passes(context, left->item[k], way);
    }
  }
}

#endif
