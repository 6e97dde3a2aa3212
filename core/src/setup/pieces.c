/* Makes the sample points of targets that are cell averages: one for each piece. */
#include "setup/steps.h"

/* A piece within this share of its source cell is all of it. */
static const double WHOLE_CELL = 1e-12;
/* A cell is refined if its targets have under this share of its area, on average. */
static const double REFINED_CELL = 0.45;

static WlsenorStatus make_room(Call *call, Overlap *overlap, int64_t more) {
  Piece *pieces;
  TRY(require_few_pieces(call, overlap->num_pieces + more));
  ALLOCATE(&call->scratch, pieces, overlap->num_pieces + more);
  overlap->pieces = memcpy(pieces, overlap->pieces, (size_t)overlap->num_pieces * sizeof *pieces);
  return WLSENOR_OK;
}

/* A collapsed cell is a piece without area, whose moments are the monomials at its position. */
static WlsenorStatus add_collapsed_pieces(Call *call, const Setup *setup, const OverlapInput *input,
                                          Remap *remap, Overlap *overlap) {
  const Index count = remap->target->num_collapsed;
  if (count == 0) return WLSENOR_OK;
  Target *targets;
  SamplePoint *samples;
  struct {
    double moments[MAX_TERMS], products[4][4];
  } * means;
  ALLOCATE(&call->scratch, targets, count);
  ALLOCATE(&call->scratch, samples, count);
  ALLOCATE_ZEROED(&call->scratch, means, count);
  TRY(make_room(call, overlap, count));
  list_collapsed_targets(setup, targets);
  TRY(locate_targets(call, &setup->locator, targets, count, samples));
  for (const SamplePoint *sample = samples; sample < samples + count; sample++, means++) {
    remap->distance[sample->id] = sample->distance;
    if (!sample->is_mapped) continue;
    const Index owner = overlap_owner(input, sample->place.face);
    const Frame frame = overlap_frame(input, owner);
    const Vec3 d = vec_sub(sample->position, input->origin[owner]);
    evaluate_monomials(vec_dot(d, frame.u), vec_dot(d, frame.v), input->degree, means->moments);
    for (int j = 0; j < 4; j++) means->products[j][0] = sample->place.weight[j];
    overlap->pieces[overlap->num_pieces++] = (Piece){
        .owner = owner, .unit = sample->id, .moments = means->moments, .products = means->products};
  }
  return WLSENOR_OK;
}

/* A twin's copy gets the pieces of its original, and so all the same results, but no share. */
static WlsenorStatus add_twin_pieces(Call *call, Remap *remap, Overlap *overlap) {
  const Twins twins = remap->target->twin_cells;
  if (twins.count == 0) return WLSENOR_OK;
  Index *cell;
  Lists of_cell;
  ALLOCATE(&call->scratch, cell, overlap->num_pieces);
  for (Index i = 0; i < overlap->num_pieces; i++) cell[i] = overlap->pieces[i].unit;
  TRY(group_by(&call->scratch, cell, overlap->num_pieces, remap->num_targets, &of_cell));
  int64_t more = 0;
  for (Index i = 0; i < twins.count; i++) more += list_length(&of_cell, twins.pair[i].original);
  TRY(make_room(call, overlap, more));
  for (const Twin *twin = twins.pair; twin < twins.pair + twins.count; twin++) {
    for (Index i = of_cell.start[twin->original]; i < of_cell.start[twin->original + 1]; i++) {
      Piece *copy = &overlap->pieces[overlap->num_pieces++];
      *copy = overlap->pieces[of_cell.item[i]];
      copy->unit = twin->copy, copy->source_share = 0;
    }
  }
  twins_copy(twins, remap->distance, sizeof *remap->distance);
  twins_copy(twins, remap->pieces.cell_area, sizeof *remap->pieces.cell_area);
  return WLSENOR_OK;
}

/* The linear weights at the piece's centroid give the mean of the interpolant. */
static SamplePoint sample_in_face(const Graph *nodes, const Piece *piece) {
  Place place = place_on_face(nodes, piece->owner);
  double total = 0;
  for (int j = 0; j < place_count_nodes(&place); j++) {
    const double *row = piece->products[j];
    total += place.weight[j] = greater(row[0] + row[1] + row[2] + row[3], 0);
  }
  for (int j = 0; j < 4; j++) place.weight[j] /= total;
  return (SamplePoint){
      place_interpolate(&place, nodes->position), place, 0, piece->unit, true, false};
}

static bool is_whole(const Sites *sites, const Piece *piece) {
  return sites_are_cells(sites) &&
         (!piece->moments || (piece->handover == HANDS_EXACTLY && !piece->is_extrapolated &&
                              fabs(piece->area / sites->area[piece->owner] - 1) < WHOLE_CELL));
}

