"""What the filters share: the pipeline's passes, surfaces, progress and messages."""

import hashlib
import os
from typing import Any, Optional

import numpy as np
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkSMPTools
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from ..datasets import mesh_of
from ..library import Cancelled, Error, Options
from ..surface import Surface

USER_ERROR = 40000  # vtkErrorCode::UserError
SURFACE_SHARE, SETUP_SHARE = 0.1, 0.7  # of the progress that is left


class Failure(Error):
    """The filter cannot go on. The message names the cause and the remedy."""


def _count_threads() -> int:
    """VTK's limit, unless OpenMP has its own. 0 leaves it to the core."""
    if "OMP_NUM_THREADS" in os.environ:
        return 0
    if vtkSMPTools.GetBackend() != "Sequential":
        return int(vtkSMPTools.GetEstimatedNumberOfThreads())
    limit = os.environ.get("VTK_SMP_MAX_THREADS", "")
    return min(int(limit), len(os.sched_getaffinity(0))) if limit.isdecimal() else 0


class Algorithm(VTKPythonAlgorithmBase):
    """A filter whose output has the type of its first input. properties.py adds the commands."""

    defaults: dict[str, Any] = {}

    def __init__(self, ports: int) -> None:
        super().__init__(nInputPorts=ports, nOutputPorts=1, outputType="vtkDataObject")
        self.settings = dict(self.defaults)
        self.surfaces: dict[str, tuple[Any, Surface]] = {}
        self.builds = self.setups = self._error_number = 0
        self.warnings: list[str] = []
        self.said: tuple[int, list[str]] = 0, []
        self.was_aborted = False

    def execute(self, inputs: list[Any], output: Any) -> None:
        """Does the filter's own work."""
        raise NotImplementedError

    def GetNumberOfSurfaceBuilds(self) -> int:
        """How often a mesh has been read."""
        return self.builds

    def GetNumberOfSetups(self) -> int:
        """How often an operator or a detector has been set up."""
        return self.setups

    def GetErrorCode(self) -> int:
        """Not 0 after an error."""
        return self._error_number

    def SetInputData(self, data: Any) -> None:
        """Sets the first input."""
        self.SetInputDataObject(0, data)

    def GetOutput(self) -> Any:
        """The output."""
        return self.GetOutputDataObject(0)

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        """Takes datasets, and sets of them."""
        info.Set(self.INPUT_REQUIRED_DATA_TYPE(), "vtkDataSet")
        info.Append(self.INPUT_REQUIRED_DATA_TYPE(), "vtkCompositeDataSet")
        return 1

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Gives the output the first input's type."""
        given, output = vtkDataObject.GetData(inputs[0]), vtkDataObject.GetData(outputs)
        if given is not None and (output is None or output.GetClassName() != given.GetClassName()):
            outputs.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), given.NewInstance())
        return 1

    def RequestUpdateExtent(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Budgets, stencils and thresholds depend on the whole of a grid."""
        for given in (port.GetInformationObject(0) for port in inputs):
            given.Remove(Pipeline.UPDATE_EXTENT())
            if given.Has(Pipeline.WHOLE_EXTENT()):
                given.Set(Pipeline.UPDATE_EXTENT(), given.Get(Pipeline.WHOLE_EXTENT()), 6)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Executes. An error leaves the output empty, and an animation gives each warning once."""
        output, error = vtkDataObject.GetData(outputs), ""
        if self.was_aborted:  # the pipeline does not clear the request
            self.SetAbortExecute(False)
        self.warnings, self.was_aborted = [], False
        try:
            ranks = vtkMultiProcessController.GetGlobalController()
            if ranks is not None and ranks.GetNumberOfProcesses() > 1:
                raise Failure("The portable plugin does not run on several ranks. Run on one, or "
                              "use the native plugin.")
            self.execute([vtkDataObject.GetData(port) for port in inputs], output)
        except Cancelled:
            self.was_aborted = True
            self.SetAbortOutput(True)  # has the pipeline run the filter again
        except (Error, ValueError) as failure:
            error = str(failure)
        except MemoryError:
            error = "There is not enough memory. Select fewer arrays, or a part of the mesh."
        if error or self.was_aborted:
            output.Initialize()
        for warning in dict.fromkeys(self.warnings):
            if self.said[0] != self.GetMTime() or warning not in self.said[1]:
                self._say("Warning", warning)
        self.said = self.GetMTime(), self.warnings
        self._error_number = USER_ERROR if error else 0
        if error:
            self._say("Error", error)
        return 1

    def _say(self, kind: str, text: str) -> None:
        if self.HasObserver(f"{kind}Event"):
            self.InvokeEvent(f"{kind}Event", text)
        else:
            getattr(vtkOutputWindow.GetInstance(), f"Display{kind}Text")(
                f"{type(self).__name__}: {text}\n")

    def warn(self, text: str) -> None:
        """Notes a warning."""
        self.warnings.append(text)

    def warn_of_suspect(self, name: str, value: Any) -> None:
        """Points out a value that looks like an undeclared fill value."""
        if not np.isnan(value):
            shortest = str(np.float32(value) if np.float32(value) == value else value)
            self.warn(f"'{name}' holds {shortest.removesuffix('.0')}, which looks like a fill "
                      "value. If it marks missing data, turn on Use Missing Value and set Missing "
                      "Value to it, or have the reader replace fill values with NaN.")

    def call(self, subject: str, share: float, function: Any, *arguments: Any,
             **options: Any) -> Any:
        """Calls the core, with progress, abort, and the subject before its message."""
        start = self.GetProgress()

        def progress(phase: str, fraction: float) -> bool:
            self.UpdateProgress(start + (1 - start) * share * fraction)
            return bool(self.GetAbortExecute())

        try:
            return function(*arguments, progress=progress, num_threads=_count_threads(), **options)
        except Cancelled:
            raise
        except Error as failure:
            raise Failure(f"{subject}: {failure}") from None

    def options(self, **names: str) -> Options:
        """The core's options, from the properties that hold them."""
        return {option: self.settings[name] for option, name in names.items()}

    def location(self, where: int) -> int:
        """What the values at points or cells are, as a WlsenorLocation."""
        return int(where and 1 + self.settings["CellValues"])

    def field_options(self) -> Options:
        """How a field is read and examined."""
        missing = self.settings["MissingValue"] if self.settings["UseMissingValue"] else np.nan
        return {"components": True, "missing_value": missing, **self.options(
            detector="Detector", minimum_strength="MinimumStrength", kappa="Kappa",
            c_local="CLocal", c_global="CGlobal")}

    def surface(self, name: str, data: Any, is_target: bool = False) -> Surface:
        """An input's surface, which is kept for as long as its points and cells stay the same."""
        try:
            mesh = mesh_of(data, keep_ghosts=is_target)
        except Error as failure:
            raise Failure(f"{name}: {failure}") from None
        if not is_target and len(mesh.offsets) == 1:
            raise Failure(f"{name} has no surface cells: only points, lines, or ghost and blanked "
                          "cells. Give it faces, for example with Delaunay 2D.")
        options = self.options(feature_angle="FeatureAngle", merge_tolerance="MergeTolerance")
        stamp = options, [hashlib.sha256(part.data).digest() if isinstance(part, np.ndarray)
                          else part for part in vars(mesh).values()]
        held: Optional[tuple[Any, Surface]] = self.surfaces.get(name)
        if not held or held[0] != stamp:
            self.surfaces[name] = stamp, self.call(name, SURFACE_SHARE, Surface, mesh, **options)
            self.builds += 1
        return self.surfaces[name][1]
