"""Making datasets, running the VTK classes on them, and reading the results."""

import os
from pathlib import Path

import numpy as np
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.misc import calldata_type
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import VTK_STRING, vtkPoints
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from validation import meshes
import generate

PLUGIN = Path(os.environ["WLSENOR_PLUGIN"])
IS_PORTABLE = PLUGIN.suffix == ".py"
if IS_PORTABLE:
    from paraview.detail.pythonalgorithm import load_plugin
    classes = load_plugin(str(PLUGIN))
else:
    import wlsenor as classes
vtkWLSENORemap, vtkDetectDiscontinuities = classes.vtkWLSENORemap, classes.vtkDetectDiscontinuities
vtkDiscontinuityCurves = classes.vtkDiscontinuityCurves

INDICATORS = ("_alpha", "_beta", "_marker", "_kind", "_strength")
DIAGNOSTICS = {"vtkValidPointMask", "RemapDegree", "RemapDistance"}


def quartic(points):
    """On a plane, the default fit reproduces this."""
    x, y = points[:, 0], points[:, 1]
    return 1 + x - 2 * y + x * y + 0.5 * x**2 * y - 0.3 * x**4 + 0.2 * x * y**3


def step(points):
    return np.where(points[:, 0] + 0.2 * points[:, 1] < 0.57, 1.0, 3.0)


def attributes(data, cells=False):
    return data.GetCellData() if cells else data.GetPointData()


def put(data, name, values, cells=False):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    attributes(data, cells).AddArray(array)
    return array


def leaves(data):
    if data.IsA("vtkDataSet"):
        return [data]
    found, leaf = [], data.NewIterator()
    leaf.InitTraversal()
    while not leaf.IsDoneWithTraversal():
        found += [leaf.GetCurrentDataObject()]
        leaf.GoToNextItem()
    return [part for part in found if part.IsA("vtkDataSet") and part.GetNumberOfPoints()]


def get(data, name, cells=False):
    """A copy of an array, through all blocks."""
    return np.concatenate([vtk_to_numpy(attributes(part, cells).GetArray(name))
                           for part in leaves(data)])


def summary(data, name):
    return vtk_to_numpy(data.GetFieldData().GetArray(name))


def names(data, cells=False):
    arrays = attributes(data, cells)
    return {arrays.GetArrayName(i) for i in range(arrays.GetNumberOfArrays())}


def points_of(data):
    return np.array([part.GetPoint(i) for part in leaves(data)
                     for i in range(part.GetNumberOfPoints())])


def centers_of(data):
    centers = vtkCellCenters()
    centers.SetInputData(data)
    centers.Update()
    return points_of(centers.GetOutput())


def with_fields(data, **fields):
    for part in leaves(data):
        for name, field in fields.items():
            put(part, name, field(points_of(part)))
    return data


def grid(mesh, **fields):
    return generate.to_vtk(mesh, {name: field(mesh.points) for name, field in fields.items()})


def read_grid(path):
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def as_points(points):
    result = vtkPoints()
    result.SetData(numpy_to_vtk(np.ascontiguousarray(points), deep=True))
    return result


def from_cells(points, cells, kind=model.vtkUnstructuredGrid):
    """A dataset from pairs of a cell type and its nodes."""
    data = kind()
    data.SetPoints(as_points(points))
    data.Allocate(max(len(cells), 1))
    for cell_type, nodes in cells:
        data.InsertNextCell(cell_type, len(nodes), [int(node) for node in nodes])
    return data


def cloud(points):
    return from_cells(points, [], model.vtkPolyData)


def multiblock(*parts):
    data = model.vtkMultiBlockDataSet()
    for index, part in enumerate(parts):
        data.SetBlock(index, part)
    return data


def square(cells=16, **fields):
    return grid(meshes.square(cells), **fields)


def other_square(**fields):
    return grid(meshes.jittered_square(11), **fields)


def strip_of_square(first, last, cells=16, **fields):
    """The columns of square(cells) from first up to last."""
    lines = np.linspace(0, 1, cells + 1)
    return grid(meshes.plane(lines[first:last + 1], lines), **fields)


class Watched:
    """A filter whose messages are kept."""

    def __init__(self, algorithm, **properties):
        self.filter, self.messages = algorithm, []

        @calldata_type(VTK_STRING)
        def keep(_, event, text, messages=self.messages):
            messages.append((event, text))

        for event in ("WarningEvent", "ErrorEvent"):
            algorithm.AddObserver(event, keep)
        self.set(**properties)

    def set(self, **properties):
        for name, value in properties.items():
            if name in ("PointArrays", "CellArrays", "SumArrays", "ClassArrays", "AngleArrays"):
                getattr(self.filter, "Clear" + name)()
                for array in value:
                    getattr(self.filter, "Add" + name[:-1])(array)
            else:
                getattr(self.filter, "Set" + name)(value)
        return self

    def update(self):
        """The output, whatever the filter says."""
        self.messages.clear()
        self.filter.Update()
        return self.filter.GetOutputDataObject(0)

    def run(self, *warnings):
        """The output of a run that gives exactly one warning with each of the phrases."""
        output = self.update()
        assert [event for event, _ in self.messages] == ["WarningEvent"] * len(warnings), (
            self.messages)
        for phrase in warnings:
            assert any(phrase in text for _, text in self.messages), self.messages
        assert self.filter.GetErrorCode() == 0
        return output

    def error(self):
        """The one error of a run that must fail and leave its output empty."""
        output = self.update()
        errors = [text for event, text in self.messages if event == "ErrorEvent"]
        assert len(errors) == 1, self.messages
        assert self.filter.GetErrorCode() != 0 and output.GetNumberOfPoints() == 0
        return errors[0]

    def work(self):
        return self.filter.GetNumberOfSurfaceBuilds(), self.filter.GetNumberOfSetups()


def remap(source, target, **properties):
    return Watched(vtkWLSENORemap(), SourceData=source, InputData=target, **properties)


def detect(data, **properties):
    return Watched(vtkDetectDiscontinuities(), InputData=data, **properties)


def curves(data, **properties):
    return Watched(vtkDiscontinuityCurves(), InputData=data, **properties)


def largest_error(output, name, field):
    return np.abs(get(output, name) - field(points_of(output))).max()


def produce(pv, data):
    producer = pv.TrivialProducer()
    producer.GetClientSideObject().SetOutput(data)
    return producer


def result(proxy, time=None):
    proxy.UpdatePipeline(time)
    return proxy.GetClientSideObject().GetOutputDataObject(0)


def steps_of(proxy):
    information = proxy.GetClientSideObject().GetOutputInformation(0)
    return list(information.Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()))
