#include "detect/front.h"
#include "detect/thresholds.h"
#include "detect/transect.h"

/* What the test needs of each station. */
typedef struct {
  Vec3 gradient;
  double residual, defect, size2, bend; /* as in its plane */
  double spacing;                       /* along the transect */
  double density;                       /* cells per area; 0 on a line */
  double roughness;                     /* as a flank */
} Sample;

typedef struct {
  const Planes *planes;
  const Criteria *criteria;
  const Transect *transect;
  const Sample *sample; /* indexed as the stations are */
} Section;

/* A choice of two stations as the flanks. */
typedef struct {
  int first, last;
  int peak;         /* the roughest station between them */
  double curvature; /* the second derivative that both flanks share */
} Band;

static const Station *station(const Section *section, int k) {
  return transect_at(section->transect, k);
}

static Vec3 chord(const Section *section, int from, int to) {
  return planes_step(section->planes, station(section, from)->site, station(section, to)->site);
}

static Sample take_sample(const Planes *planes, const Transect *transect, int k) {
  const int before = index_max(k - 1, transect->first), after = index_min(k + 1, transect->last);
  const Plane *plane = plane_at(planes, transect_at(transect, k)->site);
  const double length =
      transect_at(transect, after)->distance - transect_at(transect, before)->distance;
  return (Sample){.gradient = plane->gradient,
                  .residual = plane->residual,
                  .defect = plane->defect,
                  .size2 = plane->size2,
                  .bend = plane->bend,
                  .spacing = length / (after - before),
                  .density = vec_norm(vec_cross(plane->axis[0], plane->axis[1])),
                  .roughness = plane_roughness(plane)};
}

/* A flank takes two sites, since one may lie on an inflection, unless that one is very smooth. */
static double flank_roughness(double own, double beyond) {
  return lesser(greater(own, beyond), LONE_FLANK * own);
}

/* The roughness that a smooth field would have in the cells of the peak, going by one flank. */
static double flank_level(const Sample *flank, int way, const Sample *peak) {
  const double growth = greater(peak->size2 / flank->size2, square(peak->spacing / flank->spacing));
  return flank_roughness(flank->roughness, flank[way].roughness) * greater(1, growth);
}

/* Cells that grow fast turn any bend into a corner. Thin triangles may do so along a transect whose
 * steps all have one length. */
static double grading_factor(const Sample *a, const Sample *b) {
  const double along = greater(a->spacing, b->spacing) / lesser(a->spacing, b->spacing);
  const double sparser = lesser(a->density, b->density);
  const double area = sparser > 0 ? greater(a->density, b->density) / sparser : 1;
  return greater(1, greater(square(along), area) / square(MILD_GRADING));
}

/* A field that is smooth in space has a kink wherever the surface has a shallow crease. */
static double crease_level(const Section *section, const Band *band) {
  const Sample *a = &section->sample[band->first], *b = &section->sample[band->last];
  const Sample *peak = &section->sample[band->peak];
  const double smooth = peak->size2 * greater(a->bend / a->size2, b->bend / b->size2);
  const double slope = sqrt(greater(vec_norm2(a->gradient), vec_norm2(b->gradient)));
  return CREASE_SLOPE * greater(slope, 1 / section->criteria->size) *
         greater(peak->bend - CREASE_BEND * smooth, 0);
}

/* A transect cannot follow a curved layer of thin cells, and the steep slope across them then shows
 * in it. */
static double layer_level(const Section *section, const Band *band) {
  const Sample *peak = &section->sample[band->peak];
  const double angle = vec_norm(vec_sub(vec_unit(chord(section, band->first, band->peak)),
                                        vec_unit(chord(section, band->peak, band->last))));
  return vec_norm(peak->gradient) * peak->spacing * lesser(angle, LAYER_ANGLE);
}

/* The second derivative between station k and the next. */
static double curvature_after(const Section *section, int k) {
  const Vec3 change = vec_sub(section->sample[k + 1].gradient, section->sample[k].gradient);
  const Vec3 step = chord(section, k, k + 1);
  return vec_dot(change, step) / vec_norm2(step);
}

/* The value that a flank's parabola has at station k. */
static double extrapolate(const Section *section, const Band *band, int flank, int k) {
  const double distance = station(section, k)->distance - station(section, flank)->distance;
  return station(section, flank)->rise +
         vec_dot(section->sample[flank].gradient, chord(section, flank, k)) +
         band->curvature / 2 * square(distance);
}

static double gap_at(const Section *section, const Band *band, int k) {
  return extrapolate(section, band, band->last, k) - extrapolate(section, band, band->first, k);
}

/* Over the mean of the flanks' parabolas, a jump rises once, with a bend each way. A wake comes
 * back down, and a kink has one bend. */
