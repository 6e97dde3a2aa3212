#include "remap/bands.h"

#include "grid/surface.h"

/* A band has about so many cells, unless it would then be mostly halo. */
static const double BAND_CELLS = 1 << 18, LEAST_HALOS_IN_BAND = 8;
/* Compressed slabs are unpacked again for each band. A set-up takes as long as this many of them,
 * and so many bytes for each cell, of which it may have this share of the memory. */
static const double SETUP_UNPACKINGS = 32, SETUP_BYTES = 1000, SHARE_OF_MEMORY = 0.25;

/* No detector runs, so the limiter reads no farther than the fits. */
static int count_halo_rows(const ClimateSettings *settings) {
  WlsenorRemapOptions fits = settings->setup;
  fits.method = WLSENOR_METHOD_WLS;
  return wlsenor_count_halo_rings(&fits);
}

/* What depends on more of the whole than its range. NULL if nothing does. */
static const char *find_obstacle(const Run *run, int number) {
  const ClimateSettings *settings = run->settings;
  const Grid *source = &run->pair.source;
  if (!source->is_lat_lon || source->at_points) return "a source that has no rows of one latitude";
  if (source->mask || source->num_repeats > 0) return "a source with a mask or repeated columns";
  if (run->pair.target.at_points || settings->setup.location != WLSENOR_CELL_AVERAGES)
    return "values at points";
  if (settings->indicators || settings->detection.detector != WLSENOR_DETECTOR_ROBUST)
    return "--indicators or --detector";
  if (settings->setup.conserve || settings->setup.maximum_distance != 0 ||
      settings->setup.extrapolation != WLSENOR_EXTRAPOLATE_NONE)
    return "--conserve, --maximum-distance or --extrapolate";
  FOR_TASKS (task, run, number) {
    const Field *field = task->fields[0];
    if (task->num_components > 1 || task->quantity == WLSENOR_QUANTITY_AMOUNT ||
        task->quantity == WLSENOR_QUANTITY_ANGLE)
      return "vectors, amounts or angles";
    if (field->axes.num_inner != 2) return "a list of cells";
  }
  return NULL;
}

bool count_bands(const Run *run, int number, int64_t *result) {
  const Grid *source = &run->pair.source;
  const char *obstacle = find_obstacle(run, number);
  const int asked = run->settings->bands;
  REQUIRE(run->job, asked >= 0, "--bands cannot be %d. Give 1 or more.", asked);
  REQUIRE(run->job, asked <= 1 || !obstacle, "--bands does not work with %s. Leave it out.",
          obstacle);
  *result = 1;
  if (obstacle) return true;
  const double rows = (double)source->shape[0], cells = (double)source->num_values;
  double count = floor(fmin(cells / BAND_CELLS + 0.5,
                            rows / (LEAST_HALOS_IN_BAND * count_halo_rows(run->settings))));
  double unpackings = 0;
  FOR_TASKS (task, run, number) {
    const Field *field = task->fields[0];
    const double packed = (double)count_packed_rows(field->variable, &field->axes);
    if (packed > 1) unpackings += (double)field->num_slabs * (1 + (count - 1) * packed / rows);
  }
  if (unpackings > SETUP_UNPACKINGS)
    count =
        fmin(count, ceil(SETUP_BYTES * cells / (SHARE_OF_MEMORY * (double)run->job->memory_limit)));
  *result = (int64_t)fmax(asked > 0 ? fmin(asked, rows) : count, 1);
  return true;
}

/* The latitudes of a cap round a cell, whose edges may bulge. */
static void find_latitudes(const Grid *grid, int64_t cell, double *south, double *north) {
  if (grid->is_lat_lon) {
    const double *bounds = grid->lat_bounds + 2 * (cell / grid->shape[1]);
    *south = fmin(bounds[0], bounds[1]), *north = fmax(bounds[0], bounds[1]);
    return;
  }
  Vector sum = {0, 0, 0};
  double chord = 0;
  for (int k = 0; k < grid_count_corners(grid, cell); k++)
    sum = plus(sum, grid_corner(grid, cell, k));
  for (int k = 0; k < grid_count_corners(grid, cell); k++)
    chord = fmax(chord, distance(unit(sum), grid_corner(grid, cell, k)));
  const double radius = chord > 0 && chord < 1 ? 2 * asin(chord / 2) / DEGREE : 180;
  *south = latitude_of(sum) - radius, *north = latitude_of(sum) + radius;
}

