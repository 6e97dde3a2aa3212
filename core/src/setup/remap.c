#include "setup/remap.h"

/* A collapsed cell has no area, and is covered if it has a piece. */
double remap_coverage(const Remap *remap, Index target, double area) {
  const double whole = remap->pieces.cell_area[target];
  return whole > 0 ? lesser(area / whole, 1) : list_length(&remap->pieces.of_target, target) > 0;
}

bool remap_maps_target(const Remap *remap, Index target) {
  if (remap_has_pieces(remap))
    return remap_accepts_coverage(remap, remap_coverage(remap, target, remap->target_area[target]));
  const Index sample = remap->target_sample[target];
  return sample != NONE && remap->samples[sample].is_mapped;
}

FitOrigin remap_origin(const Remap *remap, Index i) {
  const SamplePoint sample = remap_sample(remap, i);
  FitOrigin origin = sites_origin(&remap->sites, &sample.place, sample.position);
  if (remap_has_pieces(remap) && !sites_are_cells(&remap->sites)) {
    origin.position = graph_element_center(&remap->sites.graph, sample.place.face);
    origin.normal = surface_face_normal(remap->sites.surface, sample.place.face);
  }
  const Split *split = remap_split_of(remap, i);
  if (split) {
    origin.functionals = remap_moments(remap, split, i);
    origin.functional_stride = remap->pieces.stride;
    origin.num_functionals = 1;
    origin.is_east_north = sites_form_lattice(&remap->sites);
  }
  return origin;
}

void remap_spell_row(const Remap *remap, Index sample, FitRow *row) {
  const Row kept = remap->rows[sample];
  for (row->count = 0; row->count < kept.count; row->count++) {
    row->slot[row->count] = row_slots(kept)[row->count];
    row->weight[row->count] = kept.weight[row->count];
  }
  if (kept.is_stamped) {
    const Split *split = remap_split_of(remap, sample);
    const Imprint imprint = split->polynomial;
    double weight[MAX_STAMP_SLOTS];
    stamp_make_row(imprint.stamp, remap_moments(remap, split, sample), weight);
    row->slot[row->count++] = split->owner;
    for (int j = 0; j < imprint.stamp->count && imprint.offset[j] != 0; j++) {
      row->slot[row->count] = split->owner + imprint.offset[j];
      row->weight[row->count++] = weight[j];
    }
  }
  row->weight[0] = 1;
  for (int j = row->count - 1; j > 0; j--) row->weight[0] -= row->weight[j];
}

FitRule remap_rule(const Remap *remap) {
  const WlsenorRemapOptions *options = &remap->options;
  FitRule rule = sites_rule(&remap->sites, options->method == WLSENOR_METHOD_LINEAR ||
                                                   options->method == WLSENOR_METHOD_AREA_AVERAGE
                                               ? 1
                                               : options->degree);
  rule.weights = options->weights;
  rule.sigma = options->sigma;
  rule.keeps_mean = remap_keeps_cells(remap);
  return rule;
}

Index remap_largest_piece(const Remap *remap, Index target, const double *values, size_t width) {
  const Lists *pieces = &remap->pieces.of_target;
  const double *area = remap->pieces.area;
  Index best = NONE;
  for (Index i = pieces->start[target]; i < pieces->start[target + 1]; i++) {
    const Index piece = pieces->item[i];
    if (values && isnan(values[(size_t)piece * width])) continue;
    const bool is_tie = best != NONE && fabs(area[piece] - area[best]) <= 1e-9 * area[best];
    if (best == NONE || (is_tie ? vec_precedes(remap_sample(remap, piece).position,
                                               remap_sample(remap, best).position)
                                : area[piece] > area[best]))
      best = piece;
  }
  return best;
}

/* A row reads sites of the source, and returns a constant. */
static bool row_is_valid(Row row, Index num_sites) {
  double sum = 0;
  for (int j = 0; j < row.count; j++) {
    if (!is_index_below(row_slots(row)[j], num_sites)) return false;
    sum += row.weight[j];
  }
  return row.count == 0 || fabs(sum - 1) < 1e-5;
}

bool remap_is_valid(const Remap *remap) {
  const Graph *graph = &remap->sites.graph;
  for (Index i = 0; i < remap->num_samples; i++) {
    const SamplePoint sample = remap_sample(remap, i);
    const Row row = remap->rows[i];
    if (!is_index_below(sample.id, remap->num_targets) || !row_is_valid(row, graph->num_sites) ||
        sample.is_mapped != (row.degree != NONE) || row.degree > remap->options.degree ||
        (sample.is_mapped &&
         !is_index_below(sample.place.face, remap->sites.surface->nodes.num_elements)) ||
        (remap_has_pieces(remap) ? !(remap->pieces.area[i] >= 0)
                                 : remap->target_sample[sample.id] != i))
      return false;
  }
  return graph_is_valid(graph);
}

Index remap_nearest_tuple(const Remap *remap, const SamplePoint *sample) {
  const Sites *sites = &remap->sites;
  const Index face = sample->place.face;
  if (remap->is_identity && sample->is_mapped) return sample->id;
  if (sites_are_cells(sites)) return sites->surface->face_cell[face];
  return graph_corner_tuple(&sites->graph, sites->graph.element_sites.start[face] +
                                               nearest_corner(sites->surface, sample));
}
