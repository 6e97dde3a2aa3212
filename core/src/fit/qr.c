#include "fit/qr.h"

#include <lapacke.h>
#include <string.h>

/* Columns are cut off until the estimate of 1 / condition number is above this. */
static const double LEAST_RECIPROCAL_CONDITION = 1e-9;
/* How closely a row must still reproduce the monomials that were cut off. */
static const double CUT_OFF_RESIDUAL = 1e-9;

_Static_assert(sizeof(lapack_int) == sizeof(int), "LAPACK with 32-bit integers is needed");

/* Fills W A T. False where a column is not finite. */
static bool fill_matrix(Qr *qr, const Chart *chart, const CellRules *rules, int degree) {
  qr->count = chart->stencil.count;
  qr->terms = count_terms(degree);
  qr->rows = qr->rank = 0;
  for (int j = 0; j < qr->count; j++) {
    if (!(chart->weight[j] > 0)) continue;
    qr->omega[qr->rows] = sqrt(chart->weight[j]);
    qr->source_row[qr->rows++] = j;
  }
  for (int i = 0; i < qr->rows; i++) {
    double row[MAX_TERMS];
    chart_vandermonde_row(chart, rules, degree, qr->source_row[i], row);
    chart_drop_terms(chart, degree, row);
    for (int k = 0; k < qr->terms; k++) qr->matrix[k * qr->rows + i] = qr->omega[i] * row[k];
  }
  for (int k = 0; k < qr->terms; k++) {
    double *column = qr->matrix + (ptrdiff_t)k * qr->rows, norm2 = 0;
    for (int i = 0; i < qr->rows; i++) norm2 += square(column[i]);
    if (!isfinite(norm2)) return false;
    qr->scale[k] = norm2 > 0 ? 1 / sqrt(norm2) : 1;
    for (int i = 0; i < qr->rows; i++) column[i] *= qr->scale[k];
  }
  return true;
}

/* Multiplies `vector` by Q, or by its transpose for 'T'. */
static void apply_q(Qr *qr, char transpose) {
  if (qr->rank > 0)
    LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', transpose, qr->rows, 1, qr->rank, qr->matrix,
                        qr->rows, qr->tau, qr->vector, qr->rows, qr->work, QR_WORK);
}

void qr_factor(Qr *qr, const Chart *chart, const CellRules *rules, int degree) {
  if (!fill_matrix(qr, chart, rules, degree) || qr->rows < chart_drop_terms(chart, degree, NULL))
    return;
  memset(qr->pivot, 0, sizeof qr->pivot);
  LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, qr->rows, qr->terms, qr->matrix, qr->rows, qr->pivot,
                      qr->tau, qr->work, QR_WORK);
  for (qr->rank = index_min(qr->terms, qr->rows); qr->rank > 0; qr->rank--) {
    if (fabs(qr->matrix[(ptrdiff_t)(qr->rank - 1) * (qr->rows + 1)]) < LEAST_RECIPROCAL_CONDITION)
      continue;
    double reciprocal = 0;
    int integer_work[MAX_TERMS];
    LAPACKE_dtrcon_work(LAPACK_COL_MAJOR, '1', 'U', 'N', qr->rank, qr->matrix, qr->rows,
                        &reciprocal, qr->work, integer_work);
    if (reciprocal >= LEAST_RECIPROCAL_CONDITION) break;
  }
}

/* row = W Q vector */
static void spread_row(Qr *qr, double *row) {
  apply_q(qr, 'N');
  memset(row, 0, (size_t)qr->count * sizeof *row);
  for (int i = 0; i < qr->rows; i++) row[qr->source_row[i]] = qr->omega[i] * qr->vector[i];
}

