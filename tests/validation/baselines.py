"""The methods that the studies compare with. Each turns two unit spheres into a transfer.

A transfer takes values [points, fields]. The docstrings say where a method departs from the one
that the paper ran.
"""

from typing import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, splu
from scipy.spatial import cKDTree

from generate import Array, Mesh, to_vtk
import wlsenor as core
from validation import meshes
from validation.cache import cached
from validation.measures import Transfer, snapshots
from validation.pairs import all_fields, sphere_pair

SUPPORT_EDGES = 5  # the paper's radius for MMLS and RBF, in longest edges
BATCH = 1000  # rows at a time
DIRECT_SOLVE = 20000  # the most unknowns for which a wide matrix is factored
GAUSS_POINTS = 6  # along each side of a target cell


def longest_edge(mesh: Mesh) -> float:
    return float(meshes.edge_lengths(mesh).max())


def within(points: Array, tree: cKDTree, radius: float) -> tuple[Array, Array]:
    """Each point's neighbours and their distances over the radius; padding has distance 1."""
    count = tree.query_ball_point(points, radius, return_length=True).max()
    distances, neighbours = tree.query(points, count, distance_upper_bound=radius)
    return np.minimum(neighbours, tree.n - 1), np.minimum(distances / radius, 1)


def assemble(source: Mesh, points: Array, radius: float,
             weigh: Callable[[Array, Array], Array]) -> sparse.csr_matrix:
    """Rows from weigh(offsets [n, k, 3], distances [n, k]), both over the radius."""
    tree, blocks = cKDTree(source.points), []
    for batch in np.array_split(points, len(points) // BATCH + 1):
        neighbours, distances = within(batch, tree, radius)
        weights = weigh((source.points[neighbours] - batch[:, None]) / radius, distances)
        inside = distances < 1
        blocks.append(sparse.csr_matrix(
            (weights[inside], neighbours[inside], np.append(0, np.cumsum(inside.sum(axis=1)))),
            (len(batch), tree.n)))
    return sparse.vstack(blocks, format="csr")


def mmls(source: Mesh, target: Mesh) -> Transfer:
    """Moving least squares: quadratics in x, y, z with Wu's C4 weights, by truncated SVD.

    Unlike DTK's, the monomials are centred on the target and scaled by the radius.
    """
    def weigh(offsets: Array, r: Array) -> Array:
        linear = np.concatenate((np.ones_like(r)[..., None], offsets), axis=-1)
        i, j = np.triu_indices(4)
        basis = linear[..., i] * linear[..., j]
        weighted = basis * ((1 - r)**5 * (r**4 + 5 * r**3 + 9 * r**2 + 5 * r + 1))[..., None]
        inverse = np.linalg.pinv(weighted.transpose(0, 2, 1) @ basis, 1e-13, hermitian=True)
        return (weighted @ inverse[:, :, :1])[..., 0]

    return assemble(source, target.points, SUPPORT_EDGES * longest_edge(source), weigh).dot


def factor(matrix: sparse.spmatrix) -> Transfer:
    """Solves with a symmetric positive definite matrix."""
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0,
                options={"SymmetricMode": True}).solve


def rbf(source: Mesh, target: Mesh) -> Transfer:
    """Beckert and Wendland's interpolant: Wendland's C2 function plus a linear polynomial.

    The radius follows the source's longest edge, where the paper takes that of both meshes.
    """
    kernel, evaluate = (assemble(source, mesh.points, SUPPORT_EDGES * longest_edge(source),
                                 lambda _, r: (1 - r)**4 * (4 * r + 1))
                        for mesh in (source, target))
    here, there = (np.insert(mesh.points, 0, 1, axis=1) for mesh in (source, target))

    def iterate(columns: Array) -> Array:
        solutions, failures = zip(*(cg(kernel, column, tol=1e-8, atol=0) for column in columns.T))
        if any(failures):
            raise ArithmeticError("Conjugate gradients did not converge on the RBF system.")
        return np.column_stack(solutions)

    solve = factor(kernel) if len(source.points) <= DIRECT_SOLVE else iterate
    solved = solve(here)

    def transfer(values: Array) -> Array:
        polynomial = np.linalg.solve(here.T @ solved, solved.T @ values)
        return evaluate @ (solve(values) - solved @ polynomial) + there @ polynomial

    return transfer


