#include "detect/support.h"

/* Whether two neighbours see the same front. */
static bool agree(const Planes *planes, const Front *a, const Front *b) {
  if (a->kind != b->kind ||
      greater(a->strength, b->strength) > ALIKE_STRENGTHS * lesser(a->strength, b->strength))
    return false;
  if (a->kind == WLSENOR_KINK)
    return square(vec_dot(a->gradient, b->gradient)) >
           square(ALIKE_DIRECTIONS) * vec_norm2(a->gradient) * vec_norm2(b->gradient);
  return fabs(front_height(planes, a, b->site) + b->middle) +
             fabs(front_height(planes, b, a->site) + a->middle) <
         ALIKE_LEVELS * (a->strength + b->strength);
}

enum { MOST_MEMBERS = 512, HINTS = 256 };

typedef struct {
  int count;
  Index site[MOST_MEMBERS];
  uint16_t hint[HINTS]; /* by a site's hash: one more than the latest member that has it, or 0 */
} Members;

static void add_member(Members *members, Index site) {
  members->site[members->count++] = site;
  members->hint[(uint32_t)site % HINTS] = (uint16_t)members->count;
}

static bool is_member(const Members *members, Index site) {
  const int latest = members->hint[(uint32_t)site % HINTS];
  for (int i = latest < members->count ? latest : members->count; i > 0; i--)
    if (members->site[i - 1] == site) return true;
  return false;
}

/* Adds the candidates that agree with a member from `first` on. A ring that would not fit is left
 * out whole. */
static void add_ring(const Survey *survey, const Planes *planes, int first, Members *members) {
  const int end = members->count;
  for (int i = first; i < end; i++) {
    const Front *own = survey_front(survey, members->site[i]);
    FOR_NEIGHBORS(planes->graph, members->site[i], other) {
      if (survey_stage(survey, other) < IS_CANDIDATE || is_member(members, other) ||
          !agree(planes, own, survey_front(survey, other)))
        continue;
      if (members->count == MOST_MEMBERS) {
        members->count = end;
        return;
      }
      add_member(members, other);
    }
  }
}

/* In a layer of thin cells many sites see one spot of a jump, which says little of its length. That
 * matters for a break, which a wiggle on a steep slope can mimic. */
static bool is_short(const Survey *survey, const Planes *planes, const Members *members) {
  const Front *own = survey_front(survey, members->site[0]);
  for (int i = 1; i < members->count; i++)
    if (vec_norm2(vec_cross(own->across, planes_step(planes, own->site, members->site[i]))) >
        square(SHORT_JUMP))
      return false;
  return own->kind == WLSENOR_JUMP && !own->is_step;
}

bool is_supported(const Survey *survey, const Planes *planes, Index site) {
  const bool *is_narrow = survey->marking->is_narrow;
  Members members;
  members.count = 0;
  memset(members.hint, 0, sizeof members.hint);
  add_member(&members, site);
  int nearest = 0;
  for (int ring = 1, first = 0; ring <= SUPPORT_RINGS; ring++) {
    const int end = members.count;
    add_ring(survey, planes, first, &members);
    first = end;
    if (ring == 1) nearest = members.count;
  }
  double sum = 0;
  bool is_on_strip = false;
  for (int i = 0; i < members.count; i++) {
    sum += lesser(survey_front(survey, members.site[i])->contrast, AMPLE_CONTRAST);
    is_on_strip |= is_narrow && is_narrow[members.site[i]];
  }
  /* The first ring holds three cells of the front's length, which tells how wide its band is. */
  const double mean = sum / members.count, integral = sum / greater(nearest / 3.0, 1);
  if (mean >= STRIP_CONTRAST) return is_on_strip || integral > SUPPORT;
  return mean >= 1 && integral > SUPPORT && !is_short(survey, planes, &members);
}
