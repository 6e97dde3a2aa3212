/* One lane of a batch, solved by LAPACK's pivoted QR. */
#ifndef WLSENOR_FIT_QR_H
#define WLSENOR_FIT_QR_H

#include "fit/batch.h"

enum { QR_WORK = 64 * MAX_TERMS };

/* W A T P = Q R, over the rows that have weight. */
typedef struct {
  _Alignas(64) double matrix[MAX_STENCIL * MAX_TERMS];
  double work[QR_WORK], vector[MAX_STENCIL], omega[MAX_STENCIL];
  double tau[MAX_TERMS], scale[MAX_TERMS];
  int source_row[MAX_STENCIL], pivot[MAX_TERMS];
  int rows, terms, rank;
} Qr;

/* The rank is the most leading columns that are well conditioned. */
void qr_factor(Qr *qr, const Batch *batch, int lane, int degree, bool of_averages);

/* Sets the lane's row and row_sum. The sum is infinite where the functional depends on a column
 * that was cut off. */
void qr_make_row(Qr *qr, Batch *batch, int lane);

#endif
