/* The detector's constants. Values are shares of the field's range. The robust detector's ratios
 * are not round numbers, which fields of whole numbers would meet exactly. */
#ifndef WLSENOR_DETECT_THRESHOLDS_H
#define WLSENOR_DETECT_THRESHOLDS_H

/* ---- Alpha and beta ---- */

/* The paper's 1.5-ring, grown by halves where it cannot carry a quadratic, as on a boundary. That
 * takes half as many sites again as its five free terms. */
enum { WALF_HALF_RINGS = 3, LAST_WALF_HALF_RINGS = 6, FEWEST_WALF_SITES = 8 };
/* A quadratic with a smaller pivot ratio would swing between its sites. */
static const double LEAST_WALF_PIVOT = 3e-3;
/* The paper's safeguard in beta's denominator. */
static const double EPSILON_BETA = 1e-3;

/* ---- The published detector's kinds ---- */

/* At a jump, the weaker sign of alpha reaches this share of the stronger, within the rings that
 * alpha spreads over. An ideal jump has 1, and an ideal kink less than 0.2. */
enum { KIND_HALF_RINGS = 5 };
static const double JUMP_BALANCE = 0.3;

/* ---- The robust detector: nominees ---- */

/* The threshold on the scatter of alpha is this share of C_g times the least strength sought: by
 * default, 1/330 of it. A jump smeared over four cells has 1/200, and a kink 1/100. The scatter,
 * unlike alpha itself, is blind to smooth curvature. The threshold on beta is a share of kappa. */
static const double NOMINATE_GLOBAL = 0.06, NOMINATE_BETA = 0.3;
/* Nothing weaker is sought, whatever the minimum strength: no solver is converged so far. */
static const double WEAKEST = 1e-6;
/* A front is larger than this many roundings. Single precision turns a slope into steps of two. */
static const double ROUNDING_STEPS = 4;
/* A site is on a strip if this ring is no larger than the one before: up to three or four cells. */
enum { STRIP_RINGS = 4 };

/* The level of a nominee's flanks: a minimum over the first number of rings, which reaches past a
 * captured shock, then a maximum over the second. */
enum { MINIMUM_RINGS = 3, MAXIMUM_RINGS = 2, OPENING_RINGS = MINIMUM_RINGS + MAXIMUM_RINGS };
/* It is tested for a step, or for a break, if it stands out from that level by these factors. */
static const double OVER_FLANK_SWING = 1.9, OVER_FLANK_ROUGHNESS = 3.1;

/* ---- Transects ---- */

/* The steps to each side: half the widest band, and a flank. */
enum { STEP_STEPS = 7, BREAK_STEPS = 6 };
/* A step stays within 53 degrees of the heading, so it follows a wall that it meets obliquely. It
 * turns the heading by a third of its own angle, which follows a curved strip and not a zigzag. */
static const double LEAST_COSINE = 0.6, STEERING = 0.5;
/* Regular meshes are full of ties. Turning every direction by this angle settles them, whatever
 * the numbering and the axes. */
static const double TWIST = 1e-7;
/* A step counts for so many cells at least and at most, however unlike its neighbours it is. */
static const double SHORTEST_STEP = 0.5, LONGEST_STEP = 1.5;

/* ---- Contrasts, as multiples of what a test asks for ---- */

/* A site with less than the first is no candidate. More than the second adds no certainty. */
static const double LEAST_CONTRAST = 0.55, AMPLE_CONTRAST = 2;
/* No flank counts as smoother than this, so that a large C_l rules out even an ideal jump. */
static const double MOST_CONTRAST = 1000;
/* Relative differences below this are ties, which rounding must not settle. */
static const double TIE = 1e-6;

/* ---- Steps ---- */

/* The rise within the first number of cells is compared with the variation over the second on each
 * side. tanh(x / w) has a ratio of 9 for w = 2 cells, which is a shock smeared over four, and 3.7
 * for w = 3. A sine wave has at most 3.7. */
static const double STEP_CELLS = 4.6, FLANK_CELLS = 3.5, STEP_CONTRAST = 4.5;
/* The middle of a step rises by at least this share of what its neighbours do. */
static const double OF_CREST = 0.48;
/* Somewhere on each flank, a site rises by less than this share of what the middle does. */
static const double OF_PLATEAU = 0.45;
/* A flank's variation is at least this many times its rise to any side. That rules out a transect
 * which runs along a layer and then slips across it. */
