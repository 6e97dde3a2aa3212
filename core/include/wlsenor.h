/* wlsenor: high-order, non-oscillatory remapping of fields between surface meshes.
 *
 * Set-up depends on the meshes alone: make a WlsenorSurface of each, then a WlsenorRemap of the
 * pair. Apply depends on a field, and is called at every time step. Objects are read-only after
 * set-up, so several threads may apply one at once. The library copies what it needs from the
 * caller's arrays, never changes them, never prints or exits, and keeps no global state.
 *
 * Every struct starts with its own size, so that it can grow without breaking compiled callers.
 * Start each from its WLSENOR_..._INIT macro. Array shapes are given in brackets, row by row. */
#ifndef WLSENOR_H
#define WLSENOR_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__) && !defined(WLSENOR_STATIC)
#define WLSENOR_EXPORT __attribute__((visibility("default")))
#else
#define WLSENOR_EXPORT
#endif

/* Padding, which no later member may take: programs compiled earlier leave garbage there. It is
 * not a member, so initialisers skip it. A binding in another language must leave it empty too. */
#ifndef WLSENOR_GAP
// clang-format off
#define WLSENOR_GAP(name) int64_t : 0
// clang-format on
#endif

/* Size limits of one mesh. Larger input is refused before any of it is read. */
#define WLSENOR_MAX_POINTS 500000000
#define WLSENOR_MAX_CORNERS 700000000 /* summed over all faces */
#define WLSENOR_MAX_POLYGON 20000     /* corners of one face */

#define WLSENOR_MAX_DEGREE 6
#define WLSENOR_MAX_ENO_DEGREE 3

/* The version of this header. A program runs with any library of the same major version that is
 * no older. An older library ignores the members that it does not know. */
#define WLSENOR_VERSION_MAJOR 1
#define WLSENOR_VERSION_MINOR 1
#define WLSENOR_VERSION_PATCH 0
/* For #if. Release 1.0 has none of these macros. */
#define WLSENOR_VERSION_AT_LEAST(major, minor) \
  (WLSENOR_VERSION_MAJOR > (major) ||          \
   (WLSENOR_VERSION_MAJOR == (major) && WLSENOR_VERSION_MINOR >= (minor)))

/* The version of the library that is loaded, as "major.minor.patch". */
WLSENOR_EXPORT const char *wlsenor_version(void);

/* ---- Calls ---------------------------------------------------------------------------------- */

typedef enum {
  WLSENOR_OK = 0,
  WLSENOR_INVALID_ARGUMENT,
  WLSENOR_INVALID_MESH,
  WLSENOR_TOO_LARGE,
  WLSENOR_OUT_OF_MEMORY,
  WLSENOR_CANCELLED
} WlsenorStatus;

/* The instruction set of the tuned routines. Their fits hand doubtful stencils to LAPACK. */
typedef enum {
  WLSENOR_KERNEL_AUTO = 0, /* the widest that this processor runs */
  WLSENOR_KERNEL_LAPACK,   /* none: the plain route, with LAPACK's QR for every fit */
  WLSENOR_KERNEL_PORTABLE,
  WLSENOR_KERNEL_AVX2,
  WLSENOR_KERNEL_AVX512
} WlsenorKernel;

/* 1 where this build and processor can run the kernel. */
WLSENOR_EXPORT int wlsenor_kernel_is_available(WlsenorKernel kernel);

/* How many threads a call uses where num_threads is 0. Since 1.1. */
WLSENOR_EXPORT int wlsenor_count_default_threads(void);

/* Called on the calling thread with the phase's name and the share of the call that is done.
 * A non-zero return cancels the call. */
typedef int (*WlsenorProgress)(void *user_data, const char *phase, double fraction);

/* Distributed meshes. Each process passes its own part of a mesh, which may be empty, with copies
 * of other processes' faces round it, marked as ghosts. All then make the same calls in the same
 * order, with a callback that combines `values` in place over all of them. Sizes, ranges and
 * integrals are then those of the whole mesh. A non-zero return, for when another process has
 * failed, cancels the call, which then combines nothing more. */
