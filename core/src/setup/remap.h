/* A remap after set-up.
 *
 * A sample point is one place at which the source is evaluated, with one row of the operator. A
 * target point or cell centre has one. A cell average has one for each source cell or face that it
 * overlaps, its pieces, and is their mean by area. */
#ifndef WLSENOR_SETUP_REMAP_H
#define WLSENOR_SETUP_REMAP_H

#include "detect/detect.h"
#include "fit/stamp.h"
#include "setup/ledger.h"
#include "setup/refits.h"
#include "setup/shares.h"

/* A source cell or face whose pieces need its polynomial. The others lie within one target, and
 * hand over their value as it is. */
typedef struct {
  Index owner;
  double *moments;               /* [piece][stride] */
  Imprint polynomial, residuals; /* in a lattice */
  /* [piece][entries of the polynomial]: its rows, where cells that are cut alike share them. */
  const double *shared_rows;
} Split;

/* For targets that are cell averages. The samples of one source cell or face follow each other. */
typedef struct {
  double *area;    /* per sample */
  Index *owner;    /* likewise */
  Index *target;   /* likewise */
  Index *first;    /* per owner, and one more: its first sample */
  Index *split_of; /* per owner, or NONE */
  Split *splits;
  Index num_splits;
  int stride;
  Lists of_target;   /* samples */
  double *cell_area; /* per target: its whole area, covered or not */

  /* Where the source has cell averages too. */
  double *source_share; /* per sample */
  uint8_t *handover;    /* per owner */
  bool *is_refined; /* per split, for WLS-ENO on a latitude-longitude grid; NULL where none is */
  /* With conservation: the areas of the flat faces, per source site and per target. */
  double *flat_source, *flat_target;
} Pieces;

/* Two nodes of the source; NONE for no edge. */
typedef struct {
  Index from, to;
} RimEdge;

struct WlsenorRemap {
  Pool pool;
  Reserve *reserve; /* scratch memory from one apply to the next */
  RefitStore *refits;
  WlsenorRemapOptions options;
  const Surface *target;
  Sites sites; /* of the source */
  Detector detector;
  /* On the source's own mesh each tuple stays itself, even where several stand in one spot. */
  bool is_identity;
  bool has_detector, has_bare_samples, targets_are_cells, spheres_differ;

  Index num_samples;
  SamplePoint *samples; /* NULL for the pieces of cells; see remap_sample */
  Row *rows;
  bool *is_site_used; /* per source site: by the interpolant of a mapped sample */
  bool *is_corner;    /* per node of point data: used by a sample that lies on no node */
  bool uses_hubs;     /* among the used sites, for point data */
  RimEdge *rim_edges; /* per sample: the source's, if it is on the target's rim; may be NULL */
  Pieces pieces;      /* area is NULL unless the targets are cell averages */

  Index num_targets, num_mapped;
  Index *target_sample;           /* per target, or NONE; NULL with pieces */
  double *distance, *target_area; /* per target: a cell's covered area, or a point's share of the
                                     faces that are not ghosts */
  Vec3 *cell_center;              /* per target, if they are cells */
  Ledger *ledger; /* for conservation, unless both sides have cell averages; else NULL */
  Shares *shares; /* for amounts; else NULL */
  /* For extrapolation, per target: the nearest place on the source; else NULL. */
  SamplePoint *nearest;

  int64_t num_fits, num_lapack_fits;
  double largest_row_sum;
};

typedef WlsenorRemap Remap;

static inline bool remap_has_pieces(const Remap *remap) {
  return remap->pieces.area != NULL;
}

/* Whether each source cell's integral goes to the targets that overlap it. */
static inline bool remap_keeps_cells(const Remap *remap) {
  return remap->pieces.source_share != NULL;
}

/* Between cell averages, a latitude-longitude grid is too regular for fits to go astray. So it is
 * spared the cost of kriging, but for the cells that the target refines. */
static inline bool remap_kriges_all_cells(const Remap *remap) {
  return remap->options.method == WLSENOR_METHOD_WLS_ENO && sites_are_cells(&remap->sites) &&
         !(remap->sites.are_zones && remap_keeps_cells(remap));
}

static inline bool remap_kriges_cells(const Remap *remap) {
  return remap_kriges_all_cells(remap) || remap->pieces.is_refined;
}

static inline bool remap_keeps_flat_integral(const Remap *remap) {
  return remap->options.conserve && remap->options.integral == WLSENOR_INTEGRAL_FLAT_FACES;
}

/* Whether each value holds all round its site. */
static inline bool remap_is_constant_in_cells(const Remap *remap) {
  return remap->options.method == WLSENOR_METHOD_NEAREST ||
         (remap->options.method == WLSENOR_METHOD_AREA_AVERAGE && sites_are_cells(&remap->sites));
}

/* Whether a cell takes the value of its largest piece, and not their mean. */
static inline bool remap_picks_pieces(const Remap *remap) {
  return remap->options.method == WLSENOR_METHOD_NEAREST && !remap->options.conserve;
}

