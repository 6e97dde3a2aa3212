/* The public life of a remap, and the order of its set-up. */
#include <stdlib.h>

#include "setup/detection.h"
#include "setup/rims.h"
#include "setup/steps.h"

/* Spheres are concentric within this share of the larger radius. */
static const double CONCENTRIC = 1e-4;
/* A target within this share of the source's radius is on the same sphere. */
static const double SAME_RADIUS = 1e-5;
/* A larger cut-off ratio only reaches past the stencil. */
static const double LARGEST_SIGMA = 100;

static WlsenorStatus check_options(Call *call, const WlsenorRemapOptions *options) {
  TRY(require_location(call, options->location));
  REQUIRE_ARGUMENT(call,
                   (unsigned)options->method <= WLSENOR_METHOD_AREA_AVERAGE &&
                       (unsigned)options->weights <= WLSENOR_WEIGHTS_WENDLAND,
                   "The method or the weights are unknown. Use the header's constants.");
  REQUIRE_ARGUMENT(call, options->degree >= 1 && options->degree <= WLSENOR_MAX_DEGREE,
                   "The degree is %d. Use 1 to %d.", options->degree, WLSENOR_MAX_DEGREE);
  REQUIRE_ARGUMENT(
      call, options->sigma == 0 || (options->sigma >= 1 && options->sigma <= LARGEST_SIGMA),
      "Sigma is %g. Use 1 to %g, or 0 for the best for the degree.", options->sigma, LARGEST_SIGMA);
  REQUIRE_ARGUMENT(call, options->maximum_distance >= 0,
                   "The maximum distance is %g. Use a positive one, or 0 for automatic.",
                   options->maximum_distance);
  REQUIRE_ARGUMENT(call, options->minimum_coverage >= 0 && options->minimum_coverage <= 1,
                   "The minimum coverage is %g. It is a share of a target: use 0 to 1.",
                   options->minimum_coverage);
  REQUIRE_ARGUMENT(call,
                   (unsigned)options->normalization <= WLSENOR_NORMALIZE_WHOLE_CELL &&
                       (unsigned)options->extrapolation <= WLSENOR_EXTRAPOLATE_NEAREST &&
                       (unsigned)options->output <= WLSENOR_OUTPUT_CELLS &&
                       (unsigned)options->integral <= WLSENOR_INTEGRAL_FLAT_FACES,
                   "The normalization, extrapolation, output or integral is unknown. Use the "
                   "header's constants.");
  return WLSENOR_OK;
}

/* The sphere about the source's centre on which the target lies, if there is one. This also finds
 * it for a target that is too small or too coarse to show a sphere of its own. */
static Sphere concentric_sphere(Call *call, Sphere source, const Surface *target) {
  const Sphere own = target->sphere;
  if (source.radius == 0) return source;
  if (own.radius > 0 && vec_distance2(own.center, source.center) <=
                            square(CONCENTRIC * greater(own.radius, source.radius)))
    return own;
  const Range radii =
      target->has_faces
          ? find_radii(call, target->nodes.position, target->nodes.num_sites, source.center)
          : find_radii(call, target->points, target->num_points, source.center);
  const bool fits = radii.high - radii.low <= 2 * ON_SPHERE * radii.high;
  return (Sphere){source.center, fits ? (radii.low + radii.high) / 2 : 0};
}

static Vec3 move_to_sphere(Vec3 point, Sphere from, Sphere to) {
  return vec_step(to.center, to.radius / from.radius, vec_sub(point, from.center));
}

