/* A remap after set-up.
 *
 * A probe is one place at which the source is evaluated, with one row of the operator. A point or
 * a sampled cell has one probe. A cell average has one for each source cell that it overlaps, and
 * is their mean by area. */
#ifndef WLSENOR_REMAP_REMAP_H
#define WLSENOR_REMAP_REMAP_H

#include "detect/detect.h"
#include "geometry/overlap.h"

/* For cell averages. The probes of one source cell follow each other. */
typedef struct {
  double *area;    /* per probe */
  double *moments; /* [probe][stride] */
  int stride;
  Lists of_target;   /* probes */
  bool cover_source; /* together they make up all of it */
} Pieces;

struct WlsenorRemap {
  Pool pool;
  Reserve *reserve; /* scratch memory from one apply to the next */
  WlsenorRemapOptions options;
  const Surface *target;
  Sites sites; /* of the source */
  Detector detector;
  /* On the source's own mesh each tuple stays itself, even where several stand in one spot. */
  bool is_identity;
  bool has_detector, targets_are_cells, spheres_differ;

  Index num_probes;
  Probe *probes;
  Row *rows;
  Pieces pieces; /* area is NULL unless the targets are cell averages */

  Index num_targets, num_mapped;
  Index *target_probe;            /* per target, or NONE; NULL with pieces */
  double *distance, *target_area; /* per target; a point has no share of a ghost's area */
  Vec3 *cell_center;              /* per target, if they are cells */
  /* For conservation, except with pieces: quadrature weights per source site and per target. */
  double *source_weight, *target_weight;

  int64_t num_fits, num_lapack_fits;
  double largest_row_sum;
};

typedef WlsenorRemap Remap;

static inline bool remap_has_pieces(const Remap *remap) {
  return remap->pieces.area != NULL;
}

/* For a loop over the targets: a probe that it will soon read. */
static inline Index remap_later_probe(const Remap *remap, Index target) {
  if (!remap->target_probe) return 0;
  return index_max(remap->target_probe[index_min(target + 4 * LOOK_AHEAD, remap->num_targets - 1)],
                   0);
}

/* What set-up's steps share. In scratch memory. */
typedef struct {
  Locator locator;
  Shape source, target; /* where cells or integrals need them */
  Sites cells;          /* of the target, likewise */
} Setup;

WlsenorStatus remap_make_probes(Call *call, const Setup *setup, Remap *remap);
WlsenorStatus remap_make_rows(Call *call, Remap *remap);
WlsenorStatus remap_make_integrals(Call *call, const Setup *setup, Remap *remap);

/* Whether both meshes are closed and stand for the same surface, given whether any target here
 * that has area is unmapped. */
bool remap_is_whole(Call *call, const Remap *remap, bool has_unmapped);

/* The anchor of a mapped probe, with its seeds at sites. */
Anchor remap_anchor(const Remap *remap, Index i);
FitRule remap_rule(const Remap *remap);

/* The probe that speaks for a target made of pieces: its largest. NONE if it has none. */
Index remap_largest_piece(const Remap *remap, Index target);

#endif