static bool describe_jump(const Section *section, const Band *band, Front *jump) {
  const Station *a = station(section, band->first), *b = station(section, band->last);
  const Vec3 both =
      vec_add(section->sample[band->first].gradient, section->sample[band->last].gradient);
  jump->kind = WLSENOR_JUMP;
  jump->across =
      vec_scale(section->transect->heading, (b->cells - a->cells) / (b->distance - a->distance));
  jump->gradient =
      vec_step(vec_scale(both, 0.5), -band->curvature * (a->distance + b->distance) / 2,
               vec_unit(chord(section, band->first, band->last)));
  double start = 0, height = 0, slope = NAN, variation = 0, steepest = 0;
  Range bends = {0, 0};
  for (const Station *at = a; at <= b; at++) {
    const double next =
        front_height(section->planes, jump, at->site) - band->curvature / 2 * square(at->distance);
    if (at == a) {
      start = next;
    } else {
      const double next_slope = (next - height) / (at->distance - at[-1].distance);
      bends = range_add(bends, next_slope - slope);
      slope = next_slope;
      variation += fabs(next - height);
      steepest = greater(steepest, fabs(next - height));
    }
    height = next;
  }
  jump->strength = fabs(height - start);
  jump->middle = (start + height) / 2;
  jump->least_rise = steepest * (OF_STEEPEST + OF_SHARPNESS * steepest / jump->strength);
  return variation < JUMP_VARIATION * jump->strength &&
         lesser(bends.high, -bends.low) > BEND_BALANCE * greater(bends.high, -bends.low);
}

static bool is_at_middle_level(const Planes *planes, const Front *jump) {
  Range nearby = {-jump->middle, -jump->middle};
  FOR_NEIGHBORS(planes->graph, jump->site, other) {
    if (planes_can_read(planes, other))
      nearby = range_add(nearby, front_height(planes, jump, other));
  }
  return nearby.low < TIE * jump->strength && nearby.high > -TIE * jump->strength;
}

/* The change of slope between two stations, along the band, less what its curvature explains. */
static double turn_between(const Section *section, const Band *band, int from, int to) {
  const Vec3 change = vec_sub(section->sample[to].gradient, section->sample[from].gradient);
  return vec_dot(change, vec_unit(chord(section, band->first, band->last))) -
         band->curvature * (station(section, to)->distance - station(section, from)->distance);
}

/* False if the two sides do not meet near the site. */
static bool find_meeting_point(const Section *section, const Band *band, Vec3 *point) {
  const Vec3 *position = section->planes->graph->position;
  for (int k = band->first; k < band->last; k++) {
    const double here = gap_at(section, band, k), there = gap_at(section, band, k + 1);
    if (here * there > 0 || here == there) continue;
    const double share = here / (here - there);
    *point = vec_step(position[station(section, k)->site], share, chord(section, k, k + 1));
    return fabs(k + share) < KINK_DISTANCE;
  }
  return false;
}

/* A kink makes most of its turn next to the site. */
static bool describe_kink(const Section *section, const Band *band, Front *kink) {
  const Station *a = station(section, band->first), *b = station(section, band->last);
  const double cells = b->cells - a->cells, peak = section->sample[band->peak].defect;
  if (!(cells <= KINK_CELLS && section->sample[0].defect > OF_PEAK * peak)) return false;
  const double turn = turn_between(section, band, band->first, band->last);
  const double per_cell = fabs(turn) * (b->distance - a->distance) / cells;
  if (!(per_cell > KINK_TURN * peak)) return false;
  const double near =
      turn_between(section, band, index_min(band->peak, 0) - 1, index_max(band->peak, 0) + 1);
  if (!(near / turn > KINK_SHARPNESS)) return false;
  kink->kind = WLSENOR_KINK;
  kink->strength = KINK_REACH * per_cell;
  kink->gradient =
      vec_sub(section->sample[band->last].gradient, section->sample[band->first].gradient);
  return find_meeting_point(section, band, &kink->point);
}

static bool describe(const Section *section, const Band *band, Front *front) {
  const double before = gap_at(section, band, band->first);
  const double after = gap_at(section, band, band->last);
  const bool stays_open =
      before * after > PARALLEL * greater(square(before), square(after)) && before * after > 0;
  if (stays_open && describe_jump(section, band, front))
    return is_at_middle_level(section->planes, front);
  *front = (Front){.site = front->site};
  return describe_kink(section, band, front);
}

