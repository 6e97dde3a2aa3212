/* Makes the sample points: at points, at cell centres, or through pieces.c. */
#include <string.h>

#include "setup/steps.h"

/* Cell centres coincide within this share of the cell's size. */
static const double SAME_CENTER = 1e-10;

static bool are_identical(const Surface *a, const Surface *b) {
  const Graph *x = &a->nodes, *y = &b->nodes;
  if (a->num_points != b->num_points || a->num_cells != b->num_cells ||
      x->num_sites != y->num_sites || x->num_elements != y->num_elements)
    return false;
  for (Index p = 0; p < a->num_points; p++)
    if (!vec_equal(a->points[p], b->points[p])) return false;
  return memcmp(x->site_tuple, y->site_tuple, (size_t)x->num_sites * sizeof(Index)) == 0 &&
         memcmp(a->face_cell, b->face_cell, (size_t)x->num_elements * sizeof(Index)) == 0;
}

static WlsenorStatus sample_points(Call *call, const Setup *setup, Remap *remap) {
  Target *targets;
  remap->num_samples = remap->num_targets;
  ALLOCATE(&remap->pool, remap->samples, remap->num_samples);
  TRY(list_point_targets(call, remap->target, &targets, remap->target_area));
  TRY(locate_targets(call, &setup->locator, targets, remap->num_samples, remap->samples));
  snap_rounded_copy(call, remap->sites.surface, remap->samples, remap->num_samples);
  return WLSENOR_OK;
}

static WlsenorStatus sample_centers(Call *call, const Setup *setup, Remap *remap) {
  const Sites *cells = &setup->cells;
  const Index num_cells = cells->graph.num_sites;
  Target *targets;
  const Index num_own = num_cells + remap->target->num_collapsed;
  const Twins twins = remap->target->twin_cells;
  remap->num_samples = num_own + twins.count;
  ALLOCATE(&remap->pool, remap->samples, remap->num_samples);
  ALLOCATE(&call->scratch, targets, remap->num_samples);
  for (Index i = 0; i < num_cells; i++) {
    targets[i] = target_at_cell(setup, i);
    remap->target_area[targets[i].id] = cells->area[i];
  }
  list_collapsed_targets(setup, targets + num_cells);
  TRY(locate_targets(call, &setup->locator, targets, num_own, remap->samples));
  if (twins.count == 0) return WLSENOR_OK;
  Index *site_of;
  ALLOCATE(&call->scratch, site_of, remap->num_targets);
  for (Index i = 0; i < num_cells; i++) site_of[cells->graph.site_tuple[i]] = i;
  for (Index i = 0; i < twins.count; i++) {
    remap->samples[num_own + i] = remap->samples[site_of[twins.pair[i].original]];
    remap->samples[num_own + i].id = twins.pair[i].copy;
  }
  return WLSENOR_OK;
}

/* Decides which samples take a site's value as it is. */
static void settle_on_sites(Remap *remap) {
  const Sites *sites = &remap->sites;
  const bool is_nearest = remap_is_constant_in_cells(remap) || remap->is_identity;
  if (!remap->samples || (!is_nearest && !sites_are_cells(sites))) return;
  for (SamplePoint *sample = remap->samples; sample < remap->samples + remap->num_samples;
       sample++) {
    if (!sample->is_mapped) continue;
    if (!sites_are_cells(sites)) {
      place_move_to_node(&sample->place, nearest_corner(sites->surface, sample));
      sample->is_at_site = true;
    } else {
      const Index site = sites->face_site[sample->place.face];
      sample->is_at_site =
          is_nearest || (sites->location == WLSENOR_CELL_SAMPLES &&
                         vec_distance2(sample->position, sites->graph.position[site]) <
                             square(SAME_CENTER) * sites->area[site]);
    }
  }
}

