"""The filters among others: time stamps, requests for a part of a grid, and borrowed memory."""

import numpy as np
import pytest
from vtkmodules import vtkCommonCore
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkSOADataArrayTemplate
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkRectilinearGrid
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from plugin.support import (detect, get, largest_error, multiblock, other_square, points_of,
                            quartic, remap, result, square, step, steps_of, summary)


def stamped(pv, folder, make, *times):
    """A reader of files that each hold their own time."""
    folder.mkdir()
    for time in times:
        data = make(time)
        data.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), time)
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetDataModeToBinary()
        writer.SetInputData(data)
        writer.SetFileName(str(folder / f"{time}.vtu"))
        writer.Write()
    return pv.XMLUnstructuredGridReader(FileName=[str(folder / f"{time}.vtu") for time in times])


def remap_in_time(pv, folder, source_times=(10, 20, 30), destination_times=(0,)):
    def source(time):
        return square(f=lambda points: time * quartic(points))

    return pv.WLSENORemap(
        SourceDataArrays=stamped(pv, folder / "source", source, *source_times),
        DestinationMesh=stamped(pv, folder / "target", lambda _: other_square(),
                                *destination_times))


@pytest.mark.parametrize("source, destination, steps", [
    ((10, 20, 30), (0,), [10, 20, 30]), ((5,), (1, 2), [1, 2]), ((5,), (0,), [5]),
    ((1, 3), (2, 4), [1, 2, 3, 4])])
def test_a_single_step_does_not_join_a_series(pv, tmp_path, source, destination, steps):
    proxy = remap_in_time(pv, tmp_path, source, destination)
    for time in steps:
        output = result(proxy, time)
        assert output.GetInformation().Get(vtkDataObject.DATA_TIME_STEP()) == time
        assert summary(output, "TimeValue") == [time]
    assert steps_of(proxy) == steps
    given = proxy.DestinationMesh.GetClientSideObject().GetOutputDataObject(0)
    assert summary(given, "TimeValue") == [destination[-1]]


@pytest.mark.parametrize("destination_times", [(0,), (10, 20)])
def test_a_source_at_a_later_step_does_not_pass_for_the_first(pv, tmp_path, destination_times):
    proxy = remap_in_time(pv, tmp_path, destination_times=destination_times)
    proxy.SourceDataArrays.UpdatePipeline(30)
    algorithm = proxy.GetClientSideObject()
    algorithm.Update()
    assert summary(algorithm.GetOutput(), "TimeValue") == [30]
    assert largest_error(result(proxy, 10), "f", lambda points: 10 * quartic(points)) < 1e-8


def test_filters_in_time_after_a_stamped_destination(pv, tmp_path):
    proxy = remap_in_time(pv, tmp_path)
    mean = result(pv.TemporalStatistics(Input=proxy))
    assert largest_error(mean, "f_average", lambda points: 20 * quartic(points)) < 1e-8
    between = result(pv.TemporalInterpolator(Input=proxy), 12.5)
    assert largest_error(between, "f", lambda points: 12.5 * quartic(points)) < 1e-8


def test_a_saved_series_keeps_its_times(pv, tmp_path):
    writer = pv.CreateWriter(str(tmp_path / "out.vtu"), remap_in_time(pv, tmp_path))
    writer.DataMode, writer.Writetimestepsasfileseries = "Binary", 1
    writer.UpdatePipeline()
    again = pv.XMLUnstructuredGridReader(FileName=sorted(map(str, tmp_path.glob("out*.vtu"))))
    assert list(again.TimestepValues) == [10, 20, 30]


@pytest.mark.parametrize("name", ["f", "f_strength"])
def test_extract_subset_changes_no_value(pv, name):
    def make():
        source = pv.Calculator(pv.Wavelet(WholeExtent=[-12, 12, -12, 12, 0, 0]),
                               Function="if(coordsX > 2.5, 30 + 3 * coordsY, 0) + coordsY^2 / 50",
                               ResultArrayName="f")
        if name != "f":
            return pv.DetectDiscontinuities(Input=source, PointArrays=["f"])
        return pv.WLSENORemap(SourceDataArrays=source, PointArrays=["f"], Conserve=1,
                              DestinationMesh=pv.Wavelet(WholeExtent=[-12, 12, -12, 12, 0, 0]))

    whole = get(result(make()), name).reshape(25, 25)
    part = result(pv.ExtractSubset(Input=make(), VOI=[-2, 6, 0, 5, 0, 0]))
    assert np.array_equal(get(part, name).reshape(6, 9), whole[12:18, 10:19])
    assert get(part, name).any()


