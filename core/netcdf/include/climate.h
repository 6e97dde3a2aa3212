/* Climate files in netCDF: their grids and variables, and weight files. This library is linked
 * into the `wlsenor` command and the plugin, and is not installed.
 *
 * A function that returns false has left the cause and a remedy in its job's message. Whatever a
 * function makes belongs to the job, and lasts until the job is released. netCDF is not
 * thread-safe, and so neither is this. Angles are in degrees. */
#ifndef WLSENOR_CLIMATE_H
#define WLSENOR_CLIMATE_H

#include <stdbool.h>

#include "wlsenor.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Larger input is refused before any of it is read. */
#define CLIMATE_MAX_CELLS 100000000 /* or points, of one grid */
#define CLIMATE_MAX_CORNERS 256     /* of one cell */
#define CLIMATE_MAX_SLABS 100000000 /* steps times levels, of one variable */

/* ---- Jobs ----------------------------------------------------------------------------------- */

typedef struct ClimateBlock ClimateBlock;

/* Zero-initialise. */
typedef struct {
  void (*warn)(void *user_data, const char *text);
  WlsenorProgress progress;
  void *user_data;
  int num_threads;     /* 0: OpenMP's default */
  size_t memory_limit; /* in bytes, without the core's. 0: the machine's memory. */

  char message[1024];
  /* HDF5 has failed to write. It may crash on closing that file, so the file is left open, and a
   * program should end without its exit handlers. */
  bool has_stuck_file;
  char unfinished[4096]; /* the temporary file being written, for a signal handler to remove */
  ClimateBlock *blocks;
  size_t memory_used;
  double progress_start, progress_span;
} ClimateJob;

/* Frees all memory, closes all files, and removes an output that was not committed. */
void climate_job_release(ClimateJob *job);

/* ---- Grids ---------------------------------------------------------------------------------- */

enum { CLIMATE_MAX_RANK = 3 };

/* A cell of a halo or a fold, and the one that it repeats. */
typedef struct {
  int64_t copy, original;
} ClimateRepeat;

/* Values are numbered as in the file. They belong to the cells, or to the points. */
typedef struct {
  const char *kind; /* for people */
  int rank;
  int64_t shape[CLIMATE_MAX_RANK]; /* slowest first */
  int64_t num_values;
  bool at_points;

  /* A latitude-longitude grid has axes, and rows of constant latitude. */
  bool is_lat_lon;
  double *lon, *lat;               /* [num_values], or the axes; NaN where unknown */
  double *lon_bounds, *lat_bounds; /* [][2], of the axes */

  /* Cells run anticlockwise on the unit sphere. One whose place is unknown has no corners. */
  int64_t num_points, num_cells;
  double *points;   /* [num_points][3] */
  int64_t *offsets; /* [num_cells + 1] */
  int64_t *corners;

  uint8_t *mask; /* [num_values]: 0 where the grid file rules a value out. May be NULL. */
  int64_t num_repeats;
  ClimateRepeat *repeats;

  /* What the file calls them, or NULL. */
  const char *lon_name, *lat_name, *dimension_names[CLIMATE_MAX_RANK];
} ClimateGrid;

/* West, east, south and north; NULL for the globe. The spacings must divide it evenly. */
bool climate_make_lat_lon(ClimateJob *job, double lon_spacing, double lat_spacing,
                          const double *region, ClimateGrid *grid);

typedef enum {
  CLIMATE_GAUSSIAN,             /* latitudes from a pole to the equator */
  CLIMATE_CUBED_SPHERE,         /* cells along an edge of the cube */
  CLIMATE_ICOSAHEDRAL,          /* divisions of an edge; hexagons and twelve pentagons */
  CLIMATE_ICOSAHEDRAL_TRIANGLES /* the same; the dual of those */
} ClimateFamily;

bool climate_make_global(ClimateJob *job, ClimateFamily family, int resolution, ClimateGrid *grid);

/* For a grid whose shape, points and cells the caller has filled in, with points of length 1.
 * Orients the cells, and finds the centres if lon and lat are NULL. Recognises a
 * latitude-longitude grid, also in a plain list of cells. */
bool climate_complete_grid(ClimateJob *job, ClimateGrid *grid);

/* The core's surface of a mesh, without the values whose mask is 0. The mask may be NULL. */
bool climate_create_surface(ClimateJob *job, const WlsenorMesh *mesh, bool at_points,
                            const uint8_t *mask, const WlsenorSurfaceOptions *options,
                            WlsenorSurface **surface);

/* ---- Reading -------------------------------------------------------------------------------- */

typedef struct ClimateFile ClimateFile;

/* A variable on a grid. */
typedef struct {
  const char *name;
  int grid; /* fields with the same number share their grid; 0 is the file's main one */
  int64_t num_steps, num_levels; /* all dimensions but time count as levels */
  WlsenorQuantity quantity;
  int north;         /* of a vector's eastward component: the other's index. Otherwise -1. */
  bool is_single;    /* floats hold all that the file says */
  int missing_class; /* a code that can stand for NaN */
} ClimateField;