typedef enum { WLSENOR_REDUCE_SUM = 0, WLSENOR_REDUCE_MAX } WlsenorReduction;
typedef int (*WlsenorReduce)(void *user_data, WlsenorReduction reduction, double *values,
                             int count);

/* How one call runs, and why it failed. May be NULL. Concurrent calls need one each. */
typedef struct {
  size_t size;
  char message[512]; /* out: cause and remedy, after any status but WLSENOR_OK */
  int num_threads;   /* 0: OpenMP's default. Results are bit-identical for any count. */
  WlsenorKernel kernel;
  WlsenorProgress progress;
  void *user_data;      /* for both callbacks */
  WlsenorReduce reduce; /* NULL: the meshes are whole */
} WlsenorCall;
#define WLSENOR_CALL_INIT \
  { sizeof(WlsenorCall), "", 0, WLSENOR_KERNEL_AUTO, NULL, NULL, NULL }

/* ---- Surfaces ------------------------------------------------------------------------------- */

/* In cell_is_ghost, in place of 1: a ghost whose owner comes before this process, in an order that
 * all agree on. A cell that several processes repeat then counts on the first alone. Since 1.1. */
#define WLSENOR_EARLIER_GHOST 255

/* A mesh as the caller holds it. Faces are triangles, quadrilaterals or simple polygons in any
 * orientation. Faces without area are ignored, hanging nodes are joined, and cells that repeat
 * others count once. A target may have no faces. */
typedef struct {
  size_t size;
  int64_t num_points;
  const double *points; /* [num_points][3] */
  int64_t num_faces;
  const int64_t *face_offsets; /* [num_faces + 1], from 0 */
  const int64_t *face_points;  /* [face_offsets[num_faces]] */
  /* Optional: the cell that each face is part of, for strips and subdivided high-order cells.
   * With NULL, each face is a cell and num_cells is not read. A cell may have no face. */
  int64_t num_cells;
  const int64_t *face_cells; /* [num_faces] */
  /* Optional: 1 for the cells that another process owns. They count in no sum. */
  const uint8_t *cell_is_ghost; /* [number of cells] */
} WlsenorMesh;
#define WLSENOR_MESH_INIT \
  { sizeof(WlsenorMesh), 0, NULL, 0, NULL, NULL, 0, NULL, NULL }

typedef struct {
  size_t size;
  double feature_angle;   /* degrees; stencils do not cross a sharper edge. 0 to 180. */
  double merge_tolerance; /* points on open edges are welded within this share of the width of
                             their faces. 0 to 0.25; 0 welds exact copies only, and joins no
 hanging node. */
} WlsenorSurfaceOptions;
#define WLSENOR_SURFACE_OPTIONS_INIT \
  { sizeof(WlsenorSurfaceOptions), 40.0, 1e-3 }

/* A welded, oriented mesh, cut along its creases. */
typedef struct WlsenorSurface WlsenorSurface;

/* options may be NULL. On failure *surface is NULL. */
WLSENOR_EXPORT WlsenorStatus wlsenor_surface_create(const WlsenorMesh *mesh,
                                                    const WlsenorSurfaceOptions *options,
                                                    WlsenorCall *call, WlsenorSurface **surface);
WLSENOR_EXPORT void wlsenor_surface_destroy(WlsenorSurface *surface);

typedef struct {
  size_t size;
  int64_t num_points, num_cells; /* as the caller counts them */
  int64_t num_faces;             /* triangles and quadrilaterals that have area */
  int64_t num_welded_points, num_open_edges, num_creases, num_parts;
  double area, mean_edge_length; /* of the flat faces */
  int is_sphere;                 /* 1 where the mesh lies on a sphere or part of one */
  WLSENOR_GAP(after_is_sphere);
  double sphere_center[3], sphere_radius;
  size_t memory_used; /* bytes */
} WlsenorSurfaceInfo;
#define WLSENOR_SURFACE_INFO_INIT \
  { sizeof(WlsenorSurfaceInfo), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, {0, 0, 0}, 0, 0 }

