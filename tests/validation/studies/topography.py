"""Half-degree topography to a cubed sphere and back, through the plugin and through CDO."""

import contextlib
import re
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from paraview import simple

from generate import Array, Mesh
from validation import ROOT, cdo, meshes, pipeline
from validation.measures import largest, overshoot
from validation.plots import figure
from validation.real_files import from_vtk, real_file
from validation.report import Report, percent
from validation.spherical import cell_areas

SHAPE = (360, 720)
CUBED = "lfric_c48.vtk"
INTEGRAL = 1e-11
ARTEFACT = 1.25  # times remapcon's error in the same cells
ZONES = {"everywhere": np.s_[:, :], "seam": np.s_[:, [0, 1, -2, -1]], "south pole": np.s_[:4],
         "north pole": np.s_[-4:]}
SCHEMES: dict[str, dict[str, Any]] = {
    "WLS-ENO": {}, "WLS-ENO, Conserve": {"Conserve": 1}}
OPERATORS = ("remapcon", "remapcon2", "remapbic")


@dataclass
class Trip:
    there: Array
    back: Array
    times: tuple[float, ...]
    source_areas: Array  # as the tool draws the lat-lon cells
    note: str = ""


def through_plugin(path: Path, **properties: Any) -> Trip:
    source = simple.NetCDFReader(FileName=[str(path)], ReplaceFillValueWithNan=1)
    grid = simple.PassArrays(source, CellDataArrays=[])
    cubed = simple.OpenDataFile(str(real_file(CUBED)))
    there = pipeline.remap(source, cubed, **properties)
    moments = [time.perf_counter()]
    values = pipeline.cell_array(there, "topo")
    moments.append(time.perf_counter())
    back = pipeline.cell_array(pipeline.remap(there, grid, CellArrays=["topo"], **properties),
                               "topo")
    moments.append(time.perf_counter())
    return Trip(values.astype(float), back.astype(float), tuple(np.diff(moments)),
                cell_areas(meshes.lat_lon_sphere(SHAPE[0])))


def through_cdo(path: Path, operator: str) -> Trip:
    there, back, note = path.with_name("there.nc"), path.with_name("back.nc"), ""
    first = cdo.run(f"{operator},{path.with_name('cubed.txt')}", path, there)
    try:
        second = cdo.run(f"{operator},{path}", there, back)
    except cdo.Refused:
        second, note = cdo.run(f"remapcon,{path}", there, back), ", back by remapcon"
    bands = np.diff(np.sin(np.linspace(-np.pi / 2, np.pi / 2, SHAPE[0] + 1)))
    return Trip(cdo.read(there, "topo"), cdo.read(back, "topo"), (first, second),
                np.repeat(bands * 2 * np.pi / SHAPE[1], SHAPE[1]), note)


def zone_errors(trip: Trip, original: Array) -> dict[str, float]:
    """The area-weighted RMS error of the round trip in each zone that has values."""
    squares = np.ma.masked_invalid((trip.back - original)**2).reshape(SHAPE)
    areas = trip.source_areas.reshape(SHAPE)
    return {name: float(np.sqrt(np.ma.average(squares[zone], weights=areas[zone])))
            for name, zone in ZONES.items() if squares[zone].count()}