static WlsenorStatus keep_cell_centers(const Setup *setup, Remap *remap) {
  const Graph *cells = &setup->cells.graph;
  const Surface *target = remap->target;
  ALLOCATE_ZEROED(&remap->pool, remap->cell_center, remap->num_targets);
  for (Index i = 0; i < cells->num_sites; i++)
    remap->cell_center[cells->site_tuple[i]] = cells->position[i];
  for (Index i = 0; i < target->num_collapsed; i++)
    remap->cell_center[target->collapsed[i].cell] = target->collapsed[i].position;
  twins_copy(target->twin_cells, remap->cell_center, sizeof *remap->cell_center);
  return WLSENOR_OK;
}

/* For targets that have one sample at most. */
static WlsenorStatus index_samples(Call *call, Remap *remap) {
  ALLOCATE(&remap->pool, remap->target_sample, remap->num_targets);
  for (Index t = 0; t < remap->num_targets; t++) remap->target_sample[t] = NONE;
  Index num_mapped = 0;
  PARALLEL_REDUCE(call, remap->num_samples, reduction(+ : num_mapped))
  for (Index i = 0; i < remap->num_samples; i++) {
    const SamplePoint *sample = &remap->samples[i];
    remap->target_sample[sample->id] = i;
    remap->distance[sample->id] = sample->distance;
    num_mapped += sample->is_mapped;
  }
  remap->num_mapped = num_mapped;
  return WLSENOR_OK;
}

WlsenorStatus remap_make_samples(Call *call, const Setup *setup, Remap *remap) {
  ALLOCATE(&remap->pool, remap->distance, remap->num_targets);
  ALLOCATE_ZEROED(&remap->pool, remap->target_area, remap->num_targets);
  for (Index t = 0; t < remap->num_targets; t++) remap->distance[t] = NAN;
  if (remap->targets_are_cells) TRY(keep_cell_centers(setup, remap));
  if (remap->targets_are_cells && remap->options.location != WLSENOR_CELL_SAMPLES) {
    TRY(remap_make_pieces(call, setup, remap));
    for (Index t = 0; t < remap->num_targets; t++) remap->num_mapped += remap_maps_target(remap, t);
  } else {
    TRY((remap->targets_are_cells ? sample_centers : sample_points)(call, setup, remap));
    TRY(index_samples(call, remap));
  }
  remap->is_identity = remap->targets_are_cells == sites_are_cells(&remap->sites) &&
                       are_identical(remap->sites.surface, remap->target);
  settle_on_sites(remap);
  return WLSENOR_OK;
}

/* A mapped point keeps its own place. */
WlsenorStatus remap_find_nearest(Call *call, const Setup *setup, Remap *remap) {
  const Surface *target = remap->target;
  Target *targets;
  SamplePoint *found;
  Index count = target->num_points;
  if (remap->targets_are_cells) {
    const Index num_sites = setup->cells.graph.num_sites;
    count = num_sites + target->num_collapsed;
    ALLOCATE(&call->scratch, targets, count);
    for (Index site = 0; site < num_sites; site++) targets[site] = target_at_cell(setup, site);
    list_collapsed_targets(setup, targets + num_sites);
  } else {
    TRY(list_point_targets(call, target, &targets, NULL));
  }
  ALLOCATE(&call->scratch, found, count);
  ALLOCATE(&remap->pool, remap->nearest, remap->num_targets);
  TRY(locate_nearest(call, &setup->locator, targets, count, found));
  for (Index t = 0; t < remap->num_targets; t++)
    remap->nearest[t] = (SamplePoint){.place.face = NONE};
  for (Index i = 0; i < count; i++) {
    const Index t = found[i].id;
    const bool has_own = !remap_has_pieces(remap) && remap_maps_target(remap, t);
    remap->nearest[t] = has_own ? remap->samples[remap->target_sample[t]] : found[i];
    remap->nearest[t].is_mapped = false;
  }
  if (remap->targets_are_cells)
    twins_copy(target->twin_cells, remap->nearest, sizeof *remap->nearest);
  return WLSENOR_OK;
}
