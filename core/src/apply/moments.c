/* Sharing a force out moves it a little, along the surface and across any gap. The couple that this
 * loses is summed face by face, where it cancels for a uniform pressure. Each source then applies
 * its part to the targets round it, as the forces of a rigid turn about their centre. Those have no
 * sum, and are the smallest that have this moment. */
#include "apply/moments.h"

/* Targets lie on one line if the determinant of their inertia is below this share of its trace
 * cubed. */
static const double COLLINEAR = 1e-14;
/* Moments agree within this share of the sum of their terms' sizes. */
static const double ROUNDING = 64 * DBL_EPSILON;

/* Weighted sums over some targets, whose offsets from a fixed place are d. */
typedef struct {
  double weight;
  Vec3 first, second[3]; /* of d, and of d d' */
} Body;

static void add_target(Body *body, double weight, Vec3 d) {
  body->weight += weight;
  body->first = vec_step(body->first, weight, d);
  for (int k = 0; k < 3; k++)
    body->second[k] = vec_step(body->second[k], weight * vec_component(d, k), d);
}

/* A target at d gets its weight times spin x (d - center). */
typedef struct {
  Vec3 spin, center;
} RigidTurn;

/* Solves inertia . spin = couple. The spin is 0 where the targets lie on one line. */
static RigidTurn find_turn(const Body *body, Vec3 couple) {
  if (!(body->weight > 0)) return (RigidTurn){0};
  const Vec3 center = vec_scale(body->first, 1 / body->weight);
  Vec3 row[3];
  for (int k = 0; k < 3; k++)
    row[k] = vec_step(body->second[k], -vec_component(body->first, k), center);
  const double trace = row[0].x + row[1].y + row[2].z;
  if (!(trace > COLLINEAR * body->weight * vec_norm2(center))) return (RigidTurn){0};
  for (int k = 0; k < 3; k++)
    row[k] = vec_sub((Vec3){k == 0, k == 1, k == 2}, vec_scale(row[k], 1 / trace));
  const Vec3 yz = vec_cross(row[1], row[2]), zx = vec_cross(row[2], row[0]),
             xy = vec_cross(row[0], row[1]);
  const double determinant = vec_dot(row[0], yz);
  if (!(determinant > COLLINEAR)) return (RigidTurn){0};
  const Vec3 spin = {vec_dot(yz, couple), vec_dot(zx, couple), vec_dot(xy, couple)};
  return (RigidTurn){vec_scale(spin, 1 / (determinant * trace)), center};
}

static Vec3 force_of_turn(RigidTurn turn, double weight, Vec3 d) {
  return vec_scale(vec_cross(turn.spin, vec_sub(d, turn.center)), weight);
}

typedef struct {
  const Shares *shares;
  const Vec3 *density;
  Vec3 *force;
  Vec3 *couple;     /* per source */
  Body *bodies;     /* likewise, about its position */
  RigidTurn *turns; /* likewise; NULL while the bodies are summed */
} Job;

/* A link, with its corners. */
typedef struct {
  int num_from, num_to;
  Index from[4], to[4];
  double given[4]; /* the weights of each source corner; 0 where it has no value */
  Facet facet;     /* of the target */
} Ends;

static Ends ends_of(const Job *job, const Link *link) {
  Ends ends = {.facet = surface_facet(job->shares->target.surface, link->target_face)};
  ends.num_from = holders_of_face(&job->shares->source, link->source_face, ends.from);
  ends.num_to = holders_of_face(&job->shares->target, link->target_face, ends.to);
  for (int j = 0; j < ends.num_from; j++)
    for (int k = 0; k < ends.num_to && !isnan(job->density[ends.from[j]].x); k++)
      ends.given[j] += link->weight[j][k];
  return ends;
}

/* Couples that are summed over a face or a cell, and then go back to its sources by weight. */
typedef struct {
  Vec3 couple;
  double weight;
} Pooled;

/* The way from a source to a target is cut at the corners of the target's face. A cell's centre
 * makes the second leg, which cancels over that cell. */
static WlsenorStatus find_couples(Call *call, const Job *job) {
  const Shares *shares = job->shares;
  Pooled *of_face, *of_target;
  ALLOCATE_ZEROED(&call->scratch, of_face, shares->source.surface->nodes.num_elements);
  ALLOCATE_ZEROED(&call->scratch, of_target, shares->target.count);
  for (int pass = 0; pass < 2; pass++) {
    for (const Link *link = shares->links; link < shares->links + shares->num_links; link++) {
      const Ends ends = ends_of(job, link);
      Pooled *pools[2] = {&of_face[link->source_face], &of_target[ends.to[0]]};
      for (int j = 0; j < ends.num_from; j++) {
        const Index s = ends.from[j];
        for (int leg = 0; leg < 1 + shares->target.are_cells && ends.given[j] > 0; leg++) {
          if (pass == 1) {
            job->couple[s] =
                vec_step(job->couple[s], ends.given[j] / pools[leg]->weight, pools[leg]->couple);
            continue;
          }
          pools[leg]->weight += ends.given[j];
          for (int k = 0; k < ends.num_to; k++) {
            const Vec3 target = shares->target.position[ends.to[k]],
                       cut = shares->target.are_cells ? ends.facet.corner[k] : target;
            const Vec3 arm =
                leg == 0 ? vec_sub(shares->source.position[s], cut) : vec_sub(cut, target);
            pools[leg]->couple =
                vec_step(pools[leg]->couple, link->weight[j][k], vec_cross(arm, job->density[s]));
          }
        }
      }
    }
  }
  return WLSENOR_OK;
}

