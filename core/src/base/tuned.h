/* The one seam between the method and simd/.
 *
 * Each member overrides the plain routine of the same name and signature, and gives its result to
 * rounding. The method calls TUNED(table, routine)(...), and knows nothing else of simd/. */
#ifndef WLSENOR_BASE_TUNED_H
#define WLSENOR_BASE_TUNED_H

#include "base/pool.h"

typedef struct AlikeCells AlikeCells;
typedef struct AlphaOperator AlphaOperator;
typedef struct BetaJob BetaJob;
typedef struct Blob Blob;
typedef struct Call Call;
typedef struct CellKriging CellKriging;
typedef struct FaceArea FaceArea;
typedef struct FaceTotals FaceTotals;
typedef struct FaceTree FaceTree;
typedef struct FitOrigin FitOrigin;
typedef struct Fitter Fitter;
typedef struct Found Found;
typedef struct Functionals Functionals;
typedef struct Graph Graph;
typedef struct HalfEdges HalfEdges;
typedef struct Imprint Imprint;
typedef struct Indicators Indicators;
typedef struct InputFace InputFace;
typedef struct Interpolant Interpolant;
typedef struct Keyed Keyed;
typedef struct OwnValue OwnValue;
typedef struct Plane Plane;
typedef struct Planes Planes;
typedef struct Residuals Residuals;
typedef struct Query Query;
typedef struct Row Row;
typedef struct SiteValues SiteValues;
typedef struct Slope Slope;
typedef struct Span Span;
typedef struct Splitting Splitting;
typedef struct Stamp Stamp;
typedef struct StencilJob StencilJob;
typedef struct Transect Transect;
typedef struct Transects Transects;
typedef struct Transfer Transfer;
typedef struct TreePlan TreePlan;
typedef struct Trial Trial;
typedef struct ValueSummary ValueSummary;
typedef struct Values Values;
typedef struct Walker Walker;
typedef struct WlsenorSurface Surface;

typedef struct {
  /* mesh/ */
  void (*place_faces)(const HalfEdges *topology, Box bounds, Span faces, Keyed *order);
  void (*gather_faces)(const HalfEdges *topology, const Keyed *order, Span faces,
                       InputFace *sorted);
  WlsenorStatus (*number_vertices)(Call *call, HalfEdges *topology);
  void (*close_fans)(const HalfEdges *topology, Span faces);
  void (*measure_faces)(const HalfEdges *topology, const Surface *surface, Span faces,
                        FaceArea *area, FaceTotals *totals);
  Index (*find_creases)(const Splitting *job, Span faces);
  void (*make_fan_nodes)(const Splitting *job, Span faces, Index node);
  Index (*list_neighbors)(const Graph *graph, Span sites, Index *last_seen, Index *list);

  /* locate/ */
  WlsenorStatus (*bound_faces)(Call *call, const TreePlan *plan, FaceTree *tree);
  void (*find_closest_points)(const FaceTree *tree, const Query *queries, int count,
                              double expected_gap, Index *leaf, Found *found);

  /* stencil/ and fit/ */
  size_t workspace_size; /* of the zeroed memory that each walker holds for these routines */
  void (*walk_stencils)(Walker *walker, const StencilJob *job);
  WlsenorStatus (*try_fits)(Fitter *fitter, const Trial *trial, double *worst_sum);
  void (*find_residuals)(Fitter *fitter, const SiteValues *field, Residuals *residuals);
  void (*find_gradients)(Fitter *fitter, const SiteValues *field, Slope *slopes);
  void (*apply_rows)(const Row *rows, int count, const double *values, const uint8_t *flags,
                     double *result, size_t stride, uint8_t *found);
  double (*stamp_make_row)(const Stamp *stamp, const double *functional, double *restrict weight);
  void (*evaluate_imprint)(Imprint imprint, OwnValue own, Functionals functionals, double *result,
                           size_t step);
  void (*apply_to_alike)(const AlikeCells *cells, OwnValue values, double *result, size_t step);
  Residuals (*measure_imprint)(Imprint imprint, OwnValue own);

  /* field/ and detect/ */
  ValueSummary (*summarize_values)(const double *values, Index count, double missing_value);
  WlsenorStatus (*prepare_quadratics)(Call *call, Pool *pool, AlphaOperator *alpha);
  WlsenorStatus (*compute_alpha)(Call *call, const AlphaOperator *alpha, const Values *values,
                                 Fitter *fitters, const Indicators *indicators);
  void (*compute_beta)(const BetaJob *job, Span sites);
  void (*fit_planes)(const Planes *planes, Index first, int count, Plane *group);
  void (*find_defects)(const Planes *planes, Index first, int count, Plane *group);
  void (*aim_transects)(const Planes *planes, bool by_curvature, const Transects *transects);
  void (*walk_transects)(const Planes *planes, int way, int steps, const Transects *transects);

  /* apply/ */
  bool (*cell_kriging_factor)(CellKriging *kriging);
  void (*cell_kriging_weigh)(const CellKriging *kriging, const Blob *regions, int count,
                             double *weight);
  void (*limit_groups)(const Transfer *transfer, int thread, const Index *numbers, int count);
} Tuned;

#define TUNED(table, routine) ((table) ? (table)->routine : (routine))

/* The table for a kernel that is available; NULL for WLSENOR_KERNEL_LAPACK, the plain route. */
const Tuned *tuned_select(WlsenorKernel kernel);

#endif
