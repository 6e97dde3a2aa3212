/* The kernel's first half: local coordinates and weights. Part of kernel.c. */
#ifndef WLSENOR_FIT_KERNEL_WEIGHTS_H
#define WLSENOR_FIT_KERNEL_WEIGHTS_H

#include "fit/kernel_solve.h"

/* The paper's safeguard in the ENO weights, as a share of the squared spacing. */
static const double EPSILON_ENO = 1e-3;
/* A site on the cut-off circle is out, whichever way rounding falls. */
static const double INSIDE_CUT_OFF = 1 - 1e-6;
/* So is one whose normal is at a right angle. */
static const double LEAST_GAMMA = 1e-9;

/* frame_of, in lanes. */
INLINE void make_frames(Real3 n, Real3 *u, Real3 *v) {
  const Real sign = (Real)(((Mask)n.z & INT64_MIN) | (Mask)broadcast(1));
  const Real a = -1 / (sign + n.z), b = n.x * n.y * a;
  *u = (Real3){1 + sign * n.x * n.x * a, sign * b, -sign * n.x};
  *v = (Real3){b, sign + n.y * n.y * a, -n.y};
}

/* Sets the map and the spacings from the stencil's second moments about its mean. m sites at
 * spacing h fill a disc whose mean squared radius is m h^2 / 2 pi. */
INLINE void choose_metric(Batch *batch, int lane0, Real count, Real uu, Real uv, Real vv) {
  AT(batch->map[0][0]) = AT(batch->map[1][1]) = broadcast(1);
  AT(batch->map[0][1]) = AT(batch->map[1][0]) = broadcast(0);
  const Real trace = uu + vv;
  const Mask is_stretched =
      trace * trace > square(ROUND_STENCIL + 1 / ROUND_STENCIL) * (uu * vv - uv * uv);
  Real spread = trace;
  for (int k = 0; k < WIDTH; k++) {
    if (!is_stretched[k] || !(trace[k] > 0)) continue;
    double map[2][2];
    find_unstretching(uu[k], uv[k], vv[k], map);
    double sum = 0;
    for (int i = 0; i < 2; i++) {
      sum +=
          square(map[i][0]) * uu[k] + 2 * map[i][0] * map[i][1] * uv[k] + square(map[i][1]) * vv[k];
      for (int j = 0; j < 2; j++) batch->map[i][j][lane0 + k] = map[i][j];
    }
    spread[k] = greater(sum, trace[k]);
  }
  const Real scale = or_zero(spread > 0, 1 / real_sqrt(spread));
  for (int i = 0; i < 2; i++)
    for (int j = 0; j < 2; j++) AT(batch->map[i][j]) *= scale;
  AT(batch->spacing2) = 2 * PI / count;
  AT(batch->true_spacing2) = trace * AT(batch->spacing2);
}

static void project(Batch *batch, const Graph *graph) {
  FOR_EACH_REGISTER {
    if (batch->is_at_sites) {
      store3(batch->origin, lane0, gather3(graph->position, batch->site[0] + lane0));
      store3(batch->normal, lane0, gather3(graph->normal, batch->site[0] + lane0));
    }
    const Real3 origin = AT3(batch->origin), normal = AT3(batch->normal);
    const Real count = AT(batch->count);
    Real3 axis_u, axis_v;
    make_frames(normal, &axis_u, &axis_v);
    Real m = {0}, su = {0}, sv = {0}, uu = {0}, uv = {0}, vv = {0};
    for (int j = 0; j < batch->num_rows; j++) {
      const Index *site = batch->site[j] + lane0;
      const Real3 d = real3_sub(gather3(graph->position, site), origin);
      /* The paper's gamma: a site whose normal has turned away is on another sheet. */
      const Real gamma = real3_dot(gather3(graph->normal, site), normal);
      const Mask counts = (gamma > LEAST_GAMMA) & (broadcast(j) < count);
      const Real u = or_zero(counts, real3_dot(d, axis_u)),
                 v = or_zero(counts, real3_dot(d, axis_v));
      AT(batch->u[j]) = u;
      AT(batch->v[j]) = v;
      AT(batch->height[j]) = real3_dot(d, normal);
      AT(batch->weight[j]) = or_zero(counts, gamma);
      m += or_zero(counts, broadcast(1));
      su += u, sv += v, uu += u * u, uv += u * v, vv += v * v;
    }
    m = real_max(m, broadcast(1));
    const Real share = 1 / m;
    su *= share, sv *= share;
    choose_metric(batch, lane0, m, uu * share - su * su, uv * share - su * sv,
                  vv * share - sv * sv);

    const Real a = AT(batch->map[0][0]), b = AT(batch->map[0][1]);
    const Real c = AT(batch->map[1][0]), d = AT(batch->map[1][1]);
    const Real from_u[3] = {axis_u.x, axis_u.y, axis_u.z},
               from_v[3] = {axis_v.x, axis_v.y, axis_v.z};
    for (int k = 0; k < 3; k++) {
      AT(batch->axis_u[k]) = a * from_u[k] + b * from_v[k];
      AT(batch->axis_v[k]) = c * from_u[k] + d * from_v[k];
    }
    for (int j = 0; j < batch->num_rows; j++) {
      const Real u = AT(batch->u[j]), v = AT(batch->v[j]);
      AT(batch->u[j]) = a * u + b * v;
      AT(batch->v[j]) = c * u + d * v;
    }
  }
}

