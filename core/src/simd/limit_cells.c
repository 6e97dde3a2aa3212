/* The limiter for a scalar on a lattice, a cell in each lane and without a branch. Other groups,
 * and those that read a missing value, go to the plain routine. */
#include "apply/limit_cells.h"

#include "apply/groups.h"
#include "apply/thresholds.h"
#include "simd/overrides.h"
#include "simd/stamp_lanes.h"

enum { RING = 8, MOST_PIECES = 64 };

typedef struct {
  Real low, high;
} Ranges;

INLINE Real clamp(Ranges range, Real a) {
  return real_min(real_max(a, range.low), range.high);
}
INLINE Ranges intersect(Ranges a, Range b) {
  return (Ranges){real_max(a.low, broadcast(b.low)), real_min(a.high, broadcast(b.high))};
}
INLINE Ranges choose_ranges(Mask mask, Ranges a, Ranges b) {
  return (Ranges){choose(mask, a.low, b.low), choose(mask, a.high, b.high)};
}
INLINE Real ramps(Range range, Real a) {
  return clamp((Ranges){broadcast(0), broadcast(1)}, (a - range.low) / range_width(range));
}

/* Adds entry j's share to each term of a quartic. */
INLINE void add_entry(const Stamp *stamp, int j, Real difference, Real *term) {
  const double *entry = stamp->matrix + j;
  UNROLL
  for (int k = 0; k < QUARTIC_TERMS; k++, entry += stamp->count) term[k] += *entry * difference;
}

static inline bool is_same_imprint(Imprint a, Imprint b) {
  return a.stamp == b.stamp && a.offset == b.offset;
}

/* Spare lanes repeat the last group, and a lane with fewer pieces its last one. */
typedef struct {
  const Transfer *transfer;
  Imprint imprint;
  int count;
  Cells cells;
  int64_t first[WIDTH], later[WIDTH], most_pieces; /* later: the pieces after the first */
  Real own, value[MOST_PIECES];
  Ranges samples;
} Groups;

INLINE Real gather_piece(const Groups *groups, const double *array, ptrdiff_t piece) {
  Cells pieces;
  UNROLL
  for (int k = 0; k < WIDTH; k++)
    pieces.at[k] = array + groups->first[k] + (piece < groups->later[k] ? piece : groups->later[k]);
  return gather_offset(&pieces, 0);
}

/* Takes as many from the list as share the first one's imprint. Those follow each other. */
INLINE void open_groups(const Index *numbers, int left, Groups *groups) {
  const Pieces *pieces = &groups->transfer->remap->pieces;
  const double *value = groups->transfer->values->component[0];
  groups->imprint = pieces->splits[numbers[0]].residuals;
  groups->count = index_min(left, WIDTH);
  while (groups->count > 1 &&
         !is_same_imprint(pieces->splits[numbers[groups->count - 1]].residuals, groups->imprint))
    groups->count--;
  groups->most_pieces = 0;
  UNROLL
  for (int k = 0; k < WIDTH; k++) {
    const Index site = pieces->splits[numbers[index_min(k, groups->count - 1)]].owner;
    groups->cells.at[k] = value + site;
    const Index count = pieces->first[site + 1] - pieces->first[site];
    groups->first[k] = pieces->first[site], groups->later[k] = count - 1;
    groups->most_pieces = index_max((Index)groups->most_pieces, count);
  }
  groups->own = gather_offset(&groups->cells, 0);
  Ranges range = {broadcast(INFINITY), broadcast(-INFINITY)};
  for (ptrdiff_t piece = 0; piece < groups->most_pieces; piece++) {
    const Real own = groups->value[piece] =
        gather_piece(groups, groups->transfer->sample_value, piece);
    range = (Ranges){real_min(own, range.low), real_max(own, range.high)};
  }
  groups->samples = range;
}

INLINE Real find_excess(Ranges bounds, Ranges range) {
  return real_max(bounds.low - range.low, range.high - bounds.high);
}

