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

WlsenorStatus link_candidate(const Survey *survey, Index site, Arena *arena) {
  const Planes *planes = &survey->planes;
  Candidate *own = survey_candidate(survey, site);
  const size_t most = (size_t)list_length(&planes->graph->neighbors, site);
  // NOLINTBEGIN(bugprone-sizeof-expression): an array of pointers
  if (!(own->allies = arena_allocate(arena, most * sizeof *own->allies)))
    return WLSENOR_OUT_OF_MEMORY;
  FOR_NEIGHBORS(planes->graph, site, other) {
    if (survey_stage(survey, other) >= IS_CANDIDATE &&
        agree(planes, &own->front, survey_front(survey, other)))
      own->allies[own->num_allies++] = survey_candidate(survey, other);
  }
  arena_give_back(arena, (most - (size_t)own->num_allies) * sizeof *own->allies);
  // NOLINTEND(bugprone-sizeof-expression)
  return WLSENOR_OK;
}

enum { MOST_MEMBERS = 512 };

/* The walker's stamps tell which sites are members. */
typedef struct {
  int count;
  const Candidate *item[MOST_MEMBERS + 1];
  uint16_t *stamp, clock;
} Members;

/* Adds the allies of the members from `first` on. A ring that would not fit is left out whole, and
 * is the last. */
static bool add_ring(int first, Members *members) {
  const int end = members->count;
  const uint16_t clock = members->clock;
  uint16_t *stamp = members->stamp;
  int count = end;
  for (int i = first; i < end; i++) {
    const Candidate *own = members->item[i];
    for (int k = 0; k < own->num_allies; k++) {
      const Index site = (members->item[count] = own->allies[k])->front.site;
      count += stamp[site] < clock;
      stamp[site] = clock;
      if (count > MOST_MEMBERS) return false;
    }
  }
  members->count = count;
  return true;
}

/* In a layer of thin cells many sites see one spot of a jump, which says little of its length. That
 * matters for a break, which a wiggle on a steep slope can mimic. */
static bool is_short(const Planes *planes, const Members *members) {
  const Front *own = &members->item[0]->front;
  if (own->kind != WLSENOR_JUMP || own->is_step) return false;
  for (int i = 1; i < members->count; i++) {
    const Vec3 step = planes_step(planes, own->site, members->item[i]->front.site);
    if (vec_norm2(vec_cross(own->across, step)) > square(SHORT_JUMP)) return false;
  }
  return true;
}

bool is_supported(const Survey *survey, Index site, Walker *walker) {
  const bool *is_narrow = survey->marking->is_narrow;
  Members members;
  members.count = 1, members.item[0] = survey_candidate(survey, site);
  members.stamp = walker->stamp;
  members.clock = walker_clear_stamps(walker);
  members.stamp[site] = members.clock;
  int nearest = 1;
  for (int ring = 1, first = 0; ring <= SUPPORT_RINGS; ring++) {
    const int end = members.count;
    if (!add_ring(first, &members)) break;
    first = end;
    if (ring == 1) nearest = members.count;
  }
  double sum = 0;
  bool is_on_strip = false;
  for (int i = 0; i < members.count; i++) {
    sum += lesser(members.item[i]->front.contrast, AMPLE_CONTRAST);
    is_on_strip |= is_narrow && is_narrow[members.item[i]->front.site];
  }
  /* The first ring holds three cells of the front's length, which tells how wide its band is. */
  const double mean = sum / members.count, integral = sum / greater(nearest / 3.0, 1);
  if (mean >= STRIP_CONTRAST) return is_on_strip || integral > SUPPORT;
  return mean >= 1 && integral > SUPPORT && !is_short(&survey->planes, &members);
}
