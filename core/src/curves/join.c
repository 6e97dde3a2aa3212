#include "curves/join.h"

#include <stdlib.h>

#include "curves/thresholds.h"

/* Chain i has the ends 2i and 2i + 1. */
typedef struct {
  Index id;
  const Chain *chain;
  Ending ending;
  const Knot *knot;
  Vec3 point, inner;     /* its last knot's, and that of one a little before */
  Vec3 straight, curved; /* outwards, as a line and as an arc would go on */
  double segment;        /* the mean length of its last few */
} End;

static End describe_end(const Chains *chains, Index id) {
  const Chain *chain = &chains->chain[id / 2];
  const ptrdiff_t steps = index_min(END_SEGMENTS, chain->count - 1);
  const Knot *last = id % 2 ? chain->knot + chain->count - 1 : chain->knot;
  const Vec3 chord = vec_sub(last->point, last[id % 2 ? -steps : steps].point);
  const ptrdiff_t half = (steps + 1) / 2;
  const Vec3 straight = vec_unit(chord);
  const Vec3 near = vec_unit(vec_sub(last->point, last[id % 2 ? -half : half].point));
  return (End){id,
               chain,
               chain->ending[id % 2],
               last,
               last->point,
               last[id % 2 ? -half : half].point,
               straight,
               vec_unit(vec_step(near, 1, vec_sub(near, straight))),
               vec_norm(chord) / (double)steps};
}

/* The direction that better faces another end. */
static Vec3 outwards(const End *end, const End *other) {
  const Vec3 gap = vec_sub(other->point, end->point);
  return vec_dot(gap, end->curved) > vec_dot(gap, end->straight) ? end->curved : end->straight;
}

/* Both ends turn towards the gap, and they leave it at equal angles. Two straight fronts that meet
 * in a V do only the second. */
static bool lie_on_one_arc(const End *a, const End *b) {
  const Vec3 gap = vec_unit(vec_sub(b->point, a->point));
  const double before = vec_dot(gap, vec_sub(a->straight, b->straight)) / 2;
  const double after = vec_dot(gap, vec_sub(a->curved, b->curved)) / 2;
  return vec_dot(gap, vec_unit(vec_sub(a->curved, b->curved))) > STRAIGHT_FACING &&
         1 - after < ARC_GAIN * (1 - before);
}

/* Infinite where they are not to be joined. */
static double cost_of_joining(const End *a, const End *b) {
  if (a->chain->kind != b->chain->kind || (a->chain == b->chain && a->chain->count < FEWEST_KNOTS))
    return INFINITY;
  const Vec3 gap = vec_sub(b->point, a->point);
  const double segments = vec_norm(gap) / greater(a->segment, b->segment);
  const int rims = (a->ending == ENDS_ON_RIM) + (b->ending == ENDS_ON_RIM);
  if (rims > 0) return rims == 2 && segments < RIM_GAP ? segments : INFINITY;
  /* An end may be an edge off its front, which would decide the direction of a short gap. */
  const Vec3 way = vec_unit(segments < SHORT_GAP ? vec_sub(b->inner, a->inner) : gap);
  const double from_a = vec_dot(way, outwards(a, b)), from_b = -vec_dot(way, outwards(b, a));
  const double least = lesser(LEAST_FACING + FACING_PER_SEGMENT * segments, MOST_FACING);
  const bool has_fork = a->ending == ENDS_AT_FORK || b->ending == ENDS_AT_FORK;
  const double facing = lesser(from_a, from_b);
  const bool may_be_long = has_fork || facing > STRAIGHT_FACING || lie_on_one_arc(a, b);
  if (!(facing > least && segments <= (may_be_long ? LONGEST_BRIDGE : LONGEST_GAP)))
    return INFINITY;
  return 2 - (from_a + from_b) + COST_PER_SEGMENT * segments;
}

typedef struct {
  End *end; /* by x */
  Index count;
  Index *partner; /* by id */
  Index *wish;    /* by id: the best free partner */
  double *cost;   /* of that */
} Matching;

static int compare_ends(const void *a, const void *b) {
  const End *first = a, *second = b;
  if (first->point.x != second->point.x) return first->point.x < second->point.x ? -1 : 1;
  return first->id < second->id ? -1 : 1;
}

static void offer(const Matching *matching, Index to, Index other, double cost) {
  if (!(cost < matching->cost[to] || (cost == matching->cost[to] && other < matching->wish[to])))
    return;
  matching->cost[to] = cost;
  matching->wish[to] = other;
}

