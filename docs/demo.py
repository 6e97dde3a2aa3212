"""Remaps a field through the plugin, compares with Resample With Dataset, and draws the result.

With no files it remaps two fields between the sample spheres: f4, which has jumps and kinks, and
the smooth f1.
"""

import argparse
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, Optional

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import VTK_DOUBLE, VTK_FLOAT
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "sample_data"
TOLERANCE = 1e-3  # for Resample With Dataset, as a share of the source's diagonal
VIEW_SIZE = (440, 480)
SAMPLE_VIEW_SIZE = (440, 390)
ERROR_RANGE = (1e-10, 1e-3)  # of the colour scale, as shares of the field's range
BACKING = [1, 1, 1, 0.85]  # behind text, which may lie on the surface
KINK, JUMP = 1, 2
MISSED_COLOR = [0.85, 0.85, 0.85]


def fail(message: str) -> NoReturn:
    print(f"demo: {message}", file=sys.stderr)
    sys.exit(1)


def open_file(path: Path) -> Any:
    if not path.is_file():
        fail(f"there is no file {path}. Give the path of a surface mesh.")
    try:
        reader = (simple.NetCDFReader(FileName=[str(path)], ReplaceFillValueWithNan=1)
                  if path.suffix == ".nc" else simple.OpenDataFile(str(path)))
    except RuntimeError:
        fail(f"ParaView has no reader for {path}. Convert it to .vtu or .vtp.")
    reader.UpdatePipeline()
    if reader.GetDataInformation().GetNumberOfPoints() == 0:
        if path.suffix.startswith(".vt") and b"<AppendedData" in path.read_bytes():
            fail(f"ParaView read no points from {path}. With a newer libexpat it cannot read "
                 "appended data: see docs/install.md#vtk-xml-files-that-do-not-open.")
        fail(f"{path} holds no points. Check that it opens in ParaView.")
    return reader


def as_grid(source: Any) -> Any:
    """Any data set as one unstructured grid."""
    if source.GetDataInformation().IsCompositeDataSet():
        return simple.MergeBlocks(Input=source, MergePoints=0)
    return simple.AppendDatasets(Input=[source])


def is_on_points(source: Any, name: str) -> bool:
    return name in source.PointData.keys()


def values_of(source: Any, name: str) -> Any:
    """An array as [tuples, components]."""
    grid = simple.servermanager.Fetch(as_grid(source))
    data = grid.GetPointData() if is_on_points(source, name) else grid.GetCellData()
    values = vtk_to_numpy(data.GetArray(name)).astype(float)
    return values.reshape(len(values), -1)


def list_arrays(source: Any, wanted: Optional[str]) -> list[str]:
    """The floating-point arrays, without normals and texture coordinates if there are others."""
    names = list(dict.fromkeys(
        array.Name for array in (*source.PointData.values(), *source.CellData.values())
        if array.GetDataType() in (VTK_FLOAT, VTK_DOUBLE)))
    if not names:
        fail("the source has no floating-point array. Give the file with the data first.")
    if wanted is not None and wanted not in names:
        fail(f"the source has no floating-point array '{wanted}'. Choose from: {', '.join(names)}.")
    of_mesh = attribute_names(source, vtkDataSetAttributes.NORMALS, vtkDataSetAttributes.TCOORDS)
    return [name for name in names if name == wanted or name not in of_mesh] or names


def attribute_names(source: Any, *attributes: int) -> list[str]:
    info = source.GetDataInformation()
    arrays = (data.GetAttributeInformation(attribute) for attribute in attributes
              for data in (info.GetPointDataInformation(), info.GetCellDataInformation()))
    return [array.GetName() for array in arrays if array]


def most_telling(source: Any, result: Any, names: list[str]) -> str:
    """The file's active scalars; else the scalar with the most jump in it, by strength."""
    def merit(name: str) -> tuple[bool, bool, float]:
        is_jump = values_of(result, f"{name}_kind") == JUMP
        return (name in attribute_names(source, vtkDataSetAttributes.SCALARS),
                values_of(source, name).shape[1] == 1,
                np.nansum(values_of(result, f"{name}_strength")[is_jump]))

    return max(names, key=merit)


def diagonal(source: Any) -> Any:
    bounds = np.array(source.GetDataInformation().GetBounds())
    return bounds[1::2] - bounds[::2]


