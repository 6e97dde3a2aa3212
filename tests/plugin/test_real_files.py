"""Every real file, as its reader delivers it, as source and as target with default settings."""

import numpy as np
import pytest
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter, vtkUnstructuredGridGeometryFilter

from plugin.support import (attributes, detect, generate, get, grid, leaves, meshes, names,
                            points_of, put, remap, with_fields)
from validation import SHARED_MESHES
from validation.real_files import from_vtk

VOLUME = "CylinderQuadratic.vtk"
FILES = [
    VOLUME, "Disc_BiQuadraticQuads_0_0.vtu", "SuperQuadric.vtp", "SurfaceVectors.vtk",
    "brainImageSmooth.vtk", "disk_out_ref_surface.vtp", "featuretype.stl", "lfric_c48.vtk",
    "mesh.QU.1920km.151026.nc", "multibody.stl", "outCSne30_vortex_structured.nc", "outCSne8.g",
    "outCSne8.g:ExodusIIReader", "plate.vtk", "quadknot.obj", "sampleGenGrid3.nc", "shared.stl",
    "sweptwing-left000.vtu"]
UNMAPPED_CELLS = {
    "outCSne30_vortex_structured.nc": 80,  # those at the south pole cross themselves
    "brainImageSmooth.vtk": 1}  # a lone triangle on a rough part


def through(algorithm, *inputs):
    for data in inputs:
        algorithm.AddInputDataObject(data)
    algorithm.Update()
    return algorithm.GetOutput()


def read(pv, case):
    name, _, reader = case.partition(":")
    if not (SHARED_MESHES / name).is_file():
        pytest.skip(f"{name} is not in {SHARED_MESHES}")
    if name.endswith(".nc"):
        reader = "NetCDFMPASreader" if name.startswith("mesh.QU") else "NetCDFReader"
    path = str(SHARED_MESHES / name)
    proxy = getattr(pv, reader)(FileName=[path]) if reader else pv.OpenDataFile(path)
    proxy.UpdatePipeline()
    vtkOutputWindow.SetInstance(vtkStringOutputWindow())  # some readers complain, yet load
    if name.endswith((".vtu", ".vtp")) and proxy.GetDataInformation().GetNumberOfPoints() == 0:
        pytest.skip("this ParaView and libexpat read no appended data: see docs/install.md")
    return proxy.GetClientSideObject().GetOutputDataObject(0)


@pytest.fixture(params=FILES)
def data(pv, request):
    whole = read(pv, request.param)
    return through(vtkUnstructuredGridGeometryFilter(), whole) if request.param == VOLUME else whole


def finer(data):
    """Another tessellation: the triangles of the surface, each cut into four."""
    surface = through(vtkDataSetSurfaceFilter(), through(vtkAppendFilter(), *leaves(data)))
    return grid(meshes.subdivided(from_vtk(through(vtkTriangleFilter(), surface))))


def smooth_field(data):
    low, high = points_of(data).min(axis=0), points_of(data).max(axis=0)
    return lambda p: np.sin((p - low) @ [1.3, 0.9, 0.7] / np.linalg.norm(high - low))


def arrays_of(data):
    return [(name, cells) for cells in (False, True) for name in names(leaves(data)[0], cells)
            if attributes(leaves(data)[0], cells).GetArray(name)]


def test_as_source(data):
    field = smooth_field(data)
    output = remap(with_fields(data, smooth=field), finer(data)).run()
    assert get(output, "vtkValidPointMask").all()
    error = get(output, "smooth") - field(points_of(output))
    assert np.abs(error).max() < 0.1 * np.ptp(field(points_of(output)))
    for name, cells in arrays_of(data):
        before, after = get(data, name, cells), get(output, name, cells)
        assert after.dtype == before.dtype and np.isfinite(after).all(), name
        margin = 0.25 * float(np.ptp(before)) + 1e-6 * float(np.abs(before).max())
        assert before.min() - margin <= after.min() and after.max() <= before.max() + margin, name


def test_as_target(data):
    field = smooth_field(data)
    output = remap(with_fields(finer(data), smooth=field), data).run()
    mapped = get(output, "vtkValidPointMask") == 1
    assert (~mapped).sum() <= 1  # two files have a point that no cell uses
    assert get(output, "smooth")[mapped] == pytest.approx(field(points_of(data))[mapped], abs=1e-5)
    for name, cells in arrays_of(data):
        assert np.array_equal(get(output, name, cells), get(data, name, cells))


def test_as_target_of_cell_data(data, request):
    source = finer(data)
    put(source, "one", np.ones(source.GetNumberOfCells()), cells=True)
    output = remap(source, data).update()
    mapped = get(output, "vtkValidPointMask", cells=True) == 1
    assert (~mapped).sum() <= UNMAPPED_CELLS.get(request.node.callspec.params["data"], 0)
    assert get(output, "one", cells=True)[mapped] == pytest.approx(1, abs=1e-12)


def test_detection_finds_no_jump_in_a_smooth_field(data):
    output = detect(with_fields(data, smooth=smooth_field(data))).run()
    assert (get(output, "smooth_kind") == 2).mean() < 0.01


def test_the_volume_points_to_extract_surface(pv):
    volume = read(pv, VOLUME)
    assert "Extract Surface" in remap(volume, grid(meshes.square(2))).error()


def test_f4_onto_the_lfric_grid(pv):
    source = grid(meshes.sphere("delaunay", 2), f4=generate.f4)
    output = remap(source, read(pv, "lfric_c48.vtk")).run()
    values, exact = get(output, "f4"), generate.f4(points_of(output))
    assert -3000 - 8 <= values.min() and values.max() <= 1000 + 8  # 0.2% of the range
    assert np.median(np.abs(values - exact)) < 1e-3