WLSENOR_EXPORT WlsenorStatus wlsenor_surface_get_info(const WlsenorSurface *surface,
                                                      WlsenorSurfaceInfo *info);

/* What a field's values are. */
typedef enum {
  WLSENOR_POINT_VALUES = 0,
  WLSENOR_CELL_AVERAGES,
  WLSENOR_CELL_SAMPLES /* values at the cells' centres */
} WlsenorLocation;

/* Centres and areas of the cells on the curved surface. Either output may be NULL. A cell
 * without area gets NaN and 0. */
WLSENOR_EXPORT WlsenorStatus wlsenor_surface_measure_cells(const WlsenorSurface *surface,
                                                           WlsenorCall *call,
                                                           double *centers /* [num_cells][3] */,
                                                           double *areas /* [num_cells] */);

/* ---- Fields --------------------------------------------------------------------------------- */

typedef enum { WLSENOR_FLOAT64 = 0, WLSENOR_FLOAT32 } WlsenorValueType;

typedef enum {
  WLSENOR_COMPONENTS = 0, /* independent components, which share their markers */
  WLSENOR_TANGENT_VECTOR, /* 3 components, made tangent to the target */
  WLSENOR_EAST_NORTH      /* 2 components on a sphere whose axis is z, remapped as one vector */
} WlsenorVectorKind;

/* What a field's numbers mean. Since 1.1. */
typedef enum {
  WLSENOR_QUANTITY_DENSITY = 0, /* anything that can be averaged: a temperature, a flux per area */
  WLSENOR_QUANTITY_AMOUNT,      /* a force or a count. The sum is kept, and a 3-vector's moment. */
  WLSENOR_QUANTITY_CLASS,       /* codes: the one with the most area, or else the nearest */
  WLSENOR_QUANTITY_ANGLE        /* degrees, given back from 0, or from -180 if any is negative */
} WlsenorQuantity;

/* A tuple is missing where any component is NaN, infinite or equal to missing_value. */
typedef struct {
  size_t size;
  const void *values; /* [num_tuples][num_components] */
  int64_t num_tuples; /* the source's number of points or cells */
  int num_components;
  WlsenorValueType type;
  WlsenorVectorKind vector_kind;
  WLSENOR_GAP(after_vector_kind);
  double missing_value;     /* NaN: none. Rounded to the field's type before comparing. */
  WlsenorQuantity quantity; /* Since 1.1. Amounts need the set-up option `amounts`. */
  WLSENOR_GAP(after_quantity);
  /* Since 1.1. [num_components][2], or NULL. For a part of a field that is remapped by itself,
   * without `reduce`: the least and greatest value of the whole, on which limiting depends. Only
   * for densities that are not east and north. */
  const double *whole_range;
} WlsenorField;
#define WLSENOR_FIELD_INIT                                                      \
  {                                                                             \
    sizeof(WlsenorField), NULL, 0, 1, WLSENOR_FLOAT64, WLSENOR_COMPONENTS, NAN, \
        WLSENOR_QUANTITY_DENSITY, NULL                                          \
  }

/* ---- Detection ------------------------------------------------------------------------------ */

typedef enum { WLSENOR_DETECTOR_ROBUST = 0, WLSENOR_DETECTOR_PUBLISHED } WlsenorDetectorKind;
typedef enum { WLSENOR_SMOOTH = 0, WLSENOR_KINK, WLSENOR_JUMP } WlsenorKind;

/* The thresholds are the paper's for both detectors: the robust one scales its own with them, so
 * that raising any of them marks less.
 *
 * A feature's strength is a share of the field's range: a jump's height, or the gap that a kink's
 * two slopes open over four cells. The published detector gives the range round the mark instead,
 * and does not heed minimum_strength. */
typedef struct {
  size_t size;
  WlsenorDetectorKind detector;
  WLSENOR_GAP(after_detector);
  double kappa;            /* threshold on beta */
  double c_local;          /* threshold on alpha, against the local range */
  double c_global;         /* threshold on alpha, against the global range */
  double minimum_strength; /* weaker features are not marked; 0 to 1. Since 1.1. */
} WlsenorDetectOptions;
#define WLSENOR_DETECT_OPTIONS_INIT \
  { sizeof(WlsenorDetectOptions), WLSENOR_DETECTOR_ROBUST, 0.3, 0.5, 0.05, 0.005 }

