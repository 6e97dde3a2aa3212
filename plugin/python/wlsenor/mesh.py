"""A mesh in the arrays that the core takes."""

from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from .library import Array, InvalidMesh

EARLIER_GHOST = 255  # in cell_is_ghost: the owner comes before this process


def _indices(values: Any, name: str) -> Array:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu":
        raise InvalidMesh(f"{name} must be integers, not {array.dtype}. Convert them with astype.")
    return np.ascontiguousarray(array, np.int64)


@dataclass
class Mesh:
    """Points [n, 3] or [n, 2], and faces as offsets [m + 1] into a list of point indices.

    face_cells [m] names the cell that each face is part of, among num_cells; without it, each face
    is a cell. cell_is_ghost is not 0 for the cells that another process owns.
    """

    points: Array
    offsets: Array
    corners: Array
    face_cells: Optional[Array] = None
    num_cells: Optional[int] = None
    cell_is_ghost: Optional[Array] = None

    def __post_init__(self) -> None:
        points = np.asarray(self.points)
        if points.ndim != 2 or points.shape[1] not in (2, 3) or points.dtype.kind not in "fiu":
            raise InvalidMesh(f"The points are {points.dtype} of shape {points.shape}. Give real "
                              "numbers of shape (n, 3) or (n, 2).")
        if points.shape[1] == 2:
            points = np.pad(points, ((0, 0), (0, 1)))
        self.points = np.ascontiguousarray(points, np.float64)
        self.offsets = _indices(self.offsets, "The offsets")
        self.corners = _indices(self.corners, "The faces' points")
        if (self.offsets.ndim != 1 or self.corners.ndim != 1 or not len(self.offsets)
                or self.offsets.max() != len(self.corners)):
            raise InvalidMesh("The offsets must be one list that runs from 0 to the number of "
                              f"corners, {self.corners.size}. Check how they were made.")
        cells = len(self.offsets) - 1
        if self.face_cells is not None:
            self.face_cells = _indices(self.face_cells, "face_cells")
            if self.face_cells.shape != (cells,):
                raise InvalidMesh(f"face_cells must have one entry for each of {cells} faces.")
            if self.num_cells is None:
                self.num_cells = int(self.face_cells.max(initial=-1)) + 1
            cells = self.num_cells
        if self.cell_is_ghost is not None:
            self.cell_is_ghost = np.ascontiguousarray(self.cell_is_ghost, np.uint8)
            if self.cell_is_ghost.shape != (cells,):
                raise InvalidMesh(f"cell_is_ghost must have one entry for each of {cells} cells.")

    @staticmethod
    def from_faces(points: Any, faces: Any) -> "Mesh":
        """Faces are a table [m, k], whose short rows end in -1 or are masked; a list of lists; one
        list in which each face starts with its size, as PyVista has them; or None."""
        if faces is None or not len(faces):
            return Mesh(points, np.zeros(1, np.int64), np.zeros(0, np.int64))
        if np.ndim(faces[0]) == 0:
            sizes, corners = _split_counted(_indices(faces, "The faces"))
        elif isinstance(faces, np.ndarray) and faces.dtype != object:
            table = np.where(np.ma.getmaskarray(faces), -1, _indices(faces, "The faces"))
            if table.ndim != 2:
                raise InvalidMesh(f"The faces have shape {table.shape}. Reshape them to (m, k).")
            is_corner = np.logical_or.accumulate(table[:, ::-1] != -1, axis=1)[:, ::-1]
            sizes, corners = is_corner.sum(axis=1), table[is_corner]
        else:
            sizes, corners = np.array([len(face) for face in faces]), np.concatenate(list(faces))
        return Mesh(points, np.concatenate([[0], np.cumsum(sizes)]), corners)


def _split_counted(faces: Array) -> tuple[Array, Array]:
    starts, start, numbers = [], 0, faces.tolist()
    while start < len(numbers) and numbers[start] > 0:
        starts.append(start)
        start += numbers[start] + 1
    if start != len(numbers):
        raise InvalidMesh("In one flat list, each face must start with its size, and these do not. "
                          "Give the faces as a table of shape (m, k).")
    return faces[starts], np.delete(faces, starts)
