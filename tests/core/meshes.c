#include "meshes.h"

#include <math.h>
#include <string.h>

#include "check.h"

Mesh empty_mesh(int num_points, int num_corners) {
  return (Mesh){num_points, 0, NEW(Point, num_points), NEW(int64_t, num_corners + 1),
                NEW(int64_t, num_corners)};
}

void add_face(Mesh *mesh, int count, const int64_t *corners) {
  const int64_t first = mesh->offsets[mesh->num_faces];
  memcpy(mesh->corners + first, corners, (size_t)count * sizeof *corners);
  mesh->offsets[++mesh->num_faces] = first + count;
}

static int count_corners(Mesh mesh) {
  return (int)mesh.offsets[mesh.num_faces];
}
static int face_size(Mesh mesh, int f) {
  return (int)(mesh.offsets[f + 1] - mesh.offsets[f]);
}

Point face_center(Mesh mesh, int face) {
  Point sum = {0, 0, 0};
  const double n = face_size(mesh, face);
  for (int64_t c = mesh.offsets[face]; c < mesh.offsets[face + 1]; c++) {
    const Point p = mesh.points[mesh.corners[c]];
    sum = (Point){sum.x + p.x / n, sum.y + p.y / n, sum.z + p.z / n};
  }
  return sum;
}

Mesh grid(int columns, int rows) {
  Mesh mesh = empty_mesh((columns + 1) * (rows + 1), 4 * columns * rows);
  for (int j = 0, p = 0; j <= rows; j++) {
    for (int i = 0; i <= columns; i++, p++) {
      mesh.points[p] = (Point){(double)i / columns, (double)j / rows, 0};
      if (i < columns && j < rows)
        add_face(&mesh, 4, (int64_t[]){p, p + 1, p + columns + 2, p + columns + 1});
    }
  }
  return mesh;
}

Mesh jittered_grid(int cells) {
  const Mesh mesh = grid(cells, cells);
  for (Point *p = mesh.points; p < mesh.points + mesh.num_points; p++) {
    if (p->x > 0 && p->x < 1) p->x += uniform(-0.2, 0.2) / cells;
    if (p->y > 0 && p->y < 1) p->y += uniform(-0.2, 0.2) / cells;
  }
  return split(mesh, 1);
}

Mesh cube(int cells) {
  Mesh mesh = empty_mesh(0, 0);
  for (int side = 0; side < 6; side++) {
    const Mesh face = grid(cells, cells);
    const double sign = side < 3 ? 1 : -1;
    for (Point *p = face.points; p < face.points + face.num_points; p++) {
      const double a = (2 * round(p->x * cells) - cells) / cells;
      const double b = sign * (2 * round(p->y * cells) - cells) / cells;
      *p = (Point[]){{a, b, sign}, {sign, a, b}, {b, sign, a}}[side % 3];
    }
    mesh = joined(mesh, face);
  }
  return mesh;
}

Point on_sphere(Point p) {
  const double r = sqrt(p.x * p.x + p.y * p.y + p.z * p.z);
  return (Point){p.x / r, p.y / r, p.z / r};
}

Mesh cubed_sphere(int cells) {
  return mapped(cube(cells), on_sphere);
}

static Point to_lat_lon(Point p) {
  const double lon = 2 * PI * p.x, lat = PI * (p.y - 0.5);
  return (Point){cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)};
}

Mesh lat_lon_sphere(int rows) {
  return mapped(grid(2 * rows, rows), to_lat_lon);
}

static Point to_torus(Point p) {
  const double r = 1 + 0.4 * cos(2 * PI * p.y);
  return (Point){r * cos(2 * PI * p.x), r * sin(2 * PI * p.x), 0.4 * sin(2 * PI * p.y)};
}

Mesh torus(int cells) {
  return mapped(grid(5 * cells / 2, cells), to_torus);
}

Mesh fan(int count) {
  Mesh mesh = empty_mesh(count + 1, 3 * count);
  for (int k = 0; k < count; k++) {
    mesh.points[k] = (Point){cos(2 * PI * k / count), sin(2 * PI * k / count), 0};
    add_face(&mesh, 3, (int64_t[]){count, k, (k + 1) % count});
  }
  return mesh;
}

static Mesh copied(Mesh mesh) {
  return joined(mesh, empty_mesh(0, 0));
}

Mesh mapped(Mesh mesh, Mapping mapping) {
  const Mesh result = copied(mesh);
  for (int p = 0; p < mesh.num_points; p++) result.points[p] = mapping(mesh.points[p]);
  return result;
}

Mesh split(Mesh mesh, double share) {
  Mesh result = empty_mesh(mesh.num_points, 2 * count_corners(mesh));
  result.points = copied(mesh).points;
  for (int f = 0; f < mesh.num_faces; f++) {
    const int64_t *c = mesh.corners + mesh.offsets[f];
    if (face_size(mesh, f) != 4 || uniform(0, 1) >= share) {
      add_face(&result, face_size(mesh, f), c);
      continue;
    }
    const int k = random_below(2);
    add_face(&result, 3, (int64_t[]){c[k], c[k + 1], c[k + 2]});
    add_face(&result, 3, (int64_t[]){c[k], c[k + 2], c[(k + 3) % 4]});
  }
  return result;
}