/* Outputs of detection, in arrays that the caller owns. Any may be NULL. alpha, beta and
 * strength are NaN where the field is missing.
 *   From a detector: alpha is per cell; the others are per tuple of the field.
 *   From a remap: all are per target. */
typedef struct {
  size_t size;
  double *alpha, *beta;   /* [][num_components] */
  uint8_t *marker, *kind; /* []; kind holds a WlsenorKind */
  int64_t num_marks;      /* out: how many markers are 1 */
  double suspect_value;   /* out: a value that looks like an undeclared fill value, or NaN */
  double *strength;       /* []; of the feature that gives the kind, or 0. Since 1.1. */
} WlsenorIndicators;
#define WLSENOR_INDICATORS_INIT \
  { sizeof(WlsenorIndicators), NULL, NULL, NULL, NULL, 0, NAN, NULL }

typedef struct WlsenorDetector WlsenorDetector;

/* The surface must outlive the detector. */
WLSENOR_EXPORT WlsenorStatus wlsenor_detector_create(const WlsenorSurface *surface,
                                                     WlsenorLocation location, WlsenorCall *call,
                                                     WlsenorDetector **detector);
WLSENOR_EXPORT void wlsenor_detector_destroy(WlsenorDetector *detector);

/* options may be NULL. */
WLSENOR_EXPORT WlsenorStatus wlsenor_detector_apply(const WlsenorDetector *detector,
                                                    const WlsenorField *field,
                                                    const WlsenorDetectOptions *options,
                                                    WlsenorCall *call,
                                                    WlsenorIndicators *indicators);

/* ---- Curves. Since 1.1. --------------------------------------------------------------------- */

/* Where the jumps and kinks of a field pass the mesh, in a form that only wlsenor_curves_trace
 * reads. Of a distributed mesh, each process finds its own; their bytes, put one after another in
 * any order, are those of the whole. */
typedef struct {
  size_t size;
  int64_t num_bytes;
  void *bytes;
  double suspect_value; /* a value that looks like an undeclared fill value, or NaN */
} WlsenorFronts;
#define WLSENOR_FRONTS_INIT \
  { sizeof(WlsenorFronts), 0, NULL, NAN }

/* options may be NULL. The library owns the bytes, until wlsenor_fronts_release. */
WLSENOR_EXPORT WlsenorStatus wlsenor_detector_find_fronts(const WlsenorDetector *detector,
                                                          const WlsenorField *field,
                                                          const WlsenorDetectOptions *options,
                                                          WlsenorCall *call, WlsenorFronts *fronts);
WLSENOR_EXPORT void wlsenor_fronts_release(WlsenorFronts *fronts);

/* One polyline for each front. The library owns the arrays, until wlsenor_curves_release. */
typedef struct {
  size_t size;
  int64_t num_curves, num_points;
  int64_t *offsets;   /* [num_curves + 1]: the points of each curve, in order */
  double *points;     /* [num_points][3] */
  double *strength;   /* [num_points] */
  uint8_t *kind;      /* [num_curves]; a WlsenorKind */
  uint8_t *is_closed; /* [num_curves]; 1 where the last point leads back to the first */
} WlsenorCurves;
#define WLSENOR_CURVES_INIT \
  { sizeof(WlsenorCurves), 0, 0, NULL, NULL, NULL, NULL, NULL }

/* One process can call it alone: it combines nothing with the others. */
WLSENOR_EXPORT WlsenorStatus wlsenor_curves_trace(const WlsenorFronts *fronts, WlsenorCall *call,
                                                  WlsenorCurves *curves);
WLSENOR_EXPORT void wlsenor_curves_release(WlsenorCurves *curves);

/* ---- Remapping: set-up ---------------------------------------------------------------------- */

