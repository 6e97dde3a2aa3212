/* The detector's work at every site, eight sites at a time. */
#ifndef WLSENOR_DETECT_KERNEL_H
#define WLSENOR_DETECT_KERNEL_H

#include "fit/batch.h"

enum { QUADRATIC_TERMS = 5, QUADRATIC_PAIRS = 15 };

/* The quadratic fits at eight sites, factorised for any field. Each passes through its own site's
 * value, which leaves five terms. Local coordinates are cheaper to project again than to read. */
typedef struct {
  Lanes axis_u[3], axis_v[3];     /* scaled so that the weights' epsilon is 1 */
  Lanes inverse[QUADRATIC_PAIRS]; /* the lower triangle of the inverse Gram matrix */
  IndexLanes site;
  IndexLanes valence;
  int num_rows, num_corners;

  /* Where faces of one size close a fan round each site, the first rows are their nodes in turn,
   * and give their centres. Elsewhere this is 0, and the centres' u and v follow the rows. */
  int face_size;
  /* The neighbours, with the site itself in place of those without weight. */
  _Alignas(32) IndexLanes row[];
} Slice;

static inline size_t slice_bytes(const Slice *slice) {
  return sizeof *slice + (size_t)slice->num_rows * sizeof(IndexLanes) +
         (slice->face_size > 0 ? 0 : 2 * (size_t)slice->num_corners * sizeof(Lanes));
}

static inline Lanes *slice_centers(const Slice *slice) {
  return (Lanes *)(slice->row + slice->num_rows);
}

/* One component's indicators. */
typedef struct {
  double *alpha; /* per element */
  double *beta;  /* per site */
  double *peak;  /* per site: the strongest alpha of its elements; 0 where they have none */
} Indicators;

/* From alpha to what it says of each site. */
typedef struct {
  const Graph *graph;
  const double *value;
  Indicators indicators;
  double *scatter; /* per site: the mean of |alpha - its mean| over its elements */
  double safeguard, rounding;
} Averaging;

/* What a run of values is like. */
typedef struct {
  Range range; /* of those that are not NaN */
  bool is_single, has_missing;
} Tally;

typedef struct {
  /* After project. The slice has its sizes, and gets its rows and matrices. Sets worst_pivot. */
  void (*make_slice)(Batch *batch, Slice *slice);
  /* For each of its elements: how much a site's fit rises from the site to the centre. */
  void (*apply_slice)(const Slice *slice, const Vec3 *position, const double *values, Lanes *rise);
  /* Fills beta, peak and scatter for whole lanes of sites. A NaN alpha counts for nothing. */
  void (*average_alphas)(const Averaging *job, Index begin, Index end);
  /* Whether each scatter, times `scale`, is above `factor` times its spacing to the power 1.5. */
  void (*compare_scatters)(const double *scatter, const float *spacing, Index count, double scale,
                           double factor, bool *is_above);
  Tally (*tally)(const double *values, Index count, double missing_value);
} DetectKernel;
DECLARE_KERNELS(DetectKernel, detect_kernel)

#endif
