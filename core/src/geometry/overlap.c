#include "geometry/overlap.h"

#include "geometry/cover.h"

/* A face that touches more source faces than this reaches too far for one polynomial to complete
 * it, so it is completed only where it is mostly bare. */
enum { FEW_FACES = 12 };
static const double MOSTLY_BARE = 0.5;
enum { UNITS_PER_CHUNK = 128, NUM_PRODUCTS = 16 };

typedef struct Job Job;

/* One thread's sums for the unit in hand. */
typedef struct {
  _Alignas(64) Cover cover;
  const Job *job;
  Index *place_of; /* per owner: where in `owners` it may be */
  Index *owners, num_owners, capacity;
  bool *is_extrapolated; /* per entry of owners */
  bool *is_whole;        /* likewise: only its area is summed */
  double *sums;          /* likewise: the moments, and then the products */
  Index completer;       /* the source face that takes the rest of the window */
} Work;

struct Job {
  const OverlapInput *input;
  Pool *scratch;
  size_t terms, stride;
  bool spares_cells;          /* that lie within one unit */
  const SamplePoint *centers; /* per target face */
  SamplePoint *points;        /* per target point */
  Work *work;
  Arena *arenas, *list_arenas; /* for the moments, and for unit_pieces */
  Overlap *overlap;
  Piece **unit_pieces;
  Index *unit_count;
};

/* The entry for a source face's owner; NONE if memory runs out. */
static Index enter_owner(Work *work, Index source_face) {
  const Job *job = work->job;
  const Index owner = overlap_owner(job->input, source_face);
  Index place = work->place_of[owner];
  if (place < work->num_owners && work->owners[place] == owner) return place;
  const size_t bytes = job->stride * sizeof *work->sums;
  if (work->num_owners == work->capacity) {
    work->capacity = (Index)lesser(2.0 * work->capacity + 64, job->input->num_owners);
    double *sums = pool_allocate(job->scratch, (size_t)work->capacity, bytes, false);
    if (!sums) return NONE;
    if (work->sums) memcpy(sums, work->sums, (size_t)work->num_owners * bytes);
    work->sums = sums;
  }
  place = work->place_of[owner] = work->num_owners++;
  work->owners[place] = owner;
  work->is_extrapolated[place] = work->is_whole[place] = false;
  memset(work->sums + (size_t)place * job->stride, 0, bytes);
  return place;
}

static void add_products(const Work *work, Index source_face, const QuadraturePoint *rule,
                         int count, double sign, double *products) {
  const OverlapInput *input = work->job->input;
  const Facet source = surface_facet(input->source->surface, source_face);
  const Facet target = surface_facet(input->target->surface, work->cover.window->face);
  for (const QuadraturePoint *q = rule; q < rule + count; q++) {
    double from[4], to[4];
    closest_on_facet(&source, q->position, from);
    closest_on_facet(&target, q->position, to);
    for (int j = 0; j < source.count; j++)
      for (int k = 0; k < target.count; k++)
        products[4 * j + k] += sign * q->weight * from[j] * to[k];
  }
}

static WlsenorStatus add_rule(Work *work, Index source_face, const QuadraturePoint *rule, int count,
                              double sign) {
  const Job *job = work->job;
  const OverlapInput *input = job->input;
  const Index place = enter_owner(work, source_face);
  if (place == NONE) return WLSENOR_OUT_OF_MEMORY;
  const Index owner = work->owners[place];
  const Frame frame = overlap_frame(input, owner);
  double *sums = work->sums + (size_t)place * job->stride, moments[MAX_TERMS] = {0};
  if (work->is_whole[place]) {
    QuadraturePoint own[2 * MAX_RULE_POINTS];
    sums[0] = work->is_whole[place] = false;
    add_moments(own, shape_make_face_rule(input->source, source_face, input->degree, own),
                input->degree, input->origin[owner], frame, sums);
  }
  add_moments(rule, count, input->degree, input->origin[owner], frame, moments);
  for (size_t k = 0; k < job->terms; k++) sums[k] += sign * moments[k];
  if (input->has_products) add_products(work, source_face, rule, count, sign, sums + job->terms);
  return WLSENOR_OK;
}

static WlsenorStatus add_part(void *context, Index source_face, const Part *part) {
  Work *work = context;
  if (part->whole_area == 0) return add_rule(work, source_face, part->point, part->count, 1);
  const Index known = work->num_owners, place = enter_owner(work, source_face);
  if (place == NONE) return WLSENOR_OUT_OF_MEMORY;
  if (place < known) {
    const OverlapInput *input = work->job->input;
    QuadraturePoint rule[2 * MAX_RULE_POINTS];
    return add_rule(work, source_face, rule,
                    shape_make_face_rule(input->source, source_face, input->degree, rule), 1);
  }
  work->is_whole[place] = true;
  work->sums[(size_t)place * work->job->stride] = part->whole_area;
  return WLSENOR_OK;
}

