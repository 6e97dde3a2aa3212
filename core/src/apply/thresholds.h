/* The limiter's constants. A Range is a ramp: its effect is 0 at the low end and 1 at the high one.
 * docs/method.md defines the quantities, and the studies of docs/validation.md judge them. */
#ifndef WLSENOR_APPLY_THRESHOLDS_H
#define WLSENOR_APPLY_THRESHOLDS_H

#include "base/types.h"

/* From 0 at the range's lower end to 1 at its upper one. */
static inline double ramp(Range range, double a) {
  return range_clamp((Range){0, 1}, (a - range.low) / range_width(range));
}

/* ---- Roughness ---- */

/* Ramps of the quartic's residual over the plane's. A smooth field with ten nodes to the wave stays
 * below ROUGH; a jump or a kink lies above it. The two others catch fainter noise, which only
 * repeated remaps would bring out. */
static const Range ROUGH = {0.025, 0.12}, NOISY = {0.002, 0.005}, RIPPLED = {0.004, 0.008};
/* Residuals below these shares of the field's range are not worth limiting. The second applies to
 * the cheap indicator that decides where residuals are computed at all. */
static const double NEGLIGIBLE_RESIDUAL = 2e-4, NEGLIGIBLE_UNEXPLAINED = 5e-4;

/* ---- Peaks ---- */

/* A resolved peak rises above a site's ring by at most a share of the ring's range. But at a peak
 * of nine sites to the wave, that range is under a third of the field's: over the ramp, the room
 * closes to FREE_PEAK, a share of the field's range that any peak has. */
static const double PEAK_OVER_RING = 0.25, FREE_PEAK = 0.005;
static const Range TOO_STEEP_FOR_PEAK = {0.3, 0.5};

/* `spread` is the field's range, and is positive. */
static inline double room_for_peak(Range ring, double spread) {
  const double width = range_width(ring), open = 1 - ramp(TOO_STEEP_FOR_PEAK, width / spread);
  return FREE_PEAK * spread + PEAK_OVER_RING * open * width;
}

/* ---- Point data ---- */

/* On rough data a value may leave the Hermite interpolant by this share of the local range. */
static const double CORRIDOR = 0.05;
/* It may leave the range of the corners' rings by this share, less as roughness grows. */
static const double HEADROOM = 0.2;
/* A cubic along an edge is monotone while its end slopes are within 3 times its chord's
 * (Fritsch and Carlson 1980). */
static const double STEEPEST_END = 3;
/* ENO takes over a node's gradient as this share of the local range is free of values. */
static const Range CLEAN_JUMP = {0.6, 0.8};
/* Nearer nodes take over a rough value as they remove this share of its variance. On meshes of well
 * shaped faces they seldom reach the lower end. */
static const Range INFORMED = {0.1, 0.4};
/* As its weight rises, a node's value widens the range in which they may put the result. */
static const Range WEIGHTY = {0, 0.2};
/* How fast the room around the interpolant opens with the distance from a node or a held rim. */
static const double PINCH = 4;
/* Values on a rim count as one constant when they differ by this share of the field's range. */
static const double HELD = 1e-6;

/* ---- Damping ---- */

/* The absolute sum at which a row amplifies noise. Rows on regular meshes stay below it. */
static inline Range amplifying_sums(int degree) {
  return (Range){1.4 + 0.12 * degree, 1.6 + 0.12 * degree};
}
/* The wider stencil has this many more half rings, and moves a value by at most so many misses
 * at the nodes. Half as many let the error grow faster than the trips between random meshes. */
enum { WIDE_GROWTH = 3 };
static const double NOISE_REACH = 20;
/* On smooth data the two stencils differ by far more than that. So where noise is only suspected,
 * this share of their difference is taken off the reach. */
static const double SMOOTH_DISCOUNT = 0.5;
/* A new extremum up to this many residuals high is a ripple. That holds the overshoot of 500 round
 * trips under 1%. */
static const double RIPPLE_HEIGHT = 2;
/* A peak is spared as its prominence rises from that of a plateau's corner. */
static const Range PROMINENT = {0.15, 0.3};
/* The pull on a new extremum, in misses at the nodes. */
static const double RIPPLE_PULL = 15;

