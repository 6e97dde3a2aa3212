/* Meshes and fields with known answers. Each function returns a new one. */
#ifndef TESTS_CORE_MESHES_H
#define TESTS_CORE_MESHES_H

#include <stdint.h>

#define PI 3.14159265358979323846

typedef struct {
  double x, y, z;
} Point;

typedef struct {
  int num_points, num_faces;
  Point *points;
  int64_t *offsets, *corners;
} Mesh;

typedef Point (*Mapping)(Point);
typedef double (*Function)(Point);

/* With room for this many points and corners. */
Mesh empty_mesh(int num_points, int num_corners);
void add_face(Mesh *mesh, int count, const int64_t *corners);
Point face_center(Mesh mesh, int face);

/* Quadrilaterals on the unit square of the plane z = 0. */
Mesh grid(int columns, int rows);
/* Triangles on the same square, with the inner points moved at random. */
Mesh jittered_grid(int cells);
/* The surface of the cube from -1 to 1, as six grids whose seams are not welded. */
Mesh cube(int cells);
Mesh cubed_sphere(int cells);
/* With a seam and collapsed poles, as climate readers deliver it. */
Mesh lat_lon_sphere(int rows);
Mesh torus(int cells);
/* Triangles round one point, in the unit disc. */
Mesh fan(int count);

Mesh mapped(Mesh mesh, Mapping mapping);
/* Splits a share of the quadrilaterals, along either diagonal. */
Mesh split(Mesh mesh, double share);
Mesh joined(Mesh a, Mesh b);
Mesh reversed(Mesh mesh);
/* Every face gets its own points, and is flipped or not at random. */
Mesh flipped_soup(Mesh mesh);
/* Points, faces and each face's first corner, at random. `order` gets each new point's old number.
 */
Mesh renumbered(Mesh mesh, int **order);
Mesh without_faces(Mesh mesh);
/* Only the faces at whose centres the function is not 0. */
Mesh cut_out(Mesh mesh, Function keeps);

/* A random rotation and shift, and a scale. */
typedef struct {
  double rotation[3][3], scale;
  Point shift;
} Motion;
Motion random_motion(double scale);
Mesh moved(Mesh mesh, Motion motion);

Point on_sphere(Point p);
/* Makes slivers of a grid's cells. */
Point sheared(Point p);
/* Random values from 0 to 1, raised to a power. */
double *noise(int count, double power);
double *at_points(Mesh mesh, Function function);
double *at_centers(Mesh mesh, Function function);

/* The paper's. */
double f1(Point p);
double f3(Point p);
/* Smooth everywhere, with no symmetry. */
double wave(Point p);

#endif
