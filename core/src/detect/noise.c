#include "detect/noise.h"

#include "detect/misfit.h"

/* A residual above this share of the range is no mild noise. A smaller one must stand out. */
static const double BEYOND_NOISE = 0.03;
/* It does if it is this many times the residual at a calm site. No fit is needed where the ratio
 * of the scatters of alpha is above the second or below the third. */
static const double CONTRAST = 5, CLEAR_CONTRAST = 40, NO_CONTRAST = 3;

enum { SURROUNDING_HALF_RINGS = 8, WITNESSES = 4 };

bool is_clear_of_noise(const Marking *marking, const Batch *batch, int lane, Suspect *suspect) {
  if (suspect->residual > BEYOND_NOISE) return true;
  const double *scatter = marking->scatter;
  suspect->scatter =
      greater(scatter[suspect->site],
              range_nearby(marking->detector->alpha.graph, scatter, suspect->site).high);
  const double calm = suspect->scatter / CLEAR_CONTRAST;
  int num_calm = 0;
  for (int j = 0; j < (int)batch->count[lane]; j++)
    num_calm += scatter[batch->site[j][lane]] < calm;
  return num_calm >= WITNESSES;
}

/* The calmest sites of a suspect's outer ring, in order. */
typedef struct {
  int count;
  Index site[WITNESSES + 1];
} Witnesses;

/* Stops once they are all clearly calm, which settles the case. */
static Witnesses find_witnesses(const Marking *marking, const Stencils *stencils, int lane,
                                double own) {
  const double *scatter = marking->scatter;
  const Lists *neighbors = &marking->detector->alpha.graph->neighbors;
  Witnesses found = {0, {0}};
  for (int j = stencils->outer[lane]; j < stencils->count[lane] && found.count < WITNESSES; j++) {
    const Index other = found.site[found.count] = stencils->slot[lane][j];
    if (other >= 0)
      found.count += (own > CLEAR_CONTRAST * scatter[other]) & (list_length(neighbors, other) > 0);
  }
  if (found.count == WITNESSES) return found;
  found.count = 0;
  for (int j = stencils->outer[lane]; j < stencils->count[lane]; j++) {
    const Index other = stencils->slot[lane][j];
    if (other < 0 || list_length(neighbors, other) == 0) continue;
    int k = found.count;
    for (; k > 0 && scatter[other] < scatter[found.site[k - 1]]; k--)
      found.site[k] = found.site[k - 1];
    found.site[k] = other;
    found.count = index_min(found.count + 1, WITNESSES);
  }
  return found;
}

/* The scatter of alpha settles the clear cases; the rest are compared by their residuals. */
static bool stands_out(const Marking *marking, Fitter *fitter, const Suspect *suspect,
                       const Witnesses *witnesses) {
  if (witnesses->count == 0) return true;
  const double calm = marking->scatter[witnesses->site[witnesses->count - 1]];
  if (suspect->scatter > CLEAR_CONTRAST * calm) return true;
  if (suspect->scatter < NO_CONTRAST * calm) return false;
  Residuals misfit;
  misfit_at_sites(fitter, witnesses->site, witnesses->count, marking->value, marking->spread,
                  &misfit);
  for (int lane = 0; lane < witnesses->count; lane++)
    if (suspect->residual > CONTRAST * misfit.quartic[lane]) return true;
  return false;
}

int drop_noise(const Marking *marking, Fitter *fitter, Suspect *suspects, int count) {
  int kept = 0;
  for (int first = 0; first < count; first += LANES) {
    const int lanes = index_min(LANES, count - first);
    const Suspect *own = suspects + first;
    for (int k = 0; k < lanes; k++)
      plan_site(&fitter->walker, k, own[k].site, SURROUNDING_HALF_RINGS);
    const Stencils *stencils = walk_lanes(&fitter->walker, lanes, 0);
    Witnesses witnesses[LANES];
    for (int k = 0; k < lanes; k++)
      witnesses[k] = find_witnesses(marking, stencils, k, own[k].scatter);
    for (int k = 0; k < lanes; k++)
      if (stands_out(marking, fitter, &own[k], &witnesses[k])) suspects[kept++] = own[k];
  }
  return kept;
}
