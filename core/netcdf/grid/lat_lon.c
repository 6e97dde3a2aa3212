#include "grid/lat_lon.h"

/* A step this many times those beside it is a gap, where rows or columns were left out. */
static const double GAP = 4;
/* Longitudes go round the globe if the step across their ends is at most this many times those
 * beside it. Less than 2, which is one column left out. */
static const double PERIODIC = 1.5;
/* The last row reaches a pole if its centre is within this many steps. That takes in Gaussian
 * grids, and those that leave out only the pole itself. */
static const double POLAR = 1.01;
/* Two coordinates are the same within this share of a step, or within single precision. */
static const double OF_STEP = 1e-3, ROUNDING = 4e-5;

typedef struct {
  const char *name;
  bool is_longitude;
  int64_t count;
  int64_t period;  /* how many are distinct; the others repeat the first ones */
  double sign;     /* of the steps */
  double *centers; /* ascending, as they are multiplied by the sign, and without jumps of 360 */
  double *bounds;  /* [count][2], likewise */
  int64_t num_edges, *edge_of; /* [count][2] */
  double *edges;
} Axis;

static bool is_same(double a, double b, double step) {
  return fabs(a - b) <= fmin(fmax(OF_STEP * step, ROUNDING), step / GAP);
}

static bool is_monotonic(const double *values, int64_t count) {
  for (int64_t i = 1; i < count; i++)
    if (!((values[i] - values[i - 1]) * (values[1] - values[0]) > 0)) return false;
  return true;
}

static bool order_centers(Job *job, const double *given, Axis *axis) {
  const int64_t count = axis->count;
  double *centers;
  ALLOCATE(job, centers, count);
  for (int64_t i = 0; i < count; i++) {
    REQUIRE(job, isfinite(given[i]),
            "The %s of the grid are missing from index %" PRId64 ". Write them to the file.",
            axis->name, i);
    centers[i] = given[i];
  }
  if (axis->is_longitude && (count == 2 || !is_monotonic(centers, count)))
    for (int64_t i = 1; i < count; i++) centers[i] = longitude_near(given[i], centers[i - 1]);
  REQUIRE(job, is_monotonic(centers, count),
          "The %s of the grid neither ascend nor descend. Sort them, and remove those that repeat.",
          axis->name);
  axis->sign = count > 1 && centers[1] < centers[0] ? -1 : 1;
  for (int64_t i = 0; i < count; i++) centers[i] *= axis->sign;
  axis->centers = centers;
  axis->period = count;
  if (!axis->is_longitude) return true;
  for (int64_t i = count - 1; i > 0; i--) {
    const double step = centers[i] - centers[i - 1];
    if (centers[i] < centers[0] + 360 && !is_same(centers[i], centers[0] + 360, step)) break;
    axis->period = i;
  }
  for (int64_t i = axis->period; i < count; i++)
    REQUIRE(job, is_same(centers[i], centers[i - axis->period] + 360, centers[i] - centers[i - 1]),
            "The longitudes of the grid span %g degrees, and overlap without repeating. Check "
            "their units, or cut off the overlap.",
            centers[count - 1] - centers[0]);
  return true;
}

/* The step from centre i to the next; NaN past the ends. */
static double step_after(const Axis *axis, int64_t i, bool is_periodic) {
  const int64_t n = axis->period;
  if (is_periodic) i = (i + n) % n;
  if (is_periodic && i == n - 1) return axis->centers[0] + 360 - axis->centers[i];
  return i >= 0 && i < n - 1 ? axis->centers[i + 1] - axis->centers[i] : NAN;
}

/* The same, and NaN across a gap. */
static double shared_step(const Axis *axis, int64_t i, bool is_periodic) {
  const double step = step_after(axis, i, is_periodic);
  const double before = step_after(axis, i - 1, is_periodic);
  const double after = step_after(axis, i + 1, is_periodic);
  return step > GAP * before && step > GAP * after ? NAN : step;
}

