/* Creases and nodes, with their memory asked for ahead. */
#include "mesh/fans.h"
#include "simd/overrides.h"

enum { FACES_AHEAD = 2048, FACES_PER_STEP = 16, CORNERS_AHEAD = 256 };

/* Fills `across` for faces of one size, and tells whether all their edges are shared and smooth. */
INLINE bool link_smooth_faces(const Splitting *job, Span faces, const ptrdiff_t size) {
  const Index *restrict twin = job->topology->twin;
  Index *restrict across = job->surface->nodes.across;
  const FaceArea *area = job->area;
  const double least_cosine = job->least_cosine;
  for (ptrdiff_t f = faces.begin; f < faces.end; f++) {
    const FaceArea own = area[f];
    UNROLL
    for (ptrdiff_t k = 0; k < size; k++) {
      const Index other = across[size * f + k] = twin[4 * f + k] >> 2;
      if (other < 0 || !(vec_dot(own.vector, area[other].vector) >=
                         least_cosine * (own.size * area[other].size)))
        return false;
    }
  }
  return true;
}

Index IN_SET(find_creases)(const Splitting *job, Span faces) {
  const int size = job->topology->is_twisted ? 0 : job->surface->nodes.element_size;
  Index count = 0;
  for (Index f = faces.begin; f < faces.end; f += FACES_PER_STEP) {
    const Span step = {.begin = f, .end = index_min(f + FACES_PER_STEP, faces.end)};
    for (size_t at = 0; at < FACES_PER_STEP * sizeof(FaceArea); at += 64)
      prefetch_beyond(job->area + f, FACES_AHEAD * sizeof(FaceArea) + at);
    if (!(size == 3 ? link_smooth_faces(job, step, 3)
                    : size == 4 && link_smooth_faces(job, step, 4)))
      count += find_creases(job, step);
  }
  return count;
}

/* For closed fans of faces of one size, none of which is a ghost. */
INLINE void make_closed_nodes(const Splitting *job, Span span, Index node, const ptrdiff_t size) {
  const HalfEdges topology = *job->topology;
  const Graph nodes = job->surface->nodes;
  const FaceArea *area = job->area;
  const Index *edges = topology.edges_from.item, *start = topology.edges_from.start;
  for (Index i = start[span.begin], end = start[span.end]; i < end; i++)
    nodes.site_elements.item[i] = edges[i] >> 2;
  for (Index i = start[span.begin], end = start[span.end]; i < end; i++)
    nodes.site_corner[i] = (uint8_t)(edges[i] & 3);
  for (Index v = span.begin; v < span.end; v++, node++) {
    const Index begin = start[v], end = nodes.site_elements.start[node + 1] = start[v + 1];
    const Index *later = nodes.site_elements.item + index_min(CORNERS_AHEAD, start[span.end] - end);
    FaceArea sum = {{0, 0, 0}, 0};
    for (ptrdiff_t i = begin; i < end; i++) {
      const ptrdiff_t face = edges[i] >> 2;
      __builtin_prefetch(area + later[i]);
      __builtin_prefetch(nodes.element_sites.item + size * later[i]);
      nodes.element_sites.item[edges[i] - (4 - size) * face] = node;
      sum = (FaceArea){vec_add(sum.vector, area[face].vector), sum.size + area[face].size};
    }
    nodes.site_tuple[node] = topology.point[v];
    nodes.position[node] = topology.position[v];
    nodes.normal[node] =
        vec_unit(vec_norm2(sum.vector) > 0 ? sum.vector : area[edges[begin] >> 2].vector);
    job->surface->node_area[node] = sum.size / (double)size;
  }
}

void IN_SET(make_fan_nodes)(const Splitting *job, Span faces, Index node) {
  const HalfEdges *topology = job->topology;
  const Span span = vertices_of_chunk(topology, faces);
  const int size = job->surface->nodes.element_size;
  if (size == 0 || job->surface->cell_is_ghost || topology->welded_to ||
      memchr(topology->is_closed_fan + span.begin, false, (size_t)(span.end - span.begin)))
    make_fan_nodes(job, faces, node);
  else if (size == 3)
    make_closed_nodes(job, span, node, 3);
  else
    make_closed_nodes(job, span, node, 4);
}