/* A view of the target on the source's sphere. It shares the target's connectivity. */
static WlsenorStatus scale_target(Remap *remap, Sphere from, Sphere to) {
  const Surface *target = remap->target;
  const double factor = to.radius / from.radius;
  Surface *scaled;
  ALLOCATE(&remap->pool, scaled, 1);
  *scaled = *target;
  ALLOCATE(&remap->pool, scaled->points, target->num_points);
  ALLOCATE(&remap->pool, scaled->nodes.position, target->nodes.num_sites);
  ALLOCATE(&remap->pool, scaled->collapsed, target->num_collapsed);
  for (Index p = 0; p < target->num_points; p++)
    scaled->points[p] = move_to_sphere(target->points[p], from, to);
  for (Index n = 0; n < target->nodes.num_sites; n++)
    scaled->nodes.position[n] = move_to_sphere(target->nodes.position[n], from, to);
  for (Index i = 0; i < target->num_collapsed; i++)
    scaled->collapsed[i] = (CollapsedCell){move_to_sphere(target->collapsed[i].position, from, to),
                                           target->collapsed[i].cell};
  scaled->bounds = (Box){move_to_sphere(target->bounds.low, from, to),
                         move_to_sphere(target->bounds.high, from, to)};
  scaled->mean_edge_length *= factor;
  scaled->longest_edge *= factor;
  scaled->area *= square(factor);
  scaled->volume *= factor * square(factor);
  scaled->sphere = to;
  remap->target = scaled;
  return WLSENOR_OK;
}

/* Leaves in `sphere` the one on which the target's cells are integrated. */
static WlsenorStatus match_spheres(Call *call, const Surface *source, Remap *remap,
                                   Sphere *sphere) {
  const Sphere own = concentric_sphere(call, source->sphere, remap->target);
  const bool differs = own.radius > 0 && fabs(own.radius / source->sphere.radius - 1) > SAME_RADIUS;
  *sphere = own.radius > 0 ? source->sphere : remap->target->sphere;
  if (!remap->options.match_spheres) {
    remap->spheres_differ = differs;
    return WLSENOR_OK;
  }
  REQUIRE_ARGUMENT(call, own.radius > 0,
                   "The radii cannot be matched, because %s. Turn that option off, or move the "
                   "meshes onto spheres with one centre.",
                   source->sphere.radius > 0
                       ? "the target is not on a sphere about the source's centre"
                       : "the source is not on a sphere");
  return differs ? scale_target(remap, own, source->sphere) : WLSENOR_OK;
}

static WlsenorStatus find_used_sites(Call *call, Remap *remap) {
  ALLOCATE_ZEROED(&remap->pool, remap->is_site_used, remap->sites.graph.num_sites);
  if (!sites_are_cells(&remap->sites))
    ALLOCATE_ZEROED(&remap->pool, remap->is_corner, remap->sites.graph.num_sites);
  PARALLEL_FOR(call, remap->num_samples)
  for (Index i = 0; i < remap->num_samples; i++) {
    Interpolant interpolant;
    if (!remap_interpolant(remap, i, &interpolant)) continue;
    for (int k = 0; k < interpolant.count; k++) {
#pragma omp atomic write
      remap->is_site_used[interpolant.slot[k]] = true;
      if (!remap->is_corner || remap->samples[i].is_at_site) continue;
#pragma omp atomic write
      remap->is_corner[interpolant.slot[k]] = true;
    }
  }
  const Graph *graph = &remap->sites.graph;
  for (Index site = 0; site < graph->num_sites && !sites_are_cells(&remap->sites); site++)
    remap->uses_hubs |= graph_is_hub_site(graph, site) && remap->is_site_used[site];
  return WLSENOR_OK;
}

/* Parallels are edges only between meshes of one sphere. */
static WlsenorStatus build_shapes(Call *call, const Surface *source, const Remap *remap,
                                  Sphere sphere, Setup *setup) {
  const WlsenorRemapOptions *options = &remap->options;
  const bool overlaps = remap->targets_are_cells || options->conserve || options->amounts;
  if (overlaps || options->location != WLSENOR_POINT_VALUES)
    TRY(shape_build(call, source, source->sphere, &setup->source));
  if (!overlaps) return WLSENOR_OK;
  TRY(shape_build(call, remap->target, sphere, &setup->target));
  if (!shapes_agree(&setup->source, &setup->target))
    setup->source.has_zones = setup->target.has_zones = false;
  return WLSENOR_OK;
}

