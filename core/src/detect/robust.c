#include "detect/robust.h"

#include "detect/sift.h"
#include "detect/support.h"
#include "detect/widen.h"

typedef struct {
  Survey survey;
  atomic_bool *is_nominee; /* per site */
  Arena *arenas;           /* per thread, for the fronts */
} Job;

static double find_swing(const Planes *planes, Index site) {
  double swing = 0;
  FOR_NEIGHBORS(planes->graph, site, other) {
    if (planes_can_read(planes, other))
      swing = greater(fabs(planes_rise(planes, site, other)), swing);
  }
  return swing;
}

/* A site nominates its neighbours as well: beta vanishes on a kink that follows the edges, where
 * alpha is the same on both sides. A strip may be too narrow for alpha, so there the values speak.
 */
static WlsenorStatus nominate_span(void *context, Span span) {
  const Survey survey = ((const Job *)context)->survey;
  atomic_bool *is_nominee = ((const Job *)context)->is_nominee;
  const Marking marking = *survey.marking;
  const double kappa = NOMINATE_BETA * marking.options->kappa;
  const double least =
      NOMINATE_GLOBAL * marking.options->c_global * survey.criteria.weakest * marking.spread;
  for (Index site = span.begin; site < span.end; site++) {
    if (!(marking.scatter[site] > least && marking.indicators.beta[site] > kappa) &&
        !(marking.is_narrow && marking.is_narrow[site] &&
          find_swing(&survey.planes, site) * marking.spread > least))
      continue;
    graph_flag_ring(marking.alpha->graph, site, is_nominee);
  }
  return WLSENOR_OK;
}

/* A break takes the place of a weaker step. But a shoulder of a narrow step is a kink too, and the
 * step counts for more. */
static bool is_worth_keeping(const Survey *survey, const Front *front) {
  const Criteria *criteria = &survey->criteria;
  if (!(front->contrast >= LEAST_CONTRAST &&
        front->strength > greater(criteria->weakest / 2, ROUNDING_STEPS * criteria->rounding)))
    return false;
  if (survey_stage(survey, front->site) < IS_CANDIDATE) return true;
  const double of_step = survey_front(survey, front->site)->contrast;
  return front->contrast >= of_step && !(of_step >= 1 && front->kind == WLSENOR_KINK);
}

static bool needs_test(const Survey *survey, Index site, int test) {
  return survey->tests[site] & test && (survey_stage(survey, site) < IS_CANDIDATE ||
                                        survey_front(survey, site)->contrast < AMPLE_CONTRAST);
}

static WlsenorStatus run_test(const Job *job, Span span, int test) {
  const Survey *survey = &job->survey;
  for (Index i = span.begin; i < span.end;) {
    Nominees nominees;
    for (nominees.count = 0; i < span.end && nominees.count < MOST_TRANSECTS; i++) {
      const Index site = nominees.site[nominees.count] = survey->vicinity.site[i];
      nominees.count += needs_test(survey, site, test);
    }
    (test == TEST_STEP ? find_steps : find_breaks)(&survey->planes, &survey->criteria, &nominees);
    for (const Front *front = nominees.front; front < nominees.front + nominees.count; front++) {
      if (!is_worth_keeping(survey, front)) continue;
      Candidate *kept = arena_allocate(&job->arenas[span.thread], sizeof *kept);
      if (!kept) return WLSENOR_OUT_OF_MEMORY;
      *kept = (Candidate){.front = *front};
      survey_set(survey, front->site, IS_CANDIDATE, kept);
    }
  }
  return WLSENOR_OK;
}

static WlsenorStatus examine_span(void *job, Span span) {
  TRY(run_test(job, span, TEST_STEP));
  return run_test(job, span, TEST_BREAK);
}

static WlsenorStatus link_span(void *context, Span span) {
  const Job *job = context;
  FOR_SURVEYED(&job->survey, span, site) {
    if (survey_stage(&job->survey, site) == IS_CANDIDATE)
      TRY(link_candidate(&job->survey, site, &job->arenas[span.thread]));
  }
  return WLSENOR_OK;
}

static WlsenorStatus confirm_span(void *context, Span span) {
  const Survey *survey = context;
  FOR_SURVEYED(survey, span, site) {
    if (survey_stage(survey, site) != IS_CANDIDATE) continue;
    const Front *front = survey_front(survey, site);
    if (lesser(front->strength, 1) >= survey->marking->options->minimum_strength &&
        is_supported(survey, site, &survey->marking->fitters[span.thread].walker))
      survey_set(survey, site, front->kind == WLSENOR_JUMP ? IS_JUMP : IS_KINK, NULL);
  }
  return WLSENOR_OK;
}