/* The share of a target made of pieces that this area is. */
double remap_coverage(const Remap *remap, Index target, double area);

static inline bool remap_accepts_coverage(const Remap *remap, double coverage) {
  return coverage > COVERED && coverage >= remap->options.minimum_coverage - COVERED;
}

/* Whether a target gets a value from a field that has none missing, before any extrapolation. */
bool remap_maps_target(const Remap *remap, Index target);

static inline bool remap_extrapolates_to(const Remap *remap, Index target) {
  return remap->nearest && remap->nearest[target].place.face != NONE &&
         !remap_maps_target(remap, target);
}

/* The samples of a target. */
static inline const Index *remap_samples_of(const Remap *remap, Index target, Index *count) {
  const Lists *pieces = &remap->pieces.of_target;
  *count =
      remap_has_pieces(remap) ? list_length(pieces, target) : remap->target_sample[target] != NONE;
  return remap_has_pieces(remap) ? pieces->item + pieces->start[target]
                                 : remap->target_sample + target;
}

/* NULL for a piece that is all of its owner, and for a sample that is no piece. */
static inline const Split *remap_split_of(const Remap *remap, Index sample) {
  if (!remap_has_pieces(remap)) return NULL;
  const Index split = remap->pieces.split_of[remap->pieces.owner[sample]];
  return split == NONE ? NULL : &remap->pieces.splits[split];
}

/* A piece of a cell is sampled at that cell's site, so its sample point is not stored. */
static inline SamplePoint remap_sample(const Remap *remap, Index i) {
  if (remap->samples) return remap->samples[i];
  const Sites *sites = &remap->sites;
  const Index site = remap->pieces.owner[i];
  const Index face = sites->site_faces.item[sites->site_faces.start[site]];
  return (SamplePoint){.position = sites->graph.position[site],
                       .place = place_on_face(&sites->surface->nodes, face),
                       .id = remap->pieces.target[i],
                       .is_mapped = true,
                       .is_at_site = remap->pieces.split_of[site] == NONE || remap->is_identity ||
                                     remap_is_constant_in_cells(remap)};
}

/* A target on a source site needs no fit, but is marked as if it had one; or a marked band would
 * have holes wherever the meshes share a point. */
static inline bool remap_is_bare(const Remap *remap, Index i) {
  return remap->options.method <= WLSENOR_METHOD_WLS &&
         (!remap_has_pieces(remap) ||
          list_length(&remap->pieces.of_target, remap->pieces.target[i]) == 1) &&
         remap_sample(remap, i).is_at_site;
}

/* False where the sample is not mapped. */
static inline bool remap_interpolant(const Remap *remap, Index i, Interpolant *interpolant) {
  if (!remap->samples)
    *interpolant = interpolant_at(remap->pieces.owner[i]);
  else if (remap->samples[i].is_mapped)
    sites_interpolant(&remap->sites, &remap->samples[i].place, interpolant);
  else
    return false;
  return true;
}

/* Those of a piece of a split owner. */
static inline const double *remap_moments(const Remap *remap, const Split *split, Index sample) {
  return split->moments +
         (ptrdiff_t)(sample - remap->pieces.first[split->owner]) * remap->pieces.stride;
}

/* Over the sites that a stamped cell's polynomial reads. */
static inline uint8_t split_union_of_flags(const Split *split, const uint8_t *flags) {
  const Imprint imprint = split->polynomial;
  uint8_t all = flags[split->owner];
  for (int j = 0; j < imprint.stamp->count; j++) all |= flags[split->owner + imprint.offset[j]];
  return all;
}

/* The samples from this one on that share its fit. */
static inline Index remap_count_sharing(const Remap *remap, Index sample) {
  const Pieces *pieces = &remap->pieces;
  return remap_has_pieces(remap) ? pieces->first[pieces->owner[sample] + 1] - sample : 1;
}

static inline bool remap_begins_fit(const Remap *remap, Index sample) {
  return !remap_has_pieces(remap) || remap->pieces.first[remap->pieces.owner[sample]] == sample;
}

/* A sample's row with all its entries, stamped or not. Its first weight is what the others leave
 * of 1, as in row_apply. */
void remap_spell_row(const Remap *remap, Index sample, FitRow *row);

/* The origin of the fit for a mapped sample, with its interpolant at sites. */
FitOrigin remap_origin(const Remap *remap, Index i);
FitRule remap_rule(const Remap *remap);

/* The sample that speaks for a target made of pieces: its largest, among those whose tuple in
 * `values` is not NaN. `values` may be NULL. NONE if there is none. */
Index remap_largest_piece(const Remap *remap, Index target, const double *values, size_t width);

/* The source's tuple that is nearest to a mapped sample. */
Index remap_nearest_tuple(const Remap *remap, const SamplePoint *sample);

/* Whether the invariants of the operator hold. For assertions. */
bool remap_is_valid(const Remap *remap);

#endif
