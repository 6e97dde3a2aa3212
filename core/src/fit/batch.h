/* Eight fits side by side, one to a SIMD lane, and the kernels that work on them.
 *
 * A kernel treats every lane alike and alone, and rows past a lane's count weigh nothing. So a
 * fit's result does not depend on its companions, nor therefore on the number of threads. */
#ifndef WLSENOR_FIT_BATCH_H
#define WLSENOR_FIT_BATCH_H

#include "base/kernels.h"
#include "stencil/lanes.h"

enum { MAX_TERMS = (WLSENOR_MAX_DEGREE + 1) * (WLSENOR_MAX_DEGREE + 2) / 2 };

/* Monomials go by degree, and within one by the power of v: 1, u, v, uu, uv, vv and so on. */
static inline int count_terms(int degree) {
  return (degree + 1) * (degree + 2) / 2;
}
static inline int term_index(int power_u, int power_v) {
  return count_terms(power_u + power_v - 1) + power_v;
}

static inline void evaluate_monomials(double u, double v, int degree, double *monomial) {
  monomial[0] = 1;
  for (int d = 1, k = 1; d <= degree; d++, k++) {
    for (int b = 0; b < d; b++, k++) monomial[k] = monomial[k - d] * u;
    monomial[k] = monomial[k - d - 1] * v;
  }
}

typedef struct {
  Vec3 position;
  double weight;
} QuadraturePoint;

/* The rules that average over each site's cell. */
typedef struct {
  Index *start;
  QuadraturePoint *point;
} CellRules;

typedef struct {
  /* Set by batch_place and batch_load. */
  _Alignas(64) Lanes count;
  Lanes origin[3], normal[3];
  IndexLanes corner_site[MAX_STENCIL]; /* holds `site`, where that differs from `slot` */

  /* Set by project. The fit's coordinates are those in frame_of(normal), times map; they are of
   * order 1, and undo the stretch of the mesh. axis_u and axis_v include the map. */
  Lanes axis_u[3], axis_v[3], map[2][2];
  Lanes spacing2;      /* the squared distance between sites, in the fit's coordinates */
  Lanes true_spacing2; /* the same as a length */
  Lanes u[MAX_STENCIL], v[MAX_STENCIL];
  Lanes height[MAX_STENCIL]; /* above the origin's tangent plane, as a length */
  Lanes weight[MAX_STENCIL]; /* the normal safeguard; after weighing, the squared row weight */

  /* Set by factor: L D L' of the Gram matrix, with 1 / D on the diagonal. */
  Lanes factor[MAX_TERMS][MAX_TERMS];
  Lanes worst_pivot; /* D over the Gram matrix's diagonal; 0 where the sites are too few */

  Lanes value[MAX_STENCIL];    /* less the first; set by weigh_eno and find_residuals */
  Lanes relief[MAX_STENCIL];   /* set by find_relief */
  Lanes functional[MAX_TERMS]; /* what is wanted of each monomial */
  Lanes row[MAX_STENCIL], row_sum;
  Lanes basis[MAX_STENCIL][MAX_TERMS]; /* cell averages of the monomials, or work space */
  const IndexLanes *slot, *site;
  int num_rows; /* the largest count */
  bool is_at_sites;
} Batch;

static inline void batch_place(Batch *batch, int lane, Vec3 origin, Vec3 normal) {
  lanes_set_vector(batch->origin, lane, origin);
  lanes_set_vector(batch->normal, lane, normal);
}

/* Takes the walker's stencils, until it walks others. Their origins are their first sites, or else
 * as placed. */
void batch_load(Batch *batch, const Walker *walker, bool is_at_sites);

/* Prefetches what project reads, and one value per slot unless that is NULL. */
void batch_expect(const Batch *batch, const Graph *graph, const double *value);

typedef struct {
  WlsenorWeights kind;
  int degree;
  int rank; /* the cut-off radius is sigma times the distance to the rank-th nearest site */
  double sigma;
} RadialWeights;

/* The field and constants of the ENO weights. Values are taken as shares of the range. */
typedef struct {
  const double *value; /* per slot */
  const double *alpha; /* per site: the strongest alpha of its elements */
  double inverse_range;
  double inverse_size2; /* of the surface */
  double c0, c1;
} EnoWeights;

/* Where a polynomial cannot follow the surface itself, as over a shallow crease or on a bumpy scan,
 * even a linear function of x, y and z is rough in the tangent plane. So the part of the height
 * that the polynomial misses, the relief, joins the fit as one more term. It fades out where its
 * RMS is below this share of the spacing, which leaves resolved surfaces as in the paper. */
#define LEAST_RELIEF 1e-3

/* How well polynomials fit the values of a stencil. */
typedef struct {
  Lanes linear, quadratic, quartic; /* RMS residuals */
  Lanes near;                       /* that of a quadratic on the nearest two rings alone */
  Lanes range;                      /* of the values */
} Residuals;

typedef struct Row Row;

typedef struct {
  void (*project)(Batch *batch, const Graph *graph);
  void (*weigh_radially)(Batch *batch, const RadialWeights *weights);
  /* `linear` is the linear interpolant at each origin. */
  void (*weigh_eno)(Batch *batch, const EnoWeights *weights, const Lanes linear);
  /* rules is NULL for values at points. */
  void (*factor)(Batch *batch, int degree, const CellRules *rules);
  /* The row that applies the functional to the fit, and its absolute sum. */
  void (*make_row)(Batch *batch, int degree, bool of_averages);
  /* After factor, for values at points: the residuals of the heights. */
  void (*find_relief)(Batch *batch, int degree);
  /* After project. The values are multiplied by `scale`. */
  void (*find_residuals)(Batch *batch, const double *values, double scale, bool has_relief,
                         Residuals *residuals);
  /* row_apply for each row; NaN for those without entries. Unless `flags` is NULL, `found` starts
   * at 0 and gets their union over each row. */
  void (*apply_rows)(const Row *rows, int count, const double *values, const uint8_t *flags,
                     double *result, size_t stride, uint8_t *found);
} FitKernel;
DECLARE_KERNELS(FitKernel, fit_kernel)

/* For project: the map that brings a stretched stencil, with these second moments about its mean,
 * to a round shape. */
void find_unstretching(double uu, double uv, double vv, double map[2][2]);

/* The paper's safeguard in weights that fall with distance, as a share of the squared spacing. */
#define EPSILON_DISTANCE 0.01

/* A stencil up to this much longer than wide is measured as it lies, as in the paper. That
 * includes every stencil of a cubed sphere. */
#define ROUND_STENCIL 2.0

#endif