/* grid_path names a second file that holds the grid, or is NULL. */
bool climate_open(ClimateJob *job, const char *path, const char *grid_path, ClimateFile **file);
/* Refuses a file that has no field, and says why it has none. */
bool climate_require_fields(const ClimateFile *file);
int climate_count_fields(const ClimateFile *file);
const ClimateField *climate_get_field(const ClimateFile *file, int index);
bool climate_read_grid(ClimateFile *file, int number, ClimateGrid *grid);

/* Unpacked, with NaN for what is missing. */
bool climate_read_values(ClimateFile *file, int field, const ClimateGrid *grid, int64_t step,
                         int64_t level, double *values /* [grid->num_values] */);

/* The file's time coordinate, or the steps' numbers where that does not ascend. */
bool climate_read_times(ClimateFile *file, int64_t *count, const double **times);

/* Such as "lev = 85000 Pa". */
bool climate_describe_level(ClimateFile *file, int field, int64_t level, char *text, size_t size);

/* ---- Writing fields ------------------------------------------------------------------------- */

typedef enum { CLIMATE_DOUBLE, CLIMATE_FLOAT, CLIMATE_INTEGER } ClimateType;

typedef struct {
  const char *name;
  const ClimateGrid *grid;
  ClimateType type;
} ClimateArray;

typedef struct {
  const ClimateGrid *grid; /* is written even if no array is on it */
  int num_arrays;
  const ClimateArray *arrays;
  int64_t num_steps; /* 0: no time dimension */
  const double *times;
  /* Files that the arrays came from. They lend their attributes and calendars, and are never
   * overwritten. */
  int num_origins;
  ClimateFile *const *origins;
  const char *history;
} ClimateContents;

typedef struct ClimateWriter ClimateWriter;

bool climate_writer_create(ClimateJob *job, const char *path, const ClimateContents *contents,
                           ClimateWriter **writer);
/* NaN is missing. The values are overwritten. */
bool climate_writer_put(ClimateWriter *writer, int array, int64_t step, double *values);
/* The file appears only now. */
bool climate_writer_commit(ClimateWriter *writer);

/* ---- Weight files --------------------------------------------------------------------------- */

typedef struct {
  const ClimateGrid *grid;
  const WlsenorSurface *surface;
  const uint8_t *mask; /* of a source: 0 where it has no data, which the surface leaves out */
} ClimateSide;

typedef struct {
  ClimateSide source, target;
  const WlsenorRemap *remap;
  const WlsenorRemapOptions *options; /* that made it */
  const char *history;                /* may be NULL */
} ClimateWeights;

/* With SCRIP's variables and ESMF's. The file appears whole or not at all. */
bool climate_write_weights(ClimateJob *job, const char *path, const ClimateWeights *weights);

/* ---- From file to file ---------------------------------------------------------------------- */

/* What became of one variable. Integrals are over the unit sphere, and means over its slabs. */
typedef struct {
  const char *name, *treatment;
  int64_t num_slabs;
  double source_range[2], result_range[2]; /* NaN where nothing has a value */
  bool has_budget;
  double whole_integral, mapped_integral, result_integral;
  double missing_share; /* of the results */
} ClimateSummary;

/* Lists are of names with commas between them, or NULL. */
typedef struct {
  const char *input, *output;
  const char *target;      /* a file, or a grid's name such as 1x1 */
  const double *region;    /* of a target that is named by its spacing */
  const char *source_grid; /* a file, or NULL */
  const char *history;
  const char *variables, *sums, *classes, *angles;
  const char *vectors; /* east, north, east, north, ... */
  const char *mask;    /* for weights: the variable whose missing values to leave out, or "none" */
  int64_t mask_level;
  WlsenorSurfaceOptions surface;
  WlsenorRemapOptions setup;
  WlsenorApplyOptions apply;
  WlsenorDetectOptions detection;
  bool natural_bounds; /* keep signs, fractions and valid ranges, in place of apply.bounds */
  bool interpolate_integers, double_precision;
  bool coverage, error_estimate, indicators;
  double missing_value, fill_value; /* NaN: the file's own */
  int deflate;
  int bands; /* into which a latitude-longitude source is cut; 0: by its size */
  /* Get the job's user_data. May be NULL. */
  void (*report_grids)(void *user_data, const ClimateGrid *source, const ClimateGrid *target);
  void (*report_variable)(void *user_data, const ClimateSummary *summary);
} ClimateSettings;

ClimateSettings climate_default_settings(void);
bool climate_remap_file(ClimateJob *job, const ClimateSettings *settings);
bool climate_export_weights(ClimateJob *job, const ClimateSettings *settings);

#ifdef __cplusplus
}
#endif

#endif
