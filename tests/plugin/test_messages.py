"""Bad input gets one message that names the cause and the remedy."""

import numpy as np
import pytest
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkElevationFilter
from vtkmodules.vtkFiltersSources import vtkSphereSource

from plugin.support import (as_points, cloud, detect, from_cells, largest_error, meshes, multiblock,
                            names, other_square, points_of, put, quartic, remap, square,
                            strip_of_square, with_fields)

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]])


def one_cell(cell_type, nodes):
    return with_fields(from_cells(CORNERS, [(cell_type, nodes)]), f=quartic)


def image(*dimensions):
    data = model.vtkImageData()
    data.SetDimensions(*dimensions)
    return data


def not_finite():
    data = square(f=quartic)
    vtk_to_numpy(data.GetPoints().GetData())[5, 1] = np.nan
    return data


def short_grid():
    data = model.vtkStructuredGrid()
    data.SetDimensions(3, 3, 1)
    data.SetPoints(as_points(CORNERS))
    return data


BAD_ANYWHERE = {
    "empty": (model.vtkPolyData, "is empty"),
    "empty blocks": (lambda: multiblock(None, model.vtkPolyData()), "is empty"),
    "index": (lambda: one_cell(model.VTK_TRIANGLE, [0, 1, 4]), "point"),
    "negative index": (lambda: one_cell(model.VTK_TRIANGLE_STRIP, [0, 1, -2]), "point index -2"),
    "index into the next block": (
        lambda: multiblock(one_cell(model.VTK_TRIANGLE, [0, 1, 4]), square()), "point index 4"),
    "coordinate": (not_finite, "finite"),
    "node count": (lambda: one_cell(model.VTK_QUADRATIC_QUAD, [0, 1, 2, 3]), "has 4 nodes"),
    "Bezier": (lambda: one_cell(model.VTK_BEZIER_TRIANGLE, [0, 1, 2]), "Tessellate"),
    "short grid": (short_grid, "do not agree"),
    "huge": (lambda: image(40000, 40000, 1), "the limit is"),
}
BAD_SOURCES = {
    **BAD_ANYWHERE,
    "line": (lambda: one_cell(model.VTK_LINE, [0, 1]), "no surface cells"),
    "points": (lambda: with_fields(cloud(CORNERS), f=quartic), "no surface cells"),
    "tetrahedron": (lambda: one_cell(model.VTK_TETRA, [0, 1, 2, 3]), "Extract Surface"),
    "3D image": (lambda: with_fields(image(3, 3, 3), f=quartic), "Extract Surface"),
}


@pytest.mark.parametrize("case", BAD_SOURCES)
def test_bad_source(case):
    make, phrase = BAD_SOURCES[case]
    message = remap(make(), square()).error()
    assert phrase in message and "The source" in message
    assert phrase in detect(make()).error()


@pytest.mark.parametrize("case", BAD_ANYWHERE)
def test_bad_destination(case):
    make, phrase = BAD_ANYWHERE[case]
    message = remap(square(f=quartic), make()).error()
    assert phrase in message and "The destination" in message


@pytest.mark.parametrize("properties, phrase", [
    ({"Degree": 7}, "degree"), ({"ENODegree": 0}, "degree"), ({"Method": 9}, "method"),
    ({"Sigma": 0.5}, "sigma"), ({"Kappa": -1}, "kappa"), ({"FeatureAngle": 200}, "angle"),
    ({"MergeTolerance": 1}, "tolerance"), ({"MaximumDistance": -1}, "distance"),
    ({"Bounds": 3, "BoundsRange": (2, 1)}, "bound"), ({"PointArrays": []}, "tick one"),
    ({"EastArray": "f"}, "set both"), ({"EastArray": "f", "NorthArray": "f"}, "two arrays"),
    ({"EastArray": "f", "NorthArray": "g"}, "sphere")])
def test_bad_property(properties, phrase):
    assert phrase in remap(square(f=quartic, g=quartic), square(), **properties).error().lower()