static WlsenorStatus take_part_from_completer(void *context, Index source_face, const Part *part) {
  (void)source_face;
  Work *work = context;
  return add_rule(work, work->completer, part->point, part->count, -1);
}

/* The source face under the centre takes the whole window, less what is covered. */
static WlsenorStatus complete(Work *work, const Window *window, const SamplePoint *const *spots,
                              int count) {
  QuadraturePoint rule[2 * MAX_RULE_POINTS];
  work->completer = spots[0]->place.face;
  TRY(add_rule(work, work->completer, rule,
               shape_make_face_rule(window->shape, window->face, work->cover.degree, rule), 1));
  work->is_extrapolated[enter_owner(work, work->completer)] = true;
  work->cover.sink = take_part_from_completer;
  work->cover.spared = NULL;
  return cover_window(&work->cover, window, spots, count, 1 - COVERED);
}

double bound_missed_area(const Surface *surface, Index face, double gap) {
  const Facet facet = surface_facet(surface, face);
  const Lists *nodes = &surface->nodes.element_sites;
  const double length = sqrt(facet_longest_edge2(&facet));
  double turn = 0;
  for (Index c = nodes->start[face]; c < nodes->start[face + 1] && surface->rim_turn; c++)
    turn = greater(turn, surface->rim_turn[nodes->item[c]]);
  return 2 * length * (gap + length * turn / 4);
}

/* Adds the face's pieces, and to `bare` the area that they leave. */
static WlsenorStatus cover_face(Work *work, Index face, double *bare) {
  const Job *job = work->job;
  const Surface *target = job->input->target->surface;
  const Window window = open_window(job->input->target, face);
  const SamplePoint *spots[5] = {&job->centers[face]};
  int count = 1;
  const Index *start = target->nodes.element_sites.start + face;
  for (Index c = start[0]; c < start[1]; c++)
    spots[count++] = &job->points[graph_corner_tuple(&target->nodes, c)];
  Cover *cover = &work->cover;
  cover->sink = add_part;
  cover->spared = job->spares_cells ? job->input->cells : NULL;
  TRY(cover_window(cover, &window, spots, count, 1 - COVERED));
  if (cover->share >= 1 - COVERED) return WLSENOR_OK;

  double gap = 0;
  for (int k = 0; k < count; k++)
    gap = spots[k]->is_mapped ? greater(gap, spots[k]->distance) : INFINITY;
  const double missed = (1 - cover->share) * window.area;
  if (locator_bridges_rims(cover->locator) && isfinite(gap) &&
      missed <= bound_missed_area(target, face, gap) &&
      cover->share < job->input->completes_below &&
      (cover->num_touched <= FEW_FACES || cover->share < MOSTLY_BARE))
    return complete(work, &window, spots, count);
  *bare += missed;
  return WLSENOR_OK;
}

static WlsenorStatus cover_unit(const Job *job, Index unit, int thread) {
  const Sites *units = job->input->units;
  Work *work = &job->work[thread];
  double *area = &job->overlap->area[unit], *distance = &job->overlap->distance[unit];
  work->num_owners = job->unit_count[unit] = 0;
  *area = 0, *distance = INFINITY;
  for (Index i = 0; i < (units ? list_length(&units->site_faces, unit) : 1); i++) {
    const Index face = units ? units->site_faces.item[units->site_faces.start[unit] + i] : unit;
    *distance = lesser(job->centers[face].distance, *distance);
    TRY(cover_face(work, face, area));
  }
  const size_t count = (size_t)work->num_owners;
  if (count == 0) return WLSENOR_OK;
  Piece *piece = job->unit_pieces[unit] =
      arena_allocate(&job->list_arenas[thread], count * sizeof *piece);
  if (!piece) return WLSENOR_OUT_OF_MEMORY;
  for (size_t i = 0; i < count; i++) {
    const double *sums = work->sums + job->stride * i;
    if (!(sums[0] > 0)) continue;
    double *means = NULL;
    if (!work->is_whole[i]) {
      means = arena_allocate(&job->arenas[thread], job->stride * sizeof *means);
      if (!means) return WLSENOR_OUT_OF_MEMORY;
      for (size_t k = 0; k < job->stride; k++) means[k] = sums[k] / sums[0];
    }
    *area += sums[0];
    piece[job->unit_count[unit]++] =
        (Piece){.owner = work->owners[i],
                .unit = unit,
                .area = sums[0],
                .moments = means,
                .products = job->input->has_products ? (double(*)[4])(means + job->terms) : NULL,
                .is_extrapolated = work->is_extrapolated[i]};
  }
  return WLSENOR_OK;
}

static WlsenorStatus cover_span(void *context, Span span) {
  for (Index unit = span.begin; unit < span.end; unit++)
    TRY(cover_unit(context, unit, span.thread));
  return WLSENOR_OK;
}