/* Keeps a sorted list of the nearest, and updates only the places that can still reach `rank`.
 * Infinite where the sites are fewer. */
INLINE Real ranked_radius2(const Batch *batch, int lane0, int rank) {
  Real sorted[2 * MAX_TERMS + 1]; /* from 1 */
  sorted[0] = broadcast(0);
  for (int i = 1; i <= rank; i++) sorted[i] = broadcast(INFINITY);
  for (int j = 0; j < batch->num_rows; j++) {
    const Real r2 = choose(AT(batch->weight[j]) > 0, radius2(batch, lane0, j), broadcast(INFINITY));
    const int lowest = index_max(1, rank - (batch->num_rows - 1 - j));
    int i = index_min(j + 1, rank);
    Real upper = sorted[i];
    for (; i >= lowest; i--) {
      const Real lower = sorted[i - 1];
      sorted[i] = real_min(upper, real_max(lower, r2));
      upper = lower;
    }
  }
  return sorted[rank];
}

/* The compactly supported functions of the paper's section 3.3, for r in [0, 1]. */
INLINE Real radial_function(WlsenorWeights kind, Real r, Real r2) {
  if (kind == WLSENOR_WEIGHTS_BUHMANN)
    return 1.0 / 9 + r2 * (-14.0 / 15 - 7 * r2 + r * real_sqrt(r) * (16.0 / 3 + 112.0 / 45 * r));
  const Real s = 1 - r, s5 = (s * s) * (s * s) * s;
  if (kind == WLSENOR_WEIGHTS_WU) return s5 * (1 + r * (5 + r * (9 + r * (5 + r))));
  return s5 * s * (3 + r * (18 + 35 * r));
}

static void weigh_radially(Batch *batch, const RadialWeights *weights) {
  FOR_EACH_REGISTER {
    const Real reach2 = ranked_radius2(batch, lane0, weights->rank) * square(weights->sigma);
    const Mask has_enough = (reach2 < INFINITY) & (reach2 > 0);
    const Real to_unit = 1 / reach2, epsilon = EPSILON_DISTANCE * AT(batch->spacing2);
    for (int j = 0; j < batch->num_rows; j++) {
      const Real gamma = AT(batch->weight[j]), r2 = radius2(batch, lane0, j);
      Real weight;
      if (weights->kind == WLSENOR_WEIGHTS_INVERSE_DISTANCE) {
        /* omega = gamma (r^2 + epsilon)^(-p/4) */
        const Real inverse = 1 / real_sqrt(r2 + epsilon);
        weight = gamma * gamma;
        for (int p = 0; p < weights->degree; p++) weight *= inverse;
      } else {
        const Real t2 = r2 * to_unit;
        const Real omega = gamma * radial_function(weights->kind, real_sqrt(t2), t2);
        weight = or_zero(t2 < INSIDE_CUT_OFF, omega * omega);
      }
      AT(batch->weight[j]) = or_zero(has_enough, weight);
    }
  }
}

/* omega = gamma (r^2 + epsilon)^(-1/4) / (c0 (f - g0)^2 + c1 max |alpha| + epsilon h^2), with f
 * and alpha as shares of the field's range, and h as a share of the surface's size. */
static void weigh_eno(Batch *batch, const EnoWeights *eno, const Lanes linear) {
  FOR_EACH_REGISTER {
    const Real epsilon = EPSILON_DISTANCE * AT(batch->spacing2);
    const Real first = gather(eno->value, batch->slot[0] + lane0);
    const Real least = EPSILON_ENO * eno->inverse_size2 * AT(batch->true_spacing2);
    for (int j = 0; j < batch->num_rows; j++) {
      const Real f = gather(eno->value, batch->slot[j] + lane0);
      AT(batch->value[j]) = f - first;
      const Real step = (f - AT(linear)) * eno->inverse_range;
      const Real alpha = real_abs(gather(eno->alpha, batch->site[j] + lane0)) * eno->inverse_range;
      const Real roughness = eno->c0 * step * step + eno->c1 * alpha + least;
      const Real gamma = AT(batch->weight[j]);
      const Real divisor = roughness * roughness * real_sqrt(radius2(batch, lane0, j) + epsilon);
      AT(batch->weight[j]) = or_zero(gamma > 0, gamma * gamma / divisor);
    }
  }
}

#endif