/* The overlap's pieces, by owner. */
typedef struct {
  const Piece *pieces;
  const Index *order;
  int degree;
} Sorted;

/* On a sphere, the quadrature of the pieces and that of their cell differ a little. Moving all
 * pieces by the difference makes the operator keep the cell's integral to rounding. */
static void keep_moments(const Remap *remap, Sorted sorted, const Split *split) {
  const Sites *sites = &remap->sites;
  const Pieces *pieces = &remap->pieces;
  const Index first = pieces->first[split->owner], end = pieces->first[split->owner + 1];
  const int stride = pieces->stride;
  const bool has_own = sites_are_cells(sites) && stride > 1;
  double own[MAX_TERMS] = {0}, sum[MAX_TERMS] = {0}, *moments = split->moments;
  if (has_own)
    add_site_moments(&sites->rules, split->owner, sorted.degree,
                     sites->graph.position[split->owner], sites_frame(sites, split->owner), own);
  own[0] = 1;
  for (Index i = first; i < end; i++, moments += stride) {
    const double *given = sorted.pieces[sorted.order[i]].moments;
    memcpy(moments, given ? given : own, (size_t)stride * sizeof *moments);
    for (int k = 1; k < stride && has_own; k++) sum[k] += pieces->source_share[i] * moments[k];
  }
  if (!has_own || pieces->handover[split->owner] != HANDS_EXACTLY) return;
  for (double *piece = split->moments; piece < moments; piece += stride)
    for (int k = 1; k < stride; k++) piece[k] += own[k] - sum[k];
}

static WlsenorStatus list_splits(Remap *remap, Sorted sorted, Index num_owners) {
  Pieces *pieces = &remap->pieces;
  size_t num_moments = 0;
  ALLOCATE(&remap->pool, pieces->split_of, num_owners);
  for (Index owner = 0; owner < num_owners; owner++) {
    bool is_split = false;
    for (Index i = pieces->first[owner]; i < pieces->first[owner + 1] && !is_split; i++)
      is_split = !is_whole(&remap->sites, &sorted.pieces[sorted.order[i]]);
    pieces->split_of[owner] = is_split ? pieces->num_splits++ : NONE;
    if (is_split) num_moments += (size_t)(pieces->first[owner + 1] - pieces->first[owner]);
  }
  double *moments;
  ALLOCATE(&remap->pool, moments, num_moments * (size_t)pieces->stride);
  ALLOCATE(&remap->pool, pieces->splits, pieces->num_splits);
  for (Index owner = 0; owner < num_owners; owner++) {
    if (pieces->split_of[owner] == NONE) continue;
    pieces->splits[pieces->split_of[owner]] = (Split){.owner = owner, .moments = moments};
    moments += (ptrdiff_t)(pieces->first[owner + 1] - pieces->first[owner]) * pieces->stride;
  }
  return WLSENOR_OK;
}

/* Sorts the pieces by owner, so that each is fitted once. */
static WlsenorStatus keep_pieces(Call *call, const OverlapInput *input, const Overlap *overlap,
                                 Remap *remap) {
  const Sites *sites = &remap->sites;
  const Index count = remap->num_samples = overlap->num_pieces;
  Pieces *pieces = &remap->pieces;
  pieces->stride = count_terms(input->degree);
  Index *group;
  Lists of_owner;
  ALLOCATE(&call->scratch, group, count);
  for (Index i = 0; i < count; i++) group[i] = overlap->pieces[i].owner;
  TRY(group_by(&remap->pool, group, count, input->num_owners, &of_owner));
  const Sorted sorted = {overlap->pieces, of_owner.item, input->degree};
  pieces->first = of_owner.start;
  TRY(list_splits(remap, sorted, input->num_owners));
  ALLOCATE(&remap->pool, pieces->target, count);
  ALLOCATE(&remap->pool, pieces->area, count);
  ALLOCATE(&remap->pool, pieces->owner, count);
  if (sites_are_cells(sites)) {
    ALLOCATE(&remap->pool, pieces->source_share, count);
    ALLOCATE_ZEROED(&remap->pool, pieces->handover, input->num_owners);
  } else {
    ALLOCATE(&remap->pool, remap->samples, count);
  }
  PARALLEL_FOR(call, input->num_owners)
  for (Index owner = 0; owner < input->num_owners; owner++) {
    const Index split = pieces->split_of[owner];
    for (Index i = pieces->first[owner]; i < pieces->first[owner + 1]; i++) {
      const Piece *piece = &overlap->pieces[of_owner.item[i]];
      pieces->target[i] = piece->unit;
      pieces->area[i] = piece->area;
      pieces->owner[i] = owner;
      if (!sites_are_cells(sites)) {
        remap->samples[i] = sample_in_face(&sites->graph, piece);
        continue;
      }
      pieces->source_share[i] = piece->source_share;
      if (piece->source_share > 0) pieces->handover[owner] = (uint8_t)piece->handover;
    }
    if (split != NONE) keep_moments(remap, sorted, &pieces->splits[split]);
  }
  for (Index i = 0; i < count; i++) remap->target_area[pieces->target[i]] += pieces->area[i];
  pool_free(&remap->pool, of_owner.item);
  return group_by(&remap->pool, pieces->target, count, remap->num_targets, &pieces->of_target);
}

