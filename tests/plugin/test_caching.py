"""What is set up again and what is kept; progress and abort."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import VTK_TRIANGLE, vtkDataSetAttributes, vtkImageData

from plugin.support import (detect, generate, get, grid, largest_error, meshes, multiblock,
                            other_square, points_of, put, quartic, remap, square, step,
                            strip_of_square, with_fields)


@pytest.fixture
def watched():
    result = remap(square(f=step), other_square())
    result.run()
    assert result.work() == (2, 1)
    return result


def inputs(watched):
    return watched.filter.GetInputDataObject(1, 0), watched.filter.GetInputDataObject(0, 0)


def test_a_new_field_costs_only_the_apply_phase(watched):
    with_fields(inputs(watched)[0], f=quartic, g=step)
    assert largest_error(watched.run(), "f", quartic) < 1e-10
    assert watched.work() == (2, 1)


def test_equal_meshes_in_new_objects_are_recognised(watched):
    watched.set(SourceData=square(f=quartic), InputData=other_square())
    assert largest_error(watched.run(), "f", quartic) < 1e-10
    assert watched.work() == (2, 1)


def test_equal_blocks_in_new_objects_are_recognised(watched):
    for field in (step, quartic):
        watched.set(SourceData=multiblock(strip_of_square(0, 8, f=field),
                                          strip_of_square(8, 16, f=field)))
        output = watched.run()
    assert largest_error(output, "f", quartic) < 1e-10 and watched.work() == (3, 2)


CHANGES = [
    ({"Kappa": 5.0}, (2, 1)), ({"CLocal": 1e4}, (2, 1)), ({"CGlobal": 1e4}, (2, 1)),
    ({"Detector": 0}, (2, 1)), ({"ENODegree": 1}, (2, 1)), ({"C0": 0.01}, (2, 1)),
    ({"C1": 50.0}, (2, 1)), ({"Bounds": 3, "BoundsRange": (1.5, 2)}, (2, 1)),
    ({"UseMissingValue": True, "MissingValue": 3.0}, (2, 1)),
    ({"Degree": 2}, (2, 2)), ({"Method": 1}, (2, 2)), ({"Method": 2}, (2, 2)),
    ({"Method": 3}, (2, 2)), ({"Weights": 1}, (2, 2)), ({"Sigma": 2.5}, (2, 2)),
    ({"Conserve": True}, (2, 2))]


@pytest.mark.parametrize("properties, work", CHANGES, ids=str)
def test_each_property_acts_and_redoes_only_what_it_must(properties, work):
    def field(points):
        x, y, _ = points.T
        return np.where(step(points) > 2, 3, np.sin(4 * x) + 3 * np.abs(y - 0.43 + 0.1 * x))

    watched = remap(square(40, f=field), other_square(), Detector=1)
    before = get(watched.run(), "f")
    after = get(watched.set(**properties).run(), "f")
    assert watched.work() == work
    assert not np.array_equal(after, before)
    fresh = get(remap(*inputs(watched), Detector=1).set(**properties).run(), "f")
    assert np.array_equal(after, fresh, equal_nan=True)


@pytest.mark.parametrize("properties, work", [
    ({"ComputeIndicators": False}, (2, 1)), ({"FillValue": 0.0}, (2, 1)),
    ({"MaximumDistance": 1.0}, (2, 2)), ({"FeatureAngle": 30.0}, (4, 2)),
    ({"MergeTolerance": 0.0}, (4, 2))], ids=str)
def test_other_properties(watched, properties, work):
    watched.set(**properties).run()
    assert watched.work() == work


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("marked", ["points", "dataset"])
def test_moved_points_rebuild_their_own_mesh(watched, side, marked):
    source, moved = inputs(watched)[0], inputs(watched)[side]
    points = vtk_to_numpy(moved.GetPoints().GetData())
    if marked == "points":
        points[len(points) // 2 + 3, 0] += 0.01
        moved.GetPoints().Modified()
    else:
        points[:, :2] **= 1.1
        moved.Modified()
    with_fields(source, f=quartic)
    assert largest_error(watched.run(), "f", quartic) < 1e-10
    assert watched.work() == (3, 2)


def test_new_cells_on_the_same_points_rebuild(watched):
    source = inputs(watched)[0]
    triangles = grid(generate.split_quads(meshes.square(16)))
    source.SetCells(VTK_TRIANGLE, triangles.GetCells())
    source.Modified()
    watched.run()
    assert watched.work() == (3, 2)


def test_new_blanking_rebuilds(watched):
    source = inputs(watched)[0]
    flags = (np.arange(256) >= 128) * vtkDataSetAttributes.HIDDENCELL
    put(source, vtkDataSetAttributes.GhostArrayName(), flags.astype(np.uint8), cells=True)
    watched.run("unmapped")
    assert watched.work() == (3, 2)


def test_a_moved_image_rebuilds(watched):
    target = vtkImageData()
    target.SetDimensions(5, 5, 1)
    target.SetSpacing(0.1, 0.1, 1)
    watched.set(SourceData=square(f=quartic), InputData=target).run()
    target.SetOrigin(0.3, 0.2, 0)
    assert largest_error(watched.run(), "f", quartic) < 1e-10


def test_earlier_outputs_stay_as_they_were(watched):
    kept = watched.filter.GetOutputDataObject(0).GetPointData().GetArray("f")
    before = vtk_to_numpy(kept).copy()
    with_fields(inputs(watched)[0], f=quartic)
    watched.run()
    assert np.array_equal(vtk_to_numpy(kept), before)


def test_detection_keeps_its_set_up():
    watched = detect(square(f=step))
    assert get(watched.run(), "f_marker").any()
    assert not get(watched.set(CGlobal=1e4).run(), "f_marker").any()
    watched.set(InputData=square(f=quartic)).run()
    assert watched.work() == (1, 1)
    watched.set(InputData=other_square(f=quartic)).run()
    assert watched.work() == (2, 2)


@pytest.fixture(params=["remap", "detect"])
def slow(request):
    source = grid(meshes.sphere("delaunay", 2), f1=generate.f1, f3=generate.f3)
    return detect(source) if request.param == "detect" else remap(
        source, grid(meshes.sphere("cubed", 3)))


def test_progress_moves_forward(slow):
    seen = []
    slow.filter.AddObserver("ProgressEvent", lambda algorithm, _: seen.append(
        algorithm.GetProgress()))
    slow.run()
    assert seen == sorted(seen) and seen[-1] == 1
    assert len({value for value in seen if 0 < value < 1}) >= 5


@pytest.mark.parametrize("when", [0.01, 0.4, 0.85])
def test_abort_stops_at_once_and_leaves_the_filter_usable(slow, when):
    late = []

    def abort(algorithm, _):
        if algorithm.GetProgress() > when:
            late.append(algorithm.GetProgress())
            algorithm.SetAbortExecuteAndUpdateTime()

    observer = slow.filter.AddObserver("ProgressEvent", abort)
    assert slow.run().GetNumberOfPoints() == 0 and set(late[1:]) <= {1}
    slow.filter.RemoveObserver(observer)
    output = slow.run()
    assert get(output, "f3_marker").any()
    assert np.abs(get(output, "f1") - generate.f1(points_of(output))).max() < 1e-6
