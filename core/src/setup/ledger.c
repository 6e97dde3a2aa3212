#include "setup/ledger.h"

/* Faces of nearly one size count as the target's being coarser, whichever way rounding falls. */
static const double COARSER = 1.01;
/* A point within this share of an edge from a corner is a copy of it. */
static const double COPY = 1e-3;

int ledger_source_slots(const Ledger *ledger, const Values *values, Index face, Index slot[4]) {
  const Sites *sites = ledger->source;
  const Graph *nodes = &sites->surface->nodes;
  const Index first = nodes->element_sites.start[face],
              count = list_length(&nodes->element_sites, face);
  for (int j = 0; j < count; j++)
    slot[j] = sites_are_cells(sites) ? sites->face_site[face]
              : values               ? values_corner_slot(values, nodes, first + j)
                                     : nodes->element_sites.item[first + j];
  return count;
}

int ledger_targets(const Ledger *ledger, Index account, Index target[4]) {
  return list_corner_tuples(ledger->target.surface, sites_are_cells(&ledger->target), account,
                            target);
}

void ledger_weigh_corners(const Ledger *ledger, const Surface *surface, Index face,
                          double weight[4]) {
  const double area =
      (ledger->degree > 0 ? measure_corners : measure_flat_corners)(surface, face, weight);
  for (int k = 0; k < 4; k++) weight[k] /= area;
}

/* Over each face, about the origins, or about the faces' centres for NULL. */
static WlsenorStatus measure_moments(Call *call, Pool *pool, const Shape *shape, int degree,
                                     const OverlapInput *origins, double **result) {
  const Surface *surface = shape->surface;
  const Index count = surface->nodes.num_elements, terms = count_terms(degree);
  double *all;
  ALLOCATE_ZEROED(pool, all, (size_t)count * (size_t)terms);
  PARALLEL_FOR(call, count)
  for (Index f = 0; f < count; f++) {
    QuadraturePoint rule[2 * MAX_RULE_POINTS];
    double *moments = all + (ptrdiff_t)f * terms;
    add_moments(rule, shape_make_face_rule(shape, f, degree, rule), degree,
                origins ? origins->origin[f] : graph_element_center(&surface->nodes, f),
                frame_of(origins ? origins->normal[f] : surface_face_normal(surface, f)), moments);
    for (Index k = terms - 1; k >= 0; k--) moments[k] /= moments[0];
  }
  *result = all;
  return WLSENOR_OK;
}

static WlsenorStatus keep_entries(Call *call, Pool *pool, const Overlap *overlap, Ledger *ledger) {
  const Index count = overlap->num_pieces;
  const size_t terms = (size_t)count_terms(ledger->degree);
  Index *account;
  Lists of_account;
  ALLOCATE(&call->scratch, account, count);
  for (Index i = 0; i < count; i++) account[i] = overlap->pieces[i].unit;
  TRY(group_by(pool, account, count, overlap->num_units, &of_account));
  ledger->first_entry = of_account.start;
  ALLOCATE(pool, ledger->entries, count);
  ALLOCATE(pool, ledger->entry_moments, (size_t)count * terms);
  ALLOCATE(pool, ledger->is_covered, overlap->num_units);
  PARALLEL_FOR(call, overlap->num_units)
  for (Index unit = 0; unit < overlap->num_units; unit++) {
    double covered = 0, corner[4];
    const double scale =
        ledger->degree > 0
            ? 1
            : measure_flat_corners(ledger->target.surface, unit, corner) / overlap->area[unit];
    for (Index i = of_account.start[unit]; i < of_account.start[unit + 1]; i++) {
      const Piece *piece = &overlap->pieces[of_account.item[i]];
      const double face_area = ledger->face_area[piece->owner],
                   source_area = piece->source_share * face_area;
      Entry *entry = &ledger->entries[i];
      *entry = (Entry){.face = piece->owner,
                       .account = unit,
                       .area = piece->area * scale,
                       .source_area = source_area,
                       .share = piece->source_share,
                       .hands_all = piece->handover != HANDS_PART,
                       .is_source_coarser = face_area > COARSER * overlap->area[unit]};
      for (int j = 0; j < 4; j++)
        for (int k = 0; k < 4; k++)
          entry->from[j] += piece->products[j][k], entry->to[k] += piece->products[j][k];
      memcpy(ledger->entry_moments + (size_t)i * terms,
             piece->moments ? piece->moments
                            : ledger->source_moments + (size_t)piece->owner * terms,
             terms * sizeof(double));
      covered += piece->area;
    }
    ledger->is_covered[unit] = covered >= (1 - COVERED) * overlap->area[unit];
  }
  pool_free(pool, of_account.item);
  return WLSENOR_OK;
}

static WlsenorStatus find_moment_gaps(Pool *pool, Ledger *ledger) {
  const size_t terms = (size_t)count_terms(ledger->degree);
  ALLOCATE_ZEROED(pool, ledger->moment_gaps,
                  terms * (size_t)ledger->source->surface->nodes.num_elements);
  for (Index e = 0; e < ledger->first_entry[ledger->target.surface->nodes.num_elements]; e++) {
    const Entry *entry = &ledger->entries[e];
    const size_t at = (size_t)entry->face * terms;
    for (size_t k = 0; k < terms && entry->hands_all; k++)
      ledger->moment_gaps[at + k] += entry->share * (ledger->source_moments[at + k] -
                                                     ledger->entry_moments[(size_t)e * terms + k]);
  }
  return WLSENOR_OK;
}