/* The range of a cell and its ring, and that with the allowance for peaks. */
INLINE void range_rings(const Groups *groups, Ranges *ring, Ranges *peaks) {
  const Ranges none = {broadcast(INFINITY), broadcast(-INFINITY)};
  Ranges rank[1 + RING / 4] = {{groups->own, groups->own}, none, none};
  UNROLL
  for (int j = 0; j < RING; j++) {
    const Real value = gather_offset(&groups->cells, groups->imprint.offset[j]);
    Ranges next = {value, value};
    UNROLL
    for (int k = 0; k <= RING / 4; k++) {
      const Ranges held = rank[k];
      rank[k] = (Ranges){real_min(held.low, next.low), real_max(held.high, next.high)};
      next = (Ranges){real_max(held.low, next.low), real_min(held.high, next.high)};
    }
  }
  *ring = rank[0];
  *peaks = intersect((Ranges){ring->low + PEAK_ALLOWANCE * (ring->low - rank[RING / 4].low),
                              ring->high + PEAK_ALLOWANCE * (ring->high - rank[RING / 4].high)},
                     groups->transfer->values->range[0]);
}

/* One bit for each lane whose samples may have to change, or whose ring lacks a value. */
INLINE unsigned find_outside(const Groups *groups) {
  Ranges ring, peaks;
  range_rings(groups, &ring, &peaks);
  Real sum = {0};
  for (int j = 0; j < RING && groups->transfer->values->has_missing; j++)
    sum += 0 * gather_offset(&groups->cells, groups->imprint.offset[j]);
  const Ranges samples = groups->samples;
  const Real excess = find_excess(ring, samples);
  const Mask is_peak =
      (excess > groups->transfer->invariants.tolerance) & (find_excess(peaks, samples) <= 0);
  return mask_bits(~(((excess <= 0) | is_peak) & (sum == 0)) & (real_abs(groups->own) >= 0));
}

/* Returns the lanes whose stencils have no missing value. */
INLINE unsigned measure(const Groups *groups, Real *roughness, Real *curvature) {
  const Invariants *invariants = &groups->transfer->invariants;
  const Stamp stamp = *groups->imprint.stamp;
  const double scale = invariants->scale[0];
  Real term[QUARTIC_TERMS] = {0}, rest = {0}, low = {0}, high = {0}, linear = {0};
  for (int j = 0; j < stamp.count && groups->imprint.offset[j] != 0; j++) {
    const Real step =
        (gather_offset(&groups->cells, groups->imprint.offset[j]) - groups->own) * scale;
    add_entry(&stamp, j, step, term);
    rest += stamp.weight[j] * step * step;
    low = real_min(low, step), high = real_max(high, step);
  }
  const unsigned is_whole = mask_bits(rest >= 0);
  UNROLL
  for (int k = 0; k < QUARTIC_TERMS; k++) {
    if (k == count_terms(1)) linear = real_sqrt(real_max(rest, broadcast(0)));
    rest -= term[k] * term[k];
  }
  const Real left = real_sqrt(real_max(rest, broadcast(0))) - NEGLIGIBLE_RESIDUAL * (high - low) -
                    invariants->tolerance * scale;
  *roughness = ramps(ROUGH, or_zero(left > 0, left / linear));
  *curvature = or_zero(linear > 0, linear / scale);
  return is_whole;
}

INLINE Real headroom(Real curvature, Real roughness) {
  return choose(roughness > 0, CELL_HEADROOM * curvature * ((1 - roughness) / roughness),
                broadcast(INFINITY));
}

INLINE Real room_beyond_source(double spread, Ranges ring, Real curvature) {
  if (spread == 0) return broadcast(INFINITY);
  const Real width = ring.high - ring.low, open = 1 - ramps(TOO_STEEP_FOR_PEAK, width / spread);
  return FREE_PEAK * spread + PEAK_OVER_RING * open * width +
         SLOPE_OVER_RING * (1 - ramps(NO_MERE_SLOPE, curvature / spread)) * width;
}

/* The narrowest of the plain routine's three bounds that holds the samples, or else the widest. */
INLINE Ranges find_bounds(const Groups *groups, Real roughness, Real curvature) {
  const Ranges samples = groups->samples;
  const Invariants *invariants = &groups->transfer->invariants;
  const Range source = groups->transfer->values->range[0];
  Ranges ring, peaks;
  range_rings(groups, &ring, &peaks);
  const Real near = headroom(curvature, roughness);
  const Real beyond =
      real_min(headroom(curvature, ramps(WITHIN_SOURCE, roughness)),
               room_beyond_source(values_spread(groups->transfer->values, 0), ring, curvature));
  Ranges bounds = intersect((Ranges){real_max(peaks.low - near, source.low - beyond),
                                     real_min(peaks.high + near, source.high + beyond)},
                            invariants->sign[0]);
  bounds = choose_ranges((find_excess(peaks, samples) <= invariants->tolerance) |
                             (peaks.low == peaks.high),
                         peaks, bounds);
  return choose_ranges(find_excess(ring, samples) <= invariants->tolerance, ring, bounds);
}