/* The last row that begins before a latitude, or else the first. */
static int32_t find_row(const Grid *source, double latitude) {
  const double *bounds = source->lat_bounds, sign = bounds[1] > bounds[0] ? 1 : -1;
  int64_t low = 0, high = source->shape[0] - 1;
  while (low < high) {
    const int64_t middle = (low + high + 1) / 2;
    if (sign * bounds[2 * middle] <= sign * latitude)
      low = middle;
    else
      high = middle - 1;
  }
  return (int32_t)low;
}

/* Per target: the rows under it, and one more on each side. None where it does not count. */
static bool find_rows_under(Job *job, const Pair *pair, Rows **result) {
  uint8_t *counted;
  Rows *under;
  TRY(grid_find_counted(job, &pair->target, &counted));
  ALLOCATE(job, under, pair->target.num_values);
  for (int64_t t = 0; t < pair->target.num_values; t++) {
    double south, north;
    if (!counted[t]) continue;
    find_latitudes(&pair->target, t, &south, &north);
    const int32_t a = find_row(&pair->source, south), b = find_row(&pair->source, north);
    under[t] = (Rows){(a < b ? a : b) - 1, (a < b ? b : a) + 2};
  }
  job_free(job, counted);
  *result = under;
  return true;
}

/* The core takes edges for parallels if all its cells allow it, as a part of a tripolar grid's do.
 * So each band gets the cell with the most oblique edge. -1 where there is no need. */
static int64_t find_oblique_cell(const Grid *grid, const Rows *under) {
  int64_t best = -1;
  double most = 0;
  for (int64_t cell = 0; cell < grid->num_cells && !grid->is_lat_lon; cell++) {
    const int count = under[cell].end > 0 ? grid_count_corners(grid, cell) : 0;
    for (int k = 0; k < count; k++) {
      const Vector a = grid_corner(grid, cell, k), b = grid_corner(grid, cell, (k + 1) % count);
      const double own = fmin(fabs(a.z - b.z), fabs(cross(a, b).z));
      if (own > most) most = own, best = cell;
    }
  }
  return best;
}

typedef struct {
  Rows *under;
  int64_t num_targets, oblique;
  Rows own; /* of the band */
} Division;

static bool is_owned(const Division *division, int64_t target) {
  const Rows under = division->under[target];
  const int32_t middle = (under.first + under.end - 1) / 2;
  return under.end > 0 && middle >= division->own.first && middle < division->own.end;
}

static bool is_ghost(const Division *division, Rows rows, int64_t target) {
  const Rows under = division->under[target];
  return under.end > 0 && !is_owned(division, target) &&
         (target == division->oblique || (under.first < rows.end && under.end > rows.first));
}

/* Its rows are still without the halo. */
static bool fill_band(Job *job, const Division *division, Band *band) {
  *band = (Band){.rows = {INT32_MAX, 0}};
  int64_t count = 0;
  for (int64_t t = 0; t < division->num_targets; t++) {
    if (!is_owned(division, t)) continue;
    const Rows under = division->under[t];
    band->rows.first = under.first < band->rows.first ? under.first : band->rows.first;
    band->rows.end = under.end > band->rows.end ? under.end : band->rows.end;
    count++;
  }
  if (count == 0) return true;
  for (int64_t t = 0; t < division->num_targets; t++) count += is_ghost(division, band->rows, t);
  ALLOCATE(job, band->targets, count);
  for (int64_t t = 0; t < division->num_targets; t++)
    if (is_owned(division, t)) band->targets[band->count++] = t;
  band->num_owned = band->count;
  for (int64_t t = 0; t < division->num_targets; t++)
    if (is_ghost(division, band->rows, t)) band->targets[band->count++] = t;
  return true;
}

bool cut_bands(const Run *run, int64_t *count, Band **bands) {
  const int64_t rows = run->pair.source.shape[0], wanted = *count;
  const int halo = count_halo_rows(run->settings);
  Division division = {.num_targets = run->pair.target.num_values};
  TRY(find_rows_under(run->job, &run->pair, &division.under));
  division.oblique = find_oblique_cell(&run->pair.target, division.under);
  ALLOCATE(run->job, *bands, wanted);
  *count = 0;
  for (int64_t b = 0; b < wanted; b++) {
    Band *band = *bands + *count;
    division.own = (Rows){(int32_t)(rows * b / wanted), (int32_t)(rows * (b + 1) / wanted)};
    TRY(fill_band(run->job, &division, band));
    band->rows.first = band->rows.first > halo ? band->rows.first - halo : 0;
    band->rows.end = band->rows.end < rows - halo ? band->rows.end + halo : (int32_t)rows;
    *count += band->num_owned > 0;
  }
  job_free(run->job, division.under);
  return true;
}
