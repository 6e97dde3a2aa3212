"""Solver output, weather, coasts, sea ice and MIRA's Earth-like fields, beside other methods."""

import tempfile
from pathlib import Path
from typing import Any, Iterator

import numpy as np
from scipy.io import netcdf_file

from generate import Array, Mesh
import wlsenor as core
from validation import SHARED_MESHES, cdo, meshes, real_files
from validation.measures import overshoot, rms, round_trips
from validation.report import Report, Unavailable, percent

SHARED = SHARED_MESHES.parent
CELLS = "cell averages"

THINNED = ("blunt_fin_plate.halved", "blunt_fin_wall.halved", "bracket.collapsed",
           "bracket.decimated", "naca0012_subsonic.halved", "naca0012_transonic.collapsed",
           "naca0012_transonic.decimated", "notch.collapsed", "notch.decimated",
           "rae2822.collapsed", "rae2822.decimated", "shock_boundary_layer.collapsed",
           "shock_boundary_layer.decimated", "wedge.halved")
LARGE = ("bracket", "rae2822", "shock_boundary_layer")
ARRAYS = ("Pressure", "Mach", "Stress")
MEAN_OVER_LINEAR = 0.75
OVERSHOOT = 0.01
ESTIMATE_FACTOR = 3
SHARE_IN_WORST_TENTH = 0.5

# File, variable, and a part of it that is a whole number of blocks.
WEATHER: dict[str, tuple[str, str, Any]] = {
    "temperature": ("era5_1995-07-14T12", "t2m", np.s_[:104, :236]),
    "wind": ("era5_1995-07-14T12", "u10", np.s_[:104, :236]),
    "rain": ("rotpole_pr", "pr", np.s_[0, :188, :172])}
BLOCK = 4
OVER_WLS = 1.02
DEGREES_PER_CELL = 0.01  # for CDO, which needs a sphere: so little that the grid is flat

GLOBAL: dict[str, tuple[str, str, Any]] = {
    "surface temperature": ("tas_rectilinear_grid_2D", "tas", 6),
    "humidity": ("rectilinear_grid_3D", "rhumidity", (0, 8)),
    "carbon dioxide": ("co2", "tcco2", np.s_[15, :160]),
    "zonal wind at 300 hPa": ("uv300", "U", 1),
    "meridional wind at 300 hPa": ("uv300", "V", 1)}

OCEAN = {"NEMO, temperature": ("nemo", "tos"), "POP, temperature": ("pop", "t"),
         "POP, current": ("pop", "urot")}

REMAPS = 1000
# TempestRemap's errors in MIRA-Datasets: order 4, unbounded, CS32 to ICOD32.
TEMPEST = {"TotalPrecipWater": 0.0046, "CloudFraction": 0.011, "Topography": 0.023}


def shared_file(name: str) -> Path:
    if not (SHARED / name).is_file():
        raise Unavailable(f"There is no {SHARED / name}. Set WLSENOR_SHARED_MESHES to the folder "
                          f"beside {Path(name).parent}/.")
    return SHARED / name


def read_surface(name: str) -> tuple[Mesh, dict[str, Array]]:
    """A legacy VTK file's mesh, with its point and cell arrays."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOLegacy import vtkPolyDataReader

    reader = vtkPolyDataReader()
    reader.SetFileName(str(shared_file(f"{name}.vtk")))
    reader.Update()
    surface = reader.GetOutput()
    return real_files.from_vtk(surface), {
        data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).copy()
        for data in (surface.GetPointData(), surface.GetCellData())
        for i in range(data.GetNumberOfArrays())}


def read_variable(file: str, name: str) -> Array:
    path = shared_file(f"climate/{file}.nc")
    try:
        from netCDF4 import Dataset
    except ImportError:
        raise Unavailable("Install the package python3-netcdf4.") from None
    with Dataset(path) as dataset:
        return np.array(np.ma.filled(dataset[name][:].astype(float), np.nan))


def solver_errors(case: str) -> Iterator[tuple[str, Array, Array, Array, float]]:
    """For each array: our error, Linear's and our estimate at the removed nodes, and overshoot."""
    thin, given = read_surface(f"fields/{case}")
    whole, truth = read_surface(f"fields/{case.split('.')[0]}")
    remap = core.Remap(thin, whole)
    linear = core.Remap(remap.source, remap.target, method="linear")
    for name in filter(given.__contains__, ARRAYS):
        result, reference = remap.apply(given[name], error=True), linear.apply(given[name])
        assert result.error is not None
        removed = reference.valid.copy()
        removed[given["original_id"]] = False
        yield (name, (result.values - truth[name])[removed],
               (reference.values - truth[name])[removed], result.error[removed],
               overshoot(result.values[reference.valid], given[name]))


