/* A front stands out from both its flanks: a step by its swing, and a break by its defect. The
 * flanks' level takes no walk to find. It is the morphological opening, a minimum over some rings
 * and then a maximum, which removes narrow ridges and keeps whatever is calm on one side only. */
#include "detect/sift.h"

/* As shares of the field's range; NaN at an irregular site. */
typedef struct {
  float swing, roughness;
} Unrest;

/* One pass, which reads `from` a ring farther out than it writes `to`. */
typedef struct {
  const Survey *survey;
  int rings; /* of the vicinity */
  Unrest *from, *to;
} Job;

static WlsenorStatus measure_span(void *context, Span span) {
  const Job job = *(const Job *)context;
  const Planes planes = job.survey->planes;
  FOR_SURVEYED(job.survey, span, site) {
    const Plane *plane = plane_at(&planes, site);
    job.to[site] = planes_can_read(&planes, site)
                       ? (Unrest){(float)plane_swing(plane), (float)plane_roughness(plane)}
                       : (Unrest){NAN, NAN};
  }
  return WLSENOR_OK;
}

/* One site may be calm by chance. */
static inline Unrest mean_in_ring(const Graph *graph, const Unrest *unrest, Index site) {
  double swing = unrest[site].swing, roughness = unrest[site].roughness;
  int count = 1;
  FOR_NEIGHBORS(graph, site, other) {
    if (isnan(unrest[other].swing)) continue;
    swing += unrest[other].swing;
    roughness += unrest[other].roughness;
    count++;
  }
  return (Unrest){(float)(swing / count), (float)(roughness / count)};
}

/* These two pass over a neighbour's NaN. */
static inline Unrest least_in_ring(const Graph *graph, const Unrest *unrest, Index site) {
  Unrest least = unrest[site];
  FOR_NEIGHBORS(graph, site, other) {
    const Unrest own = unrest[other];
    least.swing = own.swing < least.swing ? own.swing : least.swing;
    least.roughness = own.roughness < least.roughness ? own.roughness : least.roughness;
  }
  return least;
}

static inline Unrest most_in_ring(const Graph *graph, const Unrest *unrest, Index site) {
  Unrest most = unrest[site];
  FOR_NEIGHBORS(graph, site, other) {
    const Unrest own = unrest[other];
    most.swing = own.swing > most.swing ? own.swing : most.swing;
    most.roughness = own.roughness > most.roughness ? own.roughness : most.roughness;
  }
  return most;
}

static WlsenorStatus filter_span(void *context, Span span) {
  const Job job = *(const Job *)context;
  const Graph graph = *job.survey->planes.graph;
  FOR_SURVEYED(job.survey, span, site) {
    job.to[site] = job.rings == OPENING_RINGS   ? mean_in_ring(&graph, job.from, site)
                   : job.rings >= MAXIMUM_RINGS ? least_in_ring(&graph, job.from, site)
                                                : most_in_ring(&graph, job.from, site);
  }
  return WLSENOR_OK;
}

static WlsenorStatus choose_span(void *context, Span span) {
  const Job job = *(const Job *)context;
  const Survey survey = *job.survey;
  const double demand = lesser(survey.criteria.demand, 1);
  FOR_SURVEYED(&survey, span, site) {
    if (!can_mark(survey.marking, site)) continue;
    const Plane *own = plane_at(&survey.planes, site);
    const Unrest flanks = most_in_ring(survey.planes.graph, job.from, site);
    survey.tests[site] =
        (plane_swing(own) >= OVER_FLANK_SWING * demand * flanks.swing ? TEST_STEP : 0) |
        (own->defect >= OVER_FLANK_ROUGHNESS * demand * flanks.roughness ? TEST_BREAK : 0);
  }
  return WLSENOR_OK;
}

WlsenorStatus sift_nominees(Call *call, Survey *survey) {
  const Index count = survey->planes.graph->num_sites;
  Job job = {.survey = survey, .rings = OPENING_RINGS + 1};
  ALLOCATE_ZEROED(&call->scratch, survey->tests, count);
  const Block *mark = call->scratch.last;
  ALLOCATE(&call->scratch, job.from, count);
  ALLOCATE(&call->scratch, job.to, count);
  for (; job.rings > 0; job = (Job){survey, job.rings - 1, job.to, job.from})
    TRY(survey_sweep(call, survey, job.rings,
                     job.rings > OPENING_RINGS ? measure_span : filter_span, &job));
  TRY(survey_sweep(call, survey, 0, choose_span, &job));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
