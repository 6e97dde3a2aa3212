"""Remaps a field through the plugin, compares with Resample With Dataset, and draws the result.

With no files it remaps the discontinuous field f4 between the two sample spheres.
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
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import VTK_DOUBLE, VTK_FLOAT

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "sample_data"
TOLERANCE = 1e-3  # for Resample With Dataset, as a share of the source's diagonal
VIEW_SIZE = (440, 480)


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


def choose_array(source: Any, wanted: Optional[str]) -> str:
    arrays = [array for array in (*source.PointData.values(), *source.CellData.values())
              if array.GetDataType() in (VTK_FLOAT, VTK_DOUBLE)]
    names = [array.Name for array in sorted(arrays, key=lambda a: a.GetNumberOfComponents())]
    if not names:
        fail("the source has no floating-point array. Give the file with the data first.")
    if wanted is not None and wanted not in names:
        fail(f"the source has no floating-point array '{wanted}'. Choose from: {', '.join(names)}.")
    return wanted or names[0]


def diagonal(source: Any) -> Any:
    bounds = np.array(source.GetDataInformation().GetBounds())
    return bounds[1::2] - bounds[::2]


@dataclass
class Method:
    label: str
    filter_name: str
    properties: dict[str, Any]

    def run(self, source: Any, target: Any) -> Any:
        result = getattr(simple, self.filter_name)(SourceDataArrays=source, DestinationMesh=target,
                                                   **self.properties)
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


def compare(method: Method, source: Any, target: Any, name: str, is_sample: bool) -> list[str]:
    """A row of the table. Errors are over the values that the method mapped."""
    start = time.perf_counter()
    result = method.run(source, target)
    duration = time.perf_counter() - start
    original, values = values_of(source, name), mapped_values(result, name)
    unmapped = np.isnan(values).any(axis=1)
    if unmapped.all():
        return [method.label, name, "all", "", "", f"{duration:.2f} s"]
    low, high = np.nanmin(original, axis=0), np.nanmax(original, axis=0)
    scale = np.max(high - low) or 1.0
    overshoot = max(0.0, np.nanmax(np.maximum(values - high, low - values))) / scale
    error = "n/a"
    if is_sample:
        error = f"{np.nanmean(np.abs(values - exact_values(target, name))) / scale:.1e}"
    elif (is_on_points(result, name) == is_on_points(source, name)
          and target.GetDataInformation().GetNumberOfCells() > 0):
        returned = mapped_values(method.run(only(result, name), only(source)), name)
        error = f"{np.nanmean(np.abs(returned - original)) / scale:.1e}"
    return [method.label, name, f"{unmapped.sum():,}", error, f"{100 * overshoot:.2f}%",
            f"{duration:.2f} s"]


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
    view = simple.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0,
                                   Background=[1, 1, 1], CameraParallelProjection=1)
    display = simple.Show(source, view)
    simple.ColorBy(display, ("POINTS" if is_on_points(source, name) else "CELLS", name))
    display.Ambient, display.Diffuse = 0.6, 0.45
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(simple.GetColorTransferFunction(name), view)
    bar.Orientation, bar.WindowLocation, bar.ScalarBarLength = "Horizontal", "Lower Center", 0.6
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.RangeLabelFormat, bar.ComponentTitle = "%.4g", ""
    simple.Show(simple.Text(Text=title), view, Color=[0, 0, 0], WindowLocation="Upper Center")

    extent = diagonal(source)
    direction, up = np.array([1.0, 0.45, 0.35]), [0, 0, 1]
    if extent.min() < 0.2 * extent.max():
        direction, up = np.eye(3)[extent.argmin()], np.eye(3)[(extent.argmin() + 2) % 3].tolist()
    view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [0] * 3, direction.tolist(), up
    view.ResetCamera()
    view.CameraParallelScale = max(0.73 * extent.max(), 0.46 * np.linalg.norm(extent))
    return view


def draw(source: Any, result: Any, name: str, path: Path) -> None:
    simple._DisableFirstRenderCameraReset()
    layout = simple.CreateLayout()
    layout.SplitHorizontal(0, 1 / 3)
    layout.SplitHorizontal(2, 1 / 2)
    for cell, view in ((1, show(source, name, "Source")), (5, show(result, name, "Result")),
                       (6, show(result, f"{name}_marker", "Near a discontinuity"))):
        layout.AssignView(cell, view)
    simple.GetColorTransferFunction(name).ApplyPreset("Viridis (matplotlib)", True)
    markers = simple.GetColorTransferFunction(f"{name}_marker")
    markers.InterpretValuesAsCategories = 1
    markers.Annotations = ["0", "no", "1", "yes"]
    markers.IndexedColors = [0.85, 0.85, 0.85, 0.8, 0.15, 0.1]
    layout.SetSize(3 * VIEW_SIZE[0], VIEW_SIZE[1])
    simple.SaveScreenshot(str(path), layout, SeparatorWidth=0)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run demo", description=__doc__)
    parser.add_argument("source", nargs="?", type=Path, help="the file with the data")
    parser.add_argument("target", nargs="?", type=Path, help="the mesh that receives it")
    parser.add_argument("--array", help="the array to compare and draw (default: the first)")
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
    name = choose_array(source, arguments.array or ("f4" if is_sample else None))

    methods = [Method("WLS-ENO Remap", "WLSENORemap", {}),
               Method("Resample With Dataset", "ResampleWithDataset", {}),
               Method("the same, wider tolerance", "ResampleWithDataset",
                      {"ComputeTolerance": 0,
                       "Tolerance": TOLERANCE * np.linalg.norm(diagonal(source))})]
    result = methods[0].run(source, target)
    if name not in (*result.PointData.keys(), *result.CellData.keys()):
        fail("the remap gave no result; its message above says why.")
    print_table([["Filter", "Array", "Unmapped", "Mean error" if is_sample else "Round-trip error",
                  "Overshoot", "Time"],
                 *(compare(method, only(source, array), target, array, is_sample)
                   for array in dict.fromkeys((name, "f1") if is_sample else (name,))
                   for method in methods)])
    print("Error and overshoot are shares of the source's range, over the mapped values.")
    if not is_sample:
        print("A round trip carries back the 0 that Resample With Dataset gives a missed point.")

    try:
        arguments.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        fail(f"cannot make {arguments.folder}: {error.strerror}. Choose another --folder.")
    simple.SaveData(str(arguments.folder / "remapped.vtu"), as_grid(result), DataMode="Binary")
    draw(source, result, name, arguments.folder / "remapped.png")
    print(f"Wrote remapped.vtu and remapped.png in {arguments.folder}")


if __name__ == "__main__":
    main()