static WlsenorStatus find_refined_cells(Remap *remap) {
  Pieces *pieces = &remap->pieces;
  for (Index k = 0; k < pieces->num_splits; k++) {
    const Index owner = pieces->splits[k].owner;
    double sum = 0, total = 0;
    for (Index i = pieces->first[owner]; i < pieces->first[owner + 1]; i++) {
      sum += pieces->source_share[i] * pieces->cell_area[pieces->target[i]];
      total += pieces->source_share[i];
    }
    if (!(sum < REFINED_CELL * total * remap->sites.area[owner])) continue;
    if (!pieces->is_refined) ALLOCATE_ZEROED(&remap->pool, pieces->is_refined, pieces->num_splits);
    pieces->is_refined[k] = true;
  }
  return WLSENOR_OK;
}

static WlsenorStatus measure_flat_cells(Remap *remap) {
  const Sites *sites = &remap->sites;
  const Surface *target = remap->target;
  Pieces *pieces = &remap->pieces;
  double corners[4];
  ALLOCATE_ZEROED(&remap->pool, pieces->flat_source, sites->graph.num_sites);
  ALLOCATE_ZEROED(&remap->pool, pieces->flat_target, remap->num_targets);
  for (Index f = 0; f < sites->surface->nodes.num_elements; f++)
    pieces->flat_source[sites->face_site[f]] += measure_flat_corners(sites->surface, f, corners);
  for (Index f = 0; f < target->nodes.num_elements; f++)
    pieces->flat_target[target->face_cell[f]] += measure_flat_corners(target, f, corners);
  return WLSENOR_OK;
}

/* Whoever asks for an integral over the whole cell, or for first order, wants nothing made up. */
static double share_to_complete(const WlsenorRemapOptions *options) {
  if (options->normalization == WLSENOR_NORMALIZE_WHOLE_CELL) return 0;
  return options->method == WLSENOR_METHOD_AREA_AVERAGE && options->maximum_distance == 0 ? COVERED
                                                                                          : 1;
}

static WlsenorStatus overlap_cells(Call *call, const Setup *setup, const Remap *remap, int degree,
                                   OverlapInput *input, Overlap *overlap) {
  const Sites *sites = &remap->sites;
  *input = (OverlapInput){.source = &setup->source,
                          .target = &setup->target,
                          .units = &setup->cells,
                          .cells = sites,
                          .num_owners = sites->graph.num_sites,
                          .origin = sites->graph.position,
                          .normal = sites->graph.normal,
                          .degree = degree,
                          .completes_below = share_to_complete(&remap->options)};
  TRY(overlap_find(call, &setup->locator, input, overlap));
  return overlap_hand_over(call, &setup->locator, input,
                           (HandoverRule){sites->area, remap->options.conserve, false}, overlap);
}

WlsenorStatus remap_make_pieces(Call *call, const Setup *setup, Remap *remap) {
  const Sites *sites = &remap->sites;
  const Graph *cells = &setup->cells.graph;
  const int degree = remap_is_constant_in_cells(remap)
                         ? 0
                         : index_max(remap->options.degree, WLSENOR_MAX_ENO_DEGREE);
  OverlapInput input;
  Overlap overlap;
  if (sites_are_cells(sites))
    TRY(overlap_cells(call, setup, remap, degree, &input, &overlap));
  else
    TRY(overlap_faces(call, setup, sites, &setup->cells, degree, &input, &overlap));
  ALLOCATE_ZEROED(&remap->pool, remap->pieces.cell_area, remap->num_targets);
  for (Index i = 0; i < cells->num_sites; i++) {
    remap->distance[cells->site_tuple[i]] = overlap.distance[i];
    remap->pieces.cell_area[cells->site_tuple[i]] = overlap.area[i];
  }
  /* From here on, a unit is the caller's cell. */
  for (Piece *piece = overlap.pieces; piece < overlap.pieces + overlap.num_pieces; piece++)
    piece->unit = cells->site_tuple[piece->unit];
  TRY(add_collapsed_pieces(call, setup, &input, remap, &overlap));
  TRY(add_twin_pieces(call, remap, &overlap));
  TRY(keep_pieces(call, &input, &overlap, remap));
  if (remap->options.method == WLSENOR_METHOD_WLS_ENO && sites->are_zones)
    TRY(find_refined_cells(remap));
  return remap->options.conserve && sites_are_cells(sites) ? measure_flat_cells(remap) : WLSENOR_OK;
}
