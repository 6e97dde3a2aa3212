/* The overrides of one instruction set. */
#include "simd/batch.h"
#include "simd/overrides.h"

const Tuned IN_SET(table) = {
    .workspace_size = sizeof(Workspace),
    .place_faces = IN_SET(place_faces),
    .gather_faces = IN_SET(gather_faces),
    .number_vertices = IN_SET(number_vertices),
    .close_fans = IN_SET(close_fans),
    .measure_faces = IN_SET(measure_faces),
    .find_creases = IN_SET(find_creases),
    .make_fan_nodes = IN_SET(make_fan_nodes),
    .list_neighbors = IN_SET(list_neighbors),
    .bound_faces = IN_SET(bound_faces),
    .find_closest_points = IN_SET(find_closest_points),
    .walk_stencils = IN_SET(walk_stencils),
    .try_fits = IN_SET(try_fits),
    .find_residuals = IN_SET(find_residuals),
    .find_gradients = IN_SET(find_gradients),
    .apply_rows = IN_SET(apply_rows),
    .evaluate_imprint = IN_SET(evaluate_imprint),
    .apply_imprint_rows = IN_SET(apply_imprint_rows),
    .measure_imprint = IN_SET(measure_imprint),
    .summarize_values = IN_SET(summarize_values),
    .prepare_quadratics = IN_SET(prepare_quadratics),
    .compute_alpha = IN_SET(compute_alpha),
    .compute_beta = IN_SET(compute_beta),
    .fit_planes = IN_SET(fit_planes),
    .find_defects = IN_SET(find_defects),
    .aim_transects = IN_SET(aim_transects),
    .walk_transects = IN_SET(walk_transects),
    .limit_groups = IN_SET(limit_groups),
};
