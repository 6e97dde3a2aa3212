"""Test meshes. Each is a generate.Mesh; those with random points are seeded."""

import numpy as np
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

import generate
from generate import Array, Mesh, cube, grid_quads, split_quads, triangulate_sphere, unit
from validation.cache import cached


@cached
def sphere(kind: str, level: int) -> Mesh:
    """One of the paper's spheres: "delaunay" or "cubed"."""
    return generate.SPHERES[kind](level)


def turned(mesh: Mesh, seed: int) -> Mesh:
    """The mesh after a random rotation about the origin; seed 0 leaves it as it is."""
    if seed == 0:
        return mesh
    return mesh.with_points(Rotation.random(random_state=seed).apply(mesh.points))


def next_corners(mesh: Mesh) -> Array:
    """For each entry of mesh.corners, the point that follows it around its face."""
    following = np.arange(1, len(mesh.corners) + 1)
    following[mesh.offsets[1:] - 1] = mesh.offsets[:-1]
    return mesh.corners[following]


def edge_lengths(mesh: Mesh) -> Array:
    return np.linalg.norm(mesh.points[next_corners(mesh)] - mesh.points[mesh.corners], axis=1)


def point_cloud(points: Array) -> Mesh:
    return Mesh.from_faces(points, np.empty((0, 3), dtype=np.int64))


def plane(x: Array, y: Array) -> Mesh:
    """The quadrilaterals between the given grid lines, in z = 0."""
    grid = np.stack(np.meshgrid(x, y, [0.0], indexing="ij"), axis=-1).reshape(-1, 3)
    return Mesh.from_faces(grid, grid_quads(len(x), len(y)))


def square(cells: int) -> Mesh:
    return plane(np.linspace(0, 1, cells + 1), np.linspace(0, 1, cells + 1))


def jittered_square(cells: int, seed: int = 1) -> Mesh:
    """Delaunay triangles of the unit square; points stray up to 0.3 cells from a grid."""
    points = square(cells).points
    shift = np.random.default_rng(seed).uniform(-0.3, 0.3, points.shape) / cells
    points = points + np.where((points > 0) & (points < 1), shift, 0)
    return Mesh.from_faces(points, Delaunay(points[:, :2]).simplices)


def stretched_plane(cells: int, aspect: float = 1000) -> Mesh:
    """A strip, 1 by 1 / aspect, whose cells all have that aspect ratio."""
    return plane(np.linspace(0, 1, cells + 1), np.linspace(0, 1 / aspect, cells + 1))


def graded_plane(cells: int, aspect: float = 1000) -> Mesh:
    """The unit square with a boundary layer: cells grow from that aspect ratio at y = 0."""
    y = np.linspace(0, 1, cells + 1)
    rate = np.log(aspect * np.log(aspect * np.log(aspect)))
    return plane(y, np.expm1(rate * y) / np.expm1(rate))


def curved_patch(flat: Mesh) -> Mesh:
    """A mesh of the unit square, lifted to an open surface with a curved boundary."""
    x, y, _ = flat.points.T
    return flat.with_points(np.column_stack(
        (x + 0.1 * np.sin(np.pi * y), y, 0.25 * np.sin(2.5 * x) * np.cos(3 * y))))


def torus(cells: int, triangles: bool = False, phase: float = 0.0) -> Mesh:
    """Radii 1 and 0.4, with `cells` cells around the tube and twice as many around the axis."""
    rows, columns = 2 * cells, cells
    i, j = np.divmod(np.arange(rows * columns), columns)
    u, v = 2 * np.pi * i / rows + phase, 2 * np.pi * j / columns + phase
    ring = 1 + 0.4 * np.cos(v)
    i, j = np.divmod(grid_quads(rows + 1, columns + 1), columns + 1)
    mesh = Mesh.from_faces(np.column_stack((ring * np.cos(u), ring * np.sin(u), 0.4 * np.sin(v))),
                           i % rows * columns + j % columns)
    return split_quads(mesh) if triangles else mesh


