/* The constants of the curves. A curve has about one knot for each cell that it passes. */
#ifndef WLSENOR_CURVES_THRESHOLDS_H
#define WLSENOR_CURVES_THRESHOLDS_H

/* A side branch of up to the first number of knots is only a bulge of its band. A chain needs the
 * second to have a direction. */
enum { LONGEST_SPUR = 3, SHORTEST_CHAIN = 3 };
/* A front on a strip, up to four cells wide, has no more knots than this. */
enum { STRIP_KNOTS = 6 };
/* Fronts that cross at 30 degrees run together for the first number of knots, and bend towards each
 * other for the second before that. */
enum { LONGEST_MERGER = 10, FORK_KNOTS = 2 };
/* A short chain is folded if its ends are nearer than this share of its length. */
static const double FOLDED = 0.45;
/* A knot is the mean of its sites' points within so many spacings of the middle one. */
static const double KNOT_REACH = 1.1;
/* The direction at an end is taken over this many segments, which evens out a staircase. */
enum { END_SEGMENTS = 4 };

/* Two ends are joined over a gap of up to this many segments: a jump that crosses takes up five. */
static const double LONGEST_GAP = 6.5;
/* Below this many, the gap's direction is taken between knots before the ends. */
static const double SHORT_GAP = 4;
/* Each must face the other, with a cosine that grows from the first number, by the second for each
 * segment, up to the third. So a short gap may hold a corner, and a crossing is passed straight. */
static const double LEAST_FACING = 0.45, FACING_PER_SEGMENT = 0.12, MOST_FACING = 0.81;
/* Ends that were cut at forks are joined over such a merger, and so are others that lie in line. */
enum { LONGEST_BRIDGE = LONGEST_MERGER + 2 * FORK_KNOTS + 4 };
static const double STRAIGHT_FACING = 0.96;
/* On an arc, going on as a curve leaves at most this share of a straight line's miss of the gap. */
static const double ARC_GAIN = 0.85;
/* Among several partners, a segment more counts as this much less cosine. */
static const double COST_PER_SEGMENT = 0.025;
/* Ends on a rim are joined only where they meet, as on the two sides of a crease. */
static const double RIM_GAP = 1.5;

/* A curve with fewer knots, or shorter than so many spacings of its cells, is a speck, unless it
 * goes from rim to rim. The second finds those that only cross thin cells. */
enum { FEWEST_KNOTS = 5 };
static const double SHORTEST_CURVE = 3;

/* Passes of (1/4, 1/2, 1/4), each followed by its opposite so that loops do not shrink (Taubin).
 * They take out the steps of the mesh, up to four cells long. */
enum { SMOOTHING_PASSES = 5 };

/* A length must beat another by this share, so that rounding settles no tie. */
static const double CLEARLY = 1e-6;

#endif