@dataclass
class Method:
    label: str
    filter_name: str
    properties: dict[str, Any]

    def run(self, source: Any, target: Any, is_quiet: bool = False) -> Any:
        result = getattr(simple, self.filter_name)(SourceDataArrays=source, DestinationMesh=target,
                                                   **self.properties)
        if is_quiet:  # a warning that has an observer is not printed
            result.GetClientSideObject().AddObserver("WarningEvent", lambda *_: None)
        result.UpdatePipeline()
        return result


def mapped_values(result: Any, name: str) -> Any:
    """The array, with NaN where Resample With Dataset writes 0 for a point that it missed."""
    values = values_of(result, name)
    if is_on_points(result, name):
        values[values_of(result, "vtkValidPointMask")[:, 0] == 0] = np.nan
    return values


def exact_values(target: Any, name: str) -> Any:
    sys.path.insert(0, str(SAMPLES))
    from generate import FIELDS

    points = vtk_to_numpy(simple.servermanager.Fetch(target).GetPoints().GetData())
    return FIELDS[name](points)[:, None]


def errors_of(result: Any, source: Any, name: str) -> Any:
    """At each point of a sample, as a share of the range. A missed point holds 0, and counts."""
    return np.abs(values_of(result, name) - exact_values(result, name))[:, 0] / np.ptp(
        values_of(source, name))


def compare(method: Method, source: Any, target: Any, name: str, judged: Any) -> list[str]:
    """A row of the table. For a sample, `judged` picks the points of the mean error; else None."""
    start = time.perf_counter()
    result = method.run(source, target, is_quiet=True)  # the first remap has given its warnings
    duration = time.perf_counter() - start
    original, values = values_of(source, name), mapped_values(result, name)
    unmapped = np.isnan(values).any(axis=1)
    if unmapped.all():
        return [method.label, name, "all", "", "", f"{duration:.2f} s"]
    low, high = np.nanmin(original, axis=0), np.nanmax(original, axis=0)
    scale = np.max(high - low) or 1.0
    overshoot = max(0.0, np.nanmax(np.maximum(values - high, low - values))) / scale
    error = "n/a"
    if judged is not None:
        error = f"{errors_of(result, source, name)[judged].mean():.1e}"
    elif (is_on_points(result, name) == is_on_points(source, name)
          and target.GetDataInformation().GetNumberOfCells() > 0):
        returned = mapped_values(method.run(only(result, name), only(source), is_quiet=True), name)
        error = f"{np.nanmean(np.abs(returned - original)) / scale:.1e}"
    return [method.label, name, f"{unmapped.sum():,}", error, f"{100 * overshoot:.2f}%",
            f"{duration:.2f} s"]


def describe(source: Any, result: Any, name: str) -> list[str]:
    """A row of the table of all arrays."""
    def span(values: Any) -> str:
        known = values[np.isfinite(values)]
        return f"{known.min():.5g} to {known.max():.5g}" if len(known) else "no values"

    original, kind = values_of(source, name), values_of(result, f"{name}_kind")
    known, error = original[np.isfinite(original)], values_of(result, f"{name}_error")
    error = error[np.isfinite(error)] / ((np.ptp(known) if len(known) else 0) or 1.0)
    return [name, span(original), span(values_of(result, name)),
            f"{np.sqrt(np.mean(error**2)):.1e}" if len(error) else "n/a",
            f"{(kind == JUMP).sum():,}", f"{(kind == KINK).sum():,}"]


def only(source: Any, *names: str) -> Any:
    """The source without its other arrays."""
    kept = simple.PassArrays(Input=source)
    kept.PointDataArrays = [name for name in names if is_on_points(source, name)]
    kept.CellDataArrays = [name for name in names if not is_on_points(source, name)]
    kept.UpdatePipeline()
    return kept


def print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |")


def show(source: Any, name: str, title: str) -> Any:
    """A view of one array, seen square on where the mesh is flat."""
    import wlsenor_views as diagnosis

    view = simple.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0,
                                   Background=[1, 1, 1], CameraParallelProjection=1)
    display = simple.Show(source, view)
    simple.ColorBy(display, ("POINTS" if is_on_points(source, name) else "CELLS", name))
    display.Ambient, display.Diffuse = 0.6, 0.45
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(simple.GetColorTransferFunction(name), view)
    bar.Orientation, bar.WindowLocation, bar.ScalarBarLength = "Horizontal", "Lower Center", 0.6
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.RangeLabelFormat, bar.ComponentTitle = diagnosis.label_format(".5g"), ""
    bar.DrawBackground, bar.BackgroundColor = 1, BACKING
    simple.Show(simple.Text(Text=title), view, Color=[0, 0, 0], WindowLocation="Upper Center",
                BackgroundColor=BACKING, ShowBorder="Always", BorderColor=BACKING[:3], Padding=3)

    extent = diagonal(source)
    direction, up = np.array([1.0, 0.45, 0.35]), [0, 0, 1]
    if extent.min() < 0.2 * extent.max():
        direction, up = np.eye(3)[extent.argmin()], np.eye(3)[(extent.argmin() + 2) % 3].tolist()
    view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [0] * 3, direction.tolist(), up
    view.ResetCamera()
    view.CameraParallelScale = max(0.73 * extent.max(), 0.46 * np.linalg.norm(extent))
    return view