typedef enum {
  WLSENOR_METHOD_WLS_ENO = 0,
  WLSENOR_METHOD_WLS,
  WLSENOR_METHOD_LINEAR,
  WLSENOR_METHOD_NEAREST,
  WLSENOR_METHOD_AREA_AVERAGE /* Since 1.1. Each cell is constant; point values are linear. */
} WlsenorMethod;

typedef enum {
  WLSENOR_WEIGHTS_BUHMANN = 0,
  WLSENOR_WEIGHTS_INVERSE_DISTANCE,
  WLSENOR_WEIGHTS_WU,
  WLSENOR_WEIGHTS_WENDLAND
} WlsenorWeights;

/* These four are since 1.1. */
typedef enum {
  WLSENOR_OUTPUT_SAME = 0, /* points to points; cells to cells, or to a target without faces */
  WLSENOR_OUTPUT_POINTS,
  WLSENOR_OUTPUT_CELLS /* point values become cell averages */
} WlsenorOutput;

/* The integral that `conserve` keeps. */
typedef enum {
  WLSENOR_INTEGRAL_CURVED_SURFACE = 0, /* of the fitted polynomials, which keeps the order */
  WLSENOR_INTEGRAL_FLAT_FACES          /* of linear values on flat triangles */
} WlsenorIntegral;

/* What the integral over a partly covered target cell is divided by. */
typedef enum {
  WLSENOR_NORMALIZE_COVERED_AREA = 0,
  WLSENOR_NORMALIZE_WHOLE_CELL
} WlsenorNormalization;

/* What becomes of targets without a value, and of amounts that lie over no target. */
typedef enum { WLSENOR_EXTRAPOLATE_NONE = 0, WLSENOR_EXTRAPOLATE_NEAREST } WlsenorExtrapolation;

typedef struct {
  size_t size;
  WlsenorLocation location;
  WlsenorMethod method;
  int degree; /* 1 to WLSENOR_MAX_DEGREE */
  WlsenorWeights weights;
  double sigma;            /* cut-off ratio, from 1; 0: the best for the degree and weights */
  double maximum_distance; /* from the source or past its rim, for a target; 0: automatic */
  int indicators;    /* 1: prepare detection. Without it, WLS-ENO on cells prepares it anew for each
                        apply that asks for indicators, the error or the published detector. */
  int conserve;      /* 1: keep each field's integral; the target needs faces */
  int match_spheres; /* 1: scale a target on a concentric sphere to the source's radius */
  WLSENOR_GAP(after_match_spheres);
  /* Since 1.1. */
  double minimum_coverage; /* the share of a target that must have data; 0 to 1 */
  WlsenorNormalization normalization;
  WlsenorExtrapolation extrapolation;
  WlsenorOutput output;
  WlsenorIntegral integral;
  int amounts; /* 1: prepare for WLSENOR_QUANTITY_AMOUNT too; the target needs faces */
  WLSENOR_GAP(after_amounts);
} WlsenorRemapOptions;
#define WLSENOR_REMAP_OPTIONS_INIT                                                        \
  {                                                                                       \
    sizeof(WlsenorRemapOptions), WLSENOR_POINT_VALUES, WLSENOR_METHOD_WLS_ENO, 4,         \
        WLSENOR_WEIGHTS_BUHMANN, 0, 0, 0, 0, 0, 0.5, WLSENOR_NORMALIZE_COVERED_AREA,      \
        WLSENOR_EXTRAPOLATE_NONE, WLSENOR_OUTPUT_SAME, WLSENOR_INTEGRAL_CURVED_SURFACE, 0 \
  }

/* For distributed meshes: how many rings of faces, joined by points, make the results those of the
 * whole mesh in the worst case. The source needs them round the faces under the targets. With
 * conserve or amounts, both meshes also need them round their own faces; so does a target that
 * takes cell values or tangent vectors, unless it lies on a sphere. Any other target needs two
 * rings. Budgets close only if a process that has a source cell under its own targets has all the
 * targets over that cell. Extrapolation needs the whole source. With NULL, the answer is for a
 * detector, round its own faces. */
