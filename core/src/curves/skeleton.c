#include "curves/skeleton.h"

#include <stdlib.h>

#include "base/order.h"

/* Gives the sites that can be reached from the first `count` of the queue their distance in links,
 * and lists them by it. Their levels must be NONE. Returns their number. */
static Index sweep(const Band *band, Index *queue, Index count, Index *level) {
  for (Index i = 0; i < count; i++) level[queue[i]] = 0;
  for (Index i = 0; i < count; i++) {
    for (Index k = band->links.start[queue[i]]; k < band->links.start[queue[i] + 1]; k++) {
      const Index other = band->links.item[k];
      if (level[other] == NONE) level[queue[count++] = other] = level[queue[i]] + 1;
    }
  }
  return count;
}

/* Levels round one site are rings, and only further on do they lie across the band. So a second
 * sweep starts from one of those. `across` has room for the band. */
static Index sweep_band(const Band *band, Index any, Index *queue, Index *across, Index *level) {
  queue[0] = any;
  const Index count = sweep(band, queue, 1, level), half = level[queue[count - 1]] / 2;
  Index width = 1;
  across[0] = band->count;
  for (Index i = 0; i < count; i++)
    if (level[queue[i]] == half) across[0] = index_min(across[0], queue[i]);
  level[across[0]] = NONE;
  for (Index i = 0; i < width; i++) {
    for (Index k = band->links.start[across[i]]; k < band->links.start[across[i] + 1]; k++) {
      const Index other = band->links.item[k];
      if (level[other] == half) level[across[width++] = other] = NONE;
    }
  }
  for (Index i = 0; i < count; i++) level[queue[i]] = NONE;
  memcpy(queue, across, (size_t)width * sizeof *queue);
  return sweep(band, queue, width, level);
}

static void unite_levels(const Band *band, const Index *level, Index *parent) {
  for (Index site = 0; site < band->count; site++) parent[site] = site;
  for (Index site = 0; site < band->count; site++)
    for (Index k = band->links.start[site]; k < band->links.start[site + 1]; k++)
      if (level[band->links.item[k]] == level[site]) unite_sets(parent, site, band->links.item[k]);
}

/* Within a band, knots are numbered by their first sites, so by geometry alone. */
static int compare_indices(const void *a, const void *b) {
  return (*(const Index *)a > *(const Index *)b) - (*(const Index *)a < *(const Index *)b);
}

static WlsenorStatus number_knots(Call *call, const Band *band, Index *knot, Skeleton *skeleton) {
  Index *level, *order, *parent, *first_site;
  ALLOCATE(&call->scratch, level, band->count);
  ALLOCATE(&call->scratch, order, band->count);
  ALLOCATE(&call->scratch, parent, band->count);
  ALLOCATE(&call->scratch, first_site, band->count + 1);
  ALLOCATE(&call->scratch, skeleton->first_knot, band->count + 1);
  for (Index site = 0; site < band->count; site++) level[site] = NONE;
  Index bands = first_site[0] = 0;
  for (Index site = 0; site < band->count; site++) {
    if (level[site] != NONE) continue;
    Index *own = order + first_site[bands];
    const Index count = sweep_band(band, site, own, parent, level);
    qsort(own, (size_t)count, sizeof *own, compare_indices);
    first_site[bands + 1] = first_site[bands] + count;
    bands++;
  }
  unite_levels(band, level, parent);
  Index knots = skeleton->first_knot[0] = 0;
  for (Index b = 0; b < bands; b++) {
    for (Index i = first_site[b]; i < first_site[b + 1]; i++) {
      const Index root = find_root(parent, order[i]);
      knot[order[i]] = root == order[i] ? knots++ : knot[root];
    }
    skeleton->first_knot[b + 1] = knots;
  }
  skeleton->num_knots = knots;
  skeleton->num_bands = bands;
  return WLSENOR_OK;
}

static WlsenorStatus link_knots(Call *call, const Band *band, const Index *knot,
                                Skeleton *skeleton) {
  Pair *pairs;
  Index *last_partner, count = 0;
  ALLOCATE(&call->scratch, pairs, band->links.start[band->count]);
  ALLOCATE_ZEROED(&call->scratch, last_partner, skeleton->num_knots);
  for (Index a = 1; a < skeleton->num_knots; a++) {
    for (Index i = skeleton->sites.start[a]; i < skeleton->sites.start[a + 1]; i++) {
      const Index site = skeleton->sites.item[i];
      for (Index k = band->links.start[site]; k < band->links.start[site + 1]; k++) {
        const Index b = knot[band->links.item[k]];
        if (b >= a || last_partner[b] == a) continue;
        last_partner[b] = a;
        pairs[count++] = (Pair){a, b};
      }
    }
  }
  TRY(list_partners(call, pairs, count, skeleton->num_knots, &skeleton->links));
  const Lists *links = &skeleton->links;
  for (Index a = 0; a < skeleton->num_knots; a++)
    qsort(links->item + links->start[a], (size_t)list_length(links, a), sizeof(Index),
          compare_indices);
  return WLSENOR_OK;
}

WlsenorStatus skeleton_build(Call *call, const Band *band, Skeleton *skeleton) {
  Index *knot;
  ALLOCATE(&call->scratch, knot, band->count);
  TRY(number_knots(call, band, knot, skeleton));
  TRY(group_by(&call->scratch, knot, band->count, skeleton->num_knots, &skeleton->sites));
  return link_knots(call, band, knot, skeleton);
}
