"""Cell-by-cell conservation, Area Average beside CDO, a step, and the cost of Conserve in order."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from generate import Array, Mesh
import wlsenor as core
from validation import cdo, meshes
from validation.measures import largest, order, rms
from validation.report import Report
from validation.spherical import mira_averages

CONSERVED = 1e-12
LIKE_CDO = 1e-10
STEP = 0.55  # of Area Average's L1 error; TempestRemap with CAAS has 0.53
ORDER = 4.5
AVERAGES: dict[str, Any] = {"location": "cell averages"}


def lat_lon(longitudes: Array, latitudes: Array) -> Mesh:
    """From the cells' bounds in degrees. The cells go row by row, as in a file."""
    flat = meshes.plane(latitudes, longitudes)
    latitude, longitude = np.radians(flat.points[:, :2].T)
    return flat.with_points(meshes.on_sphere(np.pi / 2 - latitude, longitude))


def areas(mesh: Mesh) -> Array:
    return core.Surface(mesh).measure_cells()[1]


class Grid:
    """A mesh of the sphere, and CDO's description of it."""

    def __init__(self, path: Path, rows: int = 0, shift: float = 0, cubed: int = 0) -> None:
        self.path = path
        if cubed:
            self.mesh = meshes.turned(meshes.equiangular_sphere(cubed), 1)
            cdo.write_grid(path, self.mesh)
            return
        step = 180 / rows
        self.mesh = lat_lon(shift + step * np.arange(2 * rows + 1), np.linspace(-90, 90, rows + 1))
        path.write_text(f"gridtype = lonlat\nxsize = {2 * rows}\nysize = {rows}\n"
                        f"xfirst = {shift + step / 2}\nxinc = {step}\n"
                        f"yfirst = {step / 2 - 90}\nyinc = {step}\n")


def remapcon(source: Grid, target: Grid, values: Array, folder: Path) -> Array:
    cdo.run(f"const,0,{source.path}", folder / "in.nc")
    with netcdf_file(folder / "in.nc", "a", mmap=False) as file:
        file.variables["const"].data.flat[:] = values
    cdo.run(f"remapcon,{target.path}", folder / "in.nc", folder / "out.nc")
    return cdo.read(folder / "out.nc", "const")


def cell_by_cell(report: Report, folder: Path) -> None:
    scale = 1 if report.quick else 4
    fine, coarse = Grid(folder / "a", 18 * scale), Grid(folder / "b", 10 * scale, shift=-181)
    cubed, rows = Grid(folder / "c", cubed=7 * scale), []
    for name, source, target in (("lat-lon → lat-lon", fine, coarse),
                                 ("lat-lon → cubed", fine, cubed),
                                 ("cubed → lat-lon", cubed, fine)):
        given, taken = areas(source.mesh), areas(target.mesh)
        values = np.random.default_rng(1).random(len(given))**4
        ours = core.Remap(source.mesh, target.mesh, **AVERAGES)
        first = core.Remap(source.mesh, target.mesh, method="area average", **AVERAGES)
        figures = (largest(taken @ ours.matrix() / given - 1),
                   float(abs(taken @ ours(values) / (given @ values) - 1)),
                   largest(first(values) - remapcon(source, target, values, folder)))
        for what, figure, limit in zip(("a cell", "the total", "remapcon"), figures,
                                       (CONSERVED, CONSERVED, LIKE_CDO)):
            report.at_most(f"{name}, difference from {what}", figure, limit)
        report.at_least(f"{name}, least weight of Area Average", first.matrix().data.min(), 0)
        rows.append((name, f"{len(given):,} → {len(taken):,}", *figures))
    report.table("cell-by-cell", ("Grids", "Cells", "Worst cell", "Total", "Area Average − CDO"),
                 rows)


def step_averages(mesh: Mesh) -> Array:
    """Of 1 north of 17.5 degrees and 0 south of it; exact, since the overlaps are."""
    cap = lat_lon(np.linspace(0, 360, 25), np.array([-90, -60, -30, 0, 17.5, 40, 65, 90]))
    return core.Remap(cap, mesh, method="area average", **AVERAGES)(
        np.repeat([0, 0, 0, 0, 1, 1, 1.0], 24))


def step(report: Report) -> None:
    source = meshes.turned(meshes.equiangular_sphere(32 if report.quick else 128), 1)
    target = meshes.turned(meshes.icosahedral_dual(25 if report.quick else 100), 1)
    given, exact, weights = step_averages(source), step_averages(target), areas(target)
    results = {name: core.Remap(source, target, method=name.lower(), **AVERAGES)(given)
               for name in ("Area Average", "WLS-ENO", "WLS")}
    errors = {name: weights @ np.abs(result - exact) for name, result in results.items()}
    report.at_most("step, L1 over Area Average's", errors["WLS-ENO"] / errors["Area Average"], STEP)
    report.table("step", ("Method", "L1 error over Area Average's", "Overshoot"), (
        (name, f"{errors[name] / errors['Area Average']:.2f}",
         f"{max(result.max() - 1, -result.min(), 0):.1%}") for name, result in results.items()))


def orders(report: Report) -> None:
    routes: dict[str, dict[str, Any]] = {
        "Points → points": {},
        "the same, `Conserve`": {"conserve": 1},
        "the same, `Conserve` with `'Flat Faces'`": {"conserve": 1, "integral": "flat faces"},
        "Points → cells": {"output": "cells"},
        "Cells → points": {"output": "points", **AVERAGES}}
    errors: dict[str, list[float]] = {name: [] for name in routes}
    for cells in (12, 24) if report.quick else (16, 32, 64):
        source, target = meshes.equiangular_sphere(cells), meshes.icosahedral_sphere(cells)
        for name, options in routes.items():
            given = mira_averages(source) if "location" in options else field(source.points)
            to_cells = options.get("output") == "cells"
            exact = mira_averages(target) if to_cells else field(target.points)
            errors[name].append(rms(core.Remap(source, target, **options)(given) - exact))
    for name, own in errors.items():
        report.at_least(f"{name}, order", order(own), 1.5 if "Flat" in name else ORDER)
    report.table("routes", ("Route", "RMS error", "Order"),
                 ((name, own[-1], f"{order(own):.1f}") for name, own in errors.items()))


def field(points: Array) -> Array:
    """That of mira_averages."""
    return np.asarray(2 + points[:, 0]**2 - points[:, 1]**2)


def run(report: Report) -> None:
    step(report)
    orders(report)
    with tempfile.TemporaryDirectory() as folder:
        cell_by_cell(report, Path(folder))
