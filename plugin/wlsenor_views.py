"""Linked views for diagnosing discontinuities. The plugin holds this module: load it, then import.

    from wlsenor_views import show_diagnosis
    show_diagnosis(remap, "pressure")
"""

from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

REMAP, DETECT, CURVES = "WLSENORemap", "DetectDiscontinuities", "DiscontinuityCurves"
SHARED_PROPERTIES = ("MinimumStrength", "Detector", "Kappa", "CLocal", "CGlobal", "CellValues",
                     "UseMissingValue", "MissingValue", "FeatureAngle", "MergeTolerance")
CAMERA = ("InteractionMode", "CameraPosition", "CameraFocalPoint", "CameraViewUp",
          "CameraViewAngle", "CameraParallelProjection", "CameraParallelScale", "CenterOfRotation")
ADDED = ("_alpha", "_beta", "_strength", "_error", "RemapDistance")  # ends of names
REAL_TYPES = (10, 11)  # VTK_FLOAT, VTK_DOUBLE

BETA_RANGE = (0.01, 10.0)  # the default threshold, 0.3, lies in the middle of the scale
# On a graded mesh a few cells hold values far above the rest. So the scales of alpha and of the
# error end at these percentiles of what is in sight.
ALPHA_PERCENTILE, ERROR_PERCENTILE = 95, 99.5
LEAST_ALPHA = 1e-3  # of the largest: a lower end would show only rounding beside a lone jump
ERROR_DECADES = 3
MOST_SAMPLES = 20_000  # points that are fetched to choose scales and the camera

GREY, BLUE, RED = (0.85, 0.85, 0.85), (0.0, 0.45, 0.7), (0.84, 0.2, 0.0)
WHITE, BLACK, BLANK = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0), (0.25, 0.26, 0.33)
KINDS = {"smooth": GREY, "kink": BLUE, "jump": RED}
MARKERS = {"unmarked": GREY, "marked": RED}

LAYOUT_SIZE = (1200, 800)  # in a script; a window has its own
FREE_WIDTH = 0.8  # the share of a view that its legend leaves free
LEGEND_SHIFT = 0.2  # of half the height: the middle of that lies so far to the left
LONGEST_TITLE = 12  # letters; a longer name would widen its legend over the surface
MARGIN = 1.04
# A mesh is seen close up if the middle half of its points lie within this share of its extent.
GRADED = 0.05
CLOSE_UP = 1.3  # how far such a view reaches beyond those points

Array = tuple[str, str]  # association and name, as ColorBy takes them


@dataclass
class Panel:
    caption: str
    proxy: Any
    array: Array
    has_curves: bool = False
    switch: str = ""  # the remap's setting without which the array is absent


def show_diagnosis(proxy: Any = None, array: Optional[str] = None) -> Any:
    """Opens a layout of linked views for one array, and returns it.

    proxy is a WLS-ENO Remap, a Detect Discontinuities, or any surface with data; by default the
    active one. array is by default the one that it is coloured by. The views show the source with
    its curves, and its kind, alpha and beta. For a remap they also show the result, its markers
    and its error estimate, which this turns on.
    """
    proxy = proxy or simple.GetActiveSource()
    if proxy is None:
        raise ValueError("Nothing is selected. Select a remap, or a surface with data.")
    if proxy.GetXMLName() == CURVES:
        proxy = proxy.Input
    remap = proxy if proxy.GetXMLName() == REMAP else None
    is_detector = proxy.GetXMLName() == DETECT
    source = remap.SourceDataArrays if remap else proxy.Input if is_detector else proxy
    _update(proxy)
    where, name = field = _choose_array(proxy, source, array)
    detect = proxy if is_detector else _add_filter(DETECT, f"Indicators of {name}", source, field)
    _update(detect)
    stem = name + "_cell" if where == "CELLS" and name in source.PointData.keys() else name
    if stem + "_kind" not in _arrays(detect, where).keys():
        raise ValueError(f"'{name}' has no indicators. Tick it in Detect Discontinuities.")
    curves = _add_filter(CURVES, f"Curves of {name}", source, field)
    _share_settings([remap, detect, curves] if remap else [detect, curves])

    given = Panel("Source", detect, field, has_curves=True)
    kind = Panel("Kind", detect, (where, stem + "_kind"))
    alpha = Panel("Alpha", detect, ("CELLS", stem + "_alpha"))
    beta = Panel("Beta", detect, (where, stem + "_beta"))
    rows = [[given, kind], [alpha, beta]]
    if remap:
        result, markers, error = _panels_of_remap(remap, field, stem)
        rows = [[given, result], [kind, markers], [alpha, beta, error]]
    narrowest = LAYOUT_SIZE[0] / LAYOUT_SIZE[1] * len(rows) / max(map(len, rows))
    camera = _choose_camera(source, FREE_WIDTH * narrowest)
    layout = _show_rows(f"Diagnosis of {name}", rows, curves, camera)
    _color_alpha(alpha, camera, layout)
    _fix_log_scale(beta.array[1], matplotlib_preset("Viridis"), *BETA_RANGE)
    color_categories(kind.array[1], KINDS)
    if remap:
        color_categories(markers.array[1], MARKERS)
        _color_error(error, camera)
    simple.SetActiveSource(proxy)
    simple.RenderAllViews()
    return layout


