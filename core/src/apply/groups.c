#include "apply/groups.h"

static Range range_of_samples(const Transfer *transfer, Group group, size_t c) {
  Range range = range_empty();
  for (Index i = group.begin; i < group.end; i++)
    range = range_add(range, transfer_sample(transfer, i)[c]);
  return range;
}

/* How far all samples may go from `own` towards their values. Unless they are tensors, their
 * extremes decide that. */
static double group_share(const Transfer *transfer, Group group, Hold hold) {
  const Invariants *invariants = &transfer->invariants;
  double share = 1;
  for (size_t c = 0; c < transfer->width; c++) {
    const Range range = range_of_samples(transfer, group, c);
    const Range room = admissible_room(invariants, hold.bounds, hold.own, (int)c);
    share = lesser(share, lesser(share_within(invariants, room, range.low - hold.own[c]),
                                 share_within(invariants, room, range.high - hold.own[c])));
  }
  for (Index i = group.begin; i < group.end && invariants->tensor_layouts; i++)
    share = lesser(
        share, admissible_share(invariants, hold.bounds, hold.own, transfer_sample(transfer, i)));
  return share;
}

static void group_move(const Transfer *transfer, Group group, Hold hold, double share) {
  for (size_t c = 0; c < transfer->width; c++) {
    const Range bounds = admissible_bounds(&transfer->invariants, hold.bounds, (int)c);
    const double own = hold.own[c];
    for (Index i = group.begin; i < group.end; i++) {
      double *value = transfer_sample(transfer, i) + c;
      *value = move_within(bounds, own, share, *value);
    }
  }
}

bool group_settle(const Transfer *transfer, Group group, Hold hold) {
  const Invariants *invariants = &transfer->invariants;
  double excess = 0;
  for (size_t c = 0; c < transfer->width; c++) {
    const Range range = range_of_samples(transfer, group, c);
    const Range bounds = admissible_bounds(invariants, hold.bounds, (int)c);
    excess = greater(excess, greater(bounds.low - range.low, range.high - bounds.high));
  }
  if (excess > invariants->tolerance ||
      (invariants->tensor_layouts && group_share(transfer, group, hold) < 1))
    return false;
  if (excess > 0) group_move(transfer, group, hold, 1);
  return true;
}

/* Clips each piece, and gives what that removes back to the whole cell. The scaling of Zhang and
 * Shu (2010) then restores the bounds. Scaling alone would flatten a cell for the sake of a sliver.
 */
static void clip_and_redistribute(const Transfer *transfer, Group group, Hold hold) {
  const double *share = transfer->remap->pieces.source_share;
  const size_t width = transfer->width;
  memset(hold.excess, 0, width * sizeof *hold.excess);
  for (Index i = group.begin; i < group.end; i++) {
    double *value = transfer_sample(transfer, i);
    /* A single component ends at its bound, whatever the share. */
    const double allowed =
        width > 1 ? admissible_share(&transfer->invariants, hold.bounds, hold.own, value) : 1;
    for (size_t c = 0; c < width; c++) {
      const double held = move_within(admissible_bounds(&transfer->invariants, hold.bounds, (int)c),
                                      hold.own[c], allowed, value[c]);
      hold.excess[c] += share[i] * (value[c] - held);
      value[c] = held;
    }
  }
  for (Index i = group.begin; i < group.end; i++)
    for (size_t c = 0; c < width; c++) transfer_sample(transfer, i)[c] += hold.excess[c];
}

void group_hold(const Transfer *transfer, Group group, Hold hold) {
  if (group_settle(transfer, group, hold)) return;
  if (remap_has_pieces(transfer->remap)) clip_and_redistribute(transfer, group, hold);
  group_move(transfer, group, hold, group_share(transfer, group, hold));
}

double group_shortfall(const Transfer *transfer, Group group, int component) {
  const Pieces *pieces = &transfer->remap->pieces;
  const double own = transfer->values->component[component][group.site];
  double shortfall = 0;
  for (Index i = group.begin; i < group.end && pieces->handover[group.site] != HANDS_PART; i++)
    shortfall += pieces->source_share[i] * (own - transfer_sample(transfer, i)[component]);
  return shortfall;
}
