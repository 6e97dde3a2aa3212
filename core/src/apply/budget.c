/* What the source holds, what of that is mapped, and what the result holds. */
#include "apply/groups.h"
#include "apply/stages.h"
#include "apply/tally.h"
#include "field/integrals.h"

/* A change of the flat integral is measured against that integral, or against this share of the
 * field's magnitude where it all but cancels. */
static const double CANCELS = 0.02;

/* A cell that hands over all of itself counts with its own value, whatever its pieces hold. */
static void tally_group(const Transfer *transfer, Group group, const double *area, Tally *tally) {
  const Remap *remap = transfer->remap;
  const Pieces *pieces = &remap->pieces;
  for (size_t c = 0; c < transfer->width; c++) {
    const double shortfall = group_shortfall(transfer, group, (int)c);
    double share = 0, mean = 0;
    for (Index i = group.begin; i < group.end; i++) {
      if (transfer->weight[pieces->target[i]] == 0) continue;
      share += pieces->source_share[i];
      mean += pieces->source_share[i] * (transfer_sample(transfer, i)[c] + shortfall);
    }
    sum_add(&tally->mapped[c], area[group.site] * mean);
    sum_add(&tally->mapped_size,
            area[group.site] * share * fabs(transfer->values->component[c][group.site]));
    if (pieces->flat_source)
      sum_add(&tally->flat_mapped[c], pieces->flat_source[group.site] * mean);
    if (c == 0) sum_add(&tally->mapped_area, area[group.site] * share);
  }
}

/* Per site: whether any of it reaches no target that counts. */
static WlsenorStatus find_partial_cells(Call *call, const Transfer *transfer, bool **is_partial) {
  const Remap *remap = transfer->remap;
  const Pieces *pieces = &remap->pieces;
  bool *flag;
  ALLOCATE(&call->scratch, flag, remap->sites.graph.num_sites);
  const uint8_t *handover = pieces->handover;
  for (Index site = 0, end = remap->sites.graph.num_sites; site < end; site++)
    flag[site] = handover[site] == HANDS_PART;
  for (Index t = 0; t < remap->num_targets; t++)
    for (Index i = pieces->of_target.start[t];
         transfer->weight[t] == 0 && i < pieces->of_target.start[t + 1]; i++)
      flag[pieces->owner[pieces->of_target.item[i]]] = true;
  *is_partial = flag;
  return WLSENOR_OK;
}

/* Whether all of some cells count, and are mapped. */
static bool is_plain(const Transfer *transfer, Span run, const bool *is_partial) {
  const Remap *remap = transfer->remap;
  return !transfer->values->has_missing && !remap->pieces.flat_source &&
         !remap->sites.surface->cell_is_ghost &&
         !memchr(is_partial + run.begin, true, (size_t)(run.end - run.begin));
}

/* One component of a few cells, which are summed plainly, for speed. */
static void tally_run(const Transfer *transfer, Span run, size_t c, const double *area,
                      const bool *is_partial, Tally *tally) {
  const double *value = transfer->values->component[c], *weight = transfer->remap->sites.weight;
  const double *flat_area = transfer->remap->pieces.flat_source;
  double source = 0, size = 0, mapped = 0, mapped_size = 0, mapped_area = 0, flat = 0;
  if (is_plain(transfer, run, is_partial)) {
#pragma omp simd reduction(+ : source, size, mapped_area)
    for (Index site = run.begin; site < run.end; site++) {
      source += area[site] * value[site];
      size += fabs(area[site] * value[site]);
      mapped_area += area[site];
    }
    mapped = source, mapped_size = size;
  } else {
    for (Index site = run.begin; site < run.end; site++) {
      if (isnan(value[site])) continue;
      const double own = area[site] * value[site];
      if (weight[site] != 0) source += own, size += fabs(own);
      if (is_partial[site]) continue;
      mapped += own, mapped_size += fabs(own), mapped_area += area[site];
      if (flat_area) flat += flat_area[site] * value[site];
    }
  }
  sum_add(&tally->source[c], source), sum_add(&tally->size, size);
  sum_add(&tally->mapped[c], mapped), sum_add(&tally->mapped_size, mapped_size);
  sum_add(&tally->flat_mapped[c], flat);
  if (c == 0) sum_add(&tally->mapped_area, mapped_area);
}

