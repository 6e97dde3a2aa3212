#include "geometry/handover.h"

#include "locate/reach.h"

/* Two closed meshes of one surface differ in area by less than this share. */
static const double SAME_AREA = 0.1;

typedef struct {
  const OverlapInput *input;
  HandoverRule rule;
  Locator reverse; /* finds the source's faces on the target */
  double *covered,
      *bridged; /* per owner: the area of its pieces, and the most that they may miss */
  Handover *handover;
  SamplePoint *centers; /* of the faces whose owners are not tiled; the id is the face */
  Index count;
} Job;

/* Parts cannot be counted in a distributed mesh, where the areas alone must do. */
static bool are_one_surface(Call *call, const OverlapInput *input, const Overlap *overlap) {
  const Surface *source = input->source->surface, *target = input->target->surface;
  bool has_bare_unit = false;
  for (Index unit = 0, i = 0; unit < overlap->num_units; unit++) {
    const Index cell =
        input->units ? input->units->graph.site_tuple[unit] : target->face_cell[unit];
    const Index first = i;
    while (i < overlap->num_pieces && overlap->pieces[i].unit == unit) i++;
    has_bare_unit |= i == first && surface_owns_cell(target, cell);
  }
  return !call_any(call, has_bare_unit) && source->is_closed && target->is_closed &&
         (source->num_parts == target->num_parts || call_is_distributed(call)) &&
         fabs(target->area / source->area - 1) < SAME_AREA;
}

/* A face reaches as far as the target's may, or as its own would. */
static Target describe_spot(const Surface *source, Index face, Vec3 position) {
  const Facet facet = surface_facet(source, face);
  Target spot = target_in_face(source, face, position, face);
  spot.sag = reach_of_face(sqrt(facet_longest_edge2(&facet)), 0, spot.sag, 0);
  return spot;
}

static WlsenorStatus locate_centers(Call *call, Job *job) {
  const Shape *shape = job->input->source;
  const Surface *source = shape->surface, *target = job->input->target->surface;
  const double farthest = greater(
      job->reverse.maximum_distance,
      reach_of_any_face(target->longest_edge + source->longest_edge, 0, reach_least(target->area)));
  Target *spots;
  ALLOCATE(&call->scratch, spots, source->nodes.num_elements);
  for (Index f = 0; f < source->nodes.num_elements; f++) {
    Handover *handover = &job->handover[overlap_owner(job->input, f)];
    if (*handover == HANDS_EXACTLY) continue;
    const Vec3 center = graph_element_center(&source->nodes, f);
    if (!job->rule.hands_all && box_distance2(target->bounds, center) > square(farthest))
      *handover = HANDS_PART;
    else
      spots[job->count++] =
          describe_spot(source, f, shape_lift(shape, f, center, surface_face_normal(source, f)));
  }
  ALLOCATE(&call->scratch, job->centers, job->count);
  return (job->rule.hands_all ? locate_nearest : locate_targets)(call, &job->reverse, spots,
                                                                 job->count, job->centers);
}

/* An owner hands over only a part if any of its centres or corners is out of reach. */
static WlsenorStatus judge_reach(Call *call, Job *job) {
  const Surface *source = job->input->source->surface;
  Target *spots;
  SamplePoint *corners;
  Index count = 0;
  ALLOCATE(&call->scratch, spots, 4 * (size_t)job->count);
  for (const SamplePoint *center = job->centers; center < job->centers + job->count; center++) {
    const Facet facet = surface_facet(source, center->id);
    if (!center->is_mapped) job->handover[overlap_owner(job->input, center->id)] = HANDS_PART;
    for (int k = 0; k < facet.count && center->is_mapped; k++)
      spots[count++] = describe_spot(source, center->id, facet.corner[k]);
  }
  ALLOCATE(&call->scratch, corners, count);
  TRY(locate_targets(call, &job->reverse, spots, count, corners));
  for (Index i = 0, k = 0; i < job->count; i++) {
    const Index face = job->centers[i].id, owner = overlap_owner(job->input, face);
    double gap = job->centers[i].distance;
    for (; k < count && corners[k].id == face; k++) {
      if (!corners[k].is_mapped) job->handover[owner] = HANDS_PART;
      gap = greater(gap, corners[k].distance);
    }
    job->bridged[owner] +=
        job->reverse.rim == RIM_LOOSE ? INFINITY : bound_missed_area(source, face, gap);
  }
  for (Index owner = 0; owner < job->input->num_owners; owner++)
    if (job->handover[owner] == HANDS_ALL &&
        job->rule.area[owner] - job->covered[owner] > job->bridged[owner])
      job->handover[owner] = HANDS_PART;
  return WLSENOR_OK;
}