WLSENOR_EXPORT int wlsenor_count_halo_rings(const WlsenorRemapOptions *options);

/* For distributed meshes: which faces of the source a target may need. The automatic maximum
 * distance between a face of the source and a target is at most the sum of these two. The first
 * takes that face's longest edge and the whole source's area. The second takes the longest edge of
 * the target's own faces, and holds where none of those turns by more than a radian. Since 1.1. */
WLSENOR_EXPORT double wlsenor_bound_source_reach(double longest_edge, double source_area);
WLSENOR_EXPORT double wlsenor_bound_target_reach(double longest_edge);

typedef struct WlsenorRemap WlsenorRemap;

/* Both surfaces must outlive the remap. options may be NULL. On failure *remap is NULL. */
WLSENOR_EXPORT WlsenorStatus wlsenor_remap_create(const WlsenorSurface *source,
                                                  const WlsenorSurface *target,
                                                  const WlsenorRemapOptions *options,
                                                  WlsenorCall *call, WlsenorRemap **remap);
WLSENOR_EXPORT void wlsenor_remap_destroy(WlsenorRemap *remap);

typedef struct {
  size_t size;
  int64_t num_sources, num_targets; /* tuples of a field and of its result */
  int targets_are_cells;
  WLSENOR_GAP(after_targets_are_cells);
  int64_t num_unmapped;
  int spheres_differ; /* 1 where match_spheres is off and would bring the meshes together */
  WLSENOR_GAP(after_spheres_differ);
  int64_t num_fits;          /* stencils fitted for the operator */
  int64_t num_lapack_fits;   /* factorisations that LAPACK did for them */
  int64_t num_detector_fits; /* source nodes or cells at which detection is prepared */
  double largest_row_sum;    /* of absolute weights */
  size_t memory_used;        /* bytes, without the surfaces */
} WlsenorRemapInfo;
#define WLSENOR_REMAP_INFO_INIT \
  { sizeof(WlsenorRemapInfo), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 }

WLSENOR_EXPORT WlsenorStatus wlsenor_remap_get_info(const WlsenorRemap *remap,
                                                    WlsenorRemapInfo *info);

/* Per target; any output may be NULL.
 *   nearest   the source tuple to copy for data that cannot be averaged; -1 where unmapped
 *   degree    the degree that the stencil supports; -1 where unmapped
 *   distance  the gap to the source's flat faces, mapped or not */
WLSENOR_EXPORT WlsenorStatus wlsenor_remap_get_targets(const WlsenorRemap *remap, int64_t *nearest,
                                                       int8_t *degree, double *distance);

/* The share of each source cell that goes to mapped targets, and of each target that the source
 * covers, before any missing values. Points, sampled cells and repeated cells of the source
 * count as 0 or 1. Either output may be NULL. Since 1.1. */
WLSENOR_EXPORT WlsenorStatus wlsenor_remap_get_coverage(const WlsenorRemap *remap,
                                                        double *source /* [num_sources] */,
                                                        double *target /* [num_targets] */);

/* A sparse matrix by rows, with ascending columns. The library owns its arrays. */
typedef struct {
  size_t size;
  int64_t num_rows, num_columns;
  int64_t *offsets; /* [num_rows + 1] */
  int64_t *columns; /* [offsets[num_rows]] */
  double *weights;  /* [offsets[num_rows]] */
} WlsenorMatrix;
#define WLSENOR_MATRIX_INIT \
  { sizeof(WlsenorMatrix), 0, 0, NULL, NULL, NULL }

/* Copies out the linear operator: targets by source tuples, with empty rows where unmapped. It is
 * the whole remap, but for limiting, bounds, conservation and missing values, which depend on the
 * field. Release the copy with wlsenor_matrix_release. */
WLSENOR_EXPORT WlsenorStatus wlsenor_remap_get_matrix(const WlsenorRemap *remap, WlsenorCall *call,
                                                      WlsenorMatrix *matrix);
WLSENOR_EXPORT void wlsenor_matrix_release(WlsenorMatrix *matrix);

/* ---- Remapping: apply ----------------------------------------------------------------------- */

