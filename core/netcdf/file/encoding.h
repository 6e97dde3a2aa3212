/* From the numbers in a file to values: packing, and the ways to say that one is missing. */
#ifndef CLIMATE_FILE_ENCODING_H
#define CLIMATE_FILE_ENCODING_H

#include <float.h>

#include "file/dataset.h"

enum { MAX_MISSING = 8 };

typedef struct {
  double wrap; /* added to negative numbers, where they stand for unsigned ones */
  double scale, offset;
  bool is_packed;
  int num_missing;
  double missing[MAX_MISSING]; /* as stored; the rest are NaN */
  double stored_range[2];      /* that of valid numbers, once unsigned */
  double value_range[2];       /* that of valid values, where the file gives it unpacked */
} Encoding;

/* also_missing is a further stored number that marks missing data, or NaN. */
bool encoding_read(const Variable *variable, double also_missing, Encoding *encoding);
/* The valid values, once unpacked. The ends may be infinite. */
void encoding_get_range(const Encoding *encoding, double range[2]);
/* What netCDF puts where nothing was written. */
double encoding_default_fill(nc_type type);

/* Whether each finite number that is not missing is its own value. */
static inline bool encoding_is_plain(const Encoding *encoding) {
  return !encoding->is_packed && encoding->wrap == 0 && encoding->stored_range[0] == -INFINITY &&
         encoding->stored_range[1] == INFINITY;
}

/* Without branches, so that a loop over it can be vectorised where num_missing is a constant. */
static inline double encoding_decode_among(const Encoding *encoding, int num_missing,
                                           double stored) {
  const double number = stored + (stored < 0 ? encoding->wrap : 0);
  const double value = number * encoding->scale + encoding->offset;
  double result = fabs(value) <= DBL_MAX ? value : NAN;
  for (int m = 0; m < num_missing; m++) result = stored == encoding->missing[m] ? NAN : result;
  result = number < encoding->stored_range[0] ? NAN : result;
  result = number > encoding->stored_range[1] ? NAN : result;
  result = value < encoding->value_range[0] ? NAN : result;
  return value > encoding->value_range[1] ? NAN : result;
}

static inline double encoding_decode(const Encoding *encoding, double stored) {
  return encoding_decode_among(encoding, encoding->num_missing, stored);
}

/* Decodes a coordinate's last `rank` dimensions, at the given index of each of the others; -1 is
 * the last. Its valid range is not heeded, since that is often rounded or stale. */
bool variable_read_part(const Variable *variable, int rank, int64_t index, double **values);
bool variable_read(const Variable *variable, double **values);

#endif