INLINE Real shares_within(Ranges room, Real step, double tolerance) {
  const Real allowed = clamp(room, step);
  return choose(real_abs(step - allowed) > tolerance, allowed / step, broadcast(1));
}

/* group_hold, for the lanes whose bits are set. */
INLINE void hold(const Groups *groups, Ranges bounds, unsigned lanes) {
  const Ranges samples = groups->samples;
  const Transfer *transfer = groups->transfer;
  const double tolerance = transfer->invariants.tolerance;
  const Real own = groups->own;
  Mask later;
  memcpy(&later, groups->later, sizeof later);
  Real excess = {0};
  for (Index piece = 0; piece < groups->most_pieces; piece++) {
    const Real value = groups->value[piece];
    const Real share = gather_piece(groups, transfer->remap->pieces.source_share, piece);
    excess += or_zero(later >= piece, share * (value - clamp(bounds, value)));
  }
  excess = or_zero(find_excess(bounds, samples) > tolerance, excess);
  const Ranges room = {real_min(bounds.low - own, broadcast(0)),
                       real_max(bounds.high - own, broadcast(0))};
  const Real share =
      real_min(shares_within(room, clamp(bounds, samples.low) + excess - own, tolerance),
               shares_within(room, clamp(bounds, samples.high) + excess - own, tolerance));
  for (Index piece = 0; piece < groups->most_pieces; piece++) {
    Real value = clamp(bounds, groups->value[piece]) + excess;
    value = clamp(bounds, choose(share < 1, own + share * (value - own), value));
    for (unsigned left = lanes & mask_bits(later >= piece); left; left &= left - 1) {
      const int k = __builtin_ctz(left);
      transfer->sample_value[groups->first[k] + piece] = value[k];
    }
  }
}

typedef struct {
  int count;
  Index number[GROUPS_PER_CHUNK + WIDTH];
} List;

INLINE void add_lanes(List *list, const Index *numbers, int count, unsigned lanes) {
  for (int k = 0; k < count; k++) {
    list->number[list->count] = numbers[k];
    list->count += (int)(lanes >> k & 1);
  }
}

void IN_SET(limit_groups)(const Transfer *transfer, int thread, const Index *numbers, int count) {
  const Remap *remap = transfer->remap;
  if (!transfer->is_gradual || transfer->width > 1 || !remap_keeps_cells(remap) ||
      !sites_form_lattice(&remap->sites)) {
    limit_groups(transfer, thread, numbers, count);
    return;
  }
  List stamped = {0}, outside = {0}, plain = {0};
  for (int i = 0; i < count; i++) {
    const Split *split = &remap->pieces.splits[numbers[i]];
    const Stamp *stamp = split->residuals.stamp;
    const Index *first = remap->pieces.first + split->owner;
    List *list =
        stamp && stamp->ring == RING && first[1] - first[0] <= MOST_PIECES ? &stamped : &plain;
    list->number[list->count++] = numbers[i];
  }
  Groups groups;
  groups.transfer = transfer;
  for (int i = 0; i < stamped.count; i += groups.count) {
    open_groups(stamped.number + i, stamped.count - i, &groups);
    add_lanes(&outside, stamped.number + i, groups.count, find_outside(&groups));
  }
  for (int i = 0; i < outside.count; i += groups.count) {
    Real roughness, curvature;
    open_groups(outside.number + i, outside.count - i, &groups);
    const unsigned lanes = measure(&groups, &roughness, &curvature) & ((1U << groups.count) - 1);
    hold(&groups, find_bounds(&groups, roughness, curvature), lanes);
    add_lanes(&plain, outside.number + i, groups.count, ~lanes);
  }
  limit_groups(transfer, thread, plain.number, plain.count);
}