def run_from_menu() -> None:
    """Like show_diagnosis, but with a message in place of a traceback."""
    try:
        show_diagnosis()
    except ValueError as error:
        servermanager.vtkOutputWindow.GetInstance().DisplayWarningText(f"{error}\n")


def _arrays(proxy: Any, where: str) -> Any:
    return proxy.PointData if where == "POINTS" else proxy.CellData


def _update(proxy: Any) -> None:
    proxy.UpdatePipeline(simple.GetTimeKeeper().Time)


# ---- The pipeline ----

def _choose_array(proxy: Any, source: Any, wanted: Optional[str]) -> Array:
    real = [(where, array.GetName()) for where in ("POINTS", "CELLS")
            for array in _arrays(source, where) if array.GetDataType() in REAL_TYPES
            and array.GetName() in proxy.PointData.keys() + proxy.CellData.keys()]
    if wanted is not None:
        real = [array for array in real if array[1] == wanted]
    if not real:
        named = "" if wanted is None else f" named '{wanted}'"
        raise ValueError(f"There is no float or double array{named} to diagnose. Select a remap or "
                         "a surface that has one.")
    view = simple.GetActiveView()
    display = servermanager.GetRepresentation(proxy, view) if view else None
    shown = display.ColorArrayName[1] if hasattr(display, "ColorArrayName") else ""
    indicated = proxy.PointData.keys() + proxy.CellData.keys()

    def merit(array: Array) -> tuple[bool, ...]:
        name = array[1]
        return (not name.endswith(ADDED), name == shown, shown.startswith(name + "_"),
                name + "_kind" in indicated,
                _arrays(source, array[0])[name].GetNumberOfComponents() == 1)

    return max(real, key=merit)


def _register(kind: str, label: str, **properties: Any) -> Any:
    """A new filter that is neither shown nor made the active one."""
    proxy = getattr(servermanager.filters, kind)()
    controller = servermanager.ParaViewPipelineController()
    controller.PreInitializeProxy(proxy)
    for key, value in properties.items():
        setattr(proxy, key, value)
    controller.PostInitializeProxy(proxy)
    controller.RegisterPipelineProxy(proxy, label)
    return proxy


def _add_filter(kind: str, label: str, source: Any, array: Array) -> Any:
    where, name = array
    return _register(kind, label, Input=source, PointArrays=[name] if where == "POINTS" else [],
                     CellArrays=[name] if where == "CELLS" else [])


def _share_settings(proxies: list[Any]) -> None:
    """The settings of detection are and stay those of the first."""
    for key in SHARED_PROPERTIES:
        link = servermanager.vtkSMPropertyLink()
        for proxy in proxies[1:]:
            setattr(proxy, key, proxies[0].GetProperty(key).GetData())
        for proxy in proxies:
            for direction in (link.INPUT, link.OUTPUT):
                link.AddLinkedProperty(proxy.SMProxy, key, direction)
        servermanager.ProxyManager().RegisterLink(_link_name(key, proxies[-1]), link)


def _link_name(subject: str, proxy: Any) -> str:
    return f"Diagnosis {subject} {proxy.GetGlobalIDAsString()}"


