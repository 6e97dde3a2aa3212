/* The operator as one sparse matrix. */
#include <stdlib.h>

#include "setup/remap.h"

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

static void add_sample(const Remap *remap, Index i, double share, Merger *merger) {
  const Graph *graph = &remap->sites.graph;
  const SamplePoint sample = remap_sample(remap, i);
  FitRow row;
  remap_spell_row(remap, i, &row);
  for (int j = 0; j < row.count; j++)
    add_entry(merger, sample.id, graph->site_tuple[row.slot[j]], share * row.weight[j]);
  if (row.count > 0 || !sample.is_mapped) return;
  if (sites_are_cells(&remap->sites) || remap->is_identity) {
    add_entry(merger, sample.id, remap_nearest_tuple(remap, &sample), share);
    return;
  }
  const Index first = graph->element_sites.start[sample.place.face];
  for (int k = 0; k < 4; k++)
    if (sample.place.weight[k] != 0)
      add_entry(merger, sample.id, graph_corner_tuple(graph, first + k),
                share * sample.place.weight[k]);
}

static void merge_row(const Remap *remap, Index target, Merger *merger) {
  merger->count = 0;
  if (remap_extrapolates_to(remap, target))
    add_entry(merger, target, remap_nearest_tuple(remap, &remap->nearest[target]), 1);
  if (!remap_maps_target(remap, target)) return;
  Index count;
  const Index *sample = remap_samples_of(remap, target, &count);
  const double covered = remap->target_area[target];
  const double scale =
      remap_has_pieces(remap) && remap->options.normalization == WLSENOR_NORMALIZE_WHOLE_CELL
          ? remap_coverage(remap, target, covered)
          : 1;
  if (count > 1 && remap_picks_pieces(remap)) {
    add_sample(remap, remap_largest_piece(remap, target, NULL, 0), scale, merger);
    return;
  }
  for (Index i = 0; i < count; i++)
    add_sample(remap, sample[i], scale * (count > 1 ? remap->pieces.area[sample[i]] / covered : 1),
               merger);
}

static WlsenorStatus fill_matrix(Call *call, const Remap *remap, WlsenorMatrix *matrix) {
  const Index num_rows = remap->num_targets, num_columns = remap->sites.graph.num_tuples;
  Merger merger;
  ALLOCATE(&call->scratch, merger.sum, num_columns);
  ALLOCATE(&call->scratch, merger.columns, num_columns);
  ALLOCATE_ZEROED(&call->scratch, merger.owner, num_columns);
  matrix->num_rows = num_rows;
  matrix->num_columns = num_columns;
  int64_t *offsets = matrix->offsets = calloc((size_t)num_rows + 1, sizeof *offsets);
  if (!offsets) return WLSENOR_OUT_OF_MEMORY;
  for (Index t = 0; t < num_rows; t++) {
    merge_row(remap, t, &merger);
    offsets[t + 1] = offsets[t] + merger.count;
  }
  matrix->columns = malloc(((size_t)offsets[num_rows] + 1) * sizeof *matrix->columns);
  matrix->weights = malloc(((size_t)offsets[num_rows] + 1) * sizeof *matrix->weights);
  if (!matrix->columns || !matrix->weights) return WLSENOR_OUT_OF_MEMORY;
  ALLOCATE_ZEROED(&call->scratch, merger.owner, num_columns);
  for (Index t = 0; t < num_rows; t++) {
    merge_row(remap, t, &merger);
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
