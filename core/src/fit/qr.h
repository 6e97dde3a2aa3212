/* The weighted least-squares problem, by LAPACK's QR (the paper's section 3.1). */
#ifndef WLSENOR_FIT_QR_H
#define WLSENOR_FIT_QR_H

#include "fit/chart.h"

enum { QR_WORK = 64 * MAX_TERMS };

/* A term's pivot ratio is the share of its squared norm that the earlier terms leave. Below this it
 * depends on them. */
static const double DEPENDENT_TERM = 1e-10;

/* W A T P = Q R, equation (6), over the rows that have weight. T gives the columns unit length. */
typedef struct {
  _Alignas(64) double matrix[MAX_STENCIL * MAX_TERMS];
  double work[QR_WORK], vector[MAX_STENCIL], omega[MAX_STENCIL];
  double tau[MAX_TERMS], scale[MAX_TERMS];
  int source_row[MAX_STENCIL], pivot[MAX_TERMS]; /* pivots count from 1 */
  int count, rows, terms, rank;                  /* count is the stencil's */
  double worst_pivot;                            /* set by qr_factor_in_order */
} Qr;

/* With column pivoting. The rank is the most leading columns that are well conditioned. rules is
 * NULL for values at points. */
void qr_factor(Qr *qr, const Chart *chart, const CellRules *rules, int degree);

/* The weights that apply a functional to the fit. False where it depends on a column that was cut
 * off. */
bool qr_make_row(Qr *qr, const double *functional, double *row);

/* Takes the terms from first_term on in their order, and leaves out those
 * that depend on earlier ones. So one factorisation serves every lower degree. */
void qr_factor_in_order(Qr *qr, const Chart *chart, const CellRules *rules, int first_term,
                        int degree);

/* After that, the weights that give one entry of Q' W f. */
void qr_make_basis_row(Qr *qr, int term, double *row);

/* Or, as the last use of the factors, puts the first `rank` columns of Q in the matrix. */
void qr_spell_q(Qr *qr);

/* Fits values given per row of the chart; `rms` needs qr_factor_in_order. Any output may be NULL.
 *   coefficient  per term
 *   residual     per row of the chart
 *   rms          per degree: the weighted RMS residual of the fit of that degree */
void qr_fit(Qr *qr, const double *value, double *coefficient, double *residual, double *rms);

#endif