def l2_projection(source: Mesh, target: Mesh) -> Transfer:
    """Galerkin projection between linear or bilinear elements.

    The load comes from Gauss points in each target cell, not from a common refinement.
    """
    nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
    u, v = (axis.ravel() for axis in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    quads = target.faces[:, [0, 1, 2, -1]]  # a triangle is a quadrilateral with a doubled corner
    shapes = np.column_stack(((1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v))
    corners = target.points[quads]
    normals = np.cross(np.column_stack((v - 1, 1 - v, v, -v)) @ corners,
                       np.column_stack((u - 1, -u, u, 1 - u)) @ corners)
    areas = (np.linalg.norm(normals, axis=-1) * np.outer(weights, weights).ravel() / 4).ravel()
    basis = sparse.csr_matrix((np.tile(shapes.ravel(), len(quads)),
                               np.repeat(quads, len(u), axis=0).ravel(),
                               4 * np.arange(len(areas) + 1)))
    tested = (sparse.diags(areas) @ basis).T.tocsr()
    load = tested @ core.Remap(source, meshes.point_cloud((shapes @ corners).reshape(-1, 3)),
                               method="linear").matrix()
    solve = factor(tested @ basis)
    return lambda values: solve(load @ values)


def resample_with_dataset(source: Mesh, target: Mesh) -> Transfer:
    """ParaView's filter, with a tolerance that spans the gap between the faceted spheres.

    It runs once, on faces that carry their own corners' numbers and shape functions, and so gives
    its own weights. It still misses a few targets and gives them 0; here they take the nearest
    point's value instead.
    """
    from validation import pipeline

    size = source.faces.shape[1]
    soup = Mesh(source.points[source.corners], source.offsets, np.arange(len(source.corners)))
    arrays = {"shape": np.tile(np.eye(size), (source.num_faces, 1)),
              "corners": np.repeat(source.faces, size, axis=0).astype(float)}
    result = pipeline.resample(pipeline.producer(to_vtk(soup, arrays)),
                               pipeline.producer(to_vtk(target, {})), longest_edge(source)**2 / 2)
    weights, columns = (pipeline.point_array(result, name).ravel() for name in arrays)
    missed = np.flatnonzero(pipeline.point_array(result, "vtkValidPointMask") == 0)
    weights[size * missed] = 1
    columns[size * missed] = cKDTree(source.points).query(target.points[missed])[1]
    return sparse.csr_matrix((weights, np.rint(columns), size * np.arange(len(target.points) + 1)),
                             (len(target.points), len(source.points))).dot


def point_dataset_interpolator(source: Mesh, target: Mesh) -> Transfer:
    """ParaView's filter with its default kernel, which copies the nearest point's value."""
    from validation import pipeline

    numbered = to_vtk(source, {"number": np.arange(len(source.points), dtype=float)})
    result = pipeline.interpolate(*map(pipeline.producer, (numbered, to_vtk(target, {}))))
    nearest = pipeline.point_array(result, "number").astype(int)
    return lambda values: values[nearest]


BASELINES: dict[str, Callable[[Mesh, Mesh], Transfer]] = {
    "Resample With Dataset": resample_with_dataset,
    "Point Dataset Interpolator": point_dataset_interpolator,
    "MMLS": mmls, "RBF": rbf, "L2 projection": l2_projection}


@cached
def remapped_once(name: str, level: int) -> Array:
    """f1 to f4 after one remap from the Delaunay to the cubed sphere."""
    source, target = sphere_pair(level)
    return BASELINES[name](source, target)(all_fields(source))


@cached
def remapped_repeatedly(name: str, level: int) -> dict[int, tuple[Array, Array]]:
    """f1 to f4 on the Delaunay and the cubed sphere, by the number of round trips."""
    home, away = sphere_pair(level)
    return snapshots(BASELINES[name](home, away), BASELINES[name](away, home), all_fields(home))
