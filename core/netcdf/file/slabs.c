#include "file/slabs.h"

#include <netcdf_filter.h>

/* Bytes to read at once. Where levels vary fastest in the file, as in MPAS, each read passes over
 * all of them, so reads should be few. */
static const double BLOCK_BYTES = 4e6, INTERLEAVED_BLOCK_BYTES = 128e6;
/* A compressed chunk may span many slabs, and is best unpacked only once. */
static const double LARGEST_CHUNK_CACHE = 1e9;

void axes_locate(const Axes *axes, const Variable *variable, int64_t slab, size_t *index) {
  for (int k = axes->num_outer - 1; k >= 0; k--) {
    const int64_t length = variable->dimensions[axes->outer[k]]->length;
    index[k] = (size_t)(slab % length);
    slab /= length;
  }
}

/* Holds the chunks that are needed again: none, if each lies in one slab. */
static bool size_chunk_cache(const Slabs *slabs) {
  const Variable *variable = slabs->variable;
  const Dataset *dataset = variable->dataset;
  size_t chunk[MAX_RANK], type_size;
  int storage = NC_CONTIGUOUS;
  if (dataset->format != NC_FORMAT_NETCDF4 && dataset->format != NC_FORMAT_NETCDF4_CLASSIC)
    return true;
  TRY(dataset_check(dataset, nc_inq_var_chunking(dataset->id, variable->id, &storage, chunk)));
  if (storage != NC_CHUNKED) return true;
  TRY(dataset_check(dataset, nc_inq_type(dataset->id, variable->type, NULL, &type_size)));
  int slowest = 0;
  while (slowest < slabs->axes.num_outer && chunk[slabs->axes.outer[slowest]] == 1) slowest++;
  double num_chunks = slowest < slabs->axes.num_outer, chunk_bytes = (double)type_size;
  for (int k = 0; k < variable->rank; k++) {
    bool is_passed = false;
    for (int j = 0; j <= slowest && j < slabs->axes.num_outer; j++)
      is_passed |= slabs->axes.outer[j] == k;
    if (!is_passed) num_chunks *= ceil((double)variable->dimensions[k]->length / (double)chunk[k]);
    chunk_bytes *= (double)chunk[k];
  }
  const double bytes = fmin(num_chunks * chunk_bytes, LARGEST_CHUNK_CACHE);
  const double slots = fmin(10 * num_chunks + 1, 1e6);
  return dataset_check(
      dataset, nc_set_var_chunk_cache(dataset->id, variable->id, (size_t)bytes, (size_t)slots, 1));
}

bool slabs_open(const Variable *variable, const Axes *axes, double also_missing, bool read_ahead,
                Slabs *slabs) {
  *slabs = (Slabs){.variable = variable, .axes = *axes, .num_values = 1, .capacity = 1};
  TRY(encoding_read(variable, also_missing, &slabs->encoding));
  slabs->is_single = type_fits_float(variable->type);
  for (int k = 0; k < axes->num_inner; k++)
    slabs->num_values *= variable->dimensions[axes->inner[k]]->length;
  slabs->num_rows = axes->num_inner > 0 ? variable->dimensions[axes->inner[0]]->length : 1;
  const size_t bytes =
      (size_t)slabs->num_values * (slabs->is_single ? sizeof(float) : sizeof(double));
  if (read_ahead && axes->num_outer > 0) {
    const int last = axes->outer[axes->num_outer - 1];
    const double budget = last == variable->rank - 1 ? INTERLEAVED_BLOCK_BYTES : BLOCK_BYTES;
    const double fitting = fmin(budget / (double)bytes, (double)variable->dimensions[last]->length);
    slabs->capacity = (int64_t)fmax(fitting, 1);
  }
  slabs->block = job_allocate(variable->dataset->job, (size_t)slabs->capacity, bytes);
  return slabs->block && (!read_ahead || size_chunk_cache(slabs));
}

void slabs_keep_rows(Slabs *slabs, int64_t first, int64_t count) {
  slabs->num_values = slabs->num_values / slabs->num_rows * count;
  slabs->first_row = first;
  slabs->num_rows = count;
  slabs->count = 0;
}