static WlsenorStatus build_ledger(Call *call, const Setup *setup, Remap *remap) {
  Sites sites = setup->cells;
  if (!remap->targets_are_cells)
    TRY(sites_build(call, &remap->pool, remap->target, NULL, WLSENOR_POINT_VALUES, 0, &sites));
  Ledger *ledger;
  ALLOCATE(&remap->pool, ledger, 1);
  const int degree = remap_keeps_flat_integral(remap) ? 0 : remap->options.degree;
  TRY(ledger_build(call, &remap->pool, setup, &remap->sites, &sites, degree, ledger));
  remap->ledger = ledger;
  if (degree == 0) return WLSENOR_OK;
  uint8_t *state;
  ALLOCATE(&call->scratch, state, sites.graph.num_sites);
  bool has_unmapped = false;
  for (Index site = 0; site < sites.graph.num_sites; site++)
    has_unmapped |= state[site] =
        remap_maps_target(remap, sites.graph.site_tuple[site]) ? 0 : SITE_MISSING;
  return ledger_fit(call, &remap->pool, ledger, NULL, has_unmapped ? state : NULL, &ledger->rows);
}

static WlsenorStatus build_budgets(Call *call, const Setup *setup, Remap *remap) {
  const WlsenorRemapOptions *options = &remap->options;
  if (!options->conserve && !options->amounts) return WLSENOR_OK;
  TRY(call_phase(call, "Preparing integrals", 0.5));
  if (options->conserve && !remap_keeps_cells(remap)) TRY(build_ledger(call, setup, remap));
  if (!options->amounts) return WLSENOR_OK;
  ALLOCATE(&remap->pool, remap->shares, 1);
  return shares_build(call, &remap->pool, setup, &remap->sites, remap->targets_are_cells,
                      options->extrapolation == WLSENOR_EXTRAPOLATE_NEAREST, remap->shares);
}

static WlsenorStatus build(Call *call, const Surface *source, Remap *remap) {
  const WlsenorRemapOptions *options = &remap->options;
  /* The limiter for cells reads nothing of a detection. */
  const bool needs_detector = options->indicators || (options->method == WLSENOR_METHOD_WLS_ENO &&
                                                      options->location == WLSENOR_POINT_VALUES);
  Sphere sphere;
  TRY(match_spheres(call, source, remap, &sphere));
  const Surface *target = remap->target;
  remap->targets_are_cells = options->output == WLSENOR_OUTPUT_SAME
                                 ? options->location != WLSENOR_POINT_VALUES && target->has_faces
                                 : options->output == WLSENOR_OUTPUT_CELLS;
  remap->num_targets = remap->targets_are_cells ? target->num_cells : target->num_points;

  TRY(call_phase(call, "Indexing the source", 0.1));
  Setup setup = {.locator = {.target = target, .maximum_distance = options->maximum_distance}};
  TRY(face_tree_build(call, source, &setup.locator.tree));
  TRY(build_shapes(call, source, remap, sphere, &setup));
  TRY(sites_build(call, &remap->pool, source, &setup.source, options->location, options->degree,
                  &remap->sites));
  if (remap->targets_are_cells)
    TRY(sites_build(call, options->conserve ? &remap->pool : &call->scratch, target, &setup.target,
                    options->location == WLSENOR_CELL_SAMPLES ? WLSENOR_CELL_SAMPLES
                                                              : WLSENOR_CELL_AVERAGES,
                    0, &setup.cells));
  TRY(call_phase(call, "Locating targets", 0.3));
  TRY(remap_make_samples(call, &setup, remap));
  if (options->extrapolation == WLSENOR_EXTRAPOLATE_NEAREST)
    TRY(remap_find_nearest(call, &setup, remap));
  TRY(build_budgets(call, &setup, remap));
  pool_hand_over(&call->scratch, &remap->pool);
  TRY(call_phase(call, "Fitting the operator", needs_detector ? 0.65 : 1));
  TRY(remap_make_rows(call, remap));
  TRY(find_used_sites(call, remap));
  if (options->method == WLSENOR_METHOD_WLS_ENO && !remap->targets_are_cells)
    TRY(remap_pair_rims(call, remap));
  assert(remap_is_valid(remap));
  if (!needs_detector) return WLSENOR_OK;
  TRY(call_phase(call, "Preparing detection", 1));
  remap->has_detector = true;
  return remap_prepare_detection(call, &remap->pool, remap, &remap->detector);
}

