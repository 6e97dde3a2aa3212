"""Meshes from VTK and PyVista datasets. VTK is imported only once one is given."""

from typing import Any

import numpy as np

from .library import Array, InvalidMesh, TooLarge
from .mesh import Mesh

MAX_POINTS = 500000000  # WLSENOR_MAX_POINTS
MISMATCH = "Its lists of points and cells do not agree in length. Check the program that wrote it."
GHOSTS = "vtkGhostType"
DUPLICATE_CELL, BLANKED_CELL, HIDDEN_POINT = 1, 32 | 8, 2
STRIP, POLYGON, QUAD, POLY_LINE = 6, 7, 9, 4
POLYGONS = (5, POLYGON, QUAD)
WITHOUT_AREA = (0, 1, 2, 3, POLY_LINE, 21, 35, 68, 75)
# By VTK's cell type, the flat faces through all of a cell's nodes.
CUTS: dict[int, list[Any]] = {
    8: [(0, 1, 3, 2)],
    22: [(3, 4, 5), (0, 3, 5), (1, 4, 3), (2, 5, 4)],
    23: [(4, 5, 6, 7), (0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6)],
    28: [(0, 4, 8, 7), (4, 1, 5, 8), (7, 8, 6, 3), (8, 5, 2, 6)],
    30: [(0, 4, 5, 3), (4, 1, 2, 5)],
    34: [(0, 3, 6), (3, 1, 6), (1, 4, 6), (4, 2, 6), (2, 5, 6), (5, 0, 6)]}


def to_numpy(array: Any) -> Array:
    """The values of a VTK array. One of another layout is copied first: asked for its memory, it
    would convert itself and let go of its owner's."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    if not array.HasStandardMemoryLayout() or array.IsA("vtkBitArray"):
        plain = array.CreateDataArray(3 if array.IsA("vtkBitArray") else array.GetDataType())
        plain.DeepCopy(array)
        array = plain
    return np.asarray(vtk_to_numpy(array))


def blocks_of(data: Any) -> list[Any]:
    """The datasets that have points, in the order in which their values are joined."""
    if not data.IsA("vtkCompositeDataSet"):
        return [data] if data.IsA("vtkDataSet") and data.GetNumberOfPoints() else []
    found, leaf = [], data.NewIterator()
    leaf.InitTraversal()
    while not leaf.IsDoneWithTraversal():
        found += blocks_of(leaf.GetCurrentDataObject())
        leaf.GoToNextItem()
    return found


def _points(block: Any) -> Array:
    if not block.IsA("vtkPointSet"):
        from vtkmodules import vtkFiltersGeneral as filters
        bare = block.NewInstance()
        bare.CopyStructure(block)
        converter = (filters.vtkImageDataToPointSet if block.IsA("vtkImageData")
                     else filters.vtkRectilinearGridToPointSet)()
        converter.SetInputData(bare)
        converter.Update()
        block = converter.GetOutput()
    return to_numpy(block.GetPoints().GetData())


def _stored(cells: Any) -> tuple[Array, Array]:
    sizes = np.diff(to_numpy(cells.GetOffsetsArray())).astype(np.int64)
    corners = to_numpy(cells.GetConnectivityArray())
    if sizes.min(initial=0) < 0 or sizes.sum() != len(corners):
        raise InvalidMesh(MISMATCH)
    return sizes, corners


def _cells(block: Any) -> tuple[Array, Array, Array]:
    """Each cell's type and size, and the points of all."""
    count = block.GetNumberOfCells()
    if count and block.IsA("vtkUnstructuredGrid"):
        from vtkmodules.vtkCommonCore import vtkVersion
        is_old = (vtkVersion.GetVTKMajorVersion(), vtkVersion.GetVTKMinorVersion()) < (9, 6)
        types = block.GetCellTypesArray() if is_old else block.GetCellTypes()
        return (to_numpy(types)[:count], *_stored(block.GetCells()))
    if count and block.IsA("vtkPolyData") and block.GetNumberOfPolys() == count:
        return (np.full(count, POLYGON), *_stored(block.GetPolys()))
    if count and hasattr(block, "GetExtent"):
        shape = [size + 1 for size in np.diff(block.GetExtent())[::2] if size > 0]
        if np.prod(shape) != block.GetNumberOfPoints():
            raise InvalidMesh(MISMATCH)
        if len(shape) == 3:
            raise InvalidMesh("It is a volume, and this works on surfaces. Apply Extract Surface "
                              "or Slice to it first.")
        if len(shape) == 2:
            first = np.arange(shape[0] * shape[1]).reshape(shape[::-1])[:-1, :-1].reshape(-1, 1)
            return (np.full(count, QUAD), np.full(count, 4),
                    (first + [0, 1, shape[0] + 1, shape[0]]).ravel())
    from vtkmodules.vtkCommonCore import vtkIdList
    nodes, sizes = vtkIdList(), []
    corners: list[int] = []
    for cell in range(count):
        block.GetCellPoints(cell, nodes)
        sizes.append(nodes.GetNumberOfIds())
        corners += map(nodes.GetId, range(sizes[-1]))
    return (np.array([block.GetCellType(cell) for cell in range(count)], int),
            np.array(sizes, np.int64), np.array(corners, np.int64))


