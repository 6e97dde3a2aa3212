/* Describes places on the target for the search. */
#include "locate/locate.h"

/* A chord of length h across an angle t lies h t / 8 from its arc. This is twice that. */
static double face_sag(const Surface *surface, Index face, const Facet *facet, Vec3 normal) {
  return sqrt(facet_longest_edge2(facet)) * surface_face_bend(surface, face, normal) / 4;
}

Target target_in_face(const Surface *target, Index face, Vec3 position, Index id) {
  const Facet facet = surface_facet(target, face);
  const Vec3 normal = vec_unit(facet_area_vector(&facet));
  return (Target){.position = position,
                  .normal = normal,
                  .sag = face_sag(target, face, &facet, normal),
                  .part = surface_face_part(target, face),
                  .id = id};
}

WlsenorStatus list_point_targets(Call *call, const Surface *target, Target **targets) {
  const Index count = target->num_points;
  const Graph *nodes = &target->nodes;
  Target *listed;
  ALLOCATE(&call->scratch, listed, count);
  const Block *mark = call->scratch.last;
  Keyed *order;
  Index *rank, *num_faces;
  TRY(sort_points(call, target->points, count, &order));
  ALLOCATE(&call->scratch, rank, count);
  ALLOCATE_ZEROED(&call->scratch, num_faces, count);
  PARALLEL_FOR(call, count)
  for (Index i = 0; i < count; i++) {
    rank[order[i].index] = i;
    listed[i] = (Target){.position = target->points[order[i].index], .id = order[i].index};
  }
  for (Index f = 0; f < nodes->num_elements; f++) {
    const Facet facet = surface_facet(target, f);
    const Target face = target_in_face(target, f, facet_center(&facet), f);
    for (Index c = nodes->element_sites.start[f]; c < nodes->element_sites.start[f + 1]; c++) {
      const Index i = rank[graph_corner_tuple(nodes, c)];
      listed[i].normal = vec_add(listed[i].normal, face.normal);
      listed[i].inward = vec_add(listed[i].inward, vec_sub(face.position, listed[i].position));
      listed[i].sag = greater(listed[i].sag, face.sag);
      listed[i].part = face.part;
      num_faces[i]++;
    }
  }
  PARALLEL_FOR(call, count)
  for (Index i = 0; i < count; i++) {
    const double share = 1.0 / index_max(num_faces[i], 1);
    listed[i].normal = vec_scale(listed[i].normal, share);
    listed[i].inward = vec_scale(listed[i].inward, share);
  }
  pool_release(&call->scratch, mark);
  *targets = listed;
  return WLSENOR_OK;
}