def share_in_worst_tenth(error: Array, estimate: Array) -> float:
    worst = np.argsort(-estimate, kind="stable")[:len(error) // 10]
    return float(np.sum(error[worst]**2) / np.sum(error**2))


def solver_output(report: Report) -> None:
    rows, ratios = [], []
    for case in THINNED:
        file, how = case.split(".")
        for name, error, linear, estimate, excess in solver_errors(case):
            ratios.append(rms(error) / rms(linear))
            factor, share = rms(estimate) / rms(error), share_in_worst_tenth(error, estimate)
            label = f"{file}, {how}, {name}"
            report.at_most(f"{label}, error over Linear's", ratios[-1], 1)
            report.at_most(f"{label}, overshoot", excess, OVERSHOOT)
            report.at_most(f"{label}, factor between estimate and error",
                           max(factor, 1 / factor), ESTIMATE_FACTOR)
            if not report.quick:
                report.at_least(f"{label}, squared error in the worst tenth", share,
                                SHARE_IN_WORST_TENTH)
            rows.append((file, how, name, len(error), f"{ratios[-1]:.2f}", percent(excess),
                         f"{factor:.2f}", percent(share, 0)))
    mean = float(np.exp(np.mean(np.log(ratios))))
    report.at_most("solver output, geometric mean of the error over Linear's", mean,
                   MEAN_OVER_LINEAR)
    report.table("real-fields", ("File", "Thinning", "Array", "Removed", "Error / Linear's",
                                 "Overshoot", "Estimate / error", "In the worst tenth"), rows)
    report.text("real-fields-headline",
                f"On {len(ratios)} cases of real solver output, the RMS error is **{mean:.2f} of "
                "linear interpolation's** in the\n"
                f"geometric mean: {min(ratios):.2f} at best, and {max(ratios):.2f} at worst.")


def cell_errors(case: str) -> Iterator[tuple[str, float, float, float, list[float]]]:
    """For each array, as averages over the thinned cells: our error over Linear's in the original
    cells and at their nodes, the overshoot of both, and the estimate over the error in each."""
    thin, _ = read_surface(f"fields/{case}")
    whole, truth = read_surface(f"fields/{case.split('.')[0]}")
    coarse, fine = core.Surface(thin), core.Surface(whole)
    average = [core.Remap(fine, to, method="linear", output="cells") for to in (coarse, fine)]
    remaps = {output: [core.Remap(coarse, fine, location=CELLS, output=output, method=method)
                       for method in ("wls-eno", "linear")] for output in ("cells", "points")}
    for name in filter(truth.__contains__, ARRAYS):
        given, means = (remap(truth[name]) for remap in average)
        ratios, excess, factors = [], 0.0, []
        for output, exact in (("cells", means), ("points", truth[name])):
            result, linear = (remap.apply(given, error=True) for remap in remaps[output])
            assert result.error is not None
            mapped = linear.valid & np.isfinite(exact)
            error = rms((result.values - exact)[mapped])
            ratios.append(error / rms((linear.values - exact)[mapped]))
            excess = max(excess, overshoot(result.values[mapped], truth[name]))
            factors.append(rms(result.error[mapped]) / error)
        yield name, ratios[0], ratios[1], excess, factors


def solver_cells(report: Report) -> None:
    rows = []
    for case in THINNED:
        file, how = case.split(".")
        if report.quick and file in LARGE:
            continue
        for name, in_cells, at_nodes, excess, factors in cell_errors(case):
            label = f"{file}, {how}, {name} as cell data"
            report.at_most(f"{label}, error over Linear's", max(in_cells, at_nodes), 1)
            report.at_most(f"{label}, overshoot", excess, OVERSHOOT)
            report.at_most(f"{label}, factor between estimate and error",
                           max(*factors, 1 / min(factors)), ESTIMATE_FACTOR)
            rows.append((file, how, name, f"{in_cells:.2f}", f"{at_nodes:.2f}", percent(excess),
                         " / ".join(f"{factor:.2f}" for factor in factors)))
    means = np.exp(np.log(np.array([row[3:5] for row in rows], dtype=float)).mean(axis=0))
    report.at_most("solver output as cell data, geometric mean of the error over Linear's",
                   float(means.max()), MEAN_OVER_LINEAR)
    rows.append(("Geometric mean", "", "", f"{means[0]:.2f}", f"{means[1]:.2f}", "", ""))
    report.table("real-cells", ("File", "Thinning", "Array", "In cells", "At nodes", "Overshoot",
                                "Estimate / error"), rows)


def bicubic(coarse: Array) -> Array:
    """CDO's remapbic from the centres of the blocks to those of their cells."""
    def write(path: Path, values: Array, step: float) -> None:
        with netcdf_file(path, "w") as file:
            for axis, unit, count in zip(("lat", "lon"), ("north", "east"), values.shape):
                file.createDimension(axis, count)
                variable = file.createVariable(axis, "d", (axis,))
                variable[:], variable.units = (np.arange(count) + 0.5) * step, f"degrees_{unit}"
            file.createVariable("f", "d", ("lat", "lon"))[:] = values

    shape = np.multiply(coarse.shape, BLOCK)
    with tempfile.TemporaryDirectory() as folder:
        source, grid, result = (Path(folder, f"{name}.nc") for name in ("source", "grid", "result"))
        write(source, coarse, BLOCK * DEGREES_PER_CELL)
        write(grid, np.zeros(shape), DEGREES_PER_CELL)
        cdo.run(f"remapbic,{grid}", source, result)
        return cdo.read(result, "f").reshape(shape)


def weather(report: Report) -> None:
    rows = []
    inside = np.s_[BLOCK // 2:-BLOCK // 2, BLOCK // 2:-BLOCK // 2]  # CDO need not extrapolate
    for label, (file, name, part) in WEATHER.items():
        fine = read_variable(file, name)[part]
        if label == "rain":
            fine = fine.clip(0)
        n, m = fine.shape
        coarse = fine.reshape(n // BLOCK, BLOCK, m // BLOCK, BLOCK).mean(axis=(1, 3))
        source, target = (core.Surface(meshes.plane(np.arange(0, n + 1, step),
                                                    np.arange(0, m + 1, step)))
                          for step in (BLOCK, 1))
        ours, plain, linear = (
            core.Remap(source, target, location=CELLS, method=method)(coarse.ravel()).reshape(n, m)
            for method in ("wls-eno", "wls", "linear"))
        peer = bicubic(coarse)
        over_wls, over_linear = (rms(ours - fine) / rms(other - fine) for other in (plain, linear))
        over_peer = rms((ours - fine)[inside]) / rms((peer - fine)[inside])
        report.at_most(f"{label}, error over plain WLS's", over_wls, OVER_WLS)
        report.at_most(f"{label}, error over Linear's", over_linear, 1)
        report.at_most(f"{label}, error over remapbic's", over_peer, 1)
        negative = ""
        if label == "rain":
            report.at_most("cells with negative rain", np.count_nonzero(ours < 0), 0)
            negative = " / ".join(f"{np.sum(values < 0):,}" for values in (ours, plain, peer))
        rows.append((label, *(f"{ratio:.3f}" for ratio in (over_wls, over_linear, over_peer)),
                     negative))
    report.table("real-weather", ("Field", "Error / WLS's", "/ Linear's", "/ remapbic's",
                                  "Negative cells: ours / WLS / remapbic"), rows)


def errors_on_globe(fine: Array, block: int) -> tuple[float, float]:
    """Ours over plain WLS's and Linear's, from blocks of a latitude-longitude grid to its cells."""
    target, source = (core.Surface(meshes.lat_lon_sphere(len(fine) // step)) for step in (1, block))
    coarse = core.Remap(target, source, location=CELLS, method="area average")(fine.ravel())
    area = -np.diff(np.cos(np.linspace(0, np.pi, len(fine) + 1)))[:, None]
    ours, plain, linear = (
        rms(np.sqrt(area) * (core.Remap(source, target, location=CELLS, method=method)(coarse)
                             .reshape(fine.shape) - fine))
        for method in ("wls-eno", "wls", "linear"))
    return ours / plain, ours / linear


def global_weather(report: Report) -> None:
    rows = []
    for label, (file, name, part) in list(GLOBAL.items())[-2 if report.quick else 0:]:
        fine = read_variable(file, name)[part]
        of_four, of_two = (errors_on_globe(fine, block) for block in (BLOCK, 2))
        report.at_most(f"global {label}, error over plain WLS's", of_four[0], OVER_WLS)
        report.at_most(f"global {label}, error over Linear's", max(of_four[1], of_two[1]), 1)
        rows.append((label, *(f"{ratio:.2f}" for ratio in (*of_four, *of_two))))
    report.table("real-global", ("Field", "4 × 4: error / WLS's", "/ Linear's",
                                 "2 × 2: error / WLS's", "/ Linear's"), rows)


def coasts(report: Report) -> None:
    rows = []
    for label, (file, name) in OCEAN.items():
        fine = read_variable(file, name).squeeze()
        source, target = (core.Surface(meshes.plane(*(np.arange(0, n, step) for n in fine.shape)))
                          for step in (3, 1))
        given, exact = fine[::3, ::3].ravel(), fine.ravel()
        ours = core.Remap(source, target).apply(given, error=True, coverage=True)
        assert ours.error is not None and ours.coverage is not None
        linear = core.Remap(source, target, method="linear")(given)
        at_sea = np.isfinite(linear - exact)
        on_coast = at_sea & (ours.coverage < 0.99)
        error = ours.values - exact
        ratios = [rms(error[part]) / rms((linear - exact)[part]) for part in (at_sea, on_coast)]
        factor = rms(ours.error[on_coast]) / rms(error[on_coast])
        report.at_most(f"{label}, error over Linear's", max(ratios), 1)
        report.at_most(f"{label}, factor between estimate and error on the coast",
                       max(factor, 1 / factor), ESTIMATE_FACTOR)
        rows.append((label, *(f"{figure:.2f}" for figure in (*ratios, factor))))
    report.table("real-coasts", ("Field", "Error / Linear's", "On the coast",
                                 "Estimate / error there"), rows)


def sea_ice(report: Report) -> None:
    steps, latitudes = read_variable("fice", "fice"), read_variable("fice", "hlat")
    # The file has no bounds, so cells end midway between centres.
    padded = np.pad(latitudes, 1, "reflect", reflect_type="odd")
    edges = np.clip((padded[1:] + padded[:-1]) / 2, -90, 90)
    flat = meshes.plane(np.radians(90 - edges), np.linspace(0, 2 * np.pi, steps.shape[2] + 1))
    source = core.Surface(flat.with_points(meshes.on_sphere(*flat.points.T[:2])))
    target = core.Surface(meshes.lat_lon_sphere(180))
    rows = []
    for label, method in (("defaults", "wls-eno"), ("Method = WLS", "wls")):
        remap = core.Remap(source, target, location=CELLS, method=method)
        results = (remap.apply(step.ravel()) for step in steps)
        low, high = np.array([(result.values[result.valid].min(), result.values[result.valid].max())
                              for result in results]).T
        outside = int(np.sum(~((low >= 0) & (high <= 1))))
        if method == "wls-eno":
            report.at_most("sea ice, steps that leave 0 to 1", outside, 0)
        rows.append((label, f"{low.min():.4f}", f"{high.max():.4f}", f"{outside} of {len(low)}"))
    report.table("real-ice", ("Scheme", "Least", "Greatest", "Steps that leave 0 to 1"), rows)


def earth_like(report: Report) -> None:
    (source, start), (target, exact) = read_surface("mira/CS32"), read_surface("mira/ICOD32")
    options = {"location": CELLS, "degree": 6, "conserve": 1}
    there = core.Remap(source, target, **options)
    back = core.Remap(there.target, there.source, **options)
    rows = []
    for name, published in TEMPEST.items():
        values = there(start[name])
        for values in round_trips(back, there, values, REMAPS - 1):
            pass
        error = float(np.sqrt(exact["area"] @ (values - exact[name])**2
                              / (exact["area"] @ exact[name]**2)))
        report.at_most(f"MIRA's {name}, error after {REMAPS} remaps", error, published)
        rows.append((name, f"{error:.4f}", str(published), f"{error / published:.2f}"))
    report.table("real-mira", ("Field", "Error", "TempestRemap's", "Ratio"), rows)


def run(report: Report) -> None:
    solver_output(report)
    solver_cells(report)
    weather(report)
    global_weather(report)
    coasts(report)
    sea_ice(report)
    if not report.quick:
        earth_like(report)
