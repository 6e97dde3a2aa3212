/* fit/weights.c, in lanes. */
#include "simd/cholesky.h"

/* Keeps a sorted list of the nearest, and updates only the places that can still reach `rank`.
 * Infinite where the sites are fewer. */
INLINE Real ranked_radius2(const Batch *batch, int lane0, int rank) {
  Real sorted[2 * MAX_TERMS + 1]; /* from 1 */
  sorted[0] = broadcast(0);
  for (int i = 1; i <= rank; i++) sorted[i] = broadcast(INFINITY);
  for (int j = 0; j < batch->num_rows; j++) {
    const Real r2 = choose(AT(batch->weight[j]) > 0, radius2(batch, lane0, j), broadcast(INFINITY));
    if (!mask_bits(r2 < sorted[rank])) continue;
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

INLINE Real radial_function(WlsenorWeights kind, Real r, Real r2) {
  if (kind == WLSENOR_WEIGHTS_BUHMANN)
    return 1.0 / 9 + r2 * (-14.0 / 15 - 7 * r2 + r * real_sqrt(r) * (16.0 / 3 + 112.0 / 45 * r));
  const Real s = 1 - r, s5 = (s * s) * (s * s) * s;
  if (kind == WLSENOR_WEIGHTS_WU) return s5 * (1 + r * (5 + r * (9 + r * (5 + r))));
  return s5 * s * (3 + r * (18 + 35 * r));
}

void IN_SET(weigh_radially)(Batch *batch, const RadialWeights *weights) {
  FOR_EACH_REGISTER {
    const Real reach2 = ranked_radius2(batch, lane0, weights->rank) * square(weights->sigma);
    const Mask has_enough = (reach2 < INFINITY) & (reach2 > 0);
    const Real to_unit = 1 / reach2, epsilon = EPSILON_DISTANCE * AT(batch->spacing2);
    for (int j = 0; j < batch->num_rows; j++) {
      const Real gamma = AT(batch->weight[j]), r2 = radius2(batch, lane0, j);
      Real weight;
      if (weights->kind == WLSENOR_WEIGHTS_INVERSE_DISTANCE) {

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

void IN_SET(weigh_eno)(Batch *batch, const EnoWeights *eno, const Lanes linear) {
  FOR_EACH_REGISTER {
    const Real epsilon = EPSILON_DISTANCE * AT(batch->spacing2);

    const Real least = EPSILON_ENO * eno->inverse_size2 * AT(batch->true_spacing2);
    for (int j = 0; j < batch->num_rows; j++) {
      const Real f = gather(eno->value, batch->slot[j] + lane0);

      const Real step = (f - AT(linear)) * eno->inverse_range;
      const Real alpha = real_abs(gather(eno->alpha, batch->site[j] + lane0)) * eno->inverse_range;
      const Real roughness = eno->c0 * step * step + eno->c1 * alpha + least;
      const Real gamma = AT(batch->weight[j]);
      const Real divisor = roughness * roughness * real_sqrt(radius2(batch, lane0, j) + epsilon);
      AT(batch->weight[j]) = or_zero(gamma > 0, gamma * gamma / divisor);
    }
  }
}
