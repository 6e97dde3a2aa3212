"""A source that is taken in bands gives what the whole does."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pytest

from netcdf import grids
from netcdf.support import COMMAND, Array, Run, Variables, start, to_degrees, to_points, unit, write

ROWS = 72


def rough(lon: Array, lat: Array) -> Variables:
    """Noise with a step and a hole, which has one sign in the south only; and classes."""
    random = np.random.default_rng(3)
    shape = (3, len(lat), len(lon))
    values = random.uniform(0, 1, shape) ** 3 * (2 + np.sin(lat / 40))[:, None]
    values -= (lat[:, None] > 30) & (lon > 50)
    values[1, 20:45, 5:12] = -999
    variables = grids.axes(lon, lat)
    variables["f"] = ("time lat lon", values, {"_FillValue": -999.0})
    variables["turned"] = ("lon lat", values[0].T.astype(np.float32))
    variables["code"] = ("lat lon", random.integers(0, 3, shape[1:]), {"flag_values": [0, 1, 2]})
    return variables


LAT = (np.arange(ROWS) + 0.5) * 180 / ROWS - 90
LON = np.arange(48) * 7.5
SOURCES = {"globe": (LON, LAT), "north_first": (LON, np.linspace(90, -90, ROWS + 1)),
           "uneven": (LON + 2 * np.sin(LON), LAT + 0.5 * np.sin(LAT)),
           "region": (LON / 4, LAT / 2 + 10)}


def compare(source: Path, *options: Any, bands: int = 3, **how: Any) -> None:
    whole, cut = (Run(source, *options, "--double", "--bands", count, name=f"{count}.nc", **how)
                  for count in (1, bands))
    with netCDF4.Dataset(whole.path) as file:
        names = [name for name in file.variables if name.startswith(("f", "turned", "code"))]
    for name in names:
        np.testing.assert_allclose(cut[name], whole[name], rtol=0, atol=1e-8, err_msg=name)
    np.testing.assert_allclose(cut.budget("f"), whole.budget("f"), rtol=1e-10)
    assert [line.split()[:3] for line in cut.summary.splitlines() if "mapped" not in line] == [
        line.split()[:3] for line in whole.summary.splitlines() if "mapped" not in line]
    assert len(list(source.parent.glob(".*"))) == 0


@pytest.mark.parametrize("target", ["10x4", "cubed:11", "3x2"])
@pytest.mark.parametrize("kind", SOURCES)
def test_bands_leave_no_seam(tmp_path: Path, kind: str, target: str) -> None:
    compare(write(tmp_path / "in.nc", rough(*SOURCES[kind])), "--coverage", "--error-estimate",
            to=target)


@pytest.mark.parametrize("options", [
    ("--degree", 6), ("--method", "linear"), ("--bounds", "source-range"),
    ("--region", "10,100,20,60"), ("--method", "area-average", "--normalization", "whole-cell")])
def test_options_hold_in_bands(tmp_path: Path, options: tuple[Any, ...]) -> None:
    compare(write(tmp_path / "in.nc", rough(LON, LAT), "NETCDF4"), *options, bands=5, to="5x4")


def test_more_bands_than_rows_of_targets(tmp_path: Path) -> None:
    compare(write(tmp_path / "in.nc", rough(LON, LAT)), bands=1000, to="30x30")


def test_a_target_that_is_regular_in_the_south_keeps_its_edges(tmp_path: Path) -> None:
    lon, lat = np.meshgrid(np.arange(0, 361, 15.0), np.arange(-80, 81, 8.0))
    lat += (lat > 50) * np.sin(np.radians(lon))
    corners = grids.quads(to_points(lon, lat))
    target = grids.centered(unit(corners.mean(axis=-2)), "y x")
    for name, bounds in zip(("nav_lon", "nav_lat"), to_degrees(corners)):
        target[name] = (*target[name][:2], {**target[name][2], "bounds": f"{name}_bnds"})
        target[f"{name}_bnds"] = ("y x corner", bounds)
    compare(write(tmp_path / "in.nc", rough(LON, LAT)), bands=4,
            to=write(tmp_path / "target.nc", target))


@pytest.mark.parametrize("northern, warning", [(5.0, "looks like a fill value"), (-5000.0, "")])
def test_a_fill_value_is_judged_over_all_bands(tmp_path: Path, northern: float,
                                               warning: str) -> None:
    values = np.where(LAT[:, None] > 70, northern, 5.0) + 0 * LON
    values[0, 0] = -9999
    Run(write(tmp_path / "in.nc", grids.axes(LON, LAT, values)), "--bands", 3, warning=warning)


@pytest.mark.parametrize("options, words", [
    (("--bands", -1), "Give 1 or more"), (("--bands", 2, "--indicators"), "does not work with"),
    (("--bands", 2, "--region", "200,240,-80,-70"), "covers no cell")])
def test_refusals(tmp_path: Path, options: tuple[Any, ...], words: str) -> None:
    source = write(tmp_path / "in.nc", rough(*SOURCES["region"]))
    done = start(COMMAND, "remap", source, tmp_path / "out.nc", "--to", "10x10", *options)
    assert done.returncode == 1 and words in done.stderr
    assert list(tmp_path.iterdir()) == [source]