static void visit_target(const Job *job, Index s, Index t, double weight) {
  if (isnan(job->force[t].x) || !(job->shares->target.area[t] > 0)) return;
  const Vec3 d = vec_sub(job->shares->target.position[t], job->shares->source.position[s]);
  if (job->turns)
    job->force[t] = vec_add(job->force[t], force_of_turn(job->turns[s], weight, d));
  else
    add_target(&job->bodies[s], weight, d);
}

/* One cell cannot take a couple, so the cells round each of its corners do. */
static void visit_patches(const Job *job) {
  const Shares *shares = job->shares;
  const Surface *surface = shares->target.surface;
  const Graph *nodes = &surface->nodes;
  for (const Link *link = shares->links; link < shares->links + shares->num_links; link++) {
    const Ends ends = ends_of(job, link);
    for (int k = 0; k < ends.num_to; k++) {
      const Index *fan =
          nodes->site_elements.start +
          nodes->element_sites.item[nodes->element_sites.start[link->target_face] + k];
      const bool is_single = !shares->target.are_cells || fan[1] - fan[0] > HUB_SIZE;
      for (int j = 0; j < ends.num_from; j++) {
        if (ends.given[j] > 0 && is_single)
          visit_target(job, ends.from[j], ends.to[k], link->weight[j][k]);
        for (Index i = fan[0]; i < fan[1] && ends.given[j] > 0 && !is_single; i++)
          visit_target(job, ends.from[j], surface->face_cell[nodes->site_elements.item[i]],
                       link->weight[j][k] / (fan[1] - fan[0]));
      }
    }
  }
}

typedef struct {
  Sum component[3], size;
} Moment;

static void add_moment(Moment *moment, double weight, Vec3 arm, Vec3 force) {
  const Vec3 own = vec_scale(vec_cross(arm, force), weight);
  for (int k = 0; k < 3; k++) sum_add(&moment->component[k], vec_component(own, k));
  sum_add(&moment->size, weight * vec_norm(arm) * vec_norm(force));
}

static Vec3 close_moment(Call *call, const Moment *moment, double *size) {
  double own[4] = {sum_total(moment->component[0]), sum_total(moment->component[1]),
                   sum_total(moment->component[2]), sum_total(moment->size)};
  call_reduce(call, WLSENOR_REDUCE_SUM, own, 4);
  *size += own[3];
  return (Vec3){own[0], own[1], own[2]};
}

static Vec3 moment_of_source(Call *call, const Job *job, double *size) {
  const Shares *shares = job->shares;
  Moment moment = {0};
  for (const Link *link = shares->links; link < shares->links + shares->num_links; link++) {
    if (!surface_owns_face(shares->target.surface, link->target_face)) continue;
    const Ends ends = ends_of(job, link);
    for (int j = 0; j < ends.num_from; j++)
      if (ends.given[j] > 0)
        add_moment(&moment, ends.given[j], shares->source.position[ends.from[j]],
                   job->density[ends.from[j]]);
  }
  return close_moment(call, &moment, size);
}

static Vec3 moment_of_result(Call *call, const Job *job, double *size) {
  const Holders *target = &job->shares->target;
  Moment moment = {0};
  for (Index t = 0; t < target->count; t++)
    if (!isnan(job->force[t].x))
      add_moment(&moment, target->owned[t], target->position[t], job->force[t]);
  return close_moment(call, &moment, size);
}

/* What no patch could take goes to all targets, by the size of their forces. */
static void turn_all(Call *call, const Job *job, Vec3 couple) {
  const Holders *target = &job->shares->target;
  Vec3 origin = {0, 0, 0};
  RigidTurn turn;
  for (int pass = 0; pass < 2; pass++) { /* the first finds an origin that keeps the digits */
    Body body = {0};
    for (Index t = 0; t < target->count; t++)
      if (!isnan(job->force[t].x))
        add_target(&body, target->owned[t] * vec_norm(job->force[t]),
                   vec_sub(target->position[t], origin));
    call_reduce(call, WLSENOR_REDUCE_SUM, (double *)&body, sizeof body / sizeof(double));
    turn = find_turn(&body, couple);
    if (pass == 0 && body.weight > 0) origin = vec_scale(body.first, 1 / body.weight);
  }
  for (Index t = 0; t < target->count; t++)
    job->force[t] = vec_add(job->force[t], force_of_turn(turn, vec_norm(job->force[t]),
                                                         vec_sub(target->position[t], origin)));
}

WlsenorStatus restore_moment(Call *call, const Shares *shares, const Vec3 *density, Vec3 *force,
                             Vec3 moment[2], bool *is_kept) {
  const Index count = shares->source.count;
  Job job = {.shares = shares, .density = density};
  job.force = force;
  RigidTurn *turns;
  ALLOCATE_ZEROED(&call->scratch, job.couple, count);
  ALLOCATE_ZEROED(&call->scratch, job.bodies, count);
  ALLOCATE(&call->scratch, turns, count);
  TRY(find_couples(call, &job));
  visit_patches(&job);
  for (Index s = 0; s < count; s++) turns[s] = find_turn(&job.bodies[s], job.couple[s]);
  job.turns = turns;
  visit_patches(&job);
  double size = 0;
  moment[0] = moment_of_source(call, &job, &size);
  moment[1] = moment_of_result(call, &job, &size);
  if (vec_norm(vec_sub(moment[0], moment[1])) > ROUNDING * size) {
    turn_all(call, &job, vec_sub(moment[0], moment[1]));
    moment[1] = moment_of_result(call, &job, &size);
  }
  *is_kept = vec_norm(vec_sub(moment[0], moment[1])) <= ROUNDING * size;
  return WLSENOR_OK;
}
