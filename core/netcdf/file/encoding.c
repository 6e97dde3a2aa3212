#include "file/encoding.h"

/* A variable with more values is sampled before memory is taken for it. */
enum { LARGE_VARIABLE = 1 << 24, NUM_PROBES = 61 };

double encoding_default_fill(nc_type type) {
  static const double fills[] = {[NC_BYTE] = NC_FILL_BYTE,
                                 [NC_SHORT] = NC_FILL_SHORT,
                                 [NC_INT] = NC_FILL_INT,
                                 [NC_FLOAT] = NC_FILL_FLOAT,
                                 [NC_DOUBLE] = NC_FILL_DOUBLE,
                                 [NC_UBYTE] = NC_FILL_UBYTE,
                                 [NC_USHORT] = NC_FILL_USHORT,
                                 [NC_UINT] = NC_FILL_UINT,
                                 [NC_INT64] = (double)NC_FILL_INT64,
                                 [NC_UINT64] = (double)NC_FILL_UINT64};
  return fills[type];
}

static double as_stored(const Variable *variable, double number) {
  return variable->type == NC_FLOAT && fabs(number) <= FLT_MAX ? (float)number : number;
}

static void add_missing(Encoding *encoding, double number) {
  if (encoding->wrap > 0 && number >= encoding->wrap / 2) number -= encoding->wrap;
  for (int m = 0; m < encoding->num_missing; m++)
    if (encoding->missing[m] == number) return;
  if (isfinite(number) && encoding->num_missing < MAX_MISSING)
    encoding->missing[encoding->num_missing++] = number;
}

static void read_missing(const Variable *variable, const char *name, Encoding *encoding) {
  double numbers[MAX_MISSING];
  const int count = attribute_numbers(variable, name, numbers, MAX_MISSING);
  for (int m = 0; m < count; m++) {
    add_missing(encoding, as_stored(variable, numbers[m]));
    /* Among doubles, 1e20 and the float nearest to it may each stand for the other. */
    if (variable->type != NC_DOUBLE || !(fabs(numbers[m]) <= FLT_MAX)) continue;
    if (fabs(numbers[m]) >= FLT_MIN) add_missing(encoding, (float)numbers[m]);
    if (attribute_find(variable, name)->type != NC_FLOAT) continue;
    const double power = pow(10, floor(log10(fabs(numbers[m]))) - (FLT_DIG - 1));
    const double digits = round(numbers[m] / power);
    add_missing(encoding, power < 1 ? digits / round(1 / power) : digits * power);
  }
}

/* CF wants the limits packed like the data. Where their type is a real one and the data's is not,
 * as in NCEP's files, they are unpacked. */
static void read_limits(const Variable *variable, const char *name, int first, int count,
                        Encoding *encoding) {
  double limits[2];
  if (attribute_numbers(variable, name, limits, count) != count) return;
  if (count == 2 && limits[0] == limits[1]) return; /* a placeholder */
  const bool is_unpacked = encoding->is_packed && !type_is_real(variable->type) &&
                           type_is_real(attribute_find(variable, name)->type);
  for (int k = 0; k < count; k++) {
    if (isnan(limits[k])) continue;
    if (is_unpacked)
      encoding->value_range[first + k] = limits[k] + (first + k - 0.5) * fabs(encoding->scale);
    else
      encoding->stored_range[first + k] =
          as_stored(variable, limits[k]) + (limits[k] < 0 ? encoding->wrap : 0);
  }
}

static bool read_packing(const Variable *variable, double also_missing, Encoding *encoding) {
  Job *job = variable->dataset->job;
  const nc_type type = variable->type;
  REQUIRE(job, type_is_number(type), "'%s' in '%s' must hold numbers, and does not. Correct it.",
          variable->name, variable->dataset->path);
  *encoding = (Encoding){.scale = attribute_number(variable, "scale_factor", 1),
                         .offset = attribute_number(variable, "add_offset", 0),
                         .stored_range = {-INFINITY, INFINITY},
                         .value_range = {-INFINITY, INFINITY}};
  REQUIRE(job, isfinite(encoding->scale + encoding->offset),
          "The scale_factor or add_offset of '%s' in '%s' is not finite. Correct it with ncatted.",
          variable->name, variable->dataset->path);
  encoding->is_packed = encoding->scale != 1 || encoding->offset != 0;
  if (attribute_is(variable, "_Unsigned", "true"))
    encoding->wrap = type == NC_BYTE    ? 0x1p8
                     : type == NC_SHORT ? 0x1p16
                                        : (type == NC_INT) * 0x1p32;

  for (int m = 0; m < MAX_MISSING; m++) encoding->missing[m] = NAN;
  read_missing(variable, "_FillValue", encoding);
  read_missing(variable, "missing_value", encoding);
  /* Packing and bytes use their whole range, the default fill value included. */
  const bool uses_all =
      encoding->is_packed || encoding->wrap > 0 || type == NC_BYTE || type == NC_UBYTE;
  if (!uses_all && !attribute_find(variable, "_FillValue"))
    add_missing(encoding, encoding_default_fill(type));
  add_missing(encoding, as_stored(variable, also_missing));
  return true;
}

