"""The paper's two spheres as source and target."""

import numpy as np

from generate import FIELDS, Array, Mesh
from validation import meshes

DIRECTIONS = {"Delaunay → cubed": ("delaunay", "cubed"), "cubed → Delaunay": ("cubed", "delaunay")}
FORWARD, BACKWARD = DIRECTIONS


def sphere_pair(level: int, direction: str = FORWARD, seed: int = 0) -> tuple[Mesh, Mesh]:
    """A seed other than 0 turns each mesh at random, the two differently."""
    source, target = (meshes.sphere(kind, level) for kind in DIRECTIONS[direction])
    return meshes.turned(source, seed), meshes.turned(target, 1000 * seed)


def all_fields(mesh: Mesh) -> Array:
    """f1 to f4, as columns."""
    return np.column_stack([field(mesh.points) for field in FIELDS.values()])