def _panels_of_remap(remap: Any, field: Array, stem: str) -> tuple[Panel, Panel, Panel]:
    where, name = field
    if remap.IndicatorArray != "All Arrays":
        remap.IndicatorArray = name
    remap.ComputeErrorEstimate = 1
    _update(remap)
    if name not in _arrays(remap, where).keys():  # cell data on a destination without faces
        where, name = "POINTS", stem
    return (Panel("Result", remap, (where, name), has_curves=True),
            Panel("Markers", remap, (where, name + "_marker"), switch="Compute Indicators"),
            Panel("Error", remap, (where, name + "_error"), switch="Compute Error Estimate"))


def sample(proxy: Any, array: Optional[Array] = None) -> tuple[Any, Any]:
    """Some of the places of an array, [n, 3], and its values there, [n, components]."""
    filters, on_cells = servermanager.filters, array is not None and array[0] == "CELLS"
    _update(proxy)
    info = proxy.GetDataInformation()
    count = info.GetNumberOfCells() if on_cells else info.GetNumberOfPoints()
    if info.IsCompositeDataSet():
        proxy = filters.MergeBlocks(Input=proxy, MergePoints=0)
    if on_cells:
        proxy = filters.CellCenters(Input=proxy)
    few = filters.MaskPoints(Input=proxy, OnRatio=1 + count // MOST_SAMPLES,
                             MaximumNumberofPoints=MOST_SAMPLES)
    _update(few)
    data = servermanager.Fetch(few)
    values = data.GetPointData().GetArray(array[1]) if array else None
    if data.GetNumberOfPoints() == 0 or (array and not values):
        return np.zeros((0, 3)), np.zeros((0, 1))
    points = vtk_to_numpy(data.GetPoints().GetData()).astype(float)
    return points, vtk_to_numpy(values).reshape(len(points), -1) if values else points[:, :0]


# ---- The camera, as the values of a view's CAMERA properties ----

def _axes(camera: dict[str, Any]) -> Any:
    """Rows: to the right, up, and towards the viewer."""
    back = np.subtract(camera["CameraPosition"], camera["CameraFocalPoint"])
    right = np.cross(camera["CameraViewUp"], back)
    axes = np.array([right, np.cross(back, right), back])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _slope(camera: dict[str, Any]) -> float:
    return float(np.tan(np.radians(camera["CameraViewAngle"]) / 2))


def _in_sight(camera: dict[str, Any], points: Any, aspect: float) -> Any:
    x, y, z = _axes(camera) @ (points - camera["CameraPosition"]).T
    height = (camera["CameraParallelScale"] if camera["CameraParallelProjection"]
              else -z * _slope(camera))
    return (np.abs(x) <= aspect * height) & (np.abs(y) <= height)


def fit_camera(camera: dict[str, Any], points: Any, aspect: float,
               shift: float = LEGEND_SHIFT) -> dict[str, Any]:
    """The same direction of view, with the points filling it."""
    axes = _axes(camera)
    seen = points @ axes.T
    middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
    x, y, z = (seen - middle).T
    height = MARGIN * np.maximum(np.abs(x) / aspect, np.abs(y))
    if not height.max() > 0:
        return camera
    center = middle @ axes
    focus = center + shift * height.max() * axes[0]
    return {**camera, "CameraFocalPoint": focus.tolist(), "CenterOfRotation": center.tolist(),
            "CameraPosition": (focus + (z + height / _slope(camera)).max() * axes[2]).tolist(),
            "CameraParallelScale": float(height.max())}


def points_of_interest(points: Any) -> Any:
    """All of them; but where the mesh is graded, the corners of a box round its fine part."""
    low, high = np.percentile(points, [25, 75], axis=0)
    extent = np.ptp(points, axis=0)
    if not 0 < (high - low).max() < GRADED * extent.max():
        return points
    reach = np.minimum(CLOSE_UP * np.maximum(high - low, (high - low).max() / 2), extent) / 2
    return (low + high) / 2 + reach * (2 * np.array(list(np.ndindex(2, 2, 2))) - 1)