bool encoding_read(const Variable *variable, double also_missing, Encoding *encoding) {
  TRY(read_packing(variable, also_missing, encoding));
  read_limits(variable, "valid_range", 0, 2, encoding);
  read_limits(variable, "valid_min", 0, 1, encoding);
  read_limits(variable, "valid_max", 1, 1, encoding);
  REQUIRE(variable->dataset->job,
          encoding->stored_range[0] <= encoding->stored_range[1] &&
              encoding->value_range[0] <= encoding->value_range[1],
          "The valid range of '%s' in '%s' is empty. Correct or delete it with ncatted.",
          variable->name, variable->dataset->path);
  return true;
}

void encoding_get_range(const Encoding *encoding, double range[2]) {
  const int flip = encoding->scale < 0;
  range[0] = fmax(encoding->stored_range[flip] * encoding->scale + encoding->offset,
                  encoding->value_range[0]);
  range[1] = fmin(encoding->stored_range[!flip] * encoding->scale + encoding->offset,
                  encoding->value_range[1]);
}

/* A netCDF-4 file of a few bytes can declare gigabytes that were never written. */
static bool check_written(const Variable *variable, const Encoding *encoding) {
  const Dataset *dataset = variable->dataset;
  for (int probe = 0; probe < NUM_PROBES; probe++) {
    size_t index[MAX_RANK];
    for (int k = 0; k < variable->rank; k++)
      index[k] = (size_t)((double)variable->dimensions[k]->length *
                          (probe * (7 * k + 1) % NUM_PROBES) / NUM_PROBES);
    double stored;
    TRY(dataset_check(dataset, nc_get_var1_double(dataset->id, variable->id, index, &stored)));
    if (!isnan(encoding_decode(encoding, stored))) return true;
  }
  job_explain(dataset->job,
              "'%s' in '%s' declares %.3g values, but holds none. Write the file again.",
              variable->name, dataset->path, variable_size(variable));
  return false;
}

bool variable_read_part(const Variable *variable, int rank, int64_t index, double **values) {
  const Dataset *dataset = variable->dataset;
  Encoding encoding;
  TRY(read_packing(variable, NAN, &encoding));
  REQUIRE(dataset->job, variable_size(variable) > 0,
          "'%s' in '%s' is empty: one of its dimensions has length 0. Write the file again.",
          variable->name, dataset->path);
  size_t start[MAX_RANK] = {0}, count[MAX_RANK] = {0};
  double size = 1;
  for (int k = 0; k < variable->rank; k++) {
    const int64_t length = variable->dimensions[k]->length;
    const bool is_whole = k >= variable->rank - rank;
    start[k] = is_whole ? 0 : (size_t)((index < 0 ? index + length : index) % length);
    count[k] = is_whole ? (size_t)length : 1;
    size *= (double)count[k];
  }
  REQUIRE(dataset->job, size <= WLSENOR_MAX_CORNERS,
          "'%s' in '%s' has %.3g values; the limit is %d. Check its dimensions, or cut out a "
          "region.",
          variable->name, dataset->path, size, WLSENOR_MAX_CORNERS);
  if (size > LARGE_VARIABLE) TRY(check_written(variable, &encoding));
  ALLOCATE(dataset->job, *values, size);
  TRY(dataset_check(dataset, nc_get_vara_double(dataset->id, variable->id, start, count, *values)));
  for (int64_t i = 0; i < (int64_t)size; i++)
    (*values)[i] = encoding_decode(&encoding, (*values)[i]);
  return true;
}

bool variable_read(const Variable *variable, double **values) {
  return variable_read_part(variable, variable->rank, 0, values);
}
