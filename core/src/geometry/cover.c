#include "geometry/cover.h"

/* A face is on the nearest sheet unless another is nearer than this share of its own gap. */
static const double NEAREST_SHEET = 0.5;

static void find_part(Cover *cover, Index face, double side) {
  const Sites *cells = cover->spared;
  Part *part = &cover->part;
  const bool spares = cells && list_length(&cells->site_faces, cells->face_site[face]) == 1;
  if (clip_face(cover->window, cover->source, face, side, cover->degree, spares, part) || !spares)
    return;
  part->whole_area = cells->area[cells->face_site[face]];
  part->share = part->whole_area / cover->window->area;
}

/* Spreads from a source face over those that touch the window. Walking, unlike a search by boxes,
 * cannot reach the far side of a thin wall. */
static WlsenorStatus flood(Cover *cover, Index first, double side) {
  const Graph *nodes = &cover->source->surface->nodes;
  if (cover->seen_in[first] == cover->round) return WLSENOR_OK;
  cover->seen_in[first] = cover->round;
  cover->queue[0] = first;
  for (Index i = 0, count = 1; i < count; i++) {
    const Index face = cover->queue[i];
    find_part(cover, face, side);
    if (cover->part.share > 0) {
      TRY(cover->sink(cover->context, face, &cover->part));
      cover->share += cover->part.share;
      cover->num_touched++;
    } else if (i > 0) {
      continue;
    }
    for (Index c = nodes->element_sites.start[face]; c < nodes->element_sites.start[face + 1];
         c++) {
      const Index next = beyond_edge(nodes->across[c]);
      if (next == NONE || cover->seen_in[next] == cover->round) continue;
      cover->seen_in[next] = cover->round;
      cover->queue[count++] = next;
    }
  }
  return WLSENOR_OK;
}

/* Where the search starts, and which way the source looks there. */
typedef struct {
  Target target;
  Index face;
  bool is_mapped;
  double enough;
} Start;

static double side_of(const Cover *cover, const Start *start, Index face) {
  const Surface *source = cover->source->surface;
  if (start->is_mapped && surface_face_part(source, face) == surface_face_part(source, start->face))
    face = start->face;
  return vec_dot(surface_face_normal(source, face), start->target.normal) < 0 ? -1 : 1;
}

/* Whether the face covers part of the window, from within reach and with no other sheet between. */
static bool is_island(Cover *cover, const Start *start, Index face) {
  const Surface *source = cover->source->surface;
  Part *part = &cover->part;
  clip_face(cover->window, cover->source, face, side_of(cover, start, face), 0, false, part);
  if (part->share == 0) return false;
  const Vec3 first = part->point[0].position;
  Vec3 moment = {0, 0, 0};
  double area = 0, weight[4];
  for (const QuadraturePoint *q = part->point; q < part->point + part->count; q++) {
    moment = vec_step(moment, q->weight, vec_sub(q->position, first));
    area += q->weight;
  }
  const Query query = {
      .point = vec_step(first, 1 / area, moment), .reach = INFINITY, .exact_within = INFINITY};
  const Facet facet = surface_facet(source, face);
  const double gap = sqrt(closest_on_facet(&facet, query.point, weight));
  if (!(gap <= locator_reach(cover->locator, &start->target, face))) return false;
  Index leaf = 0;
  return cover->source->sphere.radius > 0 ||
         find_closest_point(&cover->locator->tree, &query, &leaf).distance +
                 tie_at(source, query.point) >=
             NEAREST_SHEET * gap;
}

static bool boxes_meet(Box a, Box b) {
  return a.low.x <= b.high.x && a.low.y <= b.high.y && a.low.z <= b.high.z && b.low.x <= a.high.x &&
         b.low.y <= a.high.y && b.low.z <= a.high.z;
}

/* A part of the source may lie under none of the spots. */
static WlsenorStatus find_islands(Cover *cover, const Start *start, Box box, Index n) {
  const TreeNode *node = &cover->locator->tree.boxes.nodes[n];
  if (cover->share >= start->enough || !boxes_meet(node->box, box)) return WLSENOR_OK;
  if (node->right != NONE) {
    TRY(find_islands(cover, start, box, n + 1));
    return find_islands(cover, start, box, node->right);
  }
  for (Index face = node->begin; face < node->end; face++)
    if (cover->seen_in[face] != cover->round && is_island(cover, start, face))
      TRY(flood(cover, face, side_of(cover, start, face)));
  return WLSENOR_OK;
}

WlsenorStatus cover_window(Cover *cover, const Window *window, const SamplePoint *const *spots,
                           int count, double enough) {
  const Surface *target = window->shape->surface;
  const Start start = {target_in_face(target, window->face, spots[0]->position, 0),
                       spots[0]->place.face, spots[0]->is_mapped, enough};
  cover->window = window;
  cover->share = cover->num_touched = 0;
  cover->round++;
  if (start.face == NONE) return WLSENOR_OK;
  Box box = box_empty();
  for (int k = 0; k < count && cover->share < enough; k++) {
    const Index face = spots[k]->place.face;
    if (spots[k]->is_mapped) TRY(flood(cover, face, side_of(cover, &start, face)));
    box = box_add(box, spots[k]->position);
  }
  if (cover->share >= enough) return WLSENOR_OK;
  const double margin = start.target.sag + locator_reach(cover->locator, &start.target, start.face);
  const Vec3 all_ways = {margin, margin, margin};
  return find_islands(cover, &start, (Box){vec_sub(box.low, all_ways), vec_add(box.high, all_ways)},
                      0);
}