static const double FLANK_SWING = 1.5;
/* Coarser cells excuse a flank's variation only down to this share. */
static const double COARSE_FLANK = 0.7;
/* A step's strength takes in its tails, for up to so many more steps that each gain this share. */
enum { TAIL_STEPS = 2 };
static const double OF_TAIL = 0.03;
/* Solvers leave smooth ripples of a percent or two. So each cell of width beyond the first adds
 * this share of the least strength to the flanks. */
static const double RIPPLE = 0.2;

/* ---- Breaks ---- */

/* The defect in the band over the roughness of the flanks. Noise seldom reaches half of it. */
static const double BREAK_CONTRAST = 5;
/* The flanks of a jump lie this many cells apart at most, past the tails of a captured shock, and
 * those of a kink five diagonals. */
static const double BREAK_CELLS = 10.1, KINK_CELLS = 7.2;
/* Defects, as shares of the residual. A kink has 0.35 to 0.5, and a wave of twelve cells 0.04; a
 * change of spacing gives a smooth field about the second. Beyond the third, it is the
 * neighbours' gradients that are wrong. */
static const double OF_RESIDUAL = 0.2, UNEVEN_DEFECT = 0.2, LARGEST_DEFECT = 1.5;
/* A front's defect is above this share of its strength: 1/27 at a kink, 1/60 in a wide shock. */
static const double LEAST_DEFECT = 0.01;
/* A site of a kink has this share of the largest defect. The next ring has about 0.2. */
static const double OF_PEAK = 0.3;
/* One site makes a flank if it is this much smoother still, as between fronts four cells apart. */
static const double LONE_FLANK = 25;
/* Where the flanks' spacings differ by more, the contrast must grow with the square. */
static const double MILD_GRADING = 1.3;
/* The bend of the surface beyond the first number times the flanks' is a crease. It adds the second
 * times the slope, and so explains a slope normal to the surface of a few times that along it. */
static const double CREASE_BEND = 1.5, CREASE_SLOPE = 0.5;
/* The turn of a transect that counts, in radians. It matters only in cells a hundred times longer
 * than wide, and lets a transect zigzag through others. */
static const double LAYER_ANGLE = 0.002;

/* At a jump, the gap between the two sides at one flank is this share of that at the other. */
static const double PARALLEL = 0.26;
/* Its variation may exceed its rise by an overshoot of a fifth, and its weaker bend is this share
 * of the stronger. A kink has 0, and a jump 1. */
static const double JUMP_VARIATION = 1.41, BEND_BALANCE = 0.41;
/* A kink's turn per cell is this many defects, where an ideal one has 6 and a spike none. This
 * share of it lies within a ring of the site; a kink between two sites has 0.75. */
static const double KINK_TURN = 1.5, KINK_SHARPNESS = 0.6;
/* Its sites lie within this many steps of where its sides meet. */
static const double KINK_DISTANCE = 1.3;
/* A kink's strength is the gap that its two slopes open over this many cells, as wide as a shock.
 */
static const double KINK_REACH = 4;

/* ---- Support ---- */

/* The contrast, integrated along the front over this many rings each way, must be above the second
 * number: five cells of ample contrast, or nine of little more than enough. */
enum { SUPPORT_RINGS = 4 };
static const double SUPPORT = 9.9;
/* Across a strip there is no length to go by, so it takes more contrast. So does a break whose
 * support reaches along it by less than the second number of the cells across it. */
static const double STRIP_CONTRAST = 1.3, SHORT_JUMP = 1.1;
/* Neighbours see one front if their strengths are within this factor, and their middle levels
 * within this share of the strength, or for kinks if their directions have this cosine. */
static const double ALIKE_STRENGTHS = 2.1, ALIKE_LEVELS = 0.31, ALIKE_DIRECTIONS = 0.8;

/* ---- The width of a jump ---- */

/* From the two sites at its middle to six, which is five cells. */
enum { WIDENING_RINGS = 2 };
/* They end within this many of the front's own cells across it, whatever the length of an edge. */
static const double FARTHEST_CELLS = 4.1;
/* An edge is part of a step if it has this share of its rise; a flank's has less. */
static const double OF_STEP = 0.095;
/* At a break the slope beneath is less well known. An edge then needs the first share of the
 * steepest one's rise, and the second more where that has the whole jump. */
static const double OF_STEEPEST = 0.2, OF_SHARPNESS = 0.4;
/* It leads from within the first share of the strength of the middle level, or from across it, to
 * within the second, which allows for an overshoot. */
static const double INSIDE_JUMP = 0.41, WITHIN_JUMP = 0.65;
/* A kink beside a jump is its shoulder, unless it is this many times stronger. A ramp over two
 * cells has 2. */
static const double JUMP_SHOULDER = 2.5;

#endif
