/* The quadratic fits behind alpha, eight sites at a time. */
#ifndef WLSENOR_SIMD_QUADRATICS_H
#define WLSENOR_SIMD_QUADRATICS_H

#include "detect/alpha.h"
#include "simd/batch.h"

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
} FitBlock;

static inline size_t block_bytes(const FitBlock *block) {
  return sizeof *block + (size_t)block->num_rows * sizeof(IndexLanes) +
         (block->face_size > 0 ? 0 : 2 * (size_t)block->num_corners * sizeof(Lanes));
}

static inline Lanes *block_centers(const FitBlock *block) {
  return (Lanes *)(block->row + block->num_rows);
}

/* A site without a fit gets NaN for its matrix. The block is the arena's last piece, and the
 * walker's batch keeps its stencils. NULL if memory runs out. num_corners is the most elements that
 * any site has. */
FitBlock *IN_SET(build_quadratics)(Walker *walker, const Index *sites, int count, int num_corners,
                                   Arena *arena);

/* One component on its way through the blocks. */
typedef struct {
  const double *value;
  double scale, unit; /* the first brings the range to 1, and the second back */
  double to_misfit;
  Lanes *increment; /* of each site's fit, for each of its elements; may be NULL */
  float *unexplained;
  double *misfit;
} QuadraticField;

/* The block's increments start at row `first`. */
void IN_SET(apply_quadratics)(const FitBlock *block, const Vec3 *position,
                              const QuadraticField *fields, int count, Index first);

#endif