static WlsenorStatus create(Call *call, const Surface *source, const Surface *target,
                            const WlsenorRemapOptions *callers_options, Remap **result) {
  REQUIRE_ARGUMENT(call, source && target && result,
                   "source, target or remap is NULL. Pass all three.");
  WlsenorRemapOptions options = WLSENOR_REMAP_OPTIONS_INIT;
  TRY(call_read_struct(call, &options, callers_options, "WlsenorRemapOptions"));
  TRY(check_options(call, &options));
  TRY(require_faces(call, source, "source"));
  REQUIRE_ARGUMENT(call, !options.conserve || target->has_faces,
                   "The target has no surface cells, so it has no integral to conserve. Turn "
                   "conservation off, or use a target with faces.");
  REQUIRE_ARGUMENT(
      call, !options.amounts || target->has_faces,
      "The target has no surface cells, over which sums could be shared out. Give it faces, or "
      "remap the amounts as ordinary values.");
  REQUIRE_ARGUMENT(call, options.output != WLSENOR_OUTPUT_CELLS || target->has_faces,
                   "The target has no surface cells to take the output. Give it faces, or send the "
                   "output to its points.");
  /* Only averages have an area to be averaged over. */
  if (options.method == WLSENOR_METHOD_AREA_AVERAGE && options.location == WLSENOR_CELL_SAMPLES)
    options.location = WLSENOR_CELL_AVERAGES;
  Remap *remap = *result = calloc(1, sizeof *remap);
  if (!remap) return WLSENOR_OUT_OF_MEMORY;
  remap->options = options;
  remap->target = target;
  ALLOCATE_ZEROED(&remap->pool, remap->reserve, 1);
  ALLOCATE_ZEROED(&remap->pool, remap->refits, 1);
  pool_take_reserve(&call->scratch, source->reserve);
  pool_take_reserve(&call->scratch, target->reserve);
  TRY(build(call, source, remap));
  pool_trim(&remap->pool);
  return WLSENOR_OK;
}

/* Two rings more let the outermost sites have their true normals and fans. */
int wlsenor_count_halo_rings(const WlsenorRemapOptions *callers) {
  if (!callers) return DETECTOR_VALUE_RINGS + 2;
  WlsenorRemapOptions own = WLSENOR_REMAP_OPTIONS_INIT;
  const WlsenorRemapOptions *options =
      memcpy(&own, callers, callers->size < sizeof own ? callers->size : sizeof own);
  const bool detects = options->method == WLSENOR_METHOD_WLS_ENO || options->indicators;
  const bool is_plain = options->location == WLSENOR_POINT_VALUES && !options->conserve &&
                        !options->amounts && options->output != WLSENOR_OUTPUT_CELLS &&
                        options->method >= WLSENOR_METHOD_LINEAR;
  const int degree = index_min(index_max(options->degree, RELIEF_DEGREE), WLSENOR_MAX_DEGREE);
  return (is_plain ? 0 : fit_count_rings(degree)) +
         index_max(detects ? DETECTOR_VALUE_RINGS : 0, options->conserve ? LEDGER_RINGS : 0) + 2;
}

WlsenorStatus wlsenor_remap_create(const WlsenorSurface *source, const WlsenorSurface *target,
                                   const WlsenorRemapOptions *options, WlsenorCall *caller,
                                   WlsenorRemap **remap) {
  if (remap) *remap = NULL;
  Call call;
  WlsenorStatus status = call_begin(&call, caller);
  if (status == WLSENOR_OK) status = create(&call, source, target, options, remap);
  status = call_end(&call, status);
  if (status != WLSENOR_OK && remap) {
    wlsenor_remap_destroy(*remap);
    *remap = NULL;
  }
  return status;
}

void wlsenor_remap_destroy(WlsenorRemap *remap) {
  if (!remap) return;
  refits_release(refits_take(remap->refits));
  reserve_release(remap->reserve);
  pool_release(&remap->pool, NULL);
  free(remap);
}
