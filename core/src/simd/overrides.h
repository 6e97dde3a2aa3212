/* The routines of base/tuned.h, for one instruction set. */
#ifndef WLSENOR_SIMD_OVERRIDES_H
#define WLSENOR_SIMD_OVERRIDES_H

#include "base/call.h"
#include "simd/lanes.h"

void IN_SET(place_faces)(const HalfEdges *topology, Box bounds, Span faces, Keyed *order);
void IN_SET(gather_faces)(const HalfEdges *topology, const Keyed *order, Span faces,
                          InputFace *sorted);
WlsenorStatus IN_SET(number_vertices)(Call *call, HalfEdges *topology);
void IN_SET(close_fans)(const HalfEdges *topology, Span faces);
void IN_SET(measure_faces)(const HalfEdges *topology, const Surface *surface, Span faces,
                           FaceArea *area, FaceTotals *totals);
Index IN_SET(find_creases)(const Splitting *job, Span faces);
void IN_SET(make_fan_nodes)(const Splitting *job, Span faces, Index node);
Index IN_SET(list_neighbors)(const Graph *graph, Span sites, Index *last_seen, Index *list);
WlsenorStatus IN_SET(bound_faces)(Call *call, const TreePlan *plan, FaceTree *tree);
void IN_SET(find_closest_points)(const FaceTree *tree, const Query *queries, int count,
                                 double expected_gap, Index *leaf, Found *found);
void IN_SET(walk_stencils)(Walker *walker, const StencilJob *job);
WlsenorStatus IN_SET(try_fits)(Fitter *fitter, const Trial *trial, double *worst_sum);
void IN_SET(find_gradients)(Fitter *fitter, const SiteValues *field, Slope *slopes);
void IN_SET(apply_rows)(const Row *rows, int count, const double *values, const uint8_t *flags,
                        double *result, size_t stride, uint8_t *found);
double IN_SET(stamp_make_row)(const Stamp *stamp, const double *functional,
                              double *restrict weight);
void IN_SET(evaluate_imprint)(Imprint imprint, OwnValue own, Functionals functionals,
                              double *result, size_t step);
void IN_SET(apply_to_alike)(const AlikeCells *alike, OwnValue values, double *result, size_t step);
Residuals IN_SET(measure_imprint)(Imprint imprint, OwnValue own);
ValueSummary IN_SET(summarize_values)(const double *values, Index count, double missing_value);
WlsenorStatus IN_SET(prepare_quadratics)(Call *call, Pool *pool, AlphaOperator *alpha);
WlsenorStatus IN_SET(compute_alpha)(Call *call, const AlphaOperator *alpha, const Values *values,
                                    Fitter *fitters, const Indicators *indicators);
void IN_SET(compute_beta)(const BetaJob *job, Span sites);
void IN_SET(fit_planes)(const Planes *planes, Index first, int count, Plane *group);
void IN_SET(find_defects)(const Planes *planes, Index first, int count, Plane *group);
void IN_SET(aim_transects)(const Planes *planes, bool by_curvature, const Transects *transects);
void IN_SET(walk_transects)(const Planes *planes, int way, int steps, const Transects *transects);
void IN_SET(find_residuals)(Fitter *fitter, const SiteValues *field, Residuals *residuals);
bool IN_SET(cell_kriging_factor)(CellKriging *kriging);
void IN_SET(cell_kriging_weigh)(const CellKriging *kriging, const Blob *regions, int count,
                                double *weight);
void IN_SET(limit_groups)(const Transfer *transfer, int thread, const Index *numbers, int count);

#endif