/* The foot and the shoulder of a jump are part of it. */
static bool is_edge_of_jump(const Survey *survey, const Front *kink) {
  FOR_NEIGHBORS(survey->planes.graph, kink->site, other) {
    if (survey_stage(survey, other) >= IS_JUMP &&
        kink->strength < JUMP_SHOULDER * survey_front(survey, other)->strength)
      return true;
  }
  return false;
}

/* Whether the field moves by a given share of its range within two rings. */
static bool moves_by(const Planes *planes, Index site, double share) {
  Range range = {0, 0};
  FOR_NEIGHBORS(planes->graph, site, near) {
    if (!planes_can_read(planes, near)) continue;
    range = range_add(range, planes_rise(planes, site, near));
    FOR_NEIGHBORS(planes->graph, near, far) {
      if (planes_can_read(planes, far)) range = range_add(range, planes_rise(planes, site, far));
    }
    if (range.high - range.low >= share) return true;
  }
  return false;
}

/* The mean of the places where the site's edges cross the jump's middle level, each weighted by the
 * square of its slope: a long or oblique edge tells less. False if none do. */
static bool locate_jump(const Planes *planes, const Front *jump, Index site, Vec3 *point) {
  const double own = front_height(planes, jump, site), tie = TIE * jump->strength;
  Vec3 sum = {0, 0, 0};
  double total = 0;
  *point = planes->graph->position[site];
  if (fabs(own) <= tie) return true;
  FOR_NEIGHBORS(planes->graph, site, other) {
    const double height = front_height(planes, jump, other);
    if (!planes_can_read(planes, other) || (own > 0 ? height : -height) > tie) continue;
    const Vec3 step = planes_step(planes, site, other);
    if (vec_norm2(step) < DBL_MIN) return true; /* as on the two sides of a sheet */
    const double weight = square(own - height) / vec_norm2(step);
    sum = vec_step(sum, weight * own / (own - height), step);
    total += weight;
  }
  if (total > 0) *point = vec_step(*point, 1 / total, sum);
  return total > 0;
}

static WlsenorStatus report_span(void *context, Span span) {
  const Survey *survey = context;
  const Marking *marking = survey->marking;
  const Planes *planes = &survey->planes;
  FOR_SURVEYED(survey, span, site) {
    if (survey_stage(survey, site) < IS_KINK) continue;
    const Front *front = survey_front(survey, site);
    const bool is_jump = front->kind == WLSENOR_JUMP;
    if (is_jump ? !moves_by(planes, site, marking->options->minimum_strength)
                : is_edge_of_jump(survey, front))
      continue;
    const double strength = lesser(front->strength, 1);
    add_mark(marking, site, is_jump ? SITE_JUMP : SITE_KINK, strength);
    Vec3 point = front->point;
    if (marking->crossings && (!is_jump || locate_jump(planes, front, site, &point)))
      add_crossing(&marking->crossings[site], (Crossing){point, strength, front->kind});
  }
  return WLSENOR_OK;
}

static Criteria find_criteria(const Marking *marking) {
  const WlsenorDetectOptions standard = WLSENOR_DETECT_OPTIONS_INIT, *options = marking->options;
  return (Criteria){.size = marking->alpha->size,
                    .weakest = range_clamp((Range){WEAKEST, standard.minimum_strength},
                                           options->minimum_strength),
                    .rounding = marking->rounding / marking->spread,
                    .demand = (1 + options->c_local / standard.c_local) / 2};
}

WlsenorStatus robust_mark(Call *call, Marking *marking) {
  const Graph *graph = marking->alpha->graph;
  const Index count = graph->num_sites;
  const Block *mark = call->scratch.last;
  Job job = {.survey = {.marking = marking, .criteria = find_criteria(marking)}};
  Survey *survey = &job.survey;
  ALLOCATE_ZEROED(&call->scratch, survey->stage, count);
  ALLOCATE(&call->scratch, survey->candidate, count);
  survey->planes =
      planes_of_field(call, graph, marking->value, marking->fitters->walker.state, marking->spread);
  ALLOCATE_ZEROED(&call->scratch, job.is_nominee, count);
  TRY(vicinity_create(call, graph, &survey->vicinity));
  TRY(call_make_arenas(call, &call->scratch, &job.arenas));
  TRY(call_parallel(call, count, MARKING_CHUNK, nominate_span, &job));
  vicinity_add_flagged(&survey->vicinity, job.is_nominee, true);
  vicinity_grow(&survey->vicinity, TRANSECT_STEPS);
  TRY(planes_fit(call, &survey->vicinity, &survey->planes));
  TRY(sift_nominees(call, survey));
  TRY(survey_sweep(call, survey, 0, examine_span, &job));
  TRY(survey_sweep(call, survey, 0, link_span, &job));
  TRY(survey_sweep(call, survey, 0, confirm_span, survey));
  TRY(widen_jumps(call, survey));
  TRY(survey_sweep(call, survey, WIDENING_RINGS, report_span, survey));
  pool_release(&call->scratch, mark);
  return WLSENOR_OK;
}