/* ---- Cell averages ---- */

/* As HEADROOM. A polynomial must leave the range of the averages to keep the integral of a peak,
 * so a cell that is an extremum may do so by PEAK_ALLOWANCE even on rough data. */
static const double CELL_HEADROOM = 1, PEAK_ALLOWANCE = 0.5;
/* The source's extremes are often physical limits, as for a fraction. So the room beyond them
 * closes sooner: over this ramp of the roughness. */
static const Range WITHIN_SOURCE = {0, 0.25};
/* A slope may go on to the rim by so many times its ring's range, until a plane's residual is this
 * share of the field's range. */
static const double SLOPE_OVER_RING = 2;
static const Range NO_MERE_SLOPE = {0.04, 0.08};
/* Kriging takes over later than ROUGH, since a barely resolved wave still suits the polynomial. */
static const Range KRIGED = {0.06, 0.2};
/* Rows on regular meshes have no larger absolute sum. A row with more has mostly had its stencil
 * widened, beyond that of the residuals, so its roughness counts by the cube of the ratio. */
static const double REGULAR_SUM = 2.5;
/* Linear is limited unless a plane fits the averages to this share of their range. */
static const double NOT_LINEAR = 1e-4;

/* ---- Error estimate ---- */

/* The RMS error on rough data: per unit of disagreement on an edge's curvature; and in a cell, per
 * unit of the screen's residual (for limited cells), of the quartic's (for the others), of the
 * plane's (for Linear) and of the ring's range (for Nearest). */
static const double DOUBT_ON_EDGE = 0.25, DOUBT_OF_SCREEN = 0.8, DOUBT_IN_CELL = 0.7,
                    DOUBT_OF_PLANE = 0.1, DOUBT_OF_RING = 0.1;
/* A rough cell's inner variation is itself uncertain, by this share. Among slivers the screen may
 * pass through all its neighbours, and tell nothing. */
static const double DOUBT_OF_VARIATION = 0.2;
/* A limited cell's second opinion counts up to this share of the plane's residual. */
static const double MISS_OVER_PLANE = 0.7;
/* The error per unit of the defects round a face. On slivers it is the gradients that are wrong, so
 * the defects count up to the second number times the RMS deviation of the face's corners. */
static const double DOUBT_OF_DEFECTS = 0.4, DEFECT_OVER_CORNERS = 2;
/* They fade as nearer nodes remove this share of the variance, and speak in their place. */
static const Range OUTVOTED = {0, 0.33};
/* The background is a mean over so many rings, of defects that count as no less than this share of
 * the field's range. */
enum { BACKGROUND_RINGS = 4 };
static const double CALMEST_DEFECT = 1e-5;
/* The error per unit of its defect, at one of its edges' lengths from the corners. It grows up to
 * the second number of lengths, and counts up to the third times the corners' RMS deviation. */
static const double DOUBT_OF_BACKGROUND = 1.5, BACKGROUND_REACH = 3, BACKGROUND_OVER_CORNERS = 6;
/* Of the quartic's residual over the plane's: from a resolved wave to noise. */
static const Range NOISE_LIKE = {0, 0.7};
/* The error per unit of disagreement with nearer nodes: with their mean, and with each. They see
 * only the flank of what a face has lost. */
static const double DOUBT_OF_KRIGING = 1.6, DOUBT_OF_NEARER = 0.5;
/* Beside missing values: per unit of the rise that is extrapolated, and of a plane's residual. */
static const double DOUBT_ON_SHORE = 0.45;
/* The defects and the nearer nodes count in full sooner than ROUGH ends. */
static const Range SUSPECT = {0.025, 0.05};

/* ---- Components ---- */

/* A component about 0 is noise, and limits no other, if its range is below this share of the widest
 * one's. A fit strays by less than the second number of such ranges. */
static const double NEGLIGIBLE_COMPONENT = 1e-9, NOISE_EXCESS = 4;

/* A positive definite tensor keeps this share of its way to the edge of the cone. */
static const double DEFINITE_MARGIN = 0.01;

#endif
