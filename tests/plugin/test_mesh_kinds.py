"""Every kind of dataset and cell, on the unit square, where a quartic must come back exactly."""

import numpy as np
import pytest
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

from plugin.support import (as_points, centers_of, cloud, detect, from_cells, get, largest_error,
                            leaves, meshes, multiblock, names, other_square, points_of, put,
                            quartic, remap, square, step, strip_of_square, summary, with_fields)

EXACT = 1e-10
CELLS = 12
LINES = np.linspace(0, 1, CELLS + 1)
FLAGS = model.vtkDataSetAttributes
GHOSTS = FLAGS.GhostArrayName()


def polydata():
    surface = vtkGeometryFilter()
    surface.SetInputData(square(CELLS))
    surface.Update()
    return surface.GetOutput()


def narrow_storage():
    data = square(CELLS)
    data.GetCells().ConvertTo32BitStorage()
    return data


def pixels():
    mesh = meshes.square(CELLS)
    return from_cells(mesh.points, [(model.VTK_PIXEL, face[[0, 1, 3, 2]]) for face in mesh.faces])


def hexagons():
    mesh = meshes.square(CELLS)
    pairs = zip(mesh.faces[0::2], mesh.faces[1::2])
    return from_cells(mesh.points, [(model.VTK_POLYGON, [*a[:3], *b[2:], a[3]]) for a, b in pairs])


def strips(kind):
    rows = np.arange((CELLS + 1)**2).reshape(CELLS + 1, -1)
    cells = [(model.VTK_TRIANGLE_STRIP, np.column_stack(pair).ravel())
             for pair in zip(rows, rows[1:])]
    return from_cells(meshes.square(CELLS).points, cells, kind)


def image():
    data = model.vtkImageData()
    data.SetExtent(3, 3 + CELLS, -2, CELLS - 2, 0, 0)
    data.SetSpacing(1 / CELLS, 1 / CELLS, 1)
    data.SetOrigin(-3 / CELLS, 2 / CELLS, 0)
    return data


def turned_image():
    data = model.vtkImageData()
    data.SetDimensions(1, CELLS + 1, CELLS + 1)
    data.SetSpacing(1, 1 / CELLS, 1 / CELLS)
    data.SetDirectionMatrix(0, 1, 0, 0, 0, 1, 1, 0, 0)
    return data


def rectilinear():
    data = model.vtkRectilinearGrid()
    data.SetDimensions(CELLS + 1, CELLS + 1, 1)
    data.SetXCoordinates(numpy_to_vtk(LINES**1.2, deep=True))
    data.SetYCoordinates(numpy_to_vtk(LINES, deep=True))
    data.SetZCoordinates(numpy_to_vtk(np.zeros(1), deep=True))
    return data


def structured():
    data = model.vtkStructuredGrid()
    data.SetDimensions(CELLS + 1, 1, CELLS + 1)
    data.SetPoints(as_points(meshes.square(CELLS).points))
    return data


def high_order(cell, size, degrees=None):
    """A tiling of the square, with nodes where VTK's own cell class puts them."""
    cell.GetPointIds().SetNumberOfIds(size)
    cell.GetPoints().SetNumberOfPoints(size)
    if degrees:
        cell.SetOrder(*degrees)
    cell.Initialize()
    local = np.array(cell.GetParametricCoords()).reshape(-1, 3)[:size] * [1, 1, 0]
    shapes = [local, [1, 1, 0] - local] if cell.GetNumberOfEdges() == 3 else [local]
    tiles = 5
    nodes = np.concatenate([(shape + [i, j, 0]) / tiles
                            for i in range(tiles) for j in range(tiles) for shape in shapes])
    points, ids = np.unique(nodes.round(14), axis=0, return_inverse=True)
    data = from_cells(points, [(cell.GetCellType(), row) for row in ids.reshape(-1, size)])
    if degrees:
        orders = np.tile([*degrees, 0], (data.GetNumberOfCells(), 1))
        data.GetCellData().SetHigherOrderDegrees(put(data, "degrees", orders, cells=True))
    return data


def blocks():
    return multiblock(strip_of_square(0, 1), None, multiblock(strip_of_square(1, 9)),
                      model.vtkPolyData(), model.vtkTable(), strip_of_square(9, 16))


