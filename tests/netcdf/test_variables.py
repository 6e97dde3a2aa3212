"""Encodings, dimensions and meanings of variables, and what else a file holds."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pytest

from netcdf import grids
from netcdf.support import Run, box_areas, to_points, write

PLAIN = grids.regular(12)
F, LON, LAT = (PLAIN[name][1] for name in ("f", "lon", "lat"))
LAND = (np.abs(LAT) < 30)[:, None] & (LON < 90)
PACKING = {"scale_factor": 1e-4, "add_offset": 2.0}
PACKED = np.round((F - 2) * 1e4).astype(np.int16)


def remap(folder: Path, *options: Any, warning: str = "", to: str = "30x30",
          **variables: tuple[Any, ...]) -> Run:
    return Run(write(folder / "in.nc", {**PLAIN, **variables}), *options, to=to, warning=warning)


def test_every_way_to_say_missing(tmp_path: Path) -> None:
    single, unsigned = F.astype(np.float32), (PACKED + 32768.0).astype(np.uint16).view(np.int16)
    ways: dict[str, tuple[Any, Any, dict[str, Any]]] = {
        "nan": (F, np.nan, {}),
        "infinite": (single, np.inf, {}),
        "unwritten": (single, netCDF4.default_fillvals["f4"], {}),
        "fill": (single, -999, {"_FillValue": -999}),
        "double_on_floats": (single, 1e20, {"missing_value": 1e20}),
        "float_on_doubles": (F, -99.9, {"missing_value": np.float32(-99.9)}),
        "once_floats": (F, float(np.float32(-9e33)), {"_FillValue": -9e33}),
        "listed": (F, -2, {"missing_value": [-1.0, -2.0]}),
        "text": (F, -999, {"missing_value": "-999."}),
        "range": (F, 50, {"valid_range": [0.0, 5.0]}),
        "minimum": (F, -3, {"valid_min": 0.0}),
        "packed": (PACKED, -32767, {**PACKING, "_FillValue": -32767}),
        "packed_range": (PACKED, 30000, {**PACKING, "valid_range": np.array([-2e4, 2e4], "i2")}),
        "unpacked_range": (PACKED, 30000, {**PACKING, "valid_range": np.array([0, 4], "f4")}),
        "unsigned": (unsigned, -1, {"scale_factor": 1e-4, "add_offset": 2 - 3.2768,
                                    "_Unsigned": "true", "_FillValue": -1})}
    marked = {name: ("lat lon", np.where(LAND, mark, values).astype(values.dtype), about)
              for name, (values, mark, about) in ways.items()}
    run = Run(write(tmp_path / "in.nc", {**PLAIN, **marked}), to="30x30")
    land = (np.abs(run["lat"]) < 30)[:, None] & (run["lon"] > 0) & (run["lon"] < 90)
    for name in ways:
        assert np.array_equal(np.isnan(run[name]), land), name
        assert np.nanmax(run.error(name)) < 1e-4, name
    with netCDF4.Dataset(run.path) as file:
        assert file["packed"].dtype == np.float32 and file["packed"].ncattrs() == ["_FillValue"]
        assert file["packed_range"].valid_range == pytest.approx([0, 4])
        assert file["fill"]._FillValue == -999


def test_a_fill_value_that_is_not_declared(tmp_path: Path) -> None:
    marked = ("lat lon", np.where(LAND, 1e20, F))
    remap(tmp_path, f=marked, warning="--missing-value 1e+20")
    assert np.nanmax(remap(tmp_path, "--missing-value", 1e20, f=marked).error()) < 1e-4


@pytest.mark.parametrize("kind", ["NETCDF3_64BIT_DATA", "NETCDF4"])
def test_any_order_of_dimensions_and_a_mask_per_level(tmp_path: Path, kind: str) -> None:
    factors = np.arange(1.0, 13).reshape(2, 2, 3, 1, 1)  # time, member, depth
    values = factors * F
    values[:, :, 1, LAND], values[:, :, 2] = np.nan, np.nan
    run = Run(write(tmp_path / "in.nc", {
        **PLAIN, "f": ("time member depth lat lon", values),
        "g": ("time lon member lat depth", values.transpose(0, 4, 1, 3, 2))}, kind), to="30x30")
    assert np.array_equal(run["f"], run["g"], equal_nan=True)
    assert np.isnan(run["f"]).sum(axis=(3, 4)).tolist() == [[[0, 6, 72]] * 2] * 2
    assert np.nanmax(np.abs(run["f"] / factors - run["f"][0, 0, 0])) < 1e-10
    assert run.error()[0, 0, 0].max() < 1e-4
    with netCDF4.Dataset(run.path) as file:
        assert file.data_model == kind


def test_winds_are_one_vector(tmp_path: Path) -> None:
    def wind(lon: Any, lat: Any) -> tuple[Any, Any]:
        up = to_points(lon, lat[:, None])
        east = to_points(lon + 90, 0 * lat[:, None])
        blowing = np.cross([1, 0, 0], up)
        return np.sum(blowing * east, -1), np.sum(blowing * np.cross(up, east), -1)

    u, v = wind(LON, LAT)
    east, north = {"standard_name": "eastward_wind"}, {"standard_name": "northward_wind"}
    run = remap(tmp_path, "--vector", "a,b", "--cell-values", "samples", to="18x9",
                u10=("lat lon", u, east), u100=("lat lon", 2 * u, east),
                v100=("lat lon", 2 * v, north), v10=("lat lon", v, north), a=("lat lon", u),
                b=("lat lon", v), U=("lat lon", u), V=("lat lon", v), warning="--vector U,V")
    exact = wind(run["lon"], run["lat"])
    for names, factor in ((("u10", "v10"), 1), (("u100", "v100"), 2), ("ab", 1)):
        for name, values in zip(names, exact):
            assert np.abs(run[name] / factor - values).max() < 0.05, name
            assert f"{name} (vector" in run.summary
    assert np.array_equal(run["a"], run["u10"]) and not np.allclose(run["U"], run["a"], atol=1e-3)


def test_winds_along_a_rotated_grid_are_not_taken_for_true_ones(tmp_path: Path) -> None:
    variables = grids.rotated(8)
    for name, direction in ("f", "eastward"), ("g", "northward"):
        variables[name] = (*variables["f"][:2], {"standard_name": f"grid_{direction}_wind"})
    assert "vector" not in Run(write(tmp_path / "in.nc", variables), warning="grid's axes").summary


def test_classes_angles_and_amounts(tmp_path: Path) -> None:
    codes = np.where(LAND, 20, 3).astype(np.int8)
    half = np.array([-7.5, 7.5])
    run = remap(
        tmp_path, "--sum", "people", to="20x20",
        soil=("lat lon", codes.astype(np.float32), {"flag_values": np.array([3, 20], "f4")}),
        basin=("lat lon", codes), terrain=("lat lon", codes.astype(np.int16), {"units": "m"}),
        heading=("lat lon", np.where(LAND, 350.0, 10), {"standard_name": "wind_from_direction",
                                                        "units": "degree"}),
        area=("lat lon", box_areas(LON[:, None] + half, LAT[:, None] + half)),
        people=("lat lon", F), f=("lat lon", F, {"cell_measures": "area: area"}))
    assert set(run["soil"].ravel()) == set(run["basin"].ravel()) == {3, 20}
    assert ((run["terrain"] > 4) & (run["terrain"] < 19)).any()
    assert np.abs((run["heading"] + 180) % 360 - 180).max() < 10.5
    assert run["people"].sum() == pytest.approx(F.sum(), rel=1e-12)
    assert run["area"] == pytest.approx(box_areas(run["lon_bnds"], run["lat_bnds"]), rel=1e-9)
    with netCDF4.Dataset(run.path) as file:
        assert (file["basin"].dtype, file["terrain"].dtype) == (np.int8, np.float32)
        assert file["soil"].flag_values.tolist() == [3, 20]
        assert file["f"].cell_measures == "area: area"


def test_a_fraction_stays_one(tmp_path: Path) -> None:
    wave = np.cos(np.radians(LON - LON[0]) * 2) * np.cos(np.radians(LAT[:, None]))**2
    ice = ("lat lon", (wave - wave.min()) / np.ptp(wave))
    kept = remap(tmp_path, to="9x9", f=ice)
    assert 0 <= kept["f"].min() and kept["f"].max() <= 1
    assert kept.budget("f")[2] == pytest.approx(kept.budget("f")[0], rel=1e-10)
    assert remap(tmp_path, "--bounds", "near-discontinuities", to="9x9", f=ice)["f"].max() > 1.001


def test_all_else_is_kept(tmp_path: Path) -> None:
    calendar = {"units": "days since 1850-1-1", "calendar": "360_day", "bounds": "time_bnds"}
    about = {"long_name": "Température %s%n\n$(x)", "coordinates": "height label lat", "n": 2**40}
    source = write(tmp_path / "in.nc", {
        **PLAIN, "time": ("time", np.array([15, 2**40]), calendar), "height": ("", 2.0),
        "time_bnds": ("time bnds", [[0, 30], [30, 60]]), "label": ("time", ["één", "two"]),
        "f": ("time lat lon", [F, F], about), "zonal": ("lat", LAT)},
        "NETCDF4", history="made", title="Ünï")
    run = Run(source, "--deflate", 1, "--error-estimate", "--indicators", warning="left out: zonal")
    with netCDF4.Dataset(run.path) as file:
        assert file["time"].__dict__ == calendar and file["time"][:].tolist() == [15, 2**40]
        assert file.dimensions["time"].isunlimited() and file["time_bnds"][1, 1] == 60
        assert file["label"][:].tolist() == ["één", "two"] and file["height"][...] == 2
        assert (file["f"].long_name, file["f"].n) == (about["long_name"], 2**40)
        assert file["f"].coordinates == "height label" and file["f"].filters()["zlib"]
        first, second = file.history.split("\n")
        assert "wlsenor remap" in first and "--to 20x20" in first and second == "made"
        assert file.title == "Ünï" and file["f_marker"].shape == file["f_error"].shape == (2, 9, 18)
    assert not run["f_marker"].any() and 0 < run["f_error"].max() < 0.01