static bool infer_bounds(Job *job, Axis *axis) {
  const int64_t n = axis->period;
  REQUIRE(job, n > 1,
          "The grid has only one of its %s, and no bounds to give the width of its cells. Add "
          "bounds, or use a grid that extends both ways.",
          axis->name);
  const double first_step = step_after(axis, 0, false), last_step = step_after(axis, n - 2, false);
  const bool is_periodic =
      axis->is_longitude && step_after(axis, n - 1, true) <= PERIODIC * fmax(first_step, last_step);
  for (int64_t i = 0; i < n; i++) {
    const double before = shared_step(axis, i - 1, is_periodic);
    const double after = shared_step(axis, i, is_periodic);
    axis->bounds[2 * i] = axis->centers[i] - (isnan(before) ? after : before) / 2;
    axis->bounds[2 * i + 1] = axis->centers[i] + (isnan(after) ? before : after) / 2;
  }
  if (axis->is_longitude) return true;
  if (axis->centers[0] - POLAR * first_step <= -90) axis->bounds[0] = -90;
  if (axis->centers[n - 1] + POLAR * last_step >= 90) axis->bounds[2 * n - 1] = 90;
  return true;
}

/* False where they do not hold their centres, or overlap. */
static bool take_bounds(const double *given, Axis *axis) {
  for (int64_t i = 0; i < axis->period; i++) {
    const double center = axis->centers[i];
    double a = axis->sign * given[2 * i], b = axis->sign * given[2 * i + 1];
    if (axis->is_longitude && fabs(b - a) < 360) {
      a = longitude_near(a, center);
      b = longitude_near(b, center);
    }
    const double low = fmin(a, b), high = fmax(a, b), slack = (high - low) / GAP;
    if (!(isfinite(a + b) && low < high && center >= low - slack && center <= high + slack) ||
        (i > 0 && low < axis->bounds[2 * i - 1] - slack))
      return false;
    axis->bounds[2 * i] = low;
    axis->bounds[2 * i + 1] = high;
  }
  return true;
}

static bool number_edges(Job *job, Axis *axis) {
  ALLOCATE(job, axis->edges, 2 * axis->period);
  ALLOCATE(job, axis->edge_of, 2 * axis->count);
  double *bounds = axis->bounds;
  for (int64_t k = 0; k < 2 * axis->period; k++) {
    const double width = bounds[k | 1] - bounds[k & ~1];
    REQUIRE(job, width < 180,
            "The cells of the grid span %g degrees between their %s, as in a zonal mean. Use a "
            "grid whose cells span less than 180.",
            width, axis->name);
    if (!axis->is_longitude && (fabs(bounds[k]) > 90 || is_same(fabs(bounds[k]), 90, width)))
      bounds[k] = copysign(90, bounds[k]);
    if (k > 0 && k % 2 == 0 &&
        (bounds[k] < bounds[k - 1] || is_same(bounds[k], bounds[k - 1], width))) {
      bounds[k] = bounds[k - 1];
      axis->edge_of[k] = axis->edge_of[k - 1];
    } else if (axis->is_longitude && k == 2 * axis->period - 1 &&
               (bounds[k] > bounds[0] + 360 || is_same(bounds[k], bounds[0] + 360, width))) {
      bounds[k] = bounds[0] + 360;
      axis->edge_of[k] = 0;
    } else {
      axis->edge_of[k] = axis->num_edges;
      axis->edges[axis->num_edges++] = axis->sign * bounds[k];
    }
  }
  for (int64_t k = 2 * axis->period; k < 2 * axis->count; k++) {
    bounds[k] = bounds[k - 2 * axis->period] + 360;
    axis->edge_of[k] = axis->edge_of[k - 2 * axis->period];
  }
  return true;
}

/* Leaves the bounds in the direction of the axis, each beside its centre as the file names it. */
static bool build_axis(Job *job, const double *centers, double **bounds, Axis *axis) {
  TRY(order_centers(job, centers, axis));
  ALLOCATE(job, axis->bounds, 2 * axis->count);
  if (*bounds && axis->period < axis->count) {
    /* Columns at both 0 and 360 repeat nothing if their bounds make them halves. */
    Axis halved = *axis;
    halved.period = axis->count;
    if (take_bounds(*bounds, &halved) &&
        axis->bounds[2 * axis->count - 1] - axis->bounds[0] <= 360 + ROUNDING)
      axis->period = axis->count;
  }
  if (!*bounds || !take_bounds(*bounds, axis)) {
    if (*bounds)
      job_warn(job, "The bounds of the grid's %s do not fit them, so others are inferred.",
               axis->name);
    TRY(infer_bounds(job, axis));
  }
  TRY(number_edges(job, axis));
  for (int64_t k = 0; k < 2 * axis->count; k++) {
    const double turns = round((centers[k / 2] - axis->sign * axis->centers[k / 2]) / 360);
    axis->bounds[k] = axis->sign * axis->bounds[k] + 360 * turns;
  }
  *bounds = axis->bounds;
  return true;
}

