"""Discontinuity Curves."""

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkDataObject

from ..detection import Detector, Polyline, trace_curves
from .arrays import to_vtk
from .detect_filter import DetectFilter


def _draw(curves: list[Polyline], output: Any) -> None:
    points, lines, first = vtkPoints(), vtkCellArray(), 0
    points.SetData(to_vtk("Points", np.vstack([np.empty((0, 3)), *(c.points for c in curves)])))
    for curve in curves:
        ids = [*range(first, first + len(curve.points))] + [first] * curve.is_closed
        lines.InsertNextCell(len(ids), ids)
        first += len(curve.points)
    output.SetPoints(points)
    output.SetLines(lines)
    kinds = np.array([curve.kind for curve in curves], np.uint8)
    sizes = np.array([len(curve.points) for curve in curves], int)
    output.GetPointData().AddArray(to_vtk("kind", np.repeat(kinds, sizes)))
    output.GetPointData().SetScalars(
        to_vtk("strength", np.hstack([np.empty(0), *(curve.strength for curve in curves)])))
    output.GetCellData().AddArray(to_vtk("kind", kinds))
    output.GetCellData().AddArray(
        to_vtk("strength", np.array([curve.strength.mean() for curve in curves])))


class CurvesFilter(DetectFilter):
    """Gives one polyline for each front of each real array."""

    def FillOutputPortInformation(self, port: int, info: Any) -> int:
        """The output is polydata, whatever the input."""
        info.Set(vtkDataObject.DATA_TYPE_NAME(), "vtkPolyData")
        return 1

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        """The pipeline makes one of the port's type."""
        return 1

    def execute(self, inputs: list[Any], output: Any) -> None:
        """Traces the fronts of the chosen arrays, in the order of their names."""
        arrays, chosen = self.choose(inputs[0])
        chosen.sort(key=lambda array: (array.where, array.name))
        curves: list[Polyline] = []
        fields: list[int] = []
        for index, array in enumerate(chosen):
            fronts, suspect = self.examine(array, 1 / (len(chosen) - index), Detector._find_fronts)
            self.warn_of_suspect(array.name, suspect)
            curves += self.call(f"'{array.name}' cannot be examined", 0, trace_curves, fronts)
            fields += [index] * (len(curves) - len(fields))
        _draw(curves, output)
        output.GetCellData().AddArray(to_vtk("field", np.array(fields, np.int32)))
        output.GetFieldData().AddArray(
            to_vtk("field_names", np.array([[arrays.unique_name(array)] for array in chosen])))
