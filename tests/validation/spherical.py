"""Exact integrals over cells with great-circle edges, independent of the core's quadrature."""

import numpy as np

from generate import Array, Mesh
from validation.meshes import next_corners


def dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)


def cell_areas(mesh: Mesh) -> Array:
    """Signed areas on the unit sphere: the spherical excess of a fan of triangles."""
    a = np.repeat(mesh.points[mesh.corners[mesh.offsets[:-1]]], np.diff(mesh.offsets), axis=0)
    b, c = mesh.points[mesh.corners], mesh.points[next_corners(mesh)]
    excess = 2 * np.arctan2(dot(a, np.cross(b - a, c - a)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
    return np.add.reduceat(excess, mesh.offsets[:-1])


def mira_averages(mesh: Mesh) -> Array:
    """Cell averages of 2 + x^2 - y^2.

    The surface Laplacian of x^2 - y^2 is -6 times itself, so Green's theorem turns its integral
    into a flux through the edges, which has a closed form on each arc.
    """
    a, b = mesh.points[mesh.corners], mesh.points[next_corners(mesh)]
    flux = dot(np.cross(a, b - a), (a + b) * [2, -2, 0]) / (1 + dot(a, b))
    return 2 + np.add.reduceat(flux, mesh.offsets[:-1]) / (6 * cell_areas(mesh))