/* Joins the ends that are each other's best. Returns whether there were any. */
static bool match_once(const Matching *matching) {
  const End *begin = matching->end, *end = begin + matching->count;
  for (const End *a = begin; a < end; a++) {
    matching->wish[a->id] = NONE;
    matching->cost[a->id] = INFINITY;
  }
  for (const End *a = begin, *low = begin; a < end; low = ++a) {
    if (matching->partner[a->id] != NONE) continue;
    const double reach = LONGEST_BRIDGE * a->segment;
    while (low > begin && low[-1].point.x >= a->point.x - reach) low--;
    for (const End *b = low; b < end && b->point.x <= a->point.x + reach; b++) {
      if (b == a || matching->partner[b->id] != NONE) continue;
      const double cost = cost_of_joining(a, b);
      offer(matching, a->id, b->id, cost);
      offer(matching, b->id, a->id, cost);
    }
  }
  bool has_joined = false;
  for (const End *a = begin; a < end; a++) {
    const Index wish = matching->wish[a->id];
    if (wish == NONE || matching->wish[wish] != a->id) continue;
    matching->partner[a->id] = wish;
    has_joined = true;
  }
  return has_joined;
}

static WlsenorStatus find_partners(Call *call, const Chains *chains, Index *partner) {
  Matching matching = {.partner = partner};
  ALLOCATE(&call->scratch, matching.end, 2 * chains->count);
  ALLOCATE(&call->scratch, matching.wish, 2 * chains->count);
  ALLOCATE(&call->scratch, matching.cost, 2 * chains->count);
  for (Index id = 0; id < 2 * chains->count; id++) {
    partner[id] = NONE;
    const End end = describe_end(chains, id);
    if (!end.chain->is_closed && vec_is_finite(end.point)) matching.end[matching.count++] = end;
  }
  qsort(matching.end, (size_t)matching.count, sizeof(End), compare_ends);
  while (match_once(&matching)) continue;
  return WLSENOR_OK;
}

/* The knots within a gap, on the cubic that leaves each end in its direction. That keeps them near
 * a curved front and a curved surface. Returns their number, which is below LONGEST_BRIDGE. */
static Index bridge(End a, End b, Knot *room) {
  const Vec3 gap = vec_sub(b.point, a.point);
  const double length = vec_norm(gap);
  if (a.ending == ENDS_ON_RIM) return 0;
  const Index segments =
      (Index)range_clamp((Range){1, LONGEST_BRIDGE}, length / greater(a.segment, b.segment));
  for (Index i = 1; i < segments; i++) {
    const double t = (double)i / segments, s = 1 - t;
    const Vec3 bow = vec_step(vec_scale(outwards(&a, &b), s), t, outwards(&b, &a));
    room[i - 1] = (Knot){vec_step(vec_step(a.point, t * t * (3 - 2 * t), gap), length * s * t, bow),
                         s * a.knot->strength + t * b.knot->strength,
                         s * a.knot->spacing + t * b.knot->spacing};
  }
  return segments - 1;
}

/* Enters a chain at an end, and goes on through its partners. */
static Chain follow(const Chains *chains, const Index *partner, Index id, bool *is_used,
                    Knot *room) {
  const Chain *first = &chains->chain[id / 2];
  Chain whole = {
      room, 0, first->kind, first->is_closed || partner[id] != NONE, {first->ending[id % 2]}};
  for (; id != NONE && !is_used[id / 2]; id = partner[id ^ 1]) {
    const Chain *part = &chains->chain[id / 2];
    is_used[id / 2] = true;
    for (Index i = 0; i < part->count; i++)
      room[whole.count++] = part->knot[id % 2 ? part->count - 1 - i : i];
    whole.ending[1] = part->ending[(id ^ 1) % 2];
    if (partner[id ^ 1] != NONE)
      whole.count += bridge(describe_end(chains, id ^ 1), describe_end(chains, partner[id ^ 1]),
                            room + whole.count);
  }
  return whole;
}

WlsenorStatus chains_join(Call *call, Chains *chains) {
  Index *partner;
  size_t num_knots = 0;
  bool *is_used;
  Knot *room;
  Chains joined = {NULL, 0};
  for (Index i = 0; i < chains->count; i++)
    num_knots += (size_t)chains->chain[i].count + LONGEST_BRIDGE;
  ALLOCATE(&call->scratch, partner, 2 * chains->count);
  ALLOCATE_ZEROED(&call->scratch, is_used, chains->count);
  ALLOCATE(&call->scratch, room, num_knots);
  ALLOCATE(&call->scratch, joined.chain, chains->count);
  TRY(find_partners(call, chains, partner));
  /* From the free ends first; what is left are loops. */
  for (int pass = 0; pass < 2; pass++) {
    for (Index id = 0; id < 2 * chains->count; id++) {
      if (is_used[id / 2] || (pass == 0 && partner[id] != NONE)) continue;
      joined.chain[joined.count] = follow(chains, partner, id, is_used, room);
      room += joined.chain[joined.count++].count;
    }
  }
  *chains = joined;
  return WLSENOR_OK;
}
