"""High-order, non-oscillatory remapping of fields between surface meshes, for NumPy.

    remap = wlsenor.Remap((points, faces), (other_points, other_faces))
    result = remap(values)
    marks = wlsenor.detect((points, faces), values).marker

Where the ParaView plugin is installed, its VTK classes are here too, such as `vtkWLSENORemap`.
"""

import importlib.util
import sys
from typing import Any

from .detection import JUMP, KINK, SMOOTH, Detector, Indicators, Polyline, detect, trace_curves
from .library import Cancelled, Error, InvalidArgument, InvalidMesh, OutOfMemory, TooLarge
from .library import kernel_is_available, version
from .mesh import EARLIER_GHOST, Mesh
from .remap import Remap, Result, Targets, bound_source_reach, bound_target_reach, count_halo_rings
from .surface import Surface

__all__ = ["Cancelled", "Detector", "EARLIER_GHOST", "Error", "Indicators", "InvalidArgument",
           "InvalidMesh", "JUMP", "KINK", "Mesh", "OutOfMemory", "Polyline", "Remap", "Result",
           "SMOOTH", "Surface", "Targets", "TooLarge", "bound_source_reach", "bound_target_reach",
           "count_halo_rings", "detect", "kernel_is_available", "trace_curves", "version"]

_VTK_CLASSES = ["vtkClimateReader", "vtkClimateWriter", "vtkDetectDiscontinuities",
                "vtkDiscontinuityCurves", "vtkGlobalGrid", "vtkWLSENORemap"]
_HAS_VTK_CLASSES = importlib.util.find_spec(".WLSENOFilters", __name__) is not None
if _HAS_VTK_CLASSES:
    __all__ += _VTK_CLASSES
    if "paraview" in sys.modules:  # so that a proxy's client-side object has its own methods
        importlib.import_module(".WLSENOFilters", __name__)


def __getattr__(name: str) -> Any:
    """Loads VTK only for those who ask for one of its classes."""
    if name == "__version__":
        return version()
    if name not in _VTK_CLASSES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if not _HAS_VTK_CLASSES:
        raise ImportError(f"{name} comes with the native ParaView plugin, and this copy of wlsenor "
                          "has none. Install that, or pass VTK surfaces to wlsenor.Remap.")
    return getattr(importlib.import_module(".WLSENOFilters", __name__), name)
