"""For test_views.py: opens the diagnosis views in pvpython, and reports what they show."""

import json
import sys

import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from wlsenor_views import show_diagnosis

CLOSE_UP = {"CameraPosition": [0.5, 0.1, 9], "CameraFocalPoint": [0.5, 0.1, 0],
            "CameraParallelProjection": 1, "CameraParallelScale": 0.45}


def by_caption(layout):
    names = simple.servermanager.ProxyManager()
    return {names.GetProxyName("views", view): view for view in simple.GetViewsInLayout(layout)}


def pixels(view):
    """[row, column, channel], from 0 to 255."""
    image = view.SMProxy.CaptureWindow(1)
    return vtk_to_numpy(image.GetPointData().GetScalars()).reshape(
        *image.GetDimensions()[1::-1], -1)[..., :3].astype(int)


def beside_legend(view):
    return pixels(view)[:, :view.ViewSize[0] * 3 // 4]


def shown(view, kind):
    return [display.Input for display in view.Representations
            if hasattr(display, "Input") and display.Visibility
            and display.Input.GetXMLName() == kind]


def note(view):
    (annotation,) = shown(view, "PythonAnnotation")
    return simple.servermanager.Fetch(annotation).GetValue(0, 0).ToString().strip()


def on_a_graded_mesh(seen):
    remap = simple.WLSENORemap(SourceDataArrays=simple.OpenDataFile("aerofoil.vtu"),
                               DestinationMesh=simple.OpenDataFile("aerofoil_target.vtu"),
                               IndicatorArray="mach")
    simple.Show(remap)
    own = simple.Render()
    for name, value in CLOSE_UP.items():
        setattr(own, name, value)
    layout = show_diagnosis(remap, "pressure")
    views = by_caption(layout)
    seen["captions"] = sorted(views)
    seen["cameras kept"] = [all(view.GetProperty(key).GetData() == value
                                for key, value in CLOSE_UP.items()) for view in views.values()]
    seen["with curves"] = sorted(caption for caption, view in views.items()
                                 if shown(view, "DiscontinuityCurves"))
    (curves,) = shown(views["Source"], "DiscontinuityCurves")
    seen["curves"] = curves.GetDataInformation().GetBounds()
    red, _, blue = np.moveaxis(beside_legend(views["Alpha"]), -1, 0)
    seen["coloured by alpha"] = np.mean((np.abs(red - blue) > 40))
    seen["notes"] = [note(views["Markers"]), note(views["Error"])]
    layout.SetSize(900, 300)
    seen["legends cut off"] = [caption for caption in ("Markers", "Beta", "Error")
                               if (pixels(views[caption])[-1] == 255).all(axis=1).any()]
    remap.ComputeIndicators = 0
    seen["note when off"] = note(views["Markers"])
    seen["brightness when off"] = np.median(pixels(views["Markers"]))


def from_afar(seen):
    simple.SetActiveView(simple.CreateRenderView())
    sphere = simple.OpenDataFile("delaunay_sphere.vtu")
    simple.Show(sphere)
    simple.Render().CameraPosition = [30, 0, 0.1]
    image = beside_legend(by_caption(show_diagnosis(sphere, "f4"))["Source"])
    seen["filled height"] = np.mean((image != image[0, 0]).any(axis=(1, 2)))


def main(report):
    seen = {}
    on_a_graded_mesh(seen)
    from_afar(seen)
    with open(report, "w") as file:
        json.dump(seen, file)


if __name__ == "__main__":
    main(sys.argv[1])
