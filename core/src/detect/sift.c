/* A front stands out from its flanks, and so from the calmest site near it: a step by its swing,
 * and a break by the scatter of alpha. That takes no geometry to tell. A site that is no nominee
 * counts as perfectly calm, so the cost follows the nominees. */
#include "detect/sift.h"

/* As shares of the field's range. */
typedef struct {
  float swing, scatter;
} Unrest;

typedef struct {
  const Survey *survey;
  Unrest *own;
  Unrest *least, *next; /* within the rings so far, and within one more */
} Job;

static Unrest measure_unrest(const Survey *survey, Index site) {
  const Planes *planes = survey->planes;
  const double *scatter = survey->marking->scatter;
  if (!planes_can_read(planes, site)) return (Unrest){INFINITY, INFINITY};
  double swing = 0, sum = 0;
  int count = 0;
  FOR_NEIGHBORS(planes->graph, site, other) {
    if (!planes_can_read(planes, other)) continue;
    swing = greater(fabs(planes->value[other] - planes->value[site]), swing);
    sum += scatter[other];
    count++;
  }
  return (Unrest){(float)(swing * planes->scale),
                  (float)(sum * planes->scale / index_max(count, 1))};
}

static WlsenorStatus measure_span(void *context, Span span) {
  const Job *job = context;
  for (Index site = span.begin; site < span.end; site++)
    if (survey_stage(job->survey, site) == IS_NOMINEE)
      job->own[site] = job->least[site] = measure_unrest(job->survey, site);
  return WLSENOR_OK;
}

static inline Unrest least_in_ring(const Graph *graph, const Unrest *unrest, Index site) {
  Unrest least = unrest[site];
  FOR_NEIGHBORS(graph, site, other) {
    least.swing = unrest[other].swing < least.swing ? unrest[other].swing : least.swing;
    least.scatter = unrest[other].scatter < least.scatter ? unrest[other].scatter : least.scatter;
  }
  return least;
}

static WlsenorStatus spread_span(void *context, Span span) {
  const Job job = *(const Job *)context;
  const Survey survey = *job.survey;
  const Graph graph = *survey.planes->graph;
  for (Index site = span.begin; site < span.end; site++)
    if (survey_stage(&survey, site) == IS_NOMINEE)
      job.next[site] = least_in_ring(&graph, job.least, site);
  return WLSENOR_OK;
}

static WlsenorStatus choose_span(void *context, Span span) {
  const Job job = *(const Job *)context;
  const Survey survey = *job.survey;
  const Graph graph = *survey.planes->graph;
  const double demand = lesser(survey.criteria.demand, 1);
  for (Index site = span.begin; site < span.end; site++) {
    if (survey_stage(&survey, site) != IS_NOMINEE || !can_mark(survey.marking, site)) continue;
    const Unrest own = job.own[site], least = least_in_ring(&graph, job.least, site);
    survey.tests[site] =
        (own.swing >= OVER_CALM_SWING * demand * least.swing ? TEST_STEP : 0) |
        (own.scatter >= OVER_CALM_SCATTER * demand * least.scatter ? TEST_BREAK : 0);
  }
  return WLSENOR_OK;
}

WlsenorStatus sift_nominees(Call *call, Survey *survey) {
  const Index count = survey->planes->graph->num_sites;

  Job job = {.survey = survey};
  ALLOCATE_ZEROED(&call->scratch, survey->tests, count);
  const Block *mark = call->scratch.last;
  ALLOCATE(&call->scratch, job.own, count);
  ALLOCATE_ZEROED(&call->scratch, job.least, count);
  ALLOCATE_ZEROED(&call->scratch, job.next, count);
  TRY(call_parallel(call, count, MARKING_CHUNK, measure_span, &job));
  for (int ring = 1; ring < CALM_RINGS; ring++) {
    TRY(call_parallel(call, count, MARKING_CHUNK, spread_span, &job));
    job = (Job){survey, job.own, job.next, job.least};
  }
  TRY(call_parallel(call, count, MARKING_CHUNK, choose_span, &job));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
