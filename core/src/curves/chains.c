#include "curves/chains.h"

#include "curves/thresholds.h"

enum { NEARBY_KNOTS = 64 };

typedef struct {
  const Band *band;
  const Skeleton *skeleton;
  bool *is_gone; /* per knot: pruned, a fork, or already in a chain */
  bool *is_fork;
  Index *path; /* the knots of the chain in hand */
  Knot *room;  /* for the next chain's */
  Chains *chains;
} Job;

static const Record *member(const Job *job, Index i) {
  return job->band->site[job->skeleton->sites.item[i]];
}

static int count_links(const Job *job, Index knot) {
  const Lists *links = &job->skeleton->links;
  int count = 0;
  for (Index i = links->start[knot]; i < links->start[knot + 1]; i++)
    count += !job->is_gone[links->item[i]];
  return count;
}

/* A linked knot other than `previous`; or NONE. */
static Index next_knot(const Job *job, Index knot, Index previous) {
  const Lists *links = &job->skeleton->links;
  for (Index i = links->start[knot]; i < links->start[knot + 1]; i++)
    if (!job->is_gone[links->item[i]] && links->item[i] != previous) return links->item[i];
  return NONE;
}

/* One at a time, the shortest first, so that a forked end keeps a branch. */
static void prune_spurs(const Job *job) {
  for (int length = 1; length <= LONGEST_SPUR; length++) {
    for (Index leaf = 0; leaf < job->skeleton->num_knots; leaf++) {
      if (job->is_gone[leaf] || count_links(job, leaf) != 1) continue;
      Index spur[LONGEST_SPUR] = {leaf}, next = next_knot(job, leaf, NONE);
      int count = 1;
      for (; count < length && count_links(job, next) == 2; count++) {
        spur[count] = next;
        next = next_knot(job, next, spur[count - 1]);
      }
      if (count_links(job, next) < 3) continue;
      for (int k = 0; k < count; k++) job->is_gone[spur[k]] = true;
    }
  }
}

/* Whether a knot is within so many links of another. */
static bool is_within(const Job *job, Index from, Index to, int steps) {
  const Lists *links = &job->skeleton->links;
  Index queue[NEARBY_KNOTS] = {from};
  for (int count = 1, i = 0; steps > 0; steps--) {
    for (const int end = count; i < end; i++) {
      for (Index k = links->start[queue[i]]; k < links->start[queue[i] + 1]; k++) {
        if (links->item[k] == to) return true;
        if (!job->is_gone[links->item[k]] && count < NEARBY_KNOTS) queue[count++] = links->item[k];
      }
    }
  }
  return false;
}

/* A hole in a band makes two short ways between two forks, and one is enough. */
static void prune_bubbles(const Job *job) {
  const Lists *links = &job->skeleton->links;
  for (Index fork = 0; fork < job->skeleton->num_knots; fork++) {
    for (Index i = links->start[fork]; i < links->start[fork + 1]; i++) {
      if (job->is_gone[fork] || count_links(job, fork) < 3) break;
      Index way[LONGEST_SPUR], next = links->item[i];
      int count = 0;
      for (; count < LONGEST_SPUR && !job->is_gone[next] && count_links(job, next) == 2; count++) {
        way[count] = next;
        next = next_knot(job, next, count > 0 ? way[count - 1] : fork);
      }
      if (count == 0 || count_links(job, next) < 3) continue;
      for (int k = 0; k < count; k++) job->is_gone[way[k]] = true;
      const bool has_other_way = next == fork || is_within(job, fork, next, LONGEST_SPUR + 1);
      for (int k = 0; k < count; k++) job->is_gone[way[k]] = has_other_way;
    }
  }
}

/* Of the knot's sites within a distance of a point. A site among small cells knows the place of the
 * front better, and counts for more. */
static Knot mean_of_members(const Job *job, Index knot, Vec3 center, double reach) {
  const Lists *sites = &job->skeleton->sites;
  Knot sum = {{0, 0, 0}, 0, 0};
  const double unit = member(job, sites->start[knot])->spacing;
  double total = 0;
  for (Index i = sites->start[knot]; i < sites->start[knot + 1]; i++) {
    const Record *own = member(job, i);
    if (vec_distance2(own->point, center) > square(reach)) continue;
    const double weight = unit > 0 && own->spacing > 0 ? square(unit / own->spacing) : 1;
    sum = (Knot){vec_step(sum.point, weight, vec_sub(own->point, center)),
                 sum.strength + weight * own->strength, sum.spacing + weight * own->spacing};
    total += weight;
  }
  return (Knot){vec_step(center, 1 / total, sum.point), sum.strength / total, sum.spacing / total};
}

static const Record *nearest_member(const Job *job, Index knot, Vec3 point) {
  const Lists *sites = &job->skeleton->sites;
  const Record *nearest = member(job, sites->start[knot]);
  for (Index i = sites->start[knot] + 1; i < sites->start[knot + 1]; i++)
    if (vec_distance2(member(job, i)->point, point) <
        vec_distance2(nearest->point, point) * (1 - CLEARLY))
      nearest = member(job, i);
  return nearest;
}