Mesh joined(Mesh a, Mesh b) {
  Mesh mesh = empty_mesh(a.num_points + b.num_points, count_corners(a) + count_corners(b));
  memcpy(mesh.points, a.points, (size_t)a.num_points * sizeof(Point));
  memcpy(mesh.points + a.num_points, b.points, (size_t)b.num_points * sizeof(Point));
  for (int f = 0; f < a.num_faces; f++) add_face(&mesh, face_size(a, f), a.corners + a.offsets[f]);
  for (int f = 0; f < b.num_faces; f++) add_face(&mesh, face_size(b, f), b.corners + b.offsets[f]);
  for (int c = count_corners(a); c < count_corners(mesh); c++) mesh.corners[c] += a.num_points;
  return mesh;
}

static void reverse_face(Mesh mesh, int f) {
  for (int64_t i = mesh.offsets[f], j = mesh.offsets[f + 1] - 1; i < j; i++, j--) {
    const int64_t first = mesh.corners[i];
    mesh.corners[i] = mesh.corners[j];
    mesh.corners[j] = first;
  }
}

Mesh reversed(Mesh mesh) {
  const Mesh result = copied(mesh);
  for (int f = 0; f < mesh.num_faces; f++) reverse_face(result, f);
  return result;
}

Mesh flipped_soup(Mesh mesh) {
  Mesh soup = copied(mesh);
  soup.num_points = count_corners(mesh);
  soup.points = NEW(Point, soup.num_points);
  for (int c = 0; c < soup.num_points; c++) {
    soup.points[c] = mesh.points[mesh.corners[c]];
    soup.corners[c] = c;
  }
  for (int f = 0; f < mesh.num_faces; f++)
    if (random_below(2)) reverse_face(soup, f);
  return soup;
}

static int *permutation(int count) {
  int *order = NEW(int, count);
  for (int i = 0; i < count; i++) {
    const int j = random_below(i + 1);
    order[i] = order[j];
    order[j] = i;
  }
  return order;
}

Mesh renumbered(Mesh mesh, int **order) {
  Mesh result = empty_mesh(mesh.num_points, count_corners(mesh));
  int *number = NEW(int, mesh.num_points);
  const int *faces = permutation(mesh.num_faces);
  *order = permutation(mesh.num_points);
  for (int p = 0; p < mesh.num_points; p++) {
    result.points[p] = mesh.points[(*order)[p]];
    number[(*order)[p]] = p;
  }
  for (int i = 0; i < mesh.num_faces; i++) {
    const int size = face_size(mesh, faces[i]), first = random_below(size);
    int64_t *corners = NEW(int64_t, size);
    for (int k = 0; k < size; k++)
      corners[k] = number[mesh.corners[mesh.offsets[faces[i]] + (first + k) % size]];
    add_face(&result, size, corners);
  }
  return result;
}

Mesh cut_out(Mesh mesh, Function keeps) {
  Mesh part = empty_mesh(mesh.num_points, (int)mesh.offsets[mesh.num_faces]);
  part.points = mesh.points;
  for (int f = 0; f < mesh.num_faces; f++)
    if (keeps(face_center(mesh, f)) != 0)
      add_face(&part, (int)(mesh.offsets[f + 1] - mesh.offsets[f]), mesh.corners + mesh.offsets[f]);
  return part;
}

Mesh without_faces(Mesh mesh) {
  mesh.num_faces = 0;
  return mesh;
}

Motion random_motion(double scale) {
  const Point n = on_sphere((Point){uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)});
  const double angle = uniform(1, 3), c = cos(angle), s = sin(angle), t = 1 - c;
  return (Motion){{{c + t * n.x * n.x, t * n.x * n.y - s * n.z, t * n.x * n.z + s * n.y},
                   {t * n.x * n.y + s * n.z, c + t * n.y * n.y, t * n.y * n.z - s * n.x},
                   {t * n.x * n.z - s * n.y, t * n.y * n.z + s * n.x, c + t * n.z * n.z}},
                  scale,
                  {scale * uniform(-3, 3), scale * uniform(-3, 3), scale * uniform(-3, 3)}};
}

Mesh moved(Mesh mesh, Motion motion) {
  const Mesh result = copied(mesh);
  for (Point *p = result.points; p < result.points + mesh.num_points; p++) {
    double q[3];
    for (int i = 0; i < 3; i++) {
      const double *row = motion.rotation[i];
      q[i] = motion.scale * (row[0] * p->x + row[1] * p->y + row[2] * p->z);
    }
    *p = (Point){q[0] + motion.shift.x, q[1] + motion.shift.y, q[2] + motion.shift.z};
  }
  return result;
}

double *at_centers(Mesh mesh, Function function) {
  double *values = NEW(double, mesh.num_faces);
  for (int f = 0; f < mesh.num_faces; f++) values[f] = function(face_center(mesh, f));
  return values;
}

Point sheared(Point p) {
  return (Point){p.x + 4 * (p.y - 0.5), p.y, 0};
}

double *noise(int count, double power) {
  double *values = NEW(double, count);
  for (int i = 0; i < count; i++) values[i] = pow(uniform(0, 1), power);
  return values;
}

double *at_points(Mesh mesh, Function function) {
  double *values = NEW(double, mesh.num_points);
  for (int p = 0; p < mesh.num_points; p++) values[p] = function(mesh.points[p]);
  return values;
}

double f1(Point p) {
  return (sin(PI * p.x) + cos(PI * p.y)) * p.z;
}

double f3(Point p) {
  const double theta = acos(fmax(-1, fmin(1, p.z)));
  if (theta < PI / 2) return 1 - 0.8 * fmax(theta - 0.87, 0);
  if (theta < 2.27) return 1 - 0.8 * (PI / 2 - 0.87);
  return theta < 2.83 ? 0.24 : 0.12;
}

double wave(Point p) {
  return sin(1.3 * p.x + 0.9 * p.y + 0.4) * cos(1.1 * p.z - 0.7 * p.y);
}