static WlsenorStatus add_pieces(Call *call, Job *job, Overlap *overlap) {
  const OverlapInput *input = job->input;
  Piece *pieces;
  TRY(require_few_pieces(call, (int64_t)overlap->num_pieces + job->count));
  ALLOCATE(&call->scratch, pieces, (size_t)overlap->num_pieces + (size_t)job->count);
  overlap->pieces = memcpy(pieces, overlap->pieces, (size_t)overlap->num_pieces * sizeof *pieces);
  const Index first = overlap->num_pieces;
  double(*products)[4];
  ALLOCATE(&call->scratch, products, input->has_products ? 4 * (size_t)job->count : 0);
  Index *num_faces;
  ALLOCATE_ZEROED(&call->scratch, num_faces, input->num_owners);
  for (const SamplePoint *center = job->centers; center < job->centers + job->count; center++) {
    const Index owner = overlap_owner(input, center->id), face = center->place.face;
    if (job->handover[owner] != HANDS_ALL || job->covered[owner] > 0 || face == NONE) continue;
    Piece *piece = &pieces[overlap->num_pieces++];
    *piece = (Piece){.owner = owner,
                     .unit = input->units ? input->units->face_site[face] : face,
                     .handover = HANDS_ALL};
    num_faces[owner]++;
    if (!input->has_products) continue;
    const Place own = place_at_center(&input->source->surface->nodes, center->id);
    piece->products = products;
    for (int j = 0; j < 4; j++, products++)
      for (int k = 0; k < 4; k++) (*products)[k] = own.weight[j] * center->place.weight[k];
  }
  for (Index i = first; i < overlap->num_pieces; i++)
    pieces[i].source_share = 1.0 / num_faces[pieces[i].owner];
  return WLSENOR_OK;
}

WlsenorStatus overlap_hand_over(Call *call, const Locator *locator, const OverlapInput *input,
                                HandoverRule rule, Overlap *overlap) {
  const Locator forward = overlap_locator(input, *locator);
  Job job = {.input = input, .rule = rule, .reverse = forward};
  job.rule.hands_all |= are_one_surface(call, input, overlap);
  job.reverse.target = input->source->surface;
  ALLOCATE_ZEROED(&call->scratch, job.covered, input->num_owners);
  ALLOCATE_ZEROED(&call->scratch, job.bridged, input->num_owners);
  ALLOCATE(&call->scratch, job.handover, input->num_owners);
  for (const Piece *piece = overlap->pieces; piece < overlap->pieces + overlap->num_pieces; piece++)
    job.covered[piece->owner] += piece->area;
  const bool may_bridge = job.rule.hands_all || locator_bridges_rims(&forward);
  bool has_open = false;
  for (Index owner = 0; owner < input->num_owners; owner++) {
    const double share = job.covered[owner] / rule.area[owner];
    job.handover[owner] = fabs(share - 1) < COVERED ? HANDS_EXACTLY
                          : may_bridge || share > 1 ? HANDS_ALL
                                                    : HANDS_PART;
    has_open |= may_bridge && job.handover[owner] == HANDS_ALL;
  }
  if (has_open && input->target->surface->nodes.num_elements > 0) {
    TRY(face_tree_build(call, input->target->surface, &job.reverse.tree));
    TRY(locate_centers(call, &job));
    if (!job.rule.hands_all) TRY(judge_reach(call, &job));
  }
  for (Piece *piece = overlap->pieces; piece < overlap->pieces + overlap->num_pieces; piece++) {
    const double covered = job.covered[piece->owner];
    piece->handover = job.handover[piece->owner];
    piece->source_share =
        piece->area /
        (piece->handover == HANDS_PART ? greater(covered, rule.area[piece->owner]) : covered);
  }
  return rule.adds_pieces && job.count > 0 ? add_pieces(call, &job, overlap) : WLSENOR_OK;
}