def _choose_camera(source: Any, aspect: float) -> dict[str, Any]:
    """The user's. It moves closer only where it shows the whole surface with room to spare."""
    view, points = simple.GetActiveView(), sample(source)[0]
    displays = view.Representations if view and view.GetXMLName() == "RenderView" else ()
    if any(hasattr(display, "ColorArrayName") and display.Visibility for display in displays):
        view.SynchronizeCameraProperties()
        camera = {key: view.GetProperty(key).GetData() for key in CAMERA}
        is_whole = _in_sight(camera, points, view.ViewSize[0] / max(view.ViewSize[1], 1)).all()
        return fit_camera(camera, points, aspect) if is_whole else camera
    thinnest = 2 - int(np.ptp(points, axis=0)[::-1].argmin())
    camera = dict(zip(CAMERA, ("3D", np.eye(3)[thinnest].tolist(), [0, 0, 0],
                               [0, 1, 0] if thinnest == 2 else [0, 0, 1], 30, 0, 1, [0, 0, 0])))
    return fit_camera(camera, points_of_interest(points), aspect)


# ---- The views ----

def _split(cell: int, count: int, cut: Any) -> list[int]:
    """Cuts a cell of a layout into equal ones, and returns them."""
    if count == 1:
        return [cell]
    first = cut(cell, 1 / count)
    return [first, *_split(first + 1, count - 1, cut)]


