/* One field on its way through a remap, and what its stages share. */
#ifndef WLSENOR_APPLY_TRANSFER_H
#define WLSENOR_APPLY_TRANSFER_H

#include "apply/admissible.h"
#include "fit/residuals.h"
#include "setup/remap.h"

typedef struct RoughNode RoughNode;
typedef struct RecentKrigings RecentKrigings;

/* Sites go to the fits in lists of up to this many. */
enum { SITES_AT_ONCE = MAX_ORIGINS, WORK_TUPLES = 4 + 7 * SITES_AT_ONCE };

typedef struct {
  double alpha, beta;
  double strength; /* the same for all components */
} SampleIndicators;

/* Of a sample; see roughness.h. */
typedef struct {
  double unresolved, roughness;
} Roughness;

/* Integrals of one component over the whole mesh. */
typedef struct {
  double source, mapped;
  double flat_mapped; /* over flat faces; only with conservation */
} Totals;

typedef struct {
  Totals *totals;           /* per component */
  double mapped_area;       /* on the source */
  double size, mapped_size; /* the integrals of the sum of the components' magnitudes */
  double
      *flat_weight; /* per target, where the integral over the curved surface is kept; else NULL */
} Budget;

/* All arrays but `result` are scratch memory. Per-sample and per-target values are stored tuple by
 * tuple, and are NaN where there are none. */
struct Transfer {
  const Remap *remap;
  WlsenorApplyOptions options;
  WlsenorDetectOptions detect_options;
  WlsenorField *field;
  const Values *values;
  size_t width; /* the number of components */
  Fitter *fitters;
  Refits **refits; /* the remap's list, while this call has it */
  Refits *kept;    /* its entry for this field */
  Row *refitted;   /* per sample, as in Refits; NULL where no site is irregular */
  const Detector *detector;
  const Detection *detection; /* NULL without one */
  const uint8_t *flags;       /* per site; NULL where none is marked */
  const bool *is_near_mark;   /* per site: within a stencil; NULL unless a target lies on a site */

  /* For the limiters and the error estimate. */
  bool is_gradual; /* WLS-ENO limits by roughness, and not by marks as in the paper */
  Invariants invariants;
  void **work;                     /* per thread: room for WORK_TUPLES */
  RoughNode **rough_nodes;         /* per node, for point data */
  RecentKrigings *recent_krigings; /* per thread, for cell data */

  double *sample_value;
  uint8_t *sample_flags;               /* the union over its row */
  SampleIndicators *sample_indicators; /* NULL unless indicators are wanted */
  uint8_t *sample_marks;               /* likewise */

  double *result;   /* per target */
  double *weight;   /* per target: its part in an integral; 0 where it has no value */
  double *coverage; /* per target; NULL unless they are made of pieces, or it is asked for */
  Vec3 *normal;     /* per target, for vectors */

  bool conserves; /* the integral is to be restored */
  Budget *budget; /* NULL where there is none */
};

static inline bool transfer_is_refitted(const Transfer *transfer, Index sample) {
  return transfer->refitted && transfer->refitted[sample].sum > 0;
}

/* The row that this field reads. */
static inline Row transfer_row(const Transfer *transfer, Index sample) {
  return (transfer_is_refitted(transfer, sample) ? transfer->refitted
                                                 : transfer->remap->rows)[sample];
}

/* Fits a sample's interpolant to this field, and returns the share of its weight that has values.
 */
double transfer_heed_field(const Transfer *transfer, Index sample, Interpolant *interpolant);

/* A piece of a face has a value where half of its weight has, so that missing regions neither grow
 * nor shrink. The minimum coverage then applies to the cell. */
static inline bool transfer_accepts_weight(const Transfer *transfer, double weight) {
  return remap_has_pieces(transfer->remap) ? weight >= 0.5 - COVERED
                                           : remap_accepts_coverage(transfer->remap, weight);
}

/* The interpolant of a sample for this field. False where the sample is unmapped, or where too much
 * of its linear weight is missing. */
static inline bool transfer_interpolant(const Transfer *transfer, Index i,
                                        Interpolant *interpolant) {
  if (!remap_interpolant(transfer->remap, i, interpolant)) return false;
  return !(transfer->values->has_corners || transfer->values->has_missing) ||
         transfer_accepts_weight(transfer, transfer_heed_field(transfer, i, interpolant));
}

/* The range of one component over the interpolant's slots and the given number of rings round them.
 */
Range transfer_local_range(const Transfer *transfer, Fitter *fitter, const Interpolant *interpolant,
                           int rings, int component);

uint8_t transfer_union_of_flags(const Transfer *transfer, int count, const Index *slot);

/* The rings that make up the containing cell. A cell has only one value, so its neighbours stand
 * in for its corners. */
static inline int containing_rings(const Remap *remap) {
  return sites_are_cells(&remap->sites);
}

/* Clamps each component of a sample to the range of its containing cell. */
void transfer_clamp_to_cell(const Transfer *transfer, Fitter *fitter,
                            const Interpolant *interpolant, double *tuple);

/* The field at a list of sites, which is still empty. */
static inline SiteValues transfer_site_values(const Transfer *transfer, const Index *sites) {
  return (SiteValues){.sites = sites,
                      .width = (int)transfer->width,
                      .component = transfer->values->component,
                      .scale = transfer->invariants.scale,
                      .rules = sites_rule(&transfer->remap->sites, 0).rules};
}

/* The bounds that the options set on a component everywhere. */
Range transfer_global_bounds(const Transfer *transfer, Range source);

/* Clamps values per target to those bounds. */
void transfer_apply_bounds(const Transfer *transfer, const Range *source, size_t width,
                           double *result);

static inline double *transfer_sample(const Transfer *transfer, Index sample) {
  return transfer->sample_value + (size_t)sample * transfer->width;
}

static inline double *transfer_result(const Transfer *transfer, Index target) {
  return transfer->result + (size_t)target * transfer->width;
}

/* Less than this share of a field is rounding, and not lost. */
static inline double budget_lost_share(const Budget *budget) {
  const double share = budget->size > 0 ? 1 - budget->mapped_size / budget->size : 0;
  return share > COVERED ? share : 0;
}

/* Whether each cell counts whole, as in Integrate Variables, though it holds the mean of a part. */
static inline bool transfer_counts_whole_cells(const Transfer *transfer) {
  return remap_keeps_flat_integral(transfer->remap) &&
         transfer->remap->options.normalization == WLSENOR_NORMALIZE_COVERED_AREA;
}

/* The share of its flat area with which a target counts. */
static inline double transfer_flat_share(const Transfer *transfer, Index target) {
  return remap_has_pieces(transfer->remap) && !transfer_counts_whole_cells(transfer)
             ? transfer->coverage[target]
             : 1;
}

/* Removes the normal part of the result, where there are normals. */
void transfer_make_tangent(Transfer *transfer);

#endif