/* Makes the entries' linear weights add up to those of their faces. On the source, the change is 0
 * for a linear field on a plane. */
static WlsenorStatus match_linear_weights(Call *call, Ledger *ledger) {
  const Surface *source = ledger->source->surface, *target = ledger->target.surface;
  Entry *const end = ledger->entries + ledger->first_entry[target->nodes.num_elements];
  double(*held)[4], corner[4];
  ALLOCATE_ZEROED(&call->scratch, held, source->nodes.num_elements);
  for (const Entry *entry = ledger->entries; entry < end; entry++)
    for (int j = 0; j < 4; j++) held[entry->face][j] += entry->share * entry->from[j];
  for (Entry *entry = ledger->entries; entry < end; entry++) {
    ledger_weigh_corners(ledger, source, entry->face, corner);
    for (int j = 0; j < 4 && entry->hands_all; j++)
      entry->from[j] += corner[j] - held[entry->face][j];
    ledger_weigh_corners(ledger, target, entry->account, corner);
    for (int k = 0; k < 4 && ledger->is_covered[entry->account]; k++) entry->to[k] = corner[k];
  }
  return WLSENOR_OK;
}

/* A point that no face has may be a copy of a corner, as at the pole of a grid of quadrilaterals.
 */
static WlsenorStatus lead_loose_points(Call *call, Ledger *ledger) {
  const Surface *surface = ledger->target.surface;
  const Graph *nodes = &surface->nodes;
  FaceTree tree = {0};
  bool *is_used;
  ALLOCATE_ZEROED(&call->scratch, is_used, surface->num_points);
  for (Index c = 0; c < nodes->element_sites.start[nodes->num_elements]; c++)
    is_used[graph_corner_tuple(nodes, c)] = true;
  for (Index p = 0, leaf = 0; p < surface->num_points && nodes->num_elements > 0; p++) {
    if (is_used[p] || ledger->leader[p] != p) continue;
    if (!tree.surface) TRY(face_tree_build(call, surface, &tree));
    const double reach = COPY * surface->mean_edge_length;
    const Query query = {.point = surface->points[p], .reach = reach, .exact_within = reach};
    const Place place = find_closest_point(&tree, &query, &leaf).place;
    for (int k = 0; k < 4 && place.face != NONE; k++)
      if (place.weight[k] > 1 - COPY) ledger->leader[p] = nodes->site_tuple[place.node[k]];
  }
  return WLSENOR_OK;
}

static WlsenorStatus choose_leaders(Call *call, Pool *pool, Ledger *ledger) {
  const Graph *graph = &ledger->target.graph;
  Index *leader;
  ALLOCATE(pool, leader, graph->num_tuples);
  for (Index t = 0; t < graph->num_tuples; t++) leader[t] = t;
  for (Index c = 0; graph->corner_tuple && c < graph->element_sites.start[graph->num_elements]; c++)
    leader[graph->corner_tuple[c]] = graph->site_tuple[graph->element_sites.item[c]];
  for (Index site = 0; site < graph->num_sites; site++)
    leader[graph->site_tuple[site]] = graph->site_tuple[site];
  twins_copy(graph->twins, leader, sizeof *leader);
  ledger->leader = leader;
  return sites_are_cells(&ledger->target) ? WLSENOR_OK : lead_loose_points(call, ledger);
}

WlsenorStatus ledger_build(Call *call, Pool *pool, const Setup *setup, const Sites *source,
                           const Sites *targets, int degree, Ledger *ledger) {
  *ledger = (Ledger){.source = source, .target = *targets, .degree = degree};
  const Index num_faces = source->surface->nodes.num_elements;
  const Index num_accounts = targets->surface->nodes.num_elements;
  OverlapInput input;
  Overlap overlap;
  double *area, corner[4];
  TRY(overlap_faces(call, setup, source, NULL, degree, &input, &overlap));
  TRY(measure_face_areas(call, &setup->source, &area));
  TRY(overlap_hand_over(call, &setup->locator, &input, (HandoverRule){area, true, false},
                        &overlap));
  ALLOCATE(pool, ledger->face_area, num_faces);
  for (Index f = 0; f < num_faces; f++)
    ledger->face_area[f] = degree > 0 ? area[f] : measure_flat_corners(source->surface, f, corner);
  TRY(measure_moments(call, pool, &setup->source, degree, &input, &ledger->source_moments));
  TRY(keep_entries(call, pool, &overlap, ledger));
  TRY(choose_leaders(call, pool, ledger));
  TRY(match_linear_weights(call, ledger));
  if (degree == 0) return WLSENOR_OK;
  TRY(find_moment_gaps(pool, ledger));
  ALLOCATE(pool, ledger->rows.claims, num_accounts);
  for (Index a = 0; a < num_accounts; a++) ledger->rows.claims[a].count = NONE;
  if (targets->location == WLSENOR_CELL_AVERAGES) return WLSENOR_OK;
  TRY(measure_moments(call, pool, &setup->target, degree, NULL, &ledger->target_moments));
  ALLOCATE(pool, ledger->rows.means, num_accounts);
  for (Index a = 0; a < num_accounts; a++) ledger->rows.means[a] = (Row){.degree = NONE};
  return WLSENOR_OK;
}