def box(cells: int, triangles: bool = False) -> Mesh:
    """A closed box with sharp edges, 1 by 0.8 by 0.6."""
    mesh = cube(cells)
    mesh = mesh.with_points(mesh.points * [0.5, 0.4, 0.3])
    return split_quads(mesh) if triangles else mesh


def on_sphere(theta: Array, phi: Array) -> Array:
    return np.column_stack(
        (np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)))


def lat_lon_sphere(rows: int) -> Mesh:
    """rows x 2 rows cells as a netCDF reader gives them: with a seam and collapsed poles."""
    flat = plane(np.linspace(0, np.pi, rows + 1), np.linspace(0, 2 * np.pi, 2 * rows + 1))
    theta, phi, _ = flat.points.T
    return flat.with_points(on_sphere(theta, phi))


def random_sphere(count: int, seed: int = 1) -> Mesh:
    points = unit(np.random.default_rng(seed).normal(size=(count, 3)))
    return Mesh.from_faces(points, triangulate_sphere(points))


def equiangular_sphere(cells: int) -> Mesh:
    """MIRA's CSn: 6 n^2 cells."""
    mesh = cube(cells)
    return mesh.with_points(unit(np.tan(np.pi / 4 * mesh.points)))


def icosahedral_sphere(cuts: int) -> Mesh:
    """An icosahedron with each edge cut into equal arcs, on the unit sphere."""
    golden = (1 + np.sqrt(5)) / 2
    vertices = unit(np.array([np.roll((0, a, b * golden), k)
                              for a in (-1, 1) for b in (-1, 1) for k in range(3)]))
    counts = np.array([(i, j, cuts - i - j) for i in range(cuts + 1) for j in range(cuts + 1 - i)])
    weights = np.sin(counts / cuts * np.arctan(2))
    points = unit(np.concatenate([weights @ vertices[face]
                                  for face in ConvexHull(vertices).simplices]))
    _, first = np.unique(np.round(points, 9) + 0.0, axis=0, return_index=True)
    return Mesh.from_faces(points[first], triangulate_sphere(points[first]))


def icosahedral_dual(cuts: int) -> Mesh:
    """MIRA's ICODn: 10 n^2 + 2 hexagons and pentagons."""
    primal = icosahedral_sphere(cuts)
    centers = unit(primal.points[primal.faces].mean(axis=1))
    owner, triangle = primal.corners, np.arange(len(primal.corners)) // 3
    normal = primal.points[owner]
    first_axis = np.cross(normal, [0.3, 0.5, 0.7])
    angle = np.arctan2(np.sum(centers[triangle] * np.cross(normal, first_axis), axis=1),
                       np.sum(centers[triangle] * first_axis, axis=1))
    offsets = np.append(0, np.cumsum(np.bincount(owner)))
    return Mesh(centers, offsets, triangle[np.lexsort((angle, owner))])


def flipped_soup(mesh: Mesh, seed: int = 1) -> Mesh:
    """Each face with its own copies of its points, and half of the faces reversed."""
    faces = mesh.faces.copy()
    flip = np.random.default_rng(seed).random(len(faces)) < 0.5
    faces[flip] = faces[flip, ::-1]
    return Mesh.from_faces(mesh.points[faces.ravel()], np.arange(faces.size).reshape(faces.shape))


def shuffled(mesh: Mesh, seed: int = 1) -> Mesh:
    """The mesh with points and faces numbered at random."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(mesh.points))
    return Mesh.from_faces(mesh.points[order], rng.permutation(np.argsort(order)[mesh.faces]))


def subdivided(mesh: Mesh) -> Mesh:
    """Cuts each triangle into four at the middles of its edges."""
    edges, middle = np.unique(np.sort(np.column_stack((mesh.corners, next_corners(mesh)))),
                              axis=0, return_inverse=True)
    nodes = np.column_stack((mesh.faces, len(mesh.points) + middle.reshape(-1, 3)))
    return Mesh.from_faces(np.concatenate((mesh.points, mesh.points[edges].mean(axis=1))),
                           nodes[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3))