def save_views(rows: list[list[Any]], size: tuple[int, int], path: Path) -> None:
    """Lays out rows of views, all of one size."""
    layout = simple.CreateLayout()

    def split(cell: int, count: int, cut: Any) -> list[int]:
        if count == 1:
            return [cell]
        cut(cell, 1 / count)
        return [2 * cell + 1, *split(2 * cell + 2, count - 1, cut)]

    for row, views in zip(split(0, len(rows), layout.SplitVertical), rows):
        for cell, view in zip(split(row, len(views), layout.SplitHorizontal), views):
            layout.AssignView(cell, view)
    layout.SetSize(len(rows[0]) * size[0], len(rows) * size[1])
    simple.SaveScreenshot(str(path), layout, SeparatorWidth=0)


def draw_kinds(source: Any, result: Any, name: str, path: Path) -> None:
    """Close up where the mesh is graded."""
    import wlsenor_views as diagnosis

    views = [show(source, name, "Source"), show(result, name, "Result, with the source's fronts"),
             show(result, f"{name}_kind", "Jumps and kinks")]
    simple.GetColorTransferFunction(name).ApplyPreset(diagnosis.matplotlib_preset("Viridis"), True)
    diagnosis.color_categories(f"{name}_kind", diagnosis.KINDS)
    simple.GetDisplayProperties(result, views[2]).InterpolateScalarsBeforeMapping = 0
    diagnosis.show_curves(simple.DiscontinuityCurves(Input=only(source, name)), views[1])
    points = diagnosis.sample(source)[0]
    fine = diagnosis.points_of_interest(points)
    for view in views if fine is not points else ():
        camera = {key: view.GetProperty(key).GetData() for key in diagnosis.CAMERA}
        simple.SetProperties(
            view, **diagnosis.fit_camera(camera, fine, VIEW_SIZE[0] / VIEW_SIZE[1], shift=0))
    save_views([views], VIEW_SIZE, path)


def with_array(mesh: Any, name: str, values: Any) -> Any:
    grid = simple.servermanager.Fetch(as_grid(mesh))
    array = numpy_to_vtk(values, deep=True)
    array.SetName(name)
    grid.GetPointData().AddArray(array)
    producer = simple.TrivialProducer()
    producer.GetClientSideObject().SetOutput(grid)
    producer.UpdatePipeline()
    return producer


