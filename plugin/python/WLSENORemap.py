"""The portable plugin: the three filters of WLS-ENO Remap, for any Linux ParaView with Python.

Load this file with Tools > Manage Plugins, and keep it beside the folder `wlsenor`.
"""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).resolve().parent
_PACKAGE = "wlsenor_of_the_plugin"  # so that it meets no other copy that the user has installed


def _load(module: str) -> Any:
    if _PACKAGE not in sys.modules:
        start = _FOLDER / "wlsenor" / "__init__.py"
        spec = importlib.util.spec_from_file_location(_PACKAGE, start)
        if not start.exists() or not spec or not spec.loader:
            raise ImportError(f"{start} is missing. Unpack the whole archive, and load "
                              "WLSENORemap.py where it lies.")
        sys.modules[_PACKAGE] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[_PACKAGE])
    return importlib.import_module(_PACKAGE + module)


paraview_plugin_name = "WLSENORemap"
paraview_plugin_version = _load("").version()

_expose = _load(".portable.properties").expose
vtkWLSENORemap = _expose(_load(".portable.remap_filter").RemapFilter, "WLSENORemap", __name__)
vtkDetectDiscontinuities = _expose(_load(".portable.detect_filter").DetectFilter,
                                   "DetectDiscontinuities", __name__)
vtkDiscontinuityCurves = _expose(_load(".portable.curves_filter").CurvesFilter,
                                 "DiscontinuityCurves", __name__)

sys.path.append(str(_FOLDER / "modules"))  # for `import wlsenor_views`