def _cut(kind: int, size: int) -> list[Any]:
    if kind == STRIP:
        return [(i + i % 2, i + 1 - i % 2, i + 2) for i in range(size - 2)]
    if kind not in CUTS:
        from vtkmodules.vtkCommonDataModel import vtkGenericCell
        cell = vtkGenericCell()
        cell.SetCellType(kind)
        if cell.GetCellDimension() == 3:
            raise InvalidMesh("It has volume cells, and this works on surfaces. Apply Extract "
                              "Surface or Slice to it first.")
        raise InvalidMesh(f"It has a {cell.GetRepresentativeCell().GetClassName()}, which cannot "
                          "be cut into flat faces here. Apply Tessellate first.")
    if size != len({node for face in CUTS[kind] for node in face}):
        raise InvalidMesh(f"A cell has {size} nodes, which does not suit its type, {kind}. Check "
                          "the program that wrote the mesh.")
    return CUTS[kind]


def _flags(attributes: Any, count: int) -> Array:
    flags = attributes.GetArray(GHOSTS)
    return np.zeros(count, np.uint8) if flags is None else to_numpy(flags).astype(np.uint8)


def _faces(block: Any, keep_ghosts: bool) -> tuple[Array, Array, Array]:
    """Each face's cell and size, and the points of all."""
    types, sizes, corners = _cells(block)
    count = block.GetNumberOfPoints()
    if len(corners) and not 0 <= corners.min() <= corners.max() < count:
        index = corners.min() if corners.min() < 0 else corners.max()
        raise InvalidMesh(f"A cell has the point index {index}, but there are {count} points. "
                          "Check the program that wrote the mesh.")
    if (_flags(block.GetPointData(), count) & HIDDEN_POINT).any():
        raise InvalidMesh("It has blanked points, which only the native plugin heeds. Remove "
                          "their cells with Threshold, or mark their values with NaN.")
    unwanted = BLANKED_CELL | (0 if keep_ghosts else DUPLICATE_CELL)
    is_face = (~np.isin(types, WITHOUT_AREA) & (sizes >= 3)
               & (_flags(block.GetCellData(), len(types)) & unwanted == 0))
    is_whole = is_face & np.isin(types, POLYGONS)
    parts = [(np.flatnonzero(is_whole), sizes[is_whole], corners[np.repeat(is_whole, sizes)])]
    starts, is_cut = np.cumsum(sizes) - sizes, is_face & ~is_whole
    for kind, size in sorted(set(zip(types[is_cut].tolist(), sizes[is_cut].tolist()))):
        cells = np.flatnonzero(is_cut & (types == kind) & (sizes == size))
        parts += [(cells, np.full(len(cells), len(face)),
                   corners[starts[cells, None] + list(face)].ravel()) for face in _cut(kind, size)]
    joined: list[Array] = [np.concatenate(column).astype(np.int64) for column in zip(*parts)]
    return joined[0], joined[1], joined[2]


def find_visible(data: Any, of_cells: bool) -> Array:
    """Which cells are drawn as faces, or which points belong to a cell that is drawn."""
    parts = []
    for block in blocks_of(data):
        types, sizes, corners = _cells(block)
        is_drawn = _flags(block.GetCellData(), len(types)) & (BLANKED_CELL | DUPLICATE_CELL) == 0
        is_used = np.full(block.GetNumberOfPoints(), not len(types))
        is_used[corners[np.repeat(is_drawn, sizes)]] = True
        parts.append(is_drawn & ~np.isin(types, WITHOUT_AREA) if of_cells else is_used)
    return np.concatenate(parts)


def mesh_of(data: Any, keep_ghosts: bool = False) -> Mesh:
    """The blocks of a dataset as one mesh, whose points and cells are numbered as theirs."""
    parts, num_points, num_cells = [], 0, 0
    blocks = blocks_of(data)
    if sum(block.GetNumberOfPoints() for block in blocks) > MAX_POINTS:
        raise TooLarge(f"It has too many points: the limit is {MAX_POINTS}. Extract a part of it.")
    for block in blocks:
        cells, sizes, corners = _faces(block, keep_ghosts)
        parts.append((_points(block), cells + num_cells, sizes, corners + num_points))
        num_points += block.GetNumberOfPoints()
        num_cells += block.GetNumberOfCells()
    if not parts:
        raise InvalidMesh("It is empty: it has no points. Check its reader and the filters that "
                          "lead to it.")
    points, cells, sizes, corners = map(np.concatenate, zip(*parts))
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    if not len(cells) or np.array_equal(cells, np.arange(num_cells)):
        return Mesh(points, offsets, corners)
    return Mesh(points, offsets, corners, cells, num_cells)
