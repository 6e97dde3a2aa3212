/* A fit as a small matrix, which serves all sites whose stencils are alike.
 *
 * It takes the differences between the stencil's values and the site's own to one number per term.
 */
#ifndef WLSENOR_FIT_STAMP_H
#define WLSENOR_FIT_STAMP_H

#include "fit/residuals.h"

/* Stencils are padded to a multiple of this, with entries of no weight at the site itself. */
enum { STAMP_BLOCK = 8, MAX_STAMP_SLOTS = MAX_STENCIL + STAMP_BLOCK };

struct Stamp {
  int terms, count;
  double *matrix; /* [term][count] */
  double *weight; /* for residuals: each entry's part in a mean square */
  int ring;       /* likewise: so many of the first entries are the site's neighbours */
  /* Of the site for which it was made. Those after `count` only shaped the fit. */
  int num_slots;
  Index *slot;
};

/* A stamp at one site. */
struct Imprint {
  const Stamp *stamp;  /* or NULL */
  const Index *offset; /* per entry: its site, less this one */
};

/* The first trial of fit_rows for cell averages, on its stencil. The terms are the coefficients in
 * frame_east_north of the polynomial less the cell's own value, so it keeps the cell's mean. The
 * result stays NULL where the stencil does not bear them all. */
WlsenorStatus stamp_polynomial(Fitter *fitter, const FitRule *rule, Stencil stencil, Pool *pool,
                               const Stamp **result);

/* The same for find_residuals. The terms are those of an orthonormal basis, by rising degree. */
WlsenorStatus stamp_residuals(Fitter *fitter, const FitRule *rule, Stencil stencil, Pool *pool,
                              const Stamp **result);

/* The weights of a polynomial's entries for one functional. Returns the absolute sum of its row,
 * which also has the weight that these leave of 1. */
double stamp_make_row(const Stamp *stamp, const double *functional, double *restrict weight);

/* Where a site's value is in its array, and a factor that keeps its differences in range. */
struct OwnValue {
  const double *at;
  double scale;
};

struct Functionals {
  const double *first;
  int count, stride;
};

/* Applies each functional to a polynomial. `result` has a stride of `step`. */
void evaluate_imprint(Imprint imprint, OwnValue own, Functionals functionals, double *result,
                      size_t step);

/* Cells that have the same imprint and the same rows, as stamp_make_row gives them. */
enum { MOST_ALIKE = 8 };
struct AlikeCells {
  Imprint imprint;
  Functionals rows;
  int count;
  Index site[MOST_ALIKE], first[MOST_ALIKE]; /* each one's own value, and its first result */
};

/* `values.at` is the array of all sites. A sum that is not finite leaves the cell's own value. */
void apply_to_alike(const AlikeCells *cells, OwnValue values, double *result, size_t step);

/* They are NaN where the stencil has a missing value. */
Residuals measure_imprint(Imprint imprint, OwnValue own);

/* Each term removes its square from the mean square of the differences. */
static inline Residuals residuals_of_terms(const double *term, double mean_square, double range) {
  double linear = 0;
  for (int k = 0; k < count_terms(RESIDUAL_DEGREE); k++) {
    if (k == count_terms(1)) linear = mean_square;
    mean_square -= square(term[k]);
  }
  return (Residuals){sqrt(greater(0, linear)), sqrt(greater(0, mean_square)), range};
}

#endif