/* Where a loop's two halves meet, a knot spans an arc, whose mean lies off it. */
static Knot place_knot(const Job *job, Index knot) {
  const Vec3 any = member(job, job->skeleton->sites.start[knot])->point;
  const Record *middle = nearest_member(job, knot, mean_of_members(job, knot, any, INFINITY).point);
  return mean_of_members(job, knot, middle->point, KNOT_REACH * middle->spacing);
}

/* Onto the tangent plane of the knot's nearest site; or onto the crease, if the knot has sites on
 * both its sides. */
static Vec3 back_on_surface(const Job *job, Index knot, Vec3 point) {
  const Lists *sites = &job->skeleton->sites;
  for (Index i = sites->start[knot] + 1; i < sites->start[knot + 1]; i++)
    if (member(job, i)->key == member(job, i - 1)->key && member(job, i)->num_rims > 0)
      return member(job, i)->rim[0];
  const Record *nearest = nearest_member(job, knot, point);
  return vec_step(point, vec_dot(vec_sub(nearest->point, point), nearest->normal), nearest->normal);
}

static void smooth(Knot *knot, Index count, bool is_closed, double weight) {
  const Vec3 first = knot[0].point;
  Vec3 previous = is_closed ? knot[count - 1].point : first;
  for (Index i = is_closed ? 0 : 1; i < (is_closed ? count : count - 1); i++) {
    const Vec3 own = knot[i].point, next = i + 1 < count ? knot[i + 1].point : first;
    knot[i].point = vec_step(own, weight, vec_add(vec_sub(previous, own), vec_sub(next, own)));
    previous = own;
  }
}

/* Where a chain meets the rim, if its last two knots touch one that it is heading for. */
static bool find_rim(const Job *job, const Index *path, const Knot *end, int inwards, Vec3 *rim) {
  const Lists *sites = &job->skeleton->sites;
  Vec3 sum = {0, 0, 0};
  int count = 0;
  for (int k = 0; k < 2 && count == 0; k++) {
    const Index knot = path[k * inwards];
    for (Index i = sites->start[knot]; i < sites->start[knot + 1]; i++) {
      if (member(job, i)->num_rims == 0) continue;
      sum = vec_add(sum, vec_sub(member(job, i)->rim[0], end->point));
      count++;
    }
  }
  *rim = vec_step(end->point, 1.0 / index_max(count, 1), sum);
  return count > 0;
}

/* Returns whether the end is on a rim. It gains a knot there, unless it has one already. */
static bool extend_to_rim(const Job *job, const Index *path, Knot *end, int inwards, Index *added) {
  Vec3 rim;
  *added = 0;
  if (!find_rim(job, path, end, inwards, &rim)) return false;
  const Vec3 outwards = vec_sub(end->point, end[inwards].point);
  if (vec_dot(vec_sub(rim, end->point), outwards) > CLEARLY * vec_norm2(outwards)) {
    end[-inwards] = (Knot){rim, end->strength, end->spacing};
    *added = 1;
  }
  return true;
}

static bool is_beside_fork(const Job *job, Index knot) {
  const Lists *links = &job->skeleton->links;
  for (Index i = links->start[knot]; i < links->start[knot + 1]; i++)
    if (job->is_fork[links->item[i]]) return true;
  return false;
}

/* A speck with a hole in it gives a few knots that go out and come back, and so no direction. */
static bool is_folded(const Knot *knot, Index count) {
  if (count > END_SEGMENTS + 1) return false;
  double length = 0;
  for (Index i = 1; i < count; i++) length += sqrt(vec_distance2(knot[i].point, knot[i - 1].point));
  return vec_distance2(knot[0].point, knot[count - 1].point) < square(FOLDED * length);
}

/* Fronts run together for some cells where they meet, so a chain is not trusted near a fork. */
static void add_chain(Job *job, Index count, bool is_closed) {
  const Index *path = job->path;
  const bool at_fork[2] = {is_beside_fork(job, path[0]), is_beside_fork(job, path[count - 1])};
  if (at_fork[0] && at_fork[1] && count <= LONGEST_MERGER) return;
  if (at_fork[0]) path += FORK_KNOTS;
  count -= FORK_KNOTS * (at_fork[0] + at_fork[1]);
  if (count < SHORTEST_CHAIN) return;
  Knot *knot = job->room + 1;
  for (Index i = 0; i < count; i++) knot[i] = place_knot(job, path[i]);
  if (!is_closed && is_folded(knot, count)) return;
  for (int pass = 0; pass < 2 * SMOOTHING_PASSES; pass++)
    smooth(knot, count, is_closed, pass % 2 ? -0.25 : 0.25);
  for (Index i = 0; i < count; i++) knot[i].point = back_on_surface(job, path[i], knot[i].point);
  Chain chain = {.kind = (WlsenorKind)member(job, job->skeleton->sites.start[path[0]])->kind,
                 .is_closed = is_closed};
  Index added[2] = {0, 0};
  for (int k = 0; k < 2 && !is_closed; k++) {
    const Index end = k * (count - 1);
    if (at_fork[k])
      chain.ending[k] = ENDS_AT_FORK;
    else if (extend_to_rim(job, path + end, knot + end, 1 - 2 * k, &added[k]))
      chain.ending[k] = ENDS_ON_RIM;
  }
  chain.knot = knot - added[0];
  chain.count = added[0] + count + added[1];
  job->chains->chain[job->chains->count++] = chain;
  job->room += count + 2;
}