def draw_comparison(source: Any, target: Any, methods: list[Method], name: str, path: Path) -> None:
    """Above, what each filter maps of a field. Below, the errors that they make in a smooth one."""
    import wlsenor_views as diagnosis

    ours, default, wider = (method.run(source, target) for method in methods)

    def show_values(result: Any, title: str) -> Any:
        values = mapped_values(result, name)[:, 0]
        mapped = with_array(target, name, values)
        view = show(mapped, name, f"{title}\n{np.isfinite(values).mean():.0%} of the points mapped")
        # Otherwise a mapped point among missed ones would not show.
        simple.GetDisplayProperties(mapped, view).InterpolateScalarsBeforeMapping = 0
        return view

    def show_errors(result: Any, title: str) -> Any:
        errors = errors_of(result, source, "f1")
        mean = errors[np.isfinite(mapped_values(result, "f1")[:, 0])].mean()
        return show(with_array(target, "error", np.clip(errors, *ERROR_RANGE)), "error",
                    f"{title}\nmean error {mean:.1e} of the range")

    rows = [[show(source, name, f"Source\n{name}"), show_values(default, methods[1].label),
             show_values(ours, methods[0].label)],
            [show(source, "f1", "Source\nf1, which is smooth"),
             show_errors(wider, "Resample, wider tolerance"), show_errors(ours, methods[0].label)]]
    for array in (name, "f1"):
        colors = simple.GetColorTransferFunction(array)
        colors.ApplyPreset(diagnosis.matplotlib_preset("Viridis"), True)
        colors.NanColor = MISSED_COLOR
    colors = simple.GetColorTransferFunction("error")
    colors.AutomaticRescaleRangeMode, colors.ColorSpace = "Never", "Lab"
    colors.RGBPoints = [ERROR_RANGE[0], 0.1, 0.3, 0.7, np.sqrt(np.prod(ERROR_RANGE)), 0.95, 0.95,
                        0.95, ERROR_RANGE[1], 0.75, 0.1, 0.1]
    colors.UseLogScale = 1
    for view in rows[1][1:]:
        bar = simple.GetScalarBar(colors, view)
        bar.RangeLabelFormat = diagnosis.label_format(".0e")
        bar.DrawTickLabels = bar.DrawTickMarks = 0
        bar.Title = "error, on a logarithmic scale"
    for view in (*rows[0], *rows[1]):
        view.CameraParallelScale *= 1.1  # room for a second line of title
    save_views(rows, SAMPLE_VIEW_SIZE, path)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run demo", description=__doc__)
    parser.add_argument("source", nargs="?", type=Path, help="the file with the data")
    parser.add_argument("target", nargs="?", type=Path, help="the mesh that receives it")
    parser.add_argument("--array", help="the array to compare and draw (default: the "
                        "active one, or that with the strongest jumps)")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "demo",
                        help="where remapped.vtu and remapped.png go (default: build/demo)")
    arguments = parser.parse_args()
    if arguments.source and not arguments.target:
        parser.error("give a target file too, or no file for the sample")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    if not Path(os.environ.get("WLSENOR_PLUGIN", "")).is_file():
        fail("set WLSENOR_PLUGIN to the path of WLSENORemap.so, or use ./run demo.")
    simple.LoadPlugin(os.environ["WLSENOR_PLUGIN"], ns=vars(simple))
    is_sample = arguments.source is None
    source = open_file(arguments.source or SAMPLES / "delaunay_sphere.vtu")
    target = only(open_file(arguments.target or SAMPLES / "cubed_sphere.vtu"))
    names = list_arrays(source, arguments.array)

    methods = [Method("WLS-ENO Remap", "WLSENORemap", {}),
               Method("Resample With Dataset", "ResampleWithDataset", {}),
               Method("the same, wider tolerance", "ResampleWithDataset",
                      {"ComputeTolerance": 0,
                       "Tolerance": TOLERANCE * np.linalg.norm(diagonal(source))})]
    result = Method("", "WLSENORemap", {"ComputeErrorEstimate": not is_sample}).run(source, target)
    if names[0] not in (*result.PointData.keys(), *result.CellData.keys()):
        fail("the remap gave no result; its message above says why.")
    name = arguments.array or ("f4" if is_sample else most_telling(source, result, names))
    if not is_sample:
        print_table([["Array", "Source", "Result", "Estimated error", "Jumps", "Kinks"],
                     *(describe(source, result, array) for array in names)])
        print("The estimate is an RMS share of the source's range. Jumps and kinks count targets.")
        print()
    # Every row is judged at the same points: those that the wider tolerance reaches.
    judged = None
    if is_sample:
        judged = ~np.isnan(mapped_values(methods[2].run(source, target), name)[:, 0])
    print_table([["Filter", "Array", "Unmapped", "Mean error" if is_sample else "Round-trip error",
                  "Overshoot", "Time"],
                 *(compare(method, only(source, array), target, array, judged)
                   for array in dict.fromkeys(("f1", name) if is_sample else (name,))
                   for method in methods)])
    print("Error and overshoot are shares of the source's range.")
    if judged is not None:
        print(f"Each mean is over the {judged.sum():,} points that the wider tolerance reaches, "
              "with the 0 that Resample With Dataset gives a missed point.")
    else:
        print("A round trip carries back the 0 that Resample With Dataset gives a missed point.")

    try:
        arguments.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        fail(f"cannot make {arguments.folder}: {error.strerror}. Choose another --folder.")
    simple.SaveData(str(arguments.folder / "remapped.vtu"), as_grid(result), DataMode="Binary")
    simple._DisableFirstRenderCameraReset()
    picture = arguments.folder / "remapped.png"
    if is_sample:
        draw_comparison(source, target, methods, name, picture)
    else:
        draw_kinds(source, result, name, picture)
    print(f"Wrote remapped.vtu and remapped.png in {arguments.folder}")


if __name__ == "__main__":
    main()