def partitions():
    data = model.vtkPartitionedDataSetCollection()
    for index in range(8):  # each is too thin for a quartic by itself
        data.SetPartition(index // 3, index % 3, strip_of_square(2 * index, 2 * index + 2))
    return data


KINDS = {
    "unstructured": square, "polydata": polydata, "32-bit cells": narrow_storage, "pixels": pixels,
    "polygons": hexagons, "image": image, "turned image": turned_image,
    "rectilinear": rectilinear, "structured": structured, "multiblock": blocks,
    "partitions": partitions,
    "polydata strips": lambda: strips(model.vtkPolyData),
    "grid strips": lambda: strips(model.vtkUnstructuredGrid),
    "quadratic triangles": lambda: high_order(model.vtkQuadraticTriangle(), 6),
    "biquadratic triangles": lambda: high_order(model.vtkBiQuadraticTriangle(), 7),
    "quadratic quads": lambda: high_order(model.vtkQuadraticQuad(), 8),
    "biquadratic quads": lambda: high_order(model.vtkBiQuadraticQuad(), 9),
    "quadratic-linear quads": lambda: high_order(model.vtkQuadraticLinearQuad(), 6),
    "Lagrange triangles": lambda: high_order(model.vtkLagrangeTriangle(), 15),
    "Lagrange quads": lambda: high_order(model.vtkLagrangeQuadrilateral(), 12, (3, 2)),
}


@pytest.fixture(params=KINDS)
def data(request):
    return KINDS[request.param]()


def test_as_source(data):
    output = remap(with_fields(data, f=quartic), other_square()).run()
    assert largest_error(output, "f", quartic) < EXACT
    area = remap(with_fields(data, f=lambda p: np.ones(len(p))), other_square()).run()
    assert summary(area, "f_integral")[0] == pytest.approx([1, 1], abs=1e-12)


def test_as_target(data):
    output = remap(other_square(f=quartic), data).run()
    assert output.GetClassName() == data.GetClassName()
    assert output.GetNumberOfCells() == data.GetNumberOfCells()
    assert np.array_equal(points_of(output), points_of(data))
    assert largest_error(output, "f", quartic) < EXACT
    assert all(names(part) == set() for part in leaves(data))


def test_every_node_is_used(data):
    def rough(points):
        return np.sin(1e3 * points.round(9) @ [1, 1.7, 0])

    output = remap(with_fields(data, f=rough), cloud(points_of(data))).run()
    assert largest_error(output, "f", rough) < 1e-9


def test_cells_keep_their_numbers(data):
    first = 0
    for part in leaves(data):
        put(part, "id", first + np.arange(part.GetNumberOfCells()), cells=True)
        first += part.GetNumberOfCells()
    assert np.array_equal(get(remap(data, data).run(), "id", cells=True), np.arange(first))


def test_detection(data):
    output = detect(with_fields(data, f=step)).run()
    assert len(get(output, "f_alpha", cells=True)) == sum(part.GetNumberOfCells()
                                                          for part in leaves(data))
    marked = points_of(output)[get(output, "f_marker") == 1]
    assert len(marked) >= 6 and (np.abs(marked @ [1, 0.2, 0] - 0.57) < 0.35).mean() >= 0.95


def test_blocks_give_the_result_of_the_whole_mesh():
    whole = remap(square(f=step), other_square()).run()
    parts = remap(with_fields(partitions(), f=step), other_square()).run()
    assert np.array_equal(get(parts, "f_marker"), get(whole, "f_marker"))
    assert get(parts, "f") == pytest.approx(get(whole, "f"), abs=EXACT)


def test_block_names_and_other_leaves_survive():
    target = blocks()
    target.GetMetaData(2).Set(model.vtkCompositeDataSet.NAME(), "wing")
    output = remap(square(f=quartic), target).run()
    assert output.GetMetaData(2).Get(model.vtkCompositeDataSet.NAME()) == "wing"
    assert output.GetBlock(1) is None and output.GetBlock(4).IsA("vtkTable")


@pytest.mark.parametrize("kind", [model.vtkUnstructuredGrid, model.vtkPolyData])
def test_stray_lines_and_vertices_are_ignored(kind):
    mesh = meshes.square(CELLS)
    cells = [(model.VTK_QUAD, face) for face in mesh.faces]
    cells[7:7] = [(model.VTK_LINE, [0, 50]), (model.VTK_VERTEX, [3])]
    data = with_fields(from_cells(mesh.points, cells, kind), f=quartic)
    put(data, "id", np.arange(len(cells)), cells=True)
    assert largest_error(remap(data, other_square()).run(), "f", quartic) < EXACT
    ids = get(remap(data, square(CELLS)).run(), "id", cells=True)
    assert np.array_equal(ids, np.delete(np.arange(len(cells)), [7, 8]))


@pytest.mark.parametrize("cell_type", [None, model.VTK_POLY_VERTEX, model.VTK_POLY_LINE])
def test_targets_without_faces(cell_type):
    points = np.linspace([0.05, 0.1, 0], [0.9, 0.95, 0], 20)
    source = square(f=quartic)
    put(source, "x", centers_of(source)[:, 0], cells=True)
    output = remap(source, from_cells(points, [(cell_type, range(20))] if cell_type else [])).run()
    assert largest_error(output, "f", quartic) < EXACT
    assert get(output, "x") == pytest.approx(points[:, 0], abs=EXACT)


def halves_with_ghosts():
    """Two partitions that overlap by two layers of ghost cells."""
    parts = strip_of_square(0, 10), strip_of_square(6, 16)
    for part, side in zip(parts, (1, -1)):
        ghost = side * (centers_of(part)[:, 0] - 0.5) > 0
        put(part, GHOSTS, (ghost * FLAGS.DUPLICATECELL).astype(np.uint8), cells=True)
    return multiblock(*parts)


def test_ghost_cells_of_the_source_are_not_read():
    source = halves_with_ghosts()
    for part, side in zip(leaves(source), (1, -1)):
        points = points_of(part)
        put(part, "f", np.where(side * (points[:, 0] - 0.5) > 0, 99, quartic(points)))
        put(part, "c", np.where(get(part, GHOSTS, cells=True), 99.0, 2.0), cells=True)
    output = remap(source, other_square()).run()
    assert largest_error(output, "f", quartic) < EXACT
    assert get(output, "c", cells=True) == pytest.approx(2)
    assert summary(output, "c_integral")[0] == pytest.approx([2, 2])
    assert GHOSTS not in names(output, cells=True)


def test_ghost_cells_of_the_target_get_values_but_count_once():
    source, target = other_square(f=quartic), halves_with_ghosts()
    put(source, "x", centers_of(source)[:, 0], cells=True)
    output = remap(source, target).run()
    assert largest_error(output, "f", quartic) < EXACT
    expected = np.concatenate([centers_of(part)[:, 0] for part in leaves(target)])
    assert get(output, "x", cells=True) == pytest.approx(expected, abs=EXACT)
    assert summary(output, "x_integral")[0] == pytest.approx([0.5, 0.5])
    assert np.array_equal(get(output, GHOSTS, cells=True), get(target, GHOSTS, cells=True))


@pytest.mark.parametrize("cells", [False, True])
def test_blanking_makes_a_hole(cells):
    source = structured()
    points = points_of(source)
    put(source, "f", np.where(points[:, 0] > 0.76, 99, quartic(points)))
    hidden = (centers_of(source) if cells else points)[:, 0] > 0.76
    flag = FLAGS.HIDDENCELL if cells else FLAGS.HIDDENPOINT
    put(source, GHOSTS, (hidden * flag).astype(np.uint8), cells=cells)
    probes = np.array([[0.1, 0.3, 0], [0.74, 0.5, 0], [0.95, 0.5, 0]])
    values = get(remap(source, cloud(probes)).run("1 of 3 points"), "f")
    assert values[:2] == pytest.approx(quartic(probes)[:2], abs=EXACT) and np.isnan(values[2])


def test_unused_target_points_raise_no_warning():
    mesh = meshes.square(4)
    points = np.vstack((mesh.points, [9, 9, 9]))
    target = from_cells(points, [(model.VTK_QUAD, face) for face in mesh.faces])
    mask = get(remap(square(f=quartic), target).run(), "vtkValidPointMask")
    assert mask.tolist() == [1] * 25 + [0]


def test_single_precision_points():
    source = square(f=quartic)
    source.SetPoints(as_points(points_of(source).astype(np.float32)))  # sixteenths are exact
    assert largest_error(remap(source, other_square()).run(), "f", quartic) < EXACT
