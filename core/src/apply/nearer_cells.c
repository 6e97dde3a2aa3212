#include "apply/nearer_cells.h"

#include "apply/thresholds.h"
#include "fit/cell_kriging.h"

/* The weights depend on the mask alone, so a series keeps them beside its stencils. */
typedef struct KrigedCell {
  int count;
  Index *slot;
  double weight[]; /* [piece][count] */
} KrigedCell;

static double share_of_kriging(const Transfer *transfer, Group group, double unresolved) {
  double sum = 0;
  for (Index i = group.begin; i < group.end; i++)
    sum = greater(
        sum,
        (transfer_is_refitted(transfer, i) ? transfer->refitted : transfer->remap->rows)[i].sum);
  const double excess = greater(sum / REGULAR_SUM, 1);
  return ramp(ROUGH, unresolved * excess * excess * excess);
}

/* NULL where there is no room. */
static const KrigedCell *keep(const Transfer *transfer, const StencilStore *store, Group group,
                              const CellKriging *kriging) {
  if (!store || !store->arena) return NULL;
  const size_t count = (size_t)kriging->count, size = count * (size_t)(group.end - group.begin);
  KrigedCell *cell =
      arena_allocate(store->arena, sizeof *cell + (size + (count + 1) / 2) * sizeof(double));
  if (!cell) return NULL;
  cell->count = kriging->count;
  cell->slot = memcpy(cell->weight + size, kriging->slot, count * sizeof(Index));
  const Split *split = remap_split_of(transfer->remap, group.begin);
  for (Index i = group.begin; i < group.end; i++)
    cell_kriging_weigh(kriging, remap_moments(transfer->remap, split, i),
                       cell->weight + (size_t)(i - group.begin) * count);
  return transfer->kept->kriged_cells[group.site] = cell;
}

typedef struct {
  const Transfer *transfer;
  double share;
  double *gain; /* per component: of the cell's mean */
} Move;

static void move_piece(Move move, Index piece, Stencil stencil, const double *weight) {
  const Transfer *transfer = move.transfer;
  double *value = transfer_sample(transfer, piece);
  for (size_t c = 0; c < transfer->width; c++) {
    const double kriged =
        row_apply(stencil.count, stencil.slot, weight, transfer->values->component[c]);
    const double step = move.share * (kriged - value[c]);
    if (!isfinite(step)) continue;
    value[c] += step;
    move.gain[c] += transfer->remap->pieces.source_share[piece] * step;
  }
}

static void move_pieces(Move move, Fitter *fitter, Group group) {
  const Remap *remap = move.transfer->remap;
  const StencilStore *store = fitter->walker.store;
  const KrigedCell *kept = store ? move.transfer->kept->kriged_cells[group.site] : NULL;
  CellKriging kriging;
  if (!kept) {
    if (!cell_kriging_prepare(&fitter->walker, &remap->sites.rules, group.site,
                              sites_frame(&remap->sites, group.site), &kriging))
      return;
    kept = keep(move.transfer, store, group, &kriging);
  }
  for (Index i = group.begin; i < group.end && kept; i++)
    move_piece(move, i, (Stencil){kept->slot, kept->count, 0},
               kept->weight + (ptrdiff_t)(i - group.begin) * kept->count);
  for (Index i = group.begin; i < group.end && !kept; i++) {
    double weight[MOST_KRIGED_CELLS];
    cell_kriging_weigh(&kriging, remap_moments(remap, remap_split_of(remap, i), i), weight);
    move_piece(move, i, (Stencil){kriging.slot, kriging.count, 0}, weight);
  }
}

void follow_nearer_cells(const Transfer *transfer, Fitter *fitter, Group group, double unresolved,
                         double *work) {
  const Move move = {transfer, share_of_kriging(transfer, group, unresolved), work};
  if (move.share == 0) return;
  memset(work, 0, transfer->width * sizeof *work);
  move_pieces(move, fitter, group);
  if (transfer->remap->pieces.handover[group.site] == HANDS_PART) return;
  for (Index i = group.begin; i < group.end; i++)
    for (size_t c = 0; c < transfer->width; c++) transfer_sample(transfer, i)[c] -= move.gain[c];
}
