/* The detector: from alpha to beta, markers and kinds. */
#ifndef WLSENOR_DETECT_DETECT_H
#define WLSENOR_DETECT_DETECT_H

#include "detect/marking.h"
#include "geometry/sites.h"

/* To mark a site, the detector reads the fronts of this many rings round it: one for the shoulders
 * of jumps, and those of the widening and the support. So it reads the fits of the second number,
 * and at worst the values of the third. */
enum {
  DETECTOR_FRONT_RINGS = 1 + WIDENING_RINGS + SUPPORT_RINGS,
  DETECTOR_FIT_RINGS = DETECTOR_FRONT_RINGS + 2,
  DETECTOR_VALUE_RINGS = DETECTOR_FRONT_RINGS + STEP_STEPS + 1
};
_Static_assert(BREAK_STEPS + 2 <= STEP_STEPS + 1 && OPENING_RINGS + 3 <= STEP_STEPS + 1,
               "a defect reads two rings");

typedef struct {
  AlphaOperator alpha;
  double mean_spacing; /* the mean edge length, over the surface's size */
  bool *is_narrow;     /* see find_strips */
} Detector;

/* is_wanted is per site; NULL means all. The sites must stay where they are. */
WlsenorStatus detector_build(Call *call, Pool *pool, const Sites *sites, const bool *is_wanted,
                             Detector *detector);

/* In scratch memory. */
typedef struct {
  Indicators *component;
  uint8_t *flags;      /* per site, for all components */
  double *strength;    /* per site; set only where it is marked */
  Crossing *crossings; /* per site; NULL unless they were asked for */
} Detection;

static inline double detection_strength(const Detection *detection, Index site) {
  return detection->flags[site] & SITE_MARKED ? detection->strength[site] : 0;
}

WlsenorStatus detect_options_read(Call *call, const WlsenorDetectOptions *callers,
                                  WlsenorDetectOptions *options);

/* Finds only what the gradual limiter reads: `unexplained` and `misfit`. The fitters heed the
 * field's state. */
WlsenorStatus detector_screen(Call *call, const Detector *detector, const Values *values,
                              Fitter *fitters, Detection *detection);
/* Finds all the indicators, and the marks. */
WlsenorStatus detector_run(Call *call, const Detector *detector, const Values *values,
                           const WlsenorDetectOptions *options, Fitter *fitters,
                           Detection *detection);
/* The same, with the crossings. */
WlsenorStatus detector_run_with_crossings(Call *call, const Detector *detector,
                                          const Values *values, const WlsenorDetectOptions *options,
                                          Fitter *fitters, Detection *detection);

#endif
