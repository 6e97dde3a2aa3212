"""The weight file, read by the real ncks and cdo."""

import numpy as np
import pytest
from scipy.io import netcdf_file

from netcdf.support import read as read_variable
from plugin.programs import run
from plugin.support import generate, get, grid, meshes, put, quartic, remap, square, vtkWLSENORemap

WLS = vtkWLSENORemap.WLS


def read(path, *variables):
    classic = path.with_suffix(".classic.nc")
    run("ncks", "-O", "-3", path, classic)
    with netcdf_file(classic, mmap=False) as file:
        return [file.variables[name][:].copy() for name in variables]


def describe_target(weights):
    """A CDO description of the weight file's destination grid."""
    lon, lat, lons, lats = (np.degrees(values) for values in read(weights, *(
        f"dst_grid_{part}_{axis}" for part in ("center", "corner") for axis in ("lon", "lat"))))
    lines = [f"gridtype = unstructured\ngridsize = {len(lon)}\nnvertex = {lons.shape[1]}"]
    for key, values in (("xvals", lon), ("yvals", lat), ("xbounds", lons), ("ybounds", lats)):
        lines.append(key + " = " + "\n".join(map(repr, values.ravel().tolist())))
    path = weights.with_suffix(".txt")
    path.write_text("\n".join(lines) + "\n")
    return path


def apply_with(tool, weights, data):
    output = data.with_name(f"{tool}.nc")
    if tool == "ncks":
        run("ncks", "-O", f"--map={weights}", data, output)
    else:
        said = run("cdo", "-b", "F64", f"remap,{describe_target(weights)},{weights}", data, output)
        assert "not used" not in said
    return read(output, "topo")[0].ravel()


@pytest.mark.parametrize("tool", ["ncks", "cdo"])
def test_tools_reproduce_wls_on_a_file_that_paraview_read(pv, tmp_path, tool):
    data, weights = tmp_path / "topo.nc", tmp_path / "weights.nc"
    run("cdo", "-f", "nc", "-b", "F64", "topo,r72x36", data)
    source = pv.servermanager.Fetch(pv.NetCDFReader(FileName=[str(data)]))
    output = remap(source, grid(meshes.icosahedral_dual(8)), Method=WLS,
                   WeightFile=str(weights)).run()
    expected = get(output, "topo", cells=True)
    assert np.ptp(expected) > 5000
    assert apply_with(tool, weights, data) == pytest.approx(expected, abs=1e-8)

    shape, lon, lat, source_area, target_area = read(
        weights, "src_grid_dims", "src_grid_center_lon", "src_grid_center_lat", "src_grid_area",
        "dst_grid_area")
    assert shape.tolist() == [72, 36]
    assert np.degrees(lon[72 * 18 + 1:72 * 19]) == pytest.approx(np.arange(5, 360, 5), abs=1e-6)
    assert np.degrees(lat[72::72][:-1]) == pytest.approx(read(data, "lat")[0][1:-1], abs=0.2)
    assert [source_area.sum(), target_area.sum()] == pytest.approx([4 * np.pi] * 2)


@pytest.mark.parametrize("is_blanked", [False, True])
def test_masked_data_onto_a_gaussian_grid(pv, tmp_path, is_blanked):
    data, weights, target = (tmp_path / name for name in ("sea.nc", "weights.nc", "target.nc"))
    run("cdo", "-f", "nc", "-b", "F64", "setrtomiss,0,10000", "-setmissval,-99999",
        "-topo,r72x36", data)  # CDO 2.6 would round its own missing value to a float
    run("cdo", "-f", "nc", "topo,F8", target)
    source, destination = (pv.servermanager.Fetch(pv.ClimateReader(FileName=str(path)))
                           for path in (data, target))
    is_land = np.isnan(get(source, "topo", cells=True))
    if is_blanked:
        put(source, "topo", np.nan_to_num(get(source, "topo", cells=True)), cells=True)
        put(source, "vtkGhostType", np.uint8(32 * is_land), cells=True)
    output = remap(source, destination, Method=vtkWLSENORemap.AREA_AVERAGE,
                   WeightFile=str(weights)).run("unmapped" if is_blanked else "is lost")
    mask, lat, area = read(weights, "src_grid_imask", "yc_a", "area_a")
    assert np.array_equal(mask, ~is_land) and area.sum() == pytest.approx(4 * np.pi)
    assert np.array_equal(lat, np.repeat(read_variable(data, "lat"), 72))
    assert "not used" not in run("cdo", f"remap,{target},{weights}", data, tmp_path / "cdo.nc")
    run("ncks", f"--map={weights}", "--rgr", "add_fll", data, tmp_path / "nco.nc")
    for result in (tmp_path / "cdo.nc", tmp_path / "nco.nc"):
        assert read_variable(result, "topo").ravel() == pytest.approx(
            get(output, "topo", cells=True), abs=1e-8, nan_ok=True)
        assert np.abs(read_variable(result, "lat") - read_variable(target, "lat")).max() < 1e-12


def test_point_data_and_unmapped_rows(tmp_path):
    weights, whole = tmp_path / "weights.nc", meshes.sphere("delaunay", 1)
    cap = generate.Mesh.from_faces(whole.points, whole.faces[:3000])
    source = grid(cap, f=generate.f3)
    output = remap(source, grid(meshes.sphere("cubed", 1)), Method=WLS,
                   WeightFile=str(weights)).run("unmapped")
    rows, columns, matrix, mask = read(weights, "dst_address", "src_address", "remap_matrix",
                                       "dst_grid_imask")
    product = np.bincount(rows - 1, matrix[:, 0] * get(source, "f")[columns - 1], len(mask))
    assert np.array_equal(mask, get(output, "vtkValidPointMask"))
    assert product[mask == 1] == pytest.approx(get(output, "f")[mask == 1], abs=1e-12)


def test_the_file_is_replaced_only_when_the_operator_changes(tmp_path):
    weights = tmp_path / "weights.nc"
    watched = remap(grid(meshes.sphere("cubed", 1)), grid(meshes.icosahedral_dual(3)),
                    WeightFile=str(weights))
    watched.run()
    first = weights.stat().st_ino
    watched.set(Kappa=1.0).run()
    assert weights.stat().st_ino == first
    watched.set(Degree=2).run()
    assert weights.stat().st_ino != first and list(tmp_path.iterdir()) == [weights]


def test_a_failed_export_leaves_the_old_file(tmp_path):
    weights = tmp_path / "weights.nc"
    weights.write_text("old")
    far = meshes.square(2)
    watched = remap(square(f=quartic), grid(far.with_points(far.points + 9)))
    assert "all of the destination is unmapped" in watched.set(WeightFile=str(weights)).error()
    watched.set(InputData=square(3))
    assert "folder does not exist" in watched.set(WeightFile=str(tmp_path / "no" / "w.nc")).error()
    assert "not a regular file" in watched.set(WeightFile=str(tmp_path)).error()
    assert weights.read_text() == "old" and list(tmp_path.iterdir()) == [weights]
    watched.set(WeightFile=str(weights)).run("no sphere")
    assert weights.read_bytes().startswith(b"\x89HDF")
