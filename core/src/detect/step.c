#include "detect/front.h"
#include "detect/thresholds.h"
#include "detect/transect.h"

/* What lies beyond one end of a rise. */
typedef struct {
  double variation; /* the total variation, over FLANK_CELLS cells */
  double spacing;   /* length per cell */
  double swing;     /* the least within one ring of a site, which also sees to the sides */
} Flank;

static Flank measure_flank(const Transect *transect, const double *swing, int end, int way) {
  const Station *start = transect_at(transect, end), *at = start;
  Flank flank = {0, 0, INFINITY};
  double cells = 0;
  for (int k = end + way; k >= transect->first && k <= transect->last && cells < FLANK_CELLS;
       k += way, at += way) {
    const double step = fabs(at[way].cells - at->cells);
    flank.variation += fabs(at[way].rise - at->rise) * lesser(1, (FLANK_CELLS - cells) / step);
    cells += step;
    if (at != start) flank.swing = lesser(flank.swing, swing[k]);
  }
  flank.variation *= greater(1, FLANK_CELLS / cells);
  flank.spacing = fabs(at->distance - start->distance) / cells;
  return flank;
}

/* Finer cells would make any slope look flat, so the variation is scaled to those of the rise. */
static double flank_level(const Flank *flank, double spacing) {
  return greater(flank->variation * greater(spacing / flank->spacing, COARSE_FLANK),
                 FLANK_SWING * flank->swing);
}

/* A cheap lower bound on that: two steps are never more than FLANK_CELLS. */
static double least_flank(const Transect *transect, int end, int way) {
  const Station *at = transect_at(transect, end), *next = at + way;
  return COARSE_FLANK * (fabs(next->rise - at->rise) + fabs(next[way].rise - next->rise));
}

static double slope_between(const Station *a, const Station *b) {
  return (b->rise - a->rise) / (b->distance - a->distance);
}

/* The value on one plateau, less the slope beneath. It starts where the step's tail ends, and is
 * the mean of two sites, which evens out an overshoot. */
static double plateau_level(const Transect *transect, int end, int way, double slope, double rise) {
  const Station *at = transect_at(transect, end);
  const Station *outermost = transect_at(transect, way > 0 ? transect->last : transect->first);
  at += way;
  for (int k = 0; k < TAIL_STEPS && at + way != outermost; k++, at += way) {
    const double gain = at->rise - at[-way].rise - slope * (at->distance - at[-way].distance);
    if (!(way * gain / rise > OF_TAIL)) break;
  }
  return (at->rise + at[way].rise - slope * (at->distance + at[way].distance)) / 2;
}

/* The slope that both ends of the transect share is no part of the jump. */
static double measure_strength(const Transect *transect, int first, int last) {
  const Station *a = transect_at(transect, transect->first),
                *b = transect_at(transect, transect->last);
  const double slope = minmod(slope_between(a, a + 2), slope_between(b - 2, b));
  const double rise = transect_at(transect, last)->rise - transect_at(transect, first)->rise;
  return fabs(plateau_level(transect, last, 1, slope, rise) -
              plateau_level(transect, first, -1, slope, rise));
}

/* The middle of a step is about as steep as any site near it. */
static bool may_be_step(const Planes *planes, const Criteria *criteria, Index site) {
  const double own = plane_swing(plane_at(planes, site));
  if (!(own > criteria->weakest / STEP_CELLS)) return false;
  double most = 0;
  FOR_NEIGHBORS(planes->graph, site, other) {
    if (planes_can_read(planes, other)) most = greater(plane_swing(plane_at(planes, other)), most);
  }
  return own >= OF_CREST * most;
}

typedef struct {
  const Planes *planes;
  const Transect *room;
  double (*swings)[2 * STEP_STEPS + 1]; /* per transect of the room, and station */
} Plateaus;

/* Whether one side is much flatter anywhere. On a slope or in noise, that ends the test early. */
static bool has_plateau(void *context, const Transect *transect, int way) {
  const Plateaus *plateaus = context;
  const Planes *planes = plateaus->planes;
  double *swing = plateaus->swings[transect - plateaus->room] + STEP_STEPS;
  double least = INFINITY;
  for (int k = 2; k <= transect_count_steps(transect, way); k++) {
    swing[way * k] = plane_swing(plane_at(planes, transect_at(transect, way * k)->site));
    least = lesser(swing[way * k], least);
  }
  return least < OF_PLATEAU * swing[0];
}