static WlsenorStatus locate_faces(Call *call, const Locator *locator, Job *job) {
  const Shape *shape = job->input->target;
  const Surface *target = shape->surface;
  const Index num_faces = target->nodes.num_elements;
  SamplePoint *centers, *sorted;
  ALLOCATE(&call->scratch, centers, num_faces);
  ALLOCATE(&call->scratch, job->points, target->num_points);
  const Block *mark = call->scratch.last;
  Target *targets;
  ALLOCATE(&call->scratch, targets, num_faces);
  PARALLEL_FOR(call, num_faces)
  for (Index f = 0; f < num_faces; f++) {
    Target *center = &targets[f];
    *center = target_in_face(target, f, graph_element_center(&target->nodes, f), f);
    center->position = shape_lift(shape, f, center->position, center->normal);
  }
  TRY(locate_targets(call, locator, targets, num_faces, centers));
  TRY(list_point_targets(call, target, &targets, NULL));
  ALLOCATE(&call->scratch, sorted, target->num_points);
  TRY(locate_targets(call, locator, targets, target->num_points, sorted));
  for (Index i = 0; i < target->num_points; i++) job->points[sorted[i].id] = sorted[i];
  pool_release(&call->scratch, mark);
  job->centers = centers;
  return WLSENOR_OK;
}

WlsenorStatus require_few_pieces(Call *call, int64_t count) {
  REQUIRE(call, count <= WLSENOR_MAX_CORNERS, WLSENOR_TOO_LARGE,
          "The cells overlap in more than %d pieces. Remap the meshes in parts.",
          WLSENOR_MAX_CORNERS);
  return WLSENOR_OK;
}

Locator overlap_locator(const OverlapInput *input, Locator locator) {
  const Shape *source = input->source, *target = input->target;
  const bool may_curve = !source->surface->is_closed && !target->surface->is_closed &&
                         !source->has_zones && !target->has_zones;
  locator.rim = !shapes_agree(source, target) ? RIM_LOOSE : may_curve ? RIM_CURVE : RIM_EXACT;
  return locator;
}

static WlsenorStatus prepare_work(Call *call, const Locator *locator, Job *job) {
  const OverlapInput *input = job->input;
  const Index num_faces = input->source->surface->nodes.num_elements;
  ALLOCATE_ZEROED(&call->scratch, job->work, call->num_threads);
  for (Work *work = job->work; work < job->work + call->num_threads; work++) {
    work->job = job;
    work->cover.locator = locator, work->cover.source = input->source;
    work->cover.degree = input->degree, work->cover.context = work;
    ALLOCATE(&call->scratch, work->cover.queue, num_faces);
    ALLOCATE_ZEROED(&call->scratch, work->cover.seen_in, num_faces);
    ALLOCATE_ZEROED(&call->scratch, work->place_of, input->num_owners);
    ALLOCATE(&call->scratch, work->owners, input->num_owners);
    ALLOCATE(&call->scratch, work->is_extrapolated, input->num_owners);
    ALLOCATE(&call->scratch, work->is_whole, input->num_owners);
  }
  return call_make_arenas(call, &call->scratch, &job->arenas);
}

/* The units' own lists of pieces are freed at once, since the peak of memory is still to come. */
static WlsenorStatus cover_units(Call *call, Pool *lists, Job *job) {
  Overlap *overlap = job->overlap;
  const Index count = overlap->num_units;
  TRY(call_make_arenas(call, lists, &job->list_arenas));
  TRY(call_parallel(call, count, UNITS_PER_CHUNK, cover_span, job));

  int64_t total = 0;
  for (Index unit = 0; unit < count; unit++) total += job->unit_count[unit];
  TRY(require_few_pieces(call, total));
  ALLOCATE(job->scratch, overlap->pieces, total);
  for (Index unit = 0; unit < count; unit++)
    for (Index i = 0; i < job->unit_count[unit]; i++)
      overlap->pieces[overlap->num_pieces++] = job->unit_pieces[unit][i];
  return WLSENOR_OK;
}

WlsenorStatus overlap_find(Call *call, const Locator *locator, const OverlapInput *input,
                           Overlap *overlap) {
  Pool *scratch = &call->scratch;
  const Index count =
      input->units ? input->units->graph.num_sites : input->target->surface->nodes.num_elements;
  const Locator own = overlap_locator(input, *locator);
  Job job = {.input = input,
             .scratch = scratch,
             .terms = (size_t)count_terms(input->degree),
             .spares_cells =
                 input->source->sphere.radius > 0 && shapes_agree(input->source, input->target),
             .overlap = overlap};
  job.stride = job.terms + (input->has_products ? NUM_PRODUCTS : 0);
  *overlap = (Overlap){.num_units = count};
  TRY(locate_faces(call, &own, &job));
  // NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers
  ALLOCATE(scratch, job.unit_pieces, count);
  ALLOCATE(scratch, job.unit_count, count);
  ALLOCATE(scratch, overlap->distance, count);
  ALLOCATE(scratch, overlap->area, count);
  TRY(prepare_work(call, &own, &job));
  Pool lists = {0};
  const WlsenorStatus status = cover_units(call, &lists, &job);
  pool_release(&lists, NULL);
  return status;
}