WlsenorStatus draw_up_cells(Call *call, Transfer *transfer) {
  enum { RUN = 64 };
  const Remap *remap = transfer->remap;
  const Index count = remap->sites.graph.num_sites;
  const bool is_flat = remap_keeps_flat_integral(remap);
  const double *area = is_flat ? remap->pieces.flat_source : remap->sites.area;
  bool *is_partial;
  Tally tally;
  TRY(find_partial_cells(call, transfer, &is_partial));
  TRY(tally_open(call, transfer, &tally));
  for (size_t c = 0; c < transfer->width; c++)
    for (Index site = 0; site < count; site += RUN)
      tally_run(transfer, (Span){site, index_min(site + RUN, count), 0, 0}, c, area, is_partial,
                &tally);
  for (const bool *next = is_partial;
       (next = memchr(next, true, (size_t)(is_partial + count - next))); next++) {
    const Group group = group_of_cell(&remap->pieces, (Index)(next - is_partial));
    if (group.begin < group.end && !isnan(transfer->values->component[0][group.site]))
      tally_group(transfer, group, area, &tally);
  }
  tally_close(call, &tally, transfer);
  if (!transfer->conserves) return WLSENOR_OK;
  double *flat;
  ALLOCATE(&call->scratch, flat, remap->num_targets);
  for (Index t = 0; t < remap->num_targets; t++)
    flat[t] = transfer->weight[t] > 0
                  ? remap->pieces.flat_target[t] * transfer_flat_share(transfer, t)
                  : 0;
  *(is_flat ? &transfer->weight : &transfer->budget->flat_weight) = flat;
  return WLSENOR_OK;
}

static double integrate_result(Call *call, const Transfer *transfer, const double *weight,
                               size_t c) {
  return integrate_values(call, weight, transfer->result + c, transfer->width,
                          transfer->remap->num_targets);
}

static double integrate_whole_cells(Call *call, const Transfer *transfer, size_t c) {
  Sum sum = {0, 0};
  for (Index t = 0; t < transfer->remap->num_targets; t++)
    if (transfer->weight[t] != 0)
      sum_add(&sum, transfer->weight[t] / transfer->coverage[t] * transfer_result(transfer, t)[c]);
  return call_sum(call, sum_total(sum));
}

/* The largest of the components', since a wing's drag matters beside a far larger lift. */
static double find_flat_change(Call *call, const Transfer *transfer) {
  const Budget *budget = transfer->budget;
  double largest = 0;
  for (size_t c = 0; c < transfer->width && budget->mapped_size > 0; c++) {
    const double given = budget->totals[c].flat_mapped;
    largest =
        greater(largest, fabs(integrate_result(call, transfer, budget->flat_weight, c) - given) /
                             greater(fabs(given), CANCELS * budget->mapped_size));
  }
  return largest;
}

void report_integrals(Call *call, const Transfer *transfer, WlsenorResult *out) {
  const Remap *remap = transfer->remap;
  const Budget *budget = transfer->budget;
  const bool may_be_partial = remap_has_pieces(remap) && !transfer_counts_whole_cells(transfer) &&
                              remap->options.normalization == WLSENOR_NORMALIZE_COVERED_AREA;
  for (size_t c = 0; c < transfer->width && (out->integrals || budget); c++) {
    const double result = integrate_result(call, transfer, transfer->weight, c);
    if (out->integrals) {
      out->integrals[2 * c] =
          transfer->conserves
              ? budget->totals[c].mapped
              : integrate_values(call, remap->sites.weight, transfer->values->component[c], 1,
                                 remap->sites.graph.num_sites);
      out->integrals[2 * c + 1] = result;
    }
    if (!out->budgets || !budget) continue;
    double *row = out->budgets + c * WLSENOR_BUDGET_COLUMNS;
    row[WLSENOR_BUDGET_SOURCE] = budget->totals[c].source;
    row[WLSENOR_BUDGET_MAPPED] = budget->totals[c].mapped;
    row[WLSENOR_BUDGET_RESULT] = result;
    row[WLSENOR_BUDGET_WHOLE_CELLS] =
        may_be_partial ? integrate_whole_cells(call, transfer, c) : result;
  }
  if (budget) out->lost_share = budget_lost_share(budget);
  if (budget && budget->flat_weight) out->flat_change = find_flat_change(call, transfer);
}
