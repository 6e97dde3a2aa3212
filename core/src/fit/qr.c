#include "fit/qr.h"

#include <lapacke.h>
#include <string.h>

/* Columns are cut off until the estimate of 1 / condition number is above this. */
static const double LEAST_RECIPROCAL_CONDITION = 1e-9;
/* How closely a row must still reproduce the monomials that were cut off. */
static const double CUT_OFF_RESIDUAL = 1e-9;

_Static_assert(sizeof(lapack_int) == sizeof(int), "LAPACK with 32-bit integers is needed");

static void fill_matrix(Qr *qr, const Batch *batch, int lane, int degree, bool of_averages) {
  for (int i = 0; i < qr->rows; i++) {
    const int j = qr->source_row[i];
    double monomial[MAX_TERMS];
    evaluate_monomials(batch->u[j][lane], batch->v[j][lane], degree, monomial);
    for (int k = 0; k < count_terms(degree); k++)
      qr->matrix[k * qr->rows + i] =
          qr->omega[i] * (of_averages ? batch->basis[j][k][lane] : monomial[k]);
  }
}

/* False where a column is not finite. */
static bool equilibrate(Qr *qr) {
  for (int k = 0; k < qr->terms; k++) {
    double *column = qr->matrix + (ptrdiff_t)k * qr->rows, norm2 = 0;
    for (int i = 0; i < qr->rows; i++) norm2 += square(column[i]);
    if (!isfinite(norm2)) return false;
    qr->scale[k] = norm2 > 0 ? 1 / sqrt(norm2) : 1;
    for (int i = 0; i < qr->rows; i++) column[i] *= qr->scale[k];
  }
  return true;
}

void qr_factor(Qr *qr, const Batch *batch, int lane, int degree, bool of_averages) {
  qr->terms = count_terms(degree);
  qr->rows = qr->rank = 0;
  for (int j = 0; j < batch->num_rows; j++) {
    if (!(batch->weight[j][lane] > 0)) continue;
    qr->omega[qr->rows] = sqrt(batch->weight[j][lane]);
    qr->source_row[qr->rows++] = j;
  }
  if (qr->rows < qr->terms) return;
  fill_matrix(qr, batch, lane, degree, of_averages);
  if (!equilibrate(qr)) return;
  memset(qr->pivot, 0, sizeof qr->pivot);
  LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, qr->rows, qr->terms, qr->matrix, qr->rows, qr->pivot,
                      qr->tau, qr->work, QR_WORK);
  for (qr->rank = qr->terms; qr->rank > 0; qr->rank--) {
    if (fabs(qr->matrix[(ptrdiff_t)(qr->rank - 1) * (qr->rows + 1)]) < LEAST_RECIPROCAL_CONDITION)
      continue;
    double reciprocal = 0;
    int integer_work[MAX_TERMS];
    LAPACKE_dtrcon_work(LAPACK_COL_MAJOR, '1', 'U', 'N', qr->rank, qr->matrix, qr->rows,
                        &reciprocal, qr->work, integer_work);
    if (reciprocal >= LEAST_RECIPROCAL_CONDITION) break;
  }
}

/* row = W Q R^-T P' T functional */
void qr_make_row(Qr *qr, Batch *batch, int lane) {
  batch->row_sum[lane] = INFINITY;
  if (qr->rank == 0) return;
  double *y = qr->vector, size = 0;
  memset(y, 0, (size_t)qr->rows * sizeof *y);
  /* Forward substitution runs on through the cut columns, where it leaves their residuals. */
  for (int k = 0; k < qr->terms; k++) {
    const double *column = qr->matrix + (ptrdiff_t)k * qr->rows;
    const int term = qr->pivot[k] - 1;
    double rest = batch->functional[term][lane] * qr->scale[term];
    for (int i = 0; i < index_min(k, qr->rank); i++) rest -= column[i] * y[i];
    if (k < qr->rank) {
      y[k] = rest / column[k];
      size += fabs(y[k]);
    } else if (!(fabs(rest) <= CUT_OFF_RESIDUAL * size)) {
      return;
    }
  }
  LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'N', qr->rows, 1, qr->rank, qr->matrix, qr->rows,
                      qr->tau, y, qr->rows, qr->work, QR_WORK);
  double sum = 0;
  for (int j = 0; j < batch->num_rows; j++) batch->row[j][lane] = 0;
  for (int i = 0; i < qr->rows; i++)
    sum += fabs(batch->row[qr->source_row[i]][lane] = qr->omega[i] * y[i]);
  batch->row_sum[lane] = sum;
}