/* first_point gets that of each parallel. A pole has only one. */
static bool place_points(Job *job, const Axis *x, const Axis *y, int64_t *first_point, Grid *grid) {
  for (int64_t j = 0; j < y->num_edges; j++)
    first_point[j + 1] = first_point[j] + (fabs(y->edges[j]) == 90 ? 1 : x->num_edges);
  grid->num_points = first_point[y->num_edges];
  Vector *equator;
  ALLOCATE(job, grid->points, 3 * grid->num_points);
  ALLOCATE(job, equator, x->num_edges);
  for (int64_t i = 0; i < x->num_edges; i++) equator[i] = from_degrees(x->edges[i], 0);
  for (int64_t j = 0; j < y->num_edges; j++) {
    const Vector at = from_degrees(0, y->edges[j]);
    for (int64_t i = 0; i < first_point[j + 1] - first_point[j]; i++)
      grid_points(grid)[first_point[j] + i] =
          (Vector){at.x * equator[i].x, at.x * equator[i].y, at.z};
  }
  job_free(job, equator);
  return true;
}

bool lat_lon_build(Job *job, Grid *grid) {
  Axis x = {.name = "longitudes", .is_longitude = true, .count = grid->shape[1]};
  Axis y = {.name = "latitudes", .count = grid->shape[0]};
  TRY(build_axis(job, grid->lon, &grid->lon_bounds, &x));
  TRY(build_axis(job, grid->lat, &grid->lat_bounds, &y));
  grid->is_lat_lon = true;
  grid->num_cells = grid->num_values;
  int64_t *first_point, used = 0;
  ALLOCATE(job, first_point, y.num_edges + 1);
  TRY(place_points(job, &x, &y, first_point, grid));
  ALLOCATE(job, grid->offsets, grid->num_cells + 1);
  ALLOCATE(job, grid->corners, 4 * grid->num_cells);
  ALLOCATE(job, grid->repeats, y.count * (x.count - x.period));
  for (int64_t j = 0, cell = 0; j < y.count; j++) {
    const int64_t south = y.edge_of[2 * j + (y.sign < 0)], north = y.edge_of[2 * j + (y.sign > 0)];
    const bool south_is_pole = fabs(y.edges[south]) == 90;
    const bool north_is_pole = fabs(y.edges[north]) == 90;
    for (int64_t i = 0; i < x.count; i++, cell++) {
      const int64_t west = x.edge_of[2 * i + (x.sign < 0)], east = x.edge_of[2 * i + (x.sign > 0)];
      grid->corners[used++] = first_point[south] + (south_is_pole ? 0 : west);
      if (!south_is_pole) grid->corners[used++] = first_point[south] + east;
      grid->corners[used++] = first_point[north] + (north_is_pole ? 0 : east);
      if (!north_is_pole) grid->corners[used++] = first_point[north] + west;
      if (south_is_pole && north_is_pole) used = grid->offsets[cell];
      grid->offsets[cell + 1] = used;
      if (i >= x.period)
        grid->repeats[grid->num_repeats++] = (ClimateRepeat){cell, cell - i + i % x.period};
    }
  }
  return true;
}

bool lat_lon_cut_rows(Job *job, const Grid *whole, int64_t first, int64_t count, Grid *rows) {
  TRY(grid_begin(job, whole->kind, 2, (const int64_t[]){count, whole->shape[1]}, rows));
  rows->lon = whole->lon, rows->lon_bounds = whole->lon_bounds;
  rows->lat = whole->lat + first, rows->lat_bounds = whole->lat_bounds + 2 * first;
  return lat_lon_build(job, rows);
}

bool lat_lon_take_axes(Job *job, Grid *grid, bool *is_taken) {
  const int64_t ny = grid->shape[0], nx = grid->shape[1];
  *is_taken = false;
  if (grid->rank != 2) return true;
  for (int64_t cell = 0; cell < grid->num_values; cell++)
    if (!(fabs(remainder(grid->lon[cell] - grid->lon[cell % nx], 360)) <= ROUNDING &&
          fabs(grid->lat[cell] - grid->lat[cell - cell % nx]) <= ROUNDING))
      return true;
  double *lon, *lat;
  ALLOCATE(job, lon, nx);
  ALLOCATE(job, lat, ny);
  for (int64_t i = 0; i < nx; i++) lon[i] = grid->lon[i];
  for (int64_t j = 0; j < ny; j++) lat[j] = grid->lat[j * nx];
  grid->lon = lon;
  grid->lat = lat;
  grid->kind = "latitude-longitude";
  *is_taken = true;
  return true;
}