def test_the_filter_works_again_after_an_error():
    watched = remap(square(f=quartic), other_square(), Degree=9)
    watched.error()
    assert largest_error(watched.set(Degree=4).run(), "f", quartic) < 1e-10
    watched.set(SourceData=not_finite()).error()
    assert largest_error(watched.set(SourceData=square(f=quartic)).run(), "f", quartic) < 1e-10


def test_no_arrays():
    message = remap(square(), square()).error()
    assert "no point or cell array" in message and "swapped" not in message
    assert "no float or double array" in detect(square()).error()


def test_swapped_inputs():
    data = square(f=quartic)
    assert "swapped" in remap(other_square(), data).error()
    assert "swapped" in remap(cloud(CORNERS), data).error()
    shaded = other_square(Normals=lambda p: p * 0 + [0, 0, 1])
    shaded.GetPointData().SetActiveNormals("Normals")
    remap(shaded, data).run("swapped")


def test_arrays_that_are_left_out_are_named():
    source = multiblock(strip_of_square(0, 8, f=quartic, uneven=quartic),
                        strip_of_square(8, 16, f=quartic, uneven=lambda p: p))
    put(source.GetBlock(0), "short", np.ones(3))
    put(source.GetBlock(0), None, np.ones(9 * 17))
    output = remap(source, other_square()).run("'uneven' is left out", "'short' is left out",
                                               "it has no name")
    assert "f" in names(output) and not {"uneven", "short"} & names(output)
    remap(source, other_square(), PointArrays=["f", "typo"]).run("no point array named 'typo'")
    detect(square(f=quartic, i=lambda p: np.arange(len(p))), PointArrays=["f", "i"]).run(
        "'i' is not examined")


def test_volume_cells_beside_faces():
    mesh = meshes.square(8)
    cells = [(model.VTK_QUAD, face) for face in mesh.faces] + [(model.VTK_TETRA, [0, 1, 9, 81])]
    source = with_fields(from_cells(np.vstack((mesh.points, [0, 0, 1])), cells), f=quartic)
    assert largest_error(remap(source, square()).run("Extract Surface"), "f", quartic) < 1e-10


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_stray_fill_value(dtype):
    source = square(f=lambda p: np.where(p[:, 0] > 0.8, 1e20, quartic(p)).astype(dtype))
    for watched in (remap(source, other_square()), detect(source)):
        watched.run("holds 1e+20, which looks like a fill value")
        watched.set(UseMissingValue=True).run()


def test_one_warning_counts_unmapped_points_and_cells():
    source, target = strip_of_square(0, 8, f=quartic), strip_of_square(0, 4, cells=4)
    put(source, "c", np.ones(source.GetNumberOfCells()), cells=True)
    remap(source, target).run("10 of 25 points and 8 of 16 cells")


def test_a_warning_is_not_repeated_at_each_step():
    source = square(f=quartic)
    watched = remap(source, cloud([[0.5, 0.5, 3.0]]))
    watched.run("unmapped")
    put(source, "f", points_of(source)[:, 0])
    watched.run()
    watched.set(Degree=2).run("unmapped")


def test_conserve_needs_faces():
    assert "faces" in remap(square(f=quartic), cloud(CORNERS[:3]), Conserve=True).error()


def test_pieces_of_the_destination_see_the_whole_source():
    def sphere(resolution):
        source = vtkSphereSource()
        source.SetThetaResolution(resolution)
        source.SetPhiResolution(resolution)
        return source

    source, target, field = sphere(30), sphere(11), vtkElevationFilter()
    field.SetInputConnection(source.GetOutputPort())
    watched = remap(None, None, SourceConnection=field.GetOutputPort(),
                    InputConnection=target.GetOutputPort())
    watched.filter.UpdatePiece(1, 3, 0)
    assert field.GetOutput().GetNumberOfPoints() == 30 * 28 + 2 and not watched.messages
    assert 0 < watched.filter.GetOutput().GetNumberOfPoints() < 11 * 9 + 2