/* WLS-ENO always limits where the field is rough; the other modes add a bound for every method. */
typedef enum {
  WLSENOR_BOUNDS_NEAR_DISCONTINUITIES = 0,
  WLSENOR_BOUNDS_SOURCE_RANGE,
  WLSENOR_BOUNDS_CONTAINING_CELL,
  WLSENOR_BOUNDS_CUSTOM
} WlsenorBounds;

typedef struct {
  size_t size;
  const WlsenorDetectOptions *detection; /* NULL: the defaults */
  int eno_degree;                        /* 1 to WLSENOR_MAX_ENO_DEGREE */
  WLSENOR_GAP(after_eno_degree);
  double c0, c1; /* the ENO weights' terms for jumps and for kinks */
  WlsenorBounds bounds;
  WLSENOR_GAP(after_bounds);
  double bounds_range[2]; /* for WLSENOR_BOUNDS_CUSTOM */
  double fill_value;      /* for unmapped targets, and where the field is missing */
} WlsenorApplyOptions;
#define WLSENOR_APPLY_OPTIONS_INIT                                                                \
  {                                                                                               \
    sizeof(WlsenorApplyOptions), NULL, 2, 1.0, 0.05, WLSENOR_BOUNDS_NEAR_DISCONTINUITIES, {0, 1}, \
        NAN                                                                                       \
  }

/* The columns of WlsenorResult.budgets: integrals, or for amounts sums. Since 1.1. */
enum {
  WLSENOR_BUDGET_SOURCE = 0,  /* of the whole source */
  WLSENOR_BUDGET_MAPPED,      /* of its part that lies over targets with a value */
  WLSENOR_BUDGET_RESULT,      /* of the result, over the area that its values stand for */
  WLSENOR_BUDGET_WHOLE_CELLS, /* the same, if each value stood for its whole cell */
  WLSENOR_BUDGET_COLUMNS
};

/* Outputs of a remap, in arrays that the caller owns. Any but values may be NULL. */
typedef struct {
  size_t size;
  double *values;                /* [num_targets][num_components] */
  uint8_t *valid;                /* [num_targets]; 0 where values holds the fill value */
  WlsenorIndicators *indicators; /* needs WLS-ENO, or the set-up option `indicators` */
  double *ranges;                /* [num_components][4]: source min, max; result min, max */
  double *integrals;    /* [num_components][2]: source, result; with conserve, what is mapped of the
                           source */
  double suspect_value; /* out: a value that looks like an undeclared fill value, or NaN */
  int is_conserved; /* out: 0 where conserve is off, or the bounds leave no room; for amounts, where
                       the targets cannot take the moment */
  WLSENOR_GAP(after_is_conserved);
  /* Since 1.1. Shaped as values: an estimate of each one's error, or NaN where it is not valid or
   * is extrapolated. */
  double *error;
  /* Since 1.1, as are those below. [num_targets]: the share of a cell's area, or of a point's
   * linear weight, that has data. */
  double *coverage;
  /* [num_components][WLSENOR_BUDGET_COLUMNS]. NaN unless there is a budget: for cell averages on
   * both sides, with conserve, and for amounts. */
  double *budgets;
  double *moments;   /* [3][2], for amounts that are 3-vectors: mapped source, result; about 0 */
  double lost_share; /* out: the share of the source's magnitude that is not mapped, or NaN */
  /* out: by what share the integral over flat faces has changed, though conserve has kept that over
   * the curved surface; else 0 */
  double flat_change;
} WlsenorResult;
#define WLSENOR_RESULT_INIT \
  { sizeof(WlsenorResult), NULL, NULL, NULL, NULL, NULL, NAN, 0, NULL, NULL, NULL, NULL, NAN, 0 }

/* options may be NULL. */
WLSENOR_EXPORT WlsenorStatus wlsenor_remap_apply(const WlsenorRemap *remap,
                                                 const WlsenorField *field,
                                                 const WlsenorApplyOptions *options,
                                                 WlsenorCall *call, WlsenorResult *result);

#ifdef __cplusplus
}
#endif

#endif
