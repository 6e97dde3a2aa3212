#include "geometry/lattice.h"

/* A meridian is in its place within this angle, and this share of a column. */
static const double EVEN = 6e-7, EVEN_OF_COLUMN = 1e-3;
/* The faces of a row have the same heights within this. */
static const double SAME_HEIGHT = 8 * DBL_EPSILON;
/* The width is the mean of about so many faces'. A lattice has at most so many spots per face. */
enum { WIDTH_SAMPLES = 4096, SPOTS_PER_FACE = 16, MAX_ROWS = 1 << 15, MAX_COLUMNS = 1 << 20 };

/* The number of columns in a full turn; 0 if they are too many. */
static Index count_columns(const Shape *shape) {
  const Index num_faces = shape->surface->nodes.num_elements, step = num_faces / WIDTH_SAMPLES + 1;
  double sum = 0;
  Index count = 0;
  for (Index f = 0; f < num_faces; f += step, count++) {
    const Zone zone = shape_zone(shape, f);
    sum += zone_span(&zone);
  }
  const double columns = round(2 * PI * count / sum);
  return columns < MAX_COLUMNS ? (Index)columns : 0;
}

/* Gives each face its western meridian in half columns, since grids have either an edge or a centre
 * at longitude 0. False if one is out of place. */
static bool find_meridians(Call *call, const Shape *shape, Index columns, Spot *spot) {
  const Index num_faces = shape->surface->nodes.num_elements;
  const double half = PI / columns, tolerance = lesser(EVEN, EVEN_OF_COLUMN * 2 * half);
  bool is_even = true;
  PARALLEL_REDUCE(call, num_faces, reduction(&& : is_even))
  for (Index f = 0; f < num_faces; f++) {
    if (!is_even) continue;
    const Zone zone = shape_zone(shape, f);
    const double west = atan2(zone.west.y, zone.west.x) + 2 * PI;
    const Index halves = (Index)(west / half + 0.5);
    is_even = fabs(west - halves * half) <= tolerance &&
              fabs(west + zone_span(&zone) - (halves + 2) * half) <= tolerance;
    spot[f].column = halves % (2 * columns);
  }
  for (Index f = 1; f < num_faces && is_even; f++)
    is_even = spot[f].column % 2 == spot[0].column % 2;
  return is_even;
}

/* The first row that does not lie below the band. */
static Index find_row(const Range *rows, Index count, Range band) {
  Index first = 0;
  while (count > 0) {
    const Index half = count / 2;
    const bool is_below = rows[first + half].low < band.low - SAME_HEIGHT;
    first += is_below ? half + 1 : 0;
    count = is_below ? count - half - 1 : half;
  }
  return first;
}

static bool is_same_band(Range a, Range b) {
  return fabs(a.low - b.low) <= SAME_HEIGHT && fabs(a.high - b.high) <= SAME_HEIGHT;
}

/* Faces follow each other closely, so the row is mostly beside the last one. */
static Index guess_row(const Range *rows, Index count, Index last, Range band) {
  for (Index row = index_max(last - 1, 0); row < index_min(last + 2, count); row++)
    if (is_same_band(rows[row], band)) return row;
  return find_row(rows, count, band);
}

/* Lists the distinct bands from the south, and returns their number; 0 if they are too many, or
 * overlap. */
static Index list_rows(const Shape *shape, Index num_faces, Range *rows) {
  Index count = 0;
  for (Index f = 0, row = 0; f < num_faces; f++) {
    const Range band = shape->zones[f].band;
    row = guess_row(rows, count, row, band);
    if (row < count && is_same_band(rows[row], band)) continue;
    if (count == MAX_ROWS || (row < count && band.high > rows[row].low + SAME_HEIGHT) ||
        (row > 0 && band.low < rows[row - 1].high - SAME_HEIGHT))
      return 0;
    memmove(rows + row + 1, rows + row, (size_t)(count++ - row) * sizeof *rows);
    rows[row] = band;
  }
  return count;
}