/* Replaces the best so far, if this band is better. */
static void try_band(const Section *section, Band band, Front *best) {
  const Sample *sample = section->sample;
  const int first = band.first, last = band.last;
  const Sample *a = &sample[first], *b = &sample[last], *peak = &sample[band.peak];
  const double signal = peak->defect / (BREAK_CONTRAST * section->criteria->demand);
  const double wanted = greater(best->contrast * (1 + TIE), LEAST_CONTRAST);
  if (!(signal > wanted * greater(a->roughness, b->roughness) &&
        peak->defect > OF_RESIDUAL * peak->residual))
    return;
  double level = greater(flank_level(a, -1, peak), flank_level(b, 1, peak)) * grading_factor(a, b) +
                 peak->defect / MOST_CONTRAST;
  if (!(signal > wanted * level)) return;

  band.curvature = minmod(curvature_after(section, first - 1), curvature_after(section, last));
  Front front = {.site = best->site};
  if (!describe(section, &band, &front) || (best->contrast >= 1 && front.kind != best->kind))
    return;
  if (front.kind == WLSENOR_KINK) level = greater(level, crease_level(section, &band));
  front.contrast = signal / greater(level, layer_level(section, &band));
  if (front.contrast > wanted) *best = front;
}

/* A front's defect is largest at its middle, and is not small beside the residual. Gives the
 * largest within one ring. */
static bool may_be_break(const Planes *planes, const Criteria *criteria, Index site,
                         double *nearby) {
  const double least = greater(criteria->weakest * LEAST_DEFECT, criteria->rounding);
  const Plane *plane = plane_at(planes, site);
  const double own = *nearby = plane->defect;
  if (!(own > least && own > OF_PEAK * OF_RESIDUAL * plane->residual)) return false;
  FOR_NEIGHBORS(planes->graph, site, other) {
    if (planes_can_read(planes, other)) *nearby = greater(*nearby, plane_at(planes, other)->defect);
  }
  return true;
}

typedef struct {
  const Planes *planes;
  const Criteria *criteria;
  const Transect *room;
  const double *nearby; /* per transect of the room: the largest defect round its middle */
} Flanks;

/* Whether one side is smooth anywhere. On a rough field, that ends the test early. */
static bool has_flank(void *context, const Transect *transect, int way) {
  const Flanks *flanks = context;
  const Planes *planes = flanks->planes;
  const double contrast = LEAST_CONTRAST * BREAK_CONTRAST * flanks->criteria->demand;
  double peak = flanks->nearby[transect - flanks->room], roughness = INFINITY, defect = 0;
  bool is_found = false;
  for (int k = 1; k <= transect_count_steps(transect, way); k++) {
    const Plane *plane = plane_at(planes, transect_at(transect, way * k)->site);
    const double beyond = plane_roughness(plane);
    is_found |= peak > contrast * flank_roughness(roughness, beyond);
    peak = greater(peak, defect);
    roughness = beyond;
    defect = plane->defect;
  }
  return is_found;
}

static int rougher(const Sample *sample, int k, int so_far) {
  return sample[k].defect > sample[so_far].defect * (1 + TIE) ? k : so_far;
}

static Front find_best_band(const Planes *planes, const Criteria *criteria,
                            const Transect *transect) {
  Front best = {.site = transect_at(transect, 0)->site};
  Sample samples[2 * BREAK_STEPS + 1] = {0};
  for (int k = transect->first; k <= transect->last; k++)
    samples[BREAK_STEPS + k] = take_sample(planes, transect, k);
  const Section section = {planes, criteria, transect, samples + BREAK_STEPS};
  const Sample *sample = section.sample;
  int peaks[BREAK_STEPS + 1] = {0}; /* of the widest band so far from each first station */
  for (int first = transect->first + 1; first < 0; first++)
    for (int k = first + 1; k < 0; k++) peaks[-first] = rougher(sample, k, peaks[-first]);
  /* Narrow bands come first, since a flank is not to be trusted far. */
  for (int steps = 2; steps <= 2 * BREAK_STEPS - 2 && best.contrast < AMPLE_CONTRAST; steps++) {
    for (int first = index_max(1 - steps, transect->first + 1), last = first + steps;
         first < 0 && last < transect->last; first++, last++) {
      peaks[-first] = rougher(sample, last - 1, peaks[-first]);
      if (station(&section, last)->cells - station(&section, first)->cells <= BREAK_CELLS)
        try_band(&section, (Band){first, last, peaks[-first], 0}, &best);
    }
  }
  return best;
}

void find_breaks(const Planes *planes, const Criteria *criteria, Nominees *nominees) {
  Transect room[MOST_TRANSECTS];
  double nearby[MOST_TRANSECTS];
  Transects left;
  left.count = 0;
  for (int i = 0; i < nominees->count; i++) {
    const Index site = nominees->site[i];
    nominees->front[i].contrast = 0;
    left.item[left.count] = transect_start(&room[i], site);
    left.count += may_be_break(planes, criteria, site, &nearby[i]);
  }
  Flanks flanks = {planes, criteria, room, nearby};
  follow_transects(planes, true, BREAK_STEPS, has_flank, &flanks, &left);
  for (int k = 0; k < left.count; k++)
    nominees->front[left.item[k] - room] = find_best_band(planes, criteria, left.item[k]);
}
