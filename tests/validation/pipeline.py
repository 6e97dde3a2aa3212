"""ParaView pipelines over meshes and arrays in memory."""

import functools
import os
from pathlib import Path
from typing import Any

from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy

from generate import Array
from validation.report import Unavailable

# ParaView starts MPI in this process, and a child ParaView must not take itself for part of it.
CHILD_ENVIRONMENT = {name: value for name, value in os.environ.items()
                     if not name.startswith(("OMPI_", "PMIX_"))}


@functools.cache
def load_plugin() -> None:
    """Makes the plugin's filters members of paraview.simple."""
    path = Path(os.environ.get("WLSENOR_PLUGIN", ""))
    if not path.is_file():
        raise Unavailable("Set WLSENOR_PLUGIN to the path of WLSENORemap.so, as ./run does.")
    simple.LoadPlugin(str(path), ns=vars(simple))


def producer(data: Any) -> Any:
    """A pipeline source that gives the VTK data object."""
    source = simple.TrivialProducer()
    source.GetClientSideObject().SetOutput(data)
    source.UpdatePipeline()
    return source


def output(source: Any) -> Any:
    source.UpdatePipeline()
    return source.GetClientSideObject().GetOutputDataObject(0)


def point_array(source: Any, name: str) -> Array:
    return vtk_to_numpy(output(source).GetPointData().GetArray(name)).copy()


def cell_array(source: Any, name: str) -> Array:
    return vtk_to_numpy(output(source).GetCellData().GetArray(name)).copy()


def resample(source: Any, target: Any, tolerance: float) -> Any:
    return simple.ResampleWithDataset(SourceDataArrays=source, DestinationMesh=target,
                                      ComputeTolerance=0, Tolerance=tolerance)


def interpolate(source: Any, target: Any) -> Any:
    return simple.PointDatasetInterpolator(Input=source, Source=target)


def remap(source: Any, target: Any, **properties: Any) -> Any:
    load_plugin()
    return simple.WLSENORemap(SourceDataArrays=source, DestinationMesh=target, **properties)