def study(report: Report, path: Path, cubed: Mesh) -> dict[str, Trip]:
    original, areas = cdo.read(path, "topo"), cell_areas(cubed)
    known = np.isfinite(original)
    trips = {label: through_plugin(path, **properties) for label, properties in SCHEMES.items()}
    for operator in OPERATORS[:1] if report.quick else OPERATORS:
        try:
            trips[f"CDO {operator}"] = through_cdo(path, operator)
        except cdo.Refused as reason:
            print(f"CDO refuses {operator}: {reason}")

    rows, reference = [], zone_errors(trips["CDO remapcon"], original)
    for label, trip in trips.items():
        errors = zone_errors(trip, original)
        excess = max(overshoot(values[np.isfinite(values)], original[known])
                     for values in (trip.there, trip.back))
        lost = int(np.sum(known & np.isnan(trip.back)))
        drift = float(abs(np.nansum(areas * trip.there)
                          / np.nansum(trip.source_areas * original) - 1))
        rows.append((label + trip.note, *(f"{error:.0f}" for error in errors.values()),
                     percent(excess), drift if known.all() else percent(lost / known.sum()),
                     " + ".join(f"{duration:.1f}" for duration in trip.times)))
        if label in SCHEMES:
            for zone, error in errors.items():
                report.at_most(f"{path.stem}, {label}, error over remapcon's, {zone}",
                               error / reference[zone], ARTEFACT)
            if known.all():
                report.at_most(f"{path.stem}, {label}, unmapped", lost, 0)
            if known.all() and "Conserve" in SCHEMES[label]:
                report.at_most(f"{path.stem}, {label}, change of the integral", drift, INTEGRAL)
    report.table(path.stem, ("Tool", *(zone.capitalize() for zone in reference), "Overshoot",
                             "Integral's change" if known.all() else "Ocean lost", "Seconds"), rows)
    return trips


def check_tutorial(report: Report, folder: Path, expected: Array) -> None:
    """Runs the Python of docs/climate.md as it is printed."""
    (folder / CUBED).symlink_to(real_file(CUBED).resolve())
    names: dict[str, Any] = {}
    page = (ROOT / "docs" / "climate.md").read_text()
    with contextlib.chdir(folder):
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
        report.at_most("the tutorial's result, difference in metres",
                       largest(pipeline.cell_array(names["back"], "topo") - expected), 0.01)


def draw(report: Report, original: Array, back: Array, ocean: Array) -> None:
    colors = {"cmap": "gist_earth", "vmin": -7000, "vmax": 5000}
    with figure(report, "topography", 2, 4, 2.9, legend=False) as axes:
        grid = axes[0, 0].get_gridspec()
        canvas = axes[0, 0].figure
        for panel in axes[0]:
            panel.remove()
        for cell, title, values in ((grid[0, :2], "There and back; the seam is at 180°", back),
                                    (grid[0, 2:], "With land missing", ocean)):
            panel = canvas.add_subplot(cell, title=title)
            image = panel.imshow(np.roll(values.reshape(SHAPE), SHAPE[1] // 2, axis=1),
                                 origin="lower", extent=(0, 360, -90, 90), **colors)
        radius, angle = np.meshgrid(np.arange(51), np.linspace(0, 2 * np.pi, SHAPE[1] + 1),
                                    indexing="ij")
        views = [(f"{pole} pole, {label}", values.reshape(SHAPE)[::step][:50], step)
                 for pole, step in (("North", -1), ("South", 1))
                 for label, values in (("original", original), ("there and back", back))]
        for panel, (title, cap, step) in zip(axes[1], views):
            panel.pcolormesh(step * radius * np.sin(angle), radius * np.cos(angle), cap, **colors)
            panel.set(aspect=1, title=title)
            panel.set_axis_off()
        canvas.colorbar(image, ax=canvas.axes, label="height in metres", shrink=0.7)


def run(report: Report) -> None:
    pipeline.load_plugin()
    cubed = from_vtk(pipeline.output(simple.OpenDataFile(str(real_file(CUBED)))))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cdo.write_grid(folder / "cubed.txt", cubed)
        cdo.run("topo", folder / "topo.nc")
        cdo.run("setrtomiss,0,10000", folder / "topo.nc", folder / "ocean.nc")
        whole = study(report, folder / "topo.nc", cubed)["WLS-ENO, Conserve"]
        check_tutorial(report, folder, whole.back)
        if not report.quick:
            ocean = study(report, folder / "ocean.nc", cubed)["WLS-ENO"]
            draw(report, cdo.read(folder / "topo.nc", "topo"), whole.back, ocean.back)