/* The flanks that start at each station, which are measured when they are first wanted. */
typedef struct {
  Flank flank[2][STEP_STEPS + 1];
  unsigned known[2];
} Flanks;

static const Flank *flank_at(const Transect *transect, const double *swing, int end, int way,
                             Flanks *flanks) {
  const int side = way > 0, k = way * end;
  if (!(flanks->known[side] >> k & 1))
    flanks->flank[side][k] = measure_flank(transect, swing, end, way);
  flanks->known[side] |= 1U << k;
  return &flanks->flank[side][k];
}

/* Of all pairs of stations round the middle, the one whose rise stands out most. */
static Front find_best_rise(const Planes *planes, const Criteria *criteria,
                            const Transect *transect, const double *swing) {
  Front best = {.site = transect_at(transect, 0)->site, .kind = WLSENOR_JUMP, .is_step = true};
  const Range nearby = plane_at(planes, best.site)->rise;
  const double needed = LEAST_CONTRAST * STEP_CONTRAST * criteria->demand / 2;
  Flanks flanks;
  flanks.known[0] = flanks.known[1] = 0;
  for (int first = transect->first + 2; first <= 0; first++) {
    const Station *a = transect_at(transect, first);
    double variation = 0, steepest = 0;
    for (int last = first + 1; last <= transect->last - 2; last++) {
      const Station *b = transect_at(transect, last);
      if (b->cells - a->cells > STEP_CELLS) break;
      variation += fabs(b->rise - b[-1].rise);
      steepest = greater(steepest, fabs(b->rise - b[-1].rise));
      const double middle = (a->rise + b->rise) / 2, rise = fabs(b->rise - a->rise);
      if (last < 0 || middle < nearby.low - TIE * rise || middle > nearby.high + TIE * rise)
        continue;
      /* What the field takes back on the way counts against the rise. */
      const double net = 2 * rise - variation;
      if (!(net > needed * (least_flank(transect, first, -1) + least_flank(transect, last, 1))))
        continue;
      const double spacing = (b->distance - a->distance) / (b->cells - a->cells);
      const Flank *before = flank_at(transect, swing, first, -1, &flanks);
      const Flank *after = flank_at(transect, swing, last, 1, &flanks);
      const double level =
          sqrt((square(flank_level(before, spacing)) + square(flank_level(after, spacing))) / 2);
      const double ripple = RIPPLE * criteria->weakest * (variation / steepest - 1);
      const double contrast =
          net / (level + ripple + net / MOST_CONTRAST) / (STEP_CONTRAST * criteria->demand);
      if (!(contrast > greater(best.contrast * (1 - TIE), LEAST_CONTRAST))) continue;
      const double strength = measure_strength(transect, first, last);
      if (contrast < best.contrast * (1 + TIE) && strength < best.strength * (1 + TIE)) continue;
      best.contrast = contrast;
      best.strength = strength;
      best.least_rise = OF_STEP * best.strength;
      best.middle = middle;
      best.across = vec_scale(transect->heading, 1 / spacing);
    }
  }
  return best;
}

void find_steps(const Planes *planes, const Criteria *criteria, Nominees *nominees) {
  Transect room[MOST_TRANSECTS];
  double swings[MOST_TRANSECTS][2 * STEP_STEPS + 1];
  Transects left;
  left.count = 0;
  for (int i = 0; i < nominees->count; i++) {
    const Index site = nominees->site[i];
    nominees->front[i].contrast = 0;
    swings[i][STEP_STEPS] = plane_swing(plane_at(planes, site));
    left.item[left.count] = transect_start(&room[i], site);
    left.count += may_be_step(planes, criteria, site);
  }
  Plateaus plateaus = {planes, room, swings};
  follow_transects(planes, false, STEP_STEPS, has_plateau, &plateaus, &left);
  for (int k = 0; k < left.count; k++) {
    const ptrdiff_t i = left.item[k] - room;
    nominees->front[i] = find_best_rise(planes, criteria, &room[i], swings[i] + STEP_STEPS);
  }
}