static bool read_block(Slabs *slabs, int64_t slab) {
  const Variable *variable = slabs->variable;
  const Axes *axes = &slabs->axes;
  size_t index[MAX_RANK], start[MAX_RANK] = {0}, count[MAX_RANK] = {0};
  axes_locate(axes, variable, slab, index);
  for (int k = 0; k < variable->rank; k++) count[k] = (size_t)variable->dimensions[k]->length;
  if (axes->num_inner > 0) {
    start[axes->inner[0]] = (size_t)slabs->first_row;
    count[axes->inner[0]] = (size_t)slabs->num_rows;
  }
  slabs->first = slab;
  slabs->count = 1;
  for (int k = 0; k < axes->num_outer; k++) {
    const int axis = axes->outer[k];
    const int64_t left = variable->dimensions[axis]->length - (int64_t)index[k];
    if (k == axes->num_outer - 1) slabs->count = left < slabs->capacity ? left : slabs->capacity;
    start[axis] = index[k];
    count[axis] = (size_t)slabs->count;
  }
  size_t stride = 1;
  for (int k = variable->rank - 1; k >= 0; stride *= count[k--]) slabs->strides[k] = stride;
  const int file = variable->dataset->id;
  const int status = slabs->is_single
                         ? nc_get_vara_float(file, variable->id, start, count, slabs->block)
                         : nc_get_vara_double(file, variable->id, start, count, slabs->block);
  /* An infinity counts as out of range, but arrives. */
  return dataset_check(variable->dataset, status == NC_ERANGE ? NC_NOERR : status);
}

/* The usual case: floats or shorts in order, with at most one code for what is missing. */
static void decode_row(Encoding encoding, const float *restrict stored, size_t count,
                       double *restrict values) {
  if (encoding_is_plain(&encoding)) {
#pragma omp simd
    for (size_t k = 0; k < count; k++)
      values[k] = fabsf(stored[k]) <= FLT_MAX && stored[k] != encoding.missing[0] ? stored[k] : NAN;
    return;
  }
#pragma omp simd
  for (size_t k = 0; k < count; k++) values[k] = encoding_decode_among(&encoding, 1, stored[k]);
}

bool slabs_read(Slabs *slabs, int64_t slab, double *values, int stride) {
  if (slab < slabs->first || slab >= slabs->first + slabs->count) TRY(read_block(slabs, slab));
  const Axes *axes = &slabs->axes;
  size_t length[CLIMATE_MAX_RANK] = {1, 1, 1}, step[CLIMATE_MAX_RANK] = {0}, base = 0;
  for (int k = 0; k < axes->num_inner; k++) {
    const int place = CLIMATE_MAX_RANK - axes->num_inner + k;
    length[place] =
        (size_t)(k == 0 ? slabs->num_rows : slabs->variable->dimensions[axes->inner[k]]->length);
    step[place] = slabs->strides[axes->inner[k]];
  }
  if (axes->num_outer > 0)
    base = (size_t)(slab - slabs->first) * slabs->strides[axes->outer[axes->num_outer - 1]];
  const Encoding encoding = slabs->encoding;
  const bool is_single = slabs->is_single;
  const float *singles = slabs->block;
  const double *doubles = slabs->block;
  const bool is_usual = is_single && encoding.num_missing <= 1 && step[2] == 1 && stride == 1;
  for (size_t i = 0; i < length[0]; i++)
    for (size_t j = 0; j < length[1]; j++, values += length[2] * (size_t)stride) {
      size_t at = base + i * step[0] + j * step[1];
      if (is_usual) decode_row(encoding, singles + at, length[2], values);
      for (size_t k = 0; !is_usual && k < length[2]; k++, at += step[2])
        values[k * (size_t)stride] =
            encoding_decode(&encoding, is_single ? singles[at] : doubles[at]);
    }
  return true;
}

void slabs_close(Slabs *slabs) {
  const Dataset *dataset = slabs->variable->dataset;
  job_free(dataset->job, slabs->block);
  /* Or memory would grow with the number of variables. netCDF-3 has no cache, and refuses. */
  (void)nc_set_var_chunk_cache(dataset->id, slabs->variable->id, 0, 1, 1);
}

int64_t count_packed_rows(const Variable *variable, const Axes *axes) {
  const int file = variable->dataset->id;
  size_t chunk[MAX_RANK], num_filters = 0;
  int storage = NC_CONTIGUOUS;
  const bool is_packed =
      nc_inq_var_filter_ids(file, variable->id, &num_filters, NULL) == NC_NOERR &&
      num_filters > 0 && nc_inq_var_chunking(file, variable->id, &storage, chunk) == NC_NOERR &&
      storage == NC_CHUNKED;
  return is_packed ? (int64_t)chunk[axes->inner[0]] : 1;
}
