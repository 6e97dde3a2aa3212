/* The samples of one source cell that share a polynomial, and how they are held within bounds. */
#ifndef WLSENOR_APPLY_GROUPS_H
#define WLSENOR_APPLY_GROUPS_H

#include "apply/transfer.h"

/* All the pieces of the cell, or else just one sample. */
typedef struct {
  Index site, begin, end;
} Group;

enum { GROUPS_PER_CHUNK = 512 };

/* Cells that lie within one target are left out. */
static inline Index count_groups(const Remap *remap) {
  return remap_has_pieces(remap) ? remap->pieces.num_splits : remap->num_samples;
}

static inline Group group_of_cell(const Pieces *pieces, Index site) {
  return (Group){site, pieces->first[site], pieces->first[site + 1]};
}

/* False where it has no values. */
static inline bool find_group(const Transfer *transfer, Index number, Group *group) {
  const Remap *remap = transfer->remap;
  if (remap_has_pieces(remap))
    *group = group_of_cell(&remap->pieces, remap->pieces.splits[number].owner);
  else if (remap->samples[number].is_mapped)
    *group = (Group){remap->sites.face_site[remap->samples[number].place.face], number, number + 1};
  else
    return false;
  return !isnan(*transfer_sample(transfer, group->begin));
}

/* Tuples, but for the bounds, which are per component and hold `own`. */
typedef struct {
  double *own, *excess;
  Range *bounds;
} Hold;

/* Lays one out at the start of a thread's work space, of which it takes four tuples. */
static inline Hold hold_of_thread(const Transfer *transfer, int thread) {
  double *work = transfer->work[thread];
  return (Hold){work, work + transfer->width, (Range *)(work + 2 * transfer->width)};
}

/* Whether the samples are within the bounds but for rounding, which is then cut off. */
bool group_settle(const Transfer *transfer, Group group, Hold hold);

/* Brings the samples within the bounds. Pieces keep their integral. */
void group_hold(const Transfer *transfer, Group group, Hold hold);

/* By how much the mean of a cell's pieces falls short of the cell's own value. It is 0 unless they
 * stand for all of it. */
double group_shortfall(const Transfer *transfer, Group group, int component);

#endif