/* Keeps the columns that have faces, and one of each gap between them. */
static WlsenorStatus list_columns(Call *call, Pool *pool, Index num_faces, Index full, Spot *spot,
                                  Lattice *lattice) {
  const Index phase = spot[0].column % 2;
  Index *number, count = 0;
  ALLOCATE_ZEROED(&call->scratch, number, full);
  ALLOCATE(pool, lattice->turn, index_min(full, 2 * num_faces + 1));
  for (Index f = 0; f < num_faces; f++) number[spot[f].column /= 2] = 1;
  bool follows_faces = number[full - 1] > 0;
  for (Index column = 0; column < full; column++) {
    const bool has_faces = number[column] > 0;
    if (has_faces || follows_faces) {
      const double middle = (2 * column + phase + 1) * PI / full;
      lattice->turn[count] = (Turn){cos(middle), sin(middle)};
      number[column] = count++;
    }
    follows_faces = has_faces;
  }
  for (Index f = 0; f < num_faces; f++) spot[f].column = number[spot[f].column];
  lattice->num_columns = count;
  return WLSENOR_OK;
}

/* False if two faces share a spot. */
static bool number_faces(const Spot *spot, Index num_faces, Index *face_site, Lattice *lattice) {
  const Index size = lattice->num_rows * lattice->num_columns;
  for (Index i = 0; i < size; i++) lattice->site_at[i] = NONE;
  for (Index f = 0; f < num_faces; f++) {
    Index *entry = &lattice->site_at[spot[f].row * lattice->num_columns + spot[f].column];
    if (*entry != NONE) return false;
    *entry = f;
  }
  for (Index i = 0, site = 0; i < size; i++) {
    const Index face = lattice->site_at[i];
    if (face == NONE) continue;
    lattice->spot[site] = spot[face];
    lattice->site_at[i] = face_site[face] = site++;
  }
  return true;
}

static WlsenorStatus find(Call *call, Pool *pool, const Shape *shape, Index columns, Spot *spot,
                          Index *face_site, Lattice *lattice) {
  const Index num_faces = shape->surface->nodes.num_elements;
  if (!find_meridians(call, shape, columns, spot)) return WLSENOR_OK;
  Lattice own = {.width = 2 * PI / columns};
  ALLOCATE(pool, own.band, index_min(num_faces, MAX_ROWS));
  own.num_rows = list_rows(shape, num_faces, own.band);
  if (own.num_rows == 0) return WLSENOR_OK;
  for (Index f = 0, row = 0; f < num_faces; f++)
    spot[f].row = row =
        index_min(guess_row(own.band, own.num_rows, row, shape->zones[f].band), own.num_rows - 1);
  TRY(list_columns(call, pool, num_faces, columns, spot, &own));
  const double size = (double)own.num_rows * own.num_columns;
  if (size > lesser((double)SPOTS_PER_FACE * num_faces, INT32_MAX)) return WLSENOR_OK;
  ALLOCATE(pool, own.site_at, size);
  ALLOCATE(pool, own.spot, num_faces);
  if (number_faces(spot, num_faces, face_site, &own)) *lattice = own;
  return WLSENOR_OK;
}

WlsenorStatus lattice_find(Call *call, Pool *pool, const Shape *shape, Index *face_site,
                           Lattice *lattice) {
  const Index num_faces = shape->surface->nodes.num_elements;
  const Index columns = shape->has_zones && num_faces > 0 ? count_columns(shape) : 0;
  *lattice = (Lattice){0};
  if (columns == 0) return WLSENOR_OK;
  Spot *spot;
  ALLOCATE(&call->scratch, spot, num_faces);
  TRY(find(call, pool, shape, columns, spot, face_site, lattice));
  pool_free(&call->scratch, spot);
  return WLSENOR_OK;
}

Zone lattice_zone(const Lattice *lattice, Index row) {
  const double x = cos(lattice->width / 2), y = sin(lattice->width / 2);
  return (Zone){{x, -y, 0}, {x, y, 0}, lattice->band[row]};
}
