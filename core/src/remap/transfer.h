/* One field on its way through a remap, and the steps that take it there, in order. */
#ifndef WLSENOR_REMAP_TRANSFER_H
#define WLSENOR_REMAP_TRANSFER_H

#include "remap/remap.h"

typedef struct {
  double alpha, beta;
} ProbeIndicators;

/* All arrays but `result` are scratch memory. Per-probe and per-target values are stored tuple by
 * tuple, and are NaN where there are none. */
typedef struct {
  const Remap *remap;
  WlsenorApplyOptions options;
  WlsenorDetectOptions detect_options;
  const WlsenorField *field;
  Values values;
  size_t width; /* the number of components */
  Fitter *fitters;
  Detection detection;  /* flags is NULL without one */
  const uint8_t *flags; /* per site: state and marks; NULL where there are none */

  double *probe_value;
  double *unlimited;                 /* per probe, before ENO and bounds; only with conservation */
  uint8_t *probe_flags;              /* the union over its row */
  ProbeIndicators *probe_indicators; /* NULL unless indicators are wanted */
  uint8_t *probe_marks;              /* likewise */

  double *result; /* per target */
  double *weight; /* per target: its part in an integral; 0 where it has no value */
  Vec3 *normal;   /* per target, for vectors */
} Transfer;

/* The seeds of a probe for this field. False where the probe is unmapped, or where more than
 * half of its linear weight is missing, so that missing regions neither grow nor shrink. */
bool transfer_heed_field(const Transfer *transfer, const Probe *probe, Seeds *seeds);
static inline bool transfer_seeds(const Transfer *transfer, Index i, Seeds *seeds) {
  const Probe *probe = &transfer->remap->probes[i];
  if (!probe->is_mapped) return false;
  sites_find_seeds(&transfer->remap->sites, &probe->place, seeds);
  return !(transfer->values.has_corners || transfer->values.has_missing) ||
         transfer_heed_field(transfer, probe, seeds);
}

/* The range of one component over the seeds and the given number of rings round them. */
Range transfer_local_range(const Transfer *transfer, Fitter *fitter, const Seeds *seeds, int rings,
                           int component);

uint8_t transfer_union_of_flags(const Transfer *transfer, int count, const Index *slot);

/* The rings that make up the containing cell. A cell has only one value, so its neighbours stand
 * in for its corners. */
static inline int containing_rings(const Remap *remap) {
  return sites_are_cells(&remap->sites);
}

/* The bounds that the options set on a component everywhere. */
Range transfer_global_bounds(const Transfer *transfer, Range source);

/* Fills all that is kept per probe. */
WlsenorStatus transfer_evaluate(Call *call, Transfer *transfer);

/* Its part for probe_indicators and probe_marks. A probe without a value has no seeds. */
void transfer_find_indicators(const Transfer *transfer, Span probes, const Seeds *seeds);

/* Rewrites an east/north pair as a field of 3-vectors, in scratch memory. `ranges` gets those of
 * the pair, and `integrals` theirs. */
WlsenorStatus vectors_from_east_north(Call *call, const Remap *remap, WlsenorField *field,
                                      Range ranges[2], double integrals[2]);
/* The eastward and northward unit vectors at each target. */
WlsenorStatus vectors_target_frames(Call *call, const Remap *remap, Frame **frames);
WlsenorStatus vectors_find_normals(Call *call, Transfer *transfer, bool is_on_source_sphere);
/* Removes the normal part of the result, where there are normals. */
void vectors_make_tangent(Transfer *transfer);

/* Corrects the result's integrals. integrals is [component][source, result]. */
WlsenorStatus transfer_conserve(Call *call, Transfer *transfer, double *integrals,
                                bool *is_conserved);

/* alpha and beta have the transfer's width. */
void transfer_report_indicators(Call *call, const Transfer *transfer, WlsenorIndicators *out);

/* The sum of weight times value over the entries that are not NaN. */
double integrate_values(Call *call, const double *weight, const double *value, size_t stride,
                        Index count);

#endif