/* row = W Q R^-T P' T functional */
bool qr_make_row(Qr *qr, const double *functional, double *row) {
  if (qr->rank == 0) return false;
  double *y = qr->vector, size = 0;
  memset(y, 0, (size_t)qr->rows * sizeof *y);
  /* Forward substitution runs on through the cut columns, where it leaves their residuals. */
  for (int k = 0; k < qr->terms; k++) {
    const double *column = qr->matrix + (ptrdiff_t)k * qr->rows;
    const int term = qr->pivot[k] - 1;
    double rest = functional[term] * qr->scale[term];
    for (int i = 0; i < index_min(k, qr->rank); i++) rest -= column[i] * y[i];
    if (k < qr->rank) {
      y[k] = rest / column[k];
      size += fabs(y[k]);
    } else if (!(fabs(rest) <= CUT_OFF_RESIDUAL * size)) {
      return false;
    }
  }
  spread_row(qr, row);
  return true;
}

void qr_make_basis_row(Qr *qr, int term, double *row) {
  for (int i = 0; i < qr->rows; i++) qr->vector[i] = i == term;
  spread_row(qr, row);
}

void qr_spell_q(Qr *qr) {
  if (qr->rank > 0)
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, qr->rows, qr->rank, qr->rank, qr->matrix, qr->rows,
                        qr->tau, qr->work, QR_WORK);
}

/* Householder's method, a column at a time, since dgeqrf cannot pass over one. */
void qr_factor_in_order(Qr *qr, const Chart *chart, const CellRules *rules, int first_term,
                        int degree) {
  qr->worst_pivot = fill_matrix(qr, chart, rules, degree);
  const int rows = qr->rows, terms = qr->worst_pivot > 0 ? qr->terms : 0;
  for (int k = first_term; k < terms; k++) {
    double *column = qr->matrix + (ptrdiff_t)k * rows, pivot = 0;
    for (int i = qr->rank; i < rows; i++) pivot += square(column[i]);
    qr->worst_pivot = lesser(qr->worst_pivot, pivot > DEPENDENT_TERM ? pivot : 0);
    if (!(pivot > DEPENDENT_TERM)) continue;
    const int r = qr->rank++, later = terms - k - 1;
    double *reflector =
        (double *)memmove(qr->matrix + (ptrdiff_t)r * rows, column, (size_t)rows * sizeof *column) +
        r;
    qr->pivot[r] = k + 1;
    LAPACKE_dlarfg_work(rows - r, reflector, reflector + 1, 1, &qr->tau[r]);
    if (later > 0)
      LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'T', rows - r, later, 1, reflector, rows,
                          &qr->tau[r], column + rows + r, rows, qr->work, later);
  }
}

void qr_fit(Qr *qr, const double *value, double *coefficient, double *residual, double *rms) {
  double *y = qr->vector, total = 0;
  for (int i = 0; i < qr->rows; i++) {
    y[i] = qr->omega[i] * value[qr->source_row[i]];
    total += square(qr->omega[i]);
  }
  apply_q(qr, 'T');
  /* Each term removes its own entry of Q' W f from the residual. */
  for (int degree = 0; rms && count_terms(degree) <= qr->terms; degree++) {
    double rest = 0;
    for (int i = 0; i < qr->rows; i++)
      if (i >= qr->rank || qr->pivot[i] > count_terms(degree)) rest += square(y[i]);
    rms[degree] = total > 0 ? sqrt(rest / total) : 0;
  }
  if (coefficient) {
    memset(coefficient, 0, (size_t)qr->terms * sizeof *coefficient);
    if (qr->rank > 0)
      LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', 'N', 'N', qr->rank, 1, qr->matrix, qr->rows, y,
                          qr->rows);
    for (int r = 0; r < qr->rank; r++)
      coefficient[qr->pivot[r] - 1] = y[r] * qr->scale[qr->pivot[r] - 1];
  }
  if (!residual) return;
  memset(y, 0, (size_t)qr->rank * sizeof *y);
  apply_q(qr, 'N');
  memset(residual, 0, (size_t)qr->count * sizeof *residual);
  for (int i = 0; i < qr->rows; i++) residual[qr->source_row[i]] = y[i] / qr->omega[i];
}