def _show_rows(title: str, rows: list[list[Panel]], curves: Any, camera: dict[str, Any]) -> Any:
    """No view is narrower for its height than the whole, so each shows all that the user saw."""
    layout = simple.CreateLayout(title)
    views = []
    for row_cell, row in zip(_split(0, len(rows), layout.SplitVertical), rows):
        for cell, panel in zip(_split(row_cell, len(row), layout.SplitHorizontal), row):
            view = simple.CreateRenderView(
                registrationName=panel.caption, OrientationAxesVisibility=0,
                ViewSize=[LAYOUT_SIZE[0] // len(row), LAYOUT_SIZE[1] // len(rows)])
            layout.AssignView(cell, view)
            _show(panel, view)
            if panel.has_curves:
                show_curves(curves, view)
            if panel.switch:
                _tell_of_absence(panel, view)
            simple.Render(view)  # the first render resets the camera
            for key, value in camera.items():
                setattr(view, key, value)
            views.append(view)
    for view in views[1:]:
        simple.AddCameraLink(views[0], view, _link_name("camera", view))
    simple.SetActiveView(views[0])
    return layout


def _show(panel: Panel, view: Any) -> None:
    where, name = panel.array
    is_added = name.endswith(ADDED)
    display = simple.Show(panel.proxy, view)
    display.SetRepresentationType("Surface")
    display.Ambient, display.Diffuse = 0.6, 0.4  # shading would pass for a change of value
    display.AmbientColor = display.DiffuseColor = BLANK  # where the array is absent
    display.ColorArrayName = [where, name]
    display.LookupTable = simple.GetColorTransferFunction(name)
    if name in _arrays(panel.proxy, where).keys():
        display.RescaleTransferFunctionToDataRange(True)
    display.InterpolateScalarsBeforeMapping = not name.endswith(("_kind", "_marker"))
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(display.LookupTable, view)
    if name not in _arrays(panel.proxy, where).keys():
        bar.ComponentTitle = ""
    # A title along the bar would run into the labels, or out of a short view.
    bar.HorizontalTitle = 1
    bar.Title = name if panel.has_curves and len(name) <= LONGEST_TITLE else panel.caption
    bar.WindowLocation, bar.ScalarBarLength, bar.ScalarBarThickness = "Lower Right Corner", 0.6, 10
    bar.TitleFontSize = bar.LabelFontSize = 12
    ends = np.abs(display.LookupTable.RGBPoints[::4])
    is_whole = 1e3 <= ends.max() < 1e6 and not is_added
    bar.RangeLabelFormat = label_format(".0f" if is_whole else ".3g")
    bar.DrawTickLabels = bar.DrawTickMarks = not is_added
    bar.TitleColor = bar.LabelColor = BLACK
    bar.DrawBackground, bar.BackgroundColor, bar.BackgroundPadding = 1, [*WHITE, 1], 3


def show_curves(curves: Any, view: Any) -> None:
    display = simple.Show(curves, view)
    display.ColorArrayName = ["POINTS", ""]
    display.AmbientColor = display.DiffuseColor = BLACK
    display.LineWidth, display.RenderLinesAsTubes, display.Pickable = 2, 1, 0


def _tell_of_absence(panel: Panel, view: Any) -> None:
    """A plain surface would read as no marks, or no error."""
    where, name = panel.array
    arrays = "PointData" if where == "POINTS" else "CellData"
    text = f"Not computed: turn on {panel.switch},\nwith this field as Indicator Array"
    note = _register("PythonAnnotation", f"Note on {name}", Input=panel.proxy,
                     Expression=f"' ' if {name!r} in input.{arrays}.keys() else {text!r}")
    simple.Show(note, view, WindowLocation="Upper Left Corner", FontSize=13, Color=WHITE)


# ---- Colours ----

def _fix_scale(name: str, preset: str, low: float, high: float) -> Any:
    colors = simple.GetColorTransferFunction(name)
    colors.ApplyPreset(preset, True)
    colors.RescaleTransferFunction(low, high)
    colors.AutomaticRescaleRangeMode = "Never"
    return colors


def _is_at_least(major: int, minor: int) -> bool:
    manager = servermanager.vtkSMProxyManager
    return (manager.GetVersionMajor(), manager.GetVersionMinor()) >= (major, minor)


def label_format(digits: str) -> str:
    """A format such as ".3g", as this ParaView's legends take it."""
    return f"{{:{digits}}}" if _is_at_least(6, 1) else f"%{digits}"


def matplotlib_preset(name: str) -> str:
    """The name of a preset such as Viridis, which ParaView 6 has shortened."""
    presets = servermanager.vtkSMTransferFunctionPresets.GetInstance()
    return name if presets.HasPreset(name) else f"{name} (matplotlib)"


def _fix_log_scale(name: str, preset: str, low: float, high: float) -> None:
    colors = _fix_scale(name, preset, low, high)
    if not colors.UseLogScale:
        colors.MapControlPointsToLogSpace()
        colors.UseLogScale = 1


def _sizes_in_sight(panel: Panel, camera: dict[str, Any]) -> Any:
    """The absolute values, [n, components]; of the whole surface if none is in sight."""
    points, values = sample(panel.proxy, panel.array)
    is_known = np.isfinite(values).all(axis=1)
    is_seen = is_known & _in_sight(camera, points, LAYOUT_SIZE[0] / LAYOUT_SIZE[1])
    return np.abs(values[is_seen if is_seen.any() else is_known])


def _end_of_scale(sizes: Any, percentile: float, least: float) -> float:
    """To one digit. It is at least that share of the largest."""
    end = max(np.percentile(sizes, percentile), least * sizes.max()) if len(sizes) else 0
    return float(f"{end:.1g}") or 1.0


def _color_alpha(alpha: Panel, camera: dict[str, Any], layout: Any) -> None:
    """Diverging about zero, for the component that is largest: a magnitude has no sign."""
    sizes = _sizes_in_sight(alpha, camera)
    component = int(sizes.max(axis=0, initial=0).argmax())
    limit = _end_of_scale(sizes[:, component], ALPHA_PERCENTILE, LEAST_ALPHA)
    colors = _fix_scale(alpha.array[1], "Cool to Warm", -limit, limit)
    colors.VectorMode, colors.VectorComponent = "Component", component
    for view in simple.GetViewsInLayout(layout) if sizes.shape[1] > 1 else ():
        display = servermanager.GetRepresentation(alpha.proxy, view)
        if display and display.ColorArrayName[1] == alpha.array[1]:
            simple.UpdateScalarBarsComponentTitle(colors, display)


def _color_error(error: Panel, camera: dict[str, Any]) -> None:
    sizes = np.linalg.norm(_sizes_in_sight(error, camera), axis=1)
    high = _end_of_scale(sizes, ERROR_PERCENTILE, 0.1**ERROR_DECADES)
    _fix_log_scale(error.array[1], matplotlib_preset("Inferno"), high / 10**ERROR_DECADES, high)


def color_categories(name: str, categories: dict[str, tuple[float, float, float]]) -> None:
    colors = simple.GetColorTransferFunction(name)
    colors.InterpretValuesAsCategories = 1
    colors.AnnotationsInitialized = 1
    colors.Annotations = [text for value, label in enumerate(categories)
                          for text in (str(value), label)]
    colors.IndexedColors = [channel for color in categories.values() for channel in color]
    colors.IndexedOpacities = [1.0] * len(categories)
