/* What callers can read of a remap's set-up. */
#include <stdlib.h>

#include "remap/remap.h"

Index remap_largest_piece(const Remap *remap, Index target) {
  const Lists *pieces = &remap->pieces.of_target;
  const double *area = remap->pieces.area;
  Index best = NONE;
  for (Index i = pieces->start[target]; i < pieces->start[target + 1]; i++) {
    const Index piece = pieces->item[i];
    const bool is_tie = best != NONE && fabs(area[piece] - area[best]) <= 1e-9 * area[best];
    if (best == NONE ||
        (is_tie ? vec_precedes(remap->probes[piece].position, remap->probes[best].position)
                : area[piece] > area[best]))
      best = piece;
  }
  return best;
}

WlsenorStatus wlsenor_remap_get_info(const WlsenorRemap *remap, WlsenorRemapInfo *info) {
  if (!remap) return WLSENOR_INVALID_ARGUMENT;
  WlsenorRemapInfo own = {.size = sizeof own,
                          .num_sources = remap->sites.graph.num_tuples,
                          .num_targets = remap->num_targets,
                          .targets_are_cells = remap->targets_are_cells,
                          .num_unmapped = remap->num_targets - remap->num_mapped,
                          .spheres_differ = remap->spheres_differ,
                          .num_fits = remap->num_fits,
                          .num_lapack_fits = remap->num_lapack_fits,
                          .num_detector_fits = remap->detector.alpha.num_sites,
                          .largest_row_sum = remap->largest_row_sum,
                          .memory_used = sizeof *remap + pool_size(&remap->pool)};
  return write_struct(info, &own) ? WLSENOR_OK : WLSENOR_INVALID_ARGUMENT;
}

static Index nearest_tuple(const Remap *remap, const Probe *probe) {
  const Sites *sites = &remap->sites;
  const Index face = probe->place.face;
  if (remap->is_identity) return probe->id;
  if (sites_are_cells(sites)) return sites->surface->face_cell[face];
  return graph_corner_tuple(&sites->graph, sites->graph.element_sites.start[face] +
                                               nearest_corner(sites->surface, probe));
}

/* The lowest of its probes'. */
static int8_t target_degree(const Remap *remap, Index target) {
  if (!remap_has_pieces(remap))
    return (int8_t)(remap->target_probe[target] == NONE
                        ? NONE
                        : remap->rows[remap->target_probe[target]].degree);
  const Lists *pieces = &remap->pieces.of_target;
  Index degree = list_length(pieces, target) > 0 ? WLSENOR_MAX_DEGREE : NONE;
  for (Index i = pieces->start[target]; i < pieces->start[target + 1]; i++)
    degree = index_min(degree, remap->rows[pieces->item[i]].degree);
  return (int8_t)degree;
}

WlsenorStatus wlsenor_remap_get_targets(const WlsenorRemap *remap, int64_t *nearest, int8_t *degree,
                                        double *distance) {
  if (!remap) return WLSENOR_INVALID_ARGUMENT;
  for (Index t = 0; t < remap->num_targets; t++) {
    const Index piece = nearest && remap_has_pieces(remap) ? remap_largest_piece(remap, t) : NONE;
    if (nearest) nearest[t] = piece == NONE ? NONE : nearest_tuple(remap, &remap->probes[piece]);
    __builtin_prefetch(remap->rows + remap_later_probe(remap, t));
    if (degree) degree[t] = target_degree(remap, t);
    if (distance) distance[t] = remap->distance[t];
  }
  for (Index i = 0; nearest && !remap_has_pieces(remap) && i < remap->num_probes; i++)
    if (remap->probes[i].is_mapped)
      nearest[remap->probes[i].id] = nearest_tuple(remap, &remap->probes[i]);
  return WLSENOR_OK;
}

/* One target's row, summed by column. */
typedef struct {
  double *sum;
  Index *owner; /* per column: 1 + the last target that had it */
  Keyed *columns;
  Index count;
} Merger;

static void add_entry(Merger *merger, Index target, Index column, double weight) {
  if (merger->owner[column] != target + 1) {
    merger->owner[column] = target + 1;
    merger->sum[column] = 0;
    merger->columns[merger->count++] = (Keyed){(uint64_t)column, column};
  }
  merger->sum[column] += weight;
}

