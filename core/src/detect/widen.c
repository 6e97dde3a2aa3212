#include "detect/widen.h"

typedef struct {
  const Survey *survey;
  int stage; /* of the sites that this pass adds */
} Pass;

/* Whether the edge from a site of a jump to another is part of that jump. */
static bool continues(const Planes *planes, const Front *jump, Index from, Index to) {
  const double here = front_height(planes, jump, from), there = front_height(planes, jump, to);
  const double cells = vec_dot(jump->across, planes_step(planes, jump->site, to));
  return fabs(cells) < FARTHEST_CELLS && fabs(there - here) > jump->least_rise &&
         fabs(there) < WITHIN_JUMP * jump->strength &&
         (fabs(here) < INSIDE_JUMP * jump->strength || here * there < 0);
}

/* The stronger; of equals, the one whose middle level is nearer. */
static bool is_preferred(const Planes *planes, Index site, const Front *jump, const Front *best) {
  if (jump->strength > best->strength * (1 + TIE)) return true;
  return jump->strength > best->strength * (1 - TIE) &&
         fabs(front_height(planes, jump, site)) < fabs(front_height(planes, best, site));
}

/* The strongest jump of an earlier pass that reaches a site; or NULL. */
static Candidate *find_jump_beside(const Pass *pass, const Planes *planes, Index site) {
  Candidate *best = NULL;
  FOR_NEIGHBORS(planes->graph, site, other) {
    const int stage = survey_stage(pass->survey, other);
    if (stage < IS_JUMP || stage == pass->stage) continue;
    Candidate *jump = survey_candidate(pass->survey, other);
    if ((!best || is_preferred(planes, site, &jump->front, &best->front)) &&
        continues(planes, &jump->front, other, site))
      best = jump;
  }
  return best;
}

/* Two threads may reach a site at once, and then store the same. */
static WlsenorStatus widen_span(void *context, Span span) {
  const Pass *pass = context;
  const Survey *survey = pass->survey;
  const Planes *planes = &survey->planes;
  FOR_SURVEYED(survey, span, site) {
    if (survey_stage(survey, site) != pass->stage - 1) continue;
    FOR_NEIGHBORS(planes->graph, site, other) {
      if (survey_stage(survey, other) >= IS_JUMP || !can_mark(survey->marking, other)) continue;
      Candidate *jump = find_jump_beside(pass, planes, other);
      if (jump) survey_set(survey, other, pass->stage, jump);
    }
  }
  return WLSENOR_OK;
}

WlsenorStatus widen_jumps(Call *call, const Survey *survey) {
  for (Pass pass = {survey, IS_JUMP + 1}; pass.stage <= IS_JUMP + WIDENING_RINGS; pass.stage++)
    TRY(survey_sweep(call, survey, pass.stage - 1 - IS_JUMP, widen_span, &pass));
  return WLSENOR_OK;
}
