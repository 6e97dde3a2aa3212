"""Real files as welded triangles, read by ParaView's own readers, and thinned copies of them."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from generate import Array, Mesh
from validation import SHARED_MESHES
from validation.cache import cached
from validation.report import Unavailable

WELD = 1e-6  # of the bounding box's diagonal


class Unreadable(Unavailable):
    """With a newer libexpat, ParaView 5.11 fails on XML files with appended data."""


def real_file(name: str) -> Path:
    if not (SHARED_MESHES / name).is_file():
        raise Unavailable(f"{name} is not in {SHARED_MESHES}. Set WLSENOR_SHARED_MESHES.")
    return SHARED_MESHES / name


def from_vtk(surface: Any) -> Mesh:
    """The polygons of a vtkPolyData."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    polygons = surface.GetPolys()
    return Mesh(vtk_to_numpy(surface.GetPoints().GetData()).astype(np.float64),
                vtk_to_numpy(polygons.GetOffsetsArray()).astype(np.int64),
                vtk_to_numpy(polygons.GetConnectivityArray()).astype(np.int64))


def read_triangles(path: Path) -> Any:
    from paraview import simple

    reader = (simple.NetCDFMPASreader(FileName=str(path)) if path.name.startswith("mesh.QU")
              else simple.NetCDFReader(FileName=str(path)) if path.suffix == ".nc"
              else simple.OpenDataFile(str(path)))
    reader.UpdatePipeline()
    if reader.GetDataInformation().GetNumberOfPoints() == 0:
        raise Unreadable(f"ParaView cannot read {path.name}; see docs/install.md.")
    surface = simple.ExtractSurface(simple.MergeBlocks(reader, MergePoints=0))
    welded = simple.Clean(simple.Triangulate(surface), Tolerance=WELD, ConvertLinesToPoints=0,
                          ConvertPolysToLines=0)
    return simple.servermanager.Fetch(welded)


@cached
def whole_and_thinned(path: Path, share: float) -> tuple[Mesh, Mesh, Array]:
    """The mesh, a copy without that share of its triangles, and which points the copy lacks."""
    from vtkmodules.vtkFiltersCore import vtkDecimatePro

    triangles = read_triangles(path)
    decimate = vtkDecimatePro()
    decimate.SetInputData(triangles)
    decimate.SetTargetReduction(share)
    decimate.PreserveTopologyOn()
    decimate.SplittingOff()
    decimate.Update()
    whole, thinned = from_vtk(triangles), from_vtk(decimate.GetOutput())
    # The filter works in single precision: give the kept points their own coordinates back.
    kept = cKDTree(whole.points).query(thinned.points)[1]
    return (whole, thinned.with_points(whole.points[kept]),
            np.setdiff1d(np.arange(len(whole.points)), kept))
