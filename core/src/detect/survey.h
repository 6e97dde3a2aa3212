/* What the robust detector knows of each site, as its passes go by. */
#ifndef WLSENOR_DETECT_SURVEY_H
#define WLSENOR_DETECT_SURVEY_H

#include <stdatomic.h>

#include "detect/front.h"
#include "detect/marking.h"

/* A site only ever moves up this list. Each pass that widens the jumps adds a stage at its end. */
typedef enum { IS_SMOOTH, IS_CANDIDATE, IS_KINK, IS_JUMP } Stage;

enum { TEST_STEP = 1, TEST_BREAK = 2 };

/* A site that sees a front, and the neighbours that see the same. */
typedef struct Candidate Candidate;
struct Candidate {
  Front front;
  int num_allies;
  const Candidate **allies;
};

typedef struct {
  const Marking *marking;
  Criteria criteria;
  Vicinity vicinity; /* of the nominees, as far as a transect goes */
  Planes planes;
  atomic_uchar *stage;             /* per site */
  uint8_t *tests;                  /* per site: those that are worth making */
  _Atomic(Candidate *) *candidate; /* per site, from IS_CANDIDATE on: its own, or a neighbour's */
} Survey;

/* Runs a task over those places in the vicinity's list that lie within so many rings. */
static inline WlsenorStatus survey_sweep(Call *call, const Survey *survey, int rings, SpanTask task,
                                         void *context) {
  enum { SITES_PER_CHUNK = 1024 };
  return call_parallel(call, survey->vicinity.end[rings], SITES_PER_CHUNK, task, context);
}

/* For such a task. */
#define FOR_SURVEYED(survey, span, own)   \
  for (Index own, i_##own = (span).begin; \
       i_##own < (span).end && ((own) = (survey)->vicinity.site[i_##own], true); i_##own++)

static inline int survey_stage(const Survey *survey, Index site) {
  return atomic_load_explicit(&survey->stage[site], memory_order_relaxed);
}

static inline Candidate *survey_candidate(const Survey *survey, Index site) {
  return atomic_load_explicit(&survey->candidate[site], memory_order_relaxed);
}

static inline const Front *survey_front(const Survey *survey, Index site) {
  return &survey_candidate(survey, site)->front;
}

/* With NULL, the site keeps its candidate. */
static inline void survey_set(const Survey *survey, Index site, int stage, Candidate *candidate) {
  if (candidate) atomic_store_explicit(&survey->candidate[site], candidate, memory_order_relaxed);
  atomic_store_explicit(&survey->stage[site], (unsigned char)stage, memory_order_relaxed);
}

#endif