class Simulation:
    """Lends VTK its own memory, with each component apart or with the tuples packed."""

    def __init__(self, layout):
        self.layout, self.lent = layout, []

    def lend(self, values, name=None):
        values = values.reshape(len(values), -1).copy()
        if self.layout == "packed":
            array, columns = numpy_to_vtk(values), values.T
        else:
            array, columns = vtkSOADataArrayTemplate[values.dtype.name](), values.T.copy()
            array.SetNumberOfComponents(len(columns))
            for component, column in enumerate(columns):
                array.SetArray(component, column, len(column), True, True)
        array.SetName(name)
        self.lent.append((array, columns, columns.copy()))
        return array

    def times(self):
        return [array.GetMTime() for array, _, _ in self.lent]

    def check(self):
        """Nothing has changed, and each array still shows what the simulation writes."""
        for array, columns, before in self.lent:
            assert np.array_equal(columns, before)
            columns[:, 0] += 1
            assert array.GetTuple(0) == tuple(columns[:, 0])
            columns[:] = before


@pytest.mark.parametrize("kind", ["unstructured", "blocks", "rectilinear"])
@pytest.mark.parametrize("real", [np.float32, np.float64])
@pytest.mark.parametrize("layout", ["apart", "packed"])
def test_borrowed_arrays_stay_borrowed(layout, real, kind):
    simulation = Simulation(layout)

    def mesh(cells):
        if kind == "rectilinear":
            data = vtkRectilinearGrid()
            data.SetDimensions(cells + 1, cells + 1, 1)
            data.SetXCoordinates(simulation.lend(np.linspace(0, 1, cells + 1, dtype=real)))
            data.SetYCoordinates(simulation.lend(np.linspace(0, 1, cells + 1, dtype=real)))
        else:
            data = square(cells)
            data.GetPoints().SetData(simulation.lend(points_of(data).astype(real)))
        x = points_of(data)
        for name, values in (("v", np.c_[quartic(x), step(x)].astype(real)),
                             ("ids", np.ones((len(x), 2), np.int32))):
            data.GetPointData().AddArray(simulation.lend(values, name))
        return multiblock(data) if kind == "blocks" else data

    source, target = mesh(16), mesh(7)
    times = simulation.times()
    output = remap(source, target, Method=1).run()
    assert np.abs(get(output, "v")[:, 0] - quartic(points_of(output))).max() < 1e-5
    assert (get(output, "ids") == 1).all()
    assert get(detect(source).run(), "v_marker").any()
    assert simulation.times() == times
    simulation.check()


@pytest.mark.skipif(not hasattr(vtkCommonCore, "vtkAffineDoubleArray"),
                    reason="this VTK has no implicit arrays")
def test_implicit_arrays_stay_without_memory():
    source, arrays = square(), [vtkCommonCore.vtkAffineDoubleArray(),
                                vtkCommonCore.vtkConstantIntArray()]
    arrays[0].ConstructBackend(2, 1)
    arrays[1].ConstructBackend(7)
    for array, name in zip(arrays, ("index", "seven")):
        array.SetName(name)
        array.SetNumberOfTuples(source.GetNumberOfPoints())
        source.GetPointData().AddArray(array)
    before = [(array.GetMTime(), array.GetActualMemorySize()) for array in arrays]
    output = remap(source, square()).run()
    assert get(output, "index") == pytest.approx(2 * np.arange(289) + 1)
    assert (get(output, "seven") == 7).all() and not get(detect(source).run(), "index_kind").any()
    assert [(array.GetMTime(), array.GetActualMemorySize()) for array in arrays] == before


def test_points_moved_in_borrowed_memory_are_noticed():
    simulation, target = Simulation("apart"), other_square()
    target.GetPoints().SetData(simulation.lend(points_of(target)))
    watched = remap(square(f=quartic), target)
    watched.run()
    watched.filter.Modified()
    watched.run()
    assert watched.work() == (2, 1)
    simulation.lent[0][1][0] *= 0.5
    target.Modified()
    output = watched.run()
    assert points_of(output)[:, 0].max() == 0.5 and largest_error(output, "f", quartic) < 1e-10