static void follow_chain(Job *job, Index start) {
  const bool is_closed = count_links(job, start) == 2;
  Index count = 0;
  for (Index knot = start; knot != NONE; knot = next_knot(job, knot, NONE))
    job->is_gone[job->path[count++] = knot] = true;
  add_chain(job, count, is_closed);
}

/* Among the rim points of some sites. `from` stays if there is none. */
static Vec3 farthest_rim(const Job *job, Index begin, Index end, Vec3 from) {
  Vec3 farthest = from;
  for (Index i = begin; i < end; i++)
    for (int k = 0; k < member(job, i)->num_rims; k++)
      if (vec_distance2(member(job, i)->rim[k], from) * (1 - CLEARLY) >
          vec_distance2(farthest, from))
        farthest = member(job, i)->rim[k];
  return farthest;
}

/* The mean of the rim points that are nearer to `own` than to `other`. */
static Vec3 mean_of_side(const Job *job, Index begin, Index end, Vec3 own, Vec3 other) {
  Vec3 sum = {0, 0, 0};
  int count = 0;
  for (Index i = begin; i < end; i++) {
    for (const Vec3 *rim = member(job, i)->rim;
         rim < member(job, i)->rim + member(job, i)->num_rims; rim++) {
      if (vec_distance2(*rim, own) >= vec_distance2(*rim, other) * (1 - CLEARLY)) continue;
      sum = vec_add(sum, vec_sub(*rim, own));
      count++;
    }
  }
  return vec_step(own, 1.0 / index_max(count, 1), sum);
}

/* A front across a strip is too short to have a shape: it goes straight from rim to rim. */
static void span_strip(Job *job, Index first, Index end) {
  const Index *start = job->skeleton->sites.start;
  bool is_narrow = false;
  for (Index i = start[first]; i < start[end]; i++) is_narrow |= member(job, i)->is_narrow != 0;
  if (!is_narrow || end - first > STRIP_KNOTS) return;
  Knot mean = {place_knot(job, first).point, 0, 0};
  for (Index knot = first; knot < end; knot++) {
    const Knot own = place_knot(job, knot);
    mean.strength += own.strength / (end - first);
    mean.spacing += own.spacing / (end - first);
    job->is_gone[knot] = true;
  }
  Knot *knot = job->room;
  knot[0] = knot[1] = mean;
  const Vec3 a = farthest_rim(job, start[first], start[end], mean.point);
  const Vec3 b = farthest_rim(job, start[first], start[end], a);
  if (vec_equal(a, b)) return;
  knot[0].point = mean_of_side(job, start[first], start[end], a, b);
  knot[1].point = mean_of_side(job, start[first], start[end], b, a);
  job->chains->chain[job->chains->count++] = (Chain){
      knot, 2, (WlsenorKind)member(job, start[first])->kind, false, {ENDS_ON_RIM, ENDS_ON_RIM}};
  job->room += 2;
}

WlsenorStatus chains_build(Call *call, const Band *band, const Skeleton *skeleton, Chains *chains) {
  const Index count = skeleton->num_knots;
  Job job = {.band = band, .skeleton = skeleton, .chains = chains};
  ALLOCATE_ZEROED(&call->scratch, job.is_gone, count);
  ALLOCATE(&call->scratch, job.is_fork, count);
  ALLOCATE(&call->scratch, job.path, count);
  ALLOCATE(&call->scratch, job.room, 2 * count);
  ALLOCATE(&call->scratch, chains->chain, count);
  chains->count = 0;
  for (Index b = 0; b < skeleton->num_bands; b++)
    span_strip(&job, skeleton->first_knot[b], skeleton->first_knot[b + 1]);
  prune_spurs(&job);
  prune_bubbles(&job);
  prune_spurs(&job);
  for (Index knot = 0; knot < count; knot++)
    job.is_fork[knot] = !job.is_gone[knot] && count_links(&job, knot) > 2;
  for (Index knot = 0; knot < count; knot++) job.is_gone[knot] |= job.is_fork[knot];
  /* From the ends first; what is left are loops. */
  for (int links = 1; links <= 2; links++)
    for (Index knot = 0; knot < count; knot++)
      if (!job.is_gone[knot] && count_links(&job, knot) == links) follow_chain(&job, knot);
  return WLSENOR_OK;
}