static void add_probe(const Remap *remap, Index i, double share, Merger *merger) {
  const Graph *graph = &remap->sites.graph;
  const Probe *probe = &remap->probes[i];
  const Row row = remap->rows[i];
  /* As in row_apply, the first weight is what the others leave of 1. */
  double left = 1;
  for (int j = row.count - 1; j >= 0; j--) {
    add_entry(merger, probe->id, graph->site_tuple[row_slots(row)[j]],
              share * (j > 0 ? row.weight[j] : left));
    left -= row.weight[j];
  }
  if (row.count > 0 || !probe->is_mapped) return;
  if (sites_are_cells(&remap->sites) || remap->is_identity) {
    add_entry(merger, probe->id, nearest_tuple(remap, probe), share);
    return;
  }
  const Index first = graph->element_sites.start[probe->place.face];
  for (int k = 0; k < 4; k++)
    if (probe->place.weight[k] != 0)
      add_entry(merger, probe->id, graph_corner_tuple(graph, first + k), probe->place.weight[k]);
}

static void merge_row(const Remap *remap, const Lists *probes, Index target, Merger *merger) {
  merger->count = 0;
  const Index begin = probes->start[target], end = probes->start[target + 1];
  if (end - begin > 1 && remap->options.method == WLSENOR_METHOD_NEAREST) {
    add_probe(remap, remap_largest_piece(remap, target), 1, merger);
    return;
  }
  for (Index i = begin; i < end; i++) {
    const Index probe = probes->item[i];
    add_probe(remap, probe,
              end - begin > 1 ? remap->pieces.area[probe] / remap->target_area[target] : 1, merger);
  }
}

static WlsenorStatus fill_matrix(Call *call, const Remap *remap, WlsenorMatrix *matrix) {
  const Index num_rows = remap->num_targets, num_columns = remap->sites.graph.num_tuples;
  Index *target_of;
  Lists probes;
  Merger merger;
  ALLOCATE(&call->scratch, target_of, remap->num_probes);
  for (Index i = 0; i < remap->num_probes; i++) target_of[i] = remap->probes[i].id;
  TRY(group_by(&call->scratch, target_of, remap->num_probes, num_rows, &probes));
  ALLOCATE(&call->scratch, merger.sum, num_columns);
  ALLOCATE(&call->scratch, merger.columns, num_columns);
  ALLOCATE_ZEROED(&call->scratch, merger.owner, num_columns);
  matrix->num_rows = num_rows;
  matrix->num_columns = num_columns;
  int64_t *offsets = matrix->offsets = calloc((size_t)num_rows + 1, sizeof *offsets);
  if (!offsets) return WLSENOR_OUT_OF_MEMORY;
  for (Index t = 0; t < num_rows; t++) {
    merge_row(remap, &probes, t, &merger);
    offsets[t + 1] = offsets[t] + merger.count;
  }
  matrix->columns = malloc(((size_t)offsets[num_rows] + 1) * sizeof *matrix->columns);
  matrix->weights = malloc(((size_t)offsets[num_rows] + 1) * sizeof *matrix->weights);
  if (!matrix->columns || !matrix->weights) return WLSENOR_OUT_OF_MEMORY;
  ALLOCATE_ZEROED(&call->scratch, merger.owner, num_columns);
  for (Index t = 0; t < num_rows; t++) {
    merge_row(remap, &probes, t, &merger);
    sort_few_keyed(merger.columns, merger.count);
    for (Index j = 0; j < merger.count; j++) {
      matrix->columns[offsets[t] + j] = merger.columns[j].index;
      matrix->weights[offsets[t] + j] = merger.sum[merger.columns[j].index];
    }
  }
  return WLSENOR_OK;
}

static WlsenorStatus get_matrix(Call *call, const Remap *remap, WlsenorMatrix *matrix) {
  WlsenorMatrix own = WLSENOR_MATRIX_INIT;
  REQUIRE_ARGUMENT(call, remap && write_struct(matrix, &own),
                   "remap is NULL, or matrix does not start from WLSENOR_MATRIX_INIT. Pass both.");
  const WlsenorStatus status = fill_matrix(call, remap, &own);
  if (status != WLSENOR_OK) wlsenor_matrix_release(&own);
  write_struct(matrix, &own);
  return status; // NOLINT(clang-analyzer-unix.Malloc): write_struct hands the arrays over
}

WlsenorStatus wlsenor_remap_get_matrix(const WlsenorRemap *remap, WlsenorCall *caller,
                                       WlsenorMatrix *matrix) {
  Call call;
  WlsenorStatus status = call_begin(&call, caller);
  if (status == WLSENOR_OK) status = get_matrix(&call, remap, matrix);
  return call_end(&call, status);
}

void wlsenor_matrix_release(WlsenorMatrix *matrix) {
  if (!matrix) return;
  free(matrix->offsets);
  free(matrix->columns);
  free(matrix->weights);
  const WlsenorMatrix empty = WLSENOR_MATRIX_INIT;
  write_struct(matrix, &empty);
}
