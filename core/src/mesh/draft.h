/* A mesh on its way to becoming a surface, and the steps that take it there, in order. */
#ifndef WLSENOR_MESH_DRAFT_H
#define WLSENOR_MESH_DRAFT_H

#include "mesh/kernel.h"
#include "mesh/surface.h"

typedef struct {
  Index point[4]; /* the caller's; the last is NONE in a triangle, the first in a dropped face */
  Index cell;
} DraftFace;

enum { FACES_PER_CHUNK = 4096 };

/* How many vertices and corners the faces before a chunk have. */
typedef struct {
  Index vertex, corner;
} ChunkStart;

/* Half-edge 4 f + k runs from corner k of face f to the next. All arrays are scratch memory. */
typedef struct {
  const Vec3 *points;
  Index num_points, num_faces, num_vertices, largest_valence;
  Index num_expected_faces; /* unless some polygon, or a part of one, is dropped */
  DraftFace *faces;
  uint8_t *step;     /* per face: curve_step from the one before */
  Index *welded_to;  /* per point: the point that stands for it; NULL until one is welded */
  Index *vertex;     /* per half-edge: its start, in a numbering that follows the faces */
  Index *point;      /* per vertex: the one that it stands on */
  Vec3 *position;    /* per vertex */
  Index *twin;       /* per half-edge: the opposite one, EDGE_OPEN or EDGE_BRANCHING */
  ChunkStart *chunk; /* per chunk of faces, and one more */
  Lists edges_from;  /* per vertex: the half-edges that start there */
  /* A vertex is regular if its faces agree and close one fan, and its half-edges are then listed
   * in turn. Per vertex: the lowest of a regular one and its neighbours; NONE for any other. */
  Index *lowest;
  Index num_open_edges, num_branching_edges;
  bool is_twisted; /* some part cannot be oriented */
} Draft;

static inline int draft_face_size(const DraftFace *face) {
  return face->point[3] == NONE ? 3 : 4;
}

/* How far the next and the previous half-edge are, in a quadrilateral and in a triangle. */
static inline const Index *draft_steps(const Draft *draft, Index edge) {
  static const Index STEPS[8][2] = {{1, 3}, {1, -1}, {1, -1}, {-3, -1}, {1, 2}, {1, -1}, {-2, -1}};
  return STEPS[((uint32_t)draft->vertex[edge | 3] >> 31 << 2) + (edge & 3)];
}

static inline Index draft_next(const Draft *draft, Index edge) {
  return edge + draft_steps(draft, edge)[0];
}

static inline Index draft_previous(const Draft *draft, Index edge) {
  return edge + draft_steps(draft, edge)[1];
}

static inline Index draft_point(const Draft *draft, Index edge) {
  return draft->faces[edge >> 2].point[edge & 3];
}

static inline Index draft_welded(const Draft *draft, Index point) {
  return draft->welded_to ? draft->welded_to[point] : point;
}

static inline Facet draft_facet(const Draft *draft, const DraftFace *face) {
  const int count = draft_face_size(face);
  const Index *p = face->point;
  const Vec3 *x = draft->points;
  return (Facet){count,
                 {x[draft_welded(draft, p[0])], x[draft_welded(draft, p[1])],
                  x[draft_welded(draft, p[2])], x[draft_welded(draft, p[count == 4 ? 3 : 0])]}};
}

/* The vertices that a chunk of faces is the first to use. */
static inline Span draft_vertices_of(const Draft *draft, Span faces) {
  return (Span){.begin = draft->chunk[faces.chunk].vertex,
                .end = draft->chunk[faces.chunk + 1].vertex};
}

/* Refuses a mesh that is too large or inconsistent, and finds the box of the points in use. */
WlsenorStatus mesh_check(Call *call, const WlsenorMesh *mesh, Box *bounds);

/* Takes the faces as triangles and convex quadrilaterals. */
WlsenorStatus draft_import(Call *call, const WlsenorMesh *mesh, double merge_tolerance,
                           Draft *draft);

/* Splits a simple polygon into count - 2 triangles. `work` holds 3 * count indices. */
void triangulate_polygon(const Vec3 *points, const Index *point, Index count, Vec3 normal,
                         Index *work, DraftFace *triangles);

/* Removes the dropped faces and those without area, and sorts the rest along the Morton curve. */
WlsenorStatus draft_sort_faces(Call *call, Box bounds, Draft *draft);

/* The first step of draft_match_edges. Fills `vertex`, `point`, `position`, `chunk` and
 * `edges_from`. */
WlsenorStatus draft_number_vertices(Call *call, Draft *draft);

/* Fills all that is kept per vertex or half-edge. */
WlsenorStatus draft_match_edges(Call *call, Draft *draft);

/* Each of these says how many things it changed; after any, the edges must be matched again. */
WlsenorStatus draft_weld(Call *call, double merge_tolerance, Draft *draft, Index *num_welded);
WlsenorStatus draft_drop_repeated_faces(Call *call, Draft *draft, Index *num_dropped);
/* Makes neighbours agree, keeping the orientation of most of each part, and numbers the parts. */
WlsenorStatus draft_orient(Call *call, Draft *draft, Surface *surface, Index *num_flipped);

/* Fills the surface's sizes and `area`, once its faces have their cells. That has room for LANES
 * more. */
WlsenorStatus draft_measure(Call *call, const Draft *draft, Surface *surface, FaceArea *area);

/* Finds the creases, splits the vertices along them, and fills the surface's graph of nodes. */
WlsenorStatus draft_make_nodes(Call *call, Draft *draft, double feature_angle, Surface *surface);

#endif
