#include "fit/rules.h"

#include "fit/monomials.h"

static inline void add_moments_of_degree(const QuadraturePoint *rule, int count, int degree,
                                         Vec3 origin, Frame frame, double *restrict moments) {
  for (const QuadraturePoint *q = rule; q < rule + count; q++) {
    const Vec3 d = vec_sub(q->position, origin);
    const double u = vec_dot(d, frame.u), v = vec_dot(d, frame.v);
    double power_v = q->weight;
    for (int b = 0; b <= degree; b++) {
      double product = power_v;
      for (int a = 0; a + b <= degree; a++) {
        moments[term_index(a, b)] += product;
        product *= u;
      }
      power_v *= v;
    }
  }
}

/* The compiler unrolls the loops of the default degree. */
void add_moments(const QuadraturePoint *rule, int count, int degree, Vec3 origin, Frame frame,
                 double *moments) {
  if (degree == 4)
    add_moments_of_degree(rule, count, 4, origin, frame, moments);
  else
    add_moments_of_degree(rule, count, degree, origin, frame, moments);
}

/* A site's rule, which may be written to `spare`. */
static const QuadraturePoint *rule_of_site(const CellRules *rules, Index site, int *count,
                                           QuadraturePoint spare[2 * MAX_RULE_POINTS]) {
  const Index *start = rules->start + (rules->spot ? rules->spot[site].row : site);
  const QuadraturePoint *kept = rules->point + start[0];
  *count = start[1] - start[0];
  if (!rules->spot) return kept;
  const Turn turn = rules->turn[rules->spot[site].column];
  for (int q = 0; q < *count; q++)
    spare[q] =
        (QuadraturePoint){vec_add(rules->center, vec_turn(kept[q].position, turn)), kept[q].weight};
  return spare;
}

void add_site_moments(const CellRules *rules, Index site, int degree, Vec3 origin, Frame frame,
                      double *moments) {
  QuadraturePoint spare[2 * MAX_RULE_POINTS];
  int count;
  const QuadraturePoint *rule = rule_of_site(rules, site, &count, spare);
  add_moments(rule, count, degree, origin, frame, moments);
}
