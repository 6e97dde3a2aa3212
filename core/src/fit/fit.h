/* Weighted least squares: from a place on the surface to a healthy row of weights.
 *
 * Every fit that yields a value goes through here: remap rows, ENO rows, quadrature weights and
 * the shape of the surface. */
#ifndef WLSENOR_FIT_FIT_H
#define WLSENOR_FIT_FIT_H

#include "fit/qr.h"

/* Where a polynomial is fitted, and what is wanted of it. */
typedef struct {
  Vec3 origin, normal;
  Seeds seeds;
  /* Each functional lists its values for the monomials of frame_of(normal) about the origin: for
   * the mean over a region, their means. With NULL there is one, the value at the origin. */
  const double *functionals;
  int num_functionals, functional_stride;
  const Row *earlier; /* a row for the same seeds, whose stencil may save a walk; or NULL */
} Anchor;

static inline Anchor anchor_at_site(const Graph *graph, Index site) {
  return (Anchor){
      .origin = graph->position[site], .normal = graph->normal[site], .seeds = seeds_at(site)};
}

typedef struct {
  int degree;
  WlsenorWeights weights;
  double sigma;           /* 0: the best for the degree and weights */
  const EnoWeights *eno;  /* replaces the two above */
  const CellRules *rules; /* where the values are cell averages */
  bool keeps_mean;        /* the polynomial is shifted to have the seed cell's average */
  bool only_first_judged; /* the other functionals are derivatives, whose sums have no bound */
  bool seeds_are_linear;  /* the seeds' own weights are exact for linear fields */
} FitRule;

typedef struct {
  int count, num_idle; /* the stencil's idle slots, which have no weight, follow the others */
  int degree, half_rings;
  bool is_fit;  /* false where no fit was healthy, and the row holds the seeds' weights */
  double sum;   /* of absolute weights */
  double value; /* of an ENO row for its field, which it has in place of slots and weights */
  Index slot[MAX_STENCIL];
  double weight[MAX_STENCIL];
} FitRow;

/* Takes a row of one of the anchors. A later row for the same functional replaces it. */
typedef WlsenorStatus (*RowSink)(void *context, int anchor, int functional, const FitRow *row);

/* One thread's work space. */
typedef struct {
  Batch batch;
  Qr qr;

  FitRow row;
  Walker walker;

  const FitKernel *kernel;
  bool only_lapack;
  int64_t num_fits, num_lapack_fits;
} Fitter;

/* One for each thread, in scratch memory. */
WlsenorStatus fitters_create(Call *call, const Graph *graph, const uint8_t *state,
                             Fitter **fitters);

/* Loads the batch with the rings of up to LANES anchors, as walk_lanes finds them.
 */
void fitter_load(Fitter *fitter, const Anchor *anchors, int count, int half_rings, int wanted);

/* Fits up to LANES anchors. Where a row is unhealthy, it grows the stencil, then lowers the
 * degree, and in the end falls back on the seeds. */
WlsenorStatus fit_anchors(Fitter *fitter, const FitRule *rule, const Anchor *anchors, int count,
                          RowSink sink, void *context);

/* The paper's rings: floor(1.5 p) / 2 for WLS; for ENO 3, or q + 1/2 if that is more. */
int fit_count_half_rings(int degree, bool is_eno);
/* The most rings that a fit of this degree can reach. */
int fit_count_rings(int degree);

/* A row that is kept. With no entries, it stands for the seeds' own weights. */
struct Row {
  const double *weight; /* the slots follow the weights */
  int16_t count;
  int8_t degree;                        /* NONE for a place that is not mapped */
  uint8_t num_idle : 4, half_rings : 4; /* half_rings is 0 unless the slots are the whole stencil */
  float sum;                            /* of absolute weights */
};

static inline const Index *row_slots(Row row) {
  return (const Index *)(row.weight + row.count);
}

WlsenorStatus row_keep(Arena *arena, const FitRow *fitted, Row *row);

/* Summing differences from the first value returns a constant to the last bit. */
static inline double row_apply(int count, const Index *slot, const double *weight,
                               const double *values) {
  const double first = values[slot[0]];
  double sum[4] = {0, 0, 0, 0};
  int j = 1;
  for (; j + 4 <= count; j += 4)
    for (int k = 0; k < 4; k++) sum[k] += weight[j + k] * (values[slot[j + k]] - first);
  for (; j < count; j++) sum[0] += weight[j] * (values[slot[j]] - first);
  return first + ((sum[0] + sum[1]) + (sum[2] + sum[3]));
}

static inline double seeds_interpolate(const Seeds *seeds, const double *values) {
  const double first = values[seeds->slot[0]];
  double sum = 0;
  for (int k = 1; k < seeds->count; k++) sum += seeds->weight[k] * (values[seeds->slot[k]] - first);
  return first + sum;
}

#endif
