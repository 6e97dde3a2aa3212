"""Finding the jumps and kinks of fields."""

import ctypes
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import abi
from .fields import Fields
from .library import (CALL_OPTIONS, Array, Call, Handle, InvalidArgument, copy_out, invoke, library,
                      refuse_others, take)
from .surface import as_surfaces

SMOOTH, KINK, JUMP = range(3)


@dataclass
class Indicators:
    """What detection finds. From a detector, alpha is per cell and the others per value; from a
    remap, all are per target. kind holds SMOOTH, KINK or JUMP. suspect_value is, for each field, a
    value that looks like an undeclared fill value, or NaN."""

    alpha: Array
    beta: Array
    marker: Array
    kind: Array
    strength: Array
    suspect_value: Array

    @staticmethod
    def allocate(fields: Fields, num_alphas: int, count: int) -> "Indicators":
        """Arrays for the core to fill."""
        return Indicators(fields.allocate(num_alphas, *fields.components),
                          fields.allocate(count, *fields.components),
                          fields.allocate(count, dtype=bool),
                          fields.allocate(count, dtype=np.uint8), fields.allocate(count),
                          fields.allocate())

    def view(self, index: tuple[int, ...]) -> Any:
        """The WlsenorIndicators of one field."""
        return abi.Indicators(**{name: array[index] for name, array in vars(self).items()
                                 if name != "suspect_value"})


@dataclass
class Polyline:
    """One front: its points [n, 3] in order, their strength [n], and KINK or JUMP."""

    points: Array
    strength: Array
    kind: int
    is_closed: bool


def warn_of_suspects(suspects: Any) -> None:
    """Points out the first value that looks like a fill value, to the caller's caller."""
    for value in np.ravel(suspects)[~np.isnan(np.ravel(suspects))][:1].tolist():
        warnings.warn(f"The field holds {value!r}, which looks like a fill value. If it marks "
                      "missing data, pass it as missing_value.", RuntimeWarning, stacklevel=3)


class Detector(Handle):
    """Detection on one mesh, set up once. It takes meshes and options as Surface does.

    location is "points", "cell averages" or "cell samples".
    """

    def __init__(self, mesh: Any, location: str = "points", **options: Any) -> None:
        self._location = abi.enumerator("location", location)
        self.surface, = as_surfaces(options, mesh)
        call = Call(options)
        refuse_others(options, "Detector")
        super().__init__("detector", self.surface._handle, self._location, call)

    def _fields(self, values: Any, options: dict[str, Any]) -> Fields:
        info = self.surface.info
        return Fields(values, info.num_cells if self._location else info.num_points,
                      self._location, options)

    def __call__(self, values: Any, **options: Any) -> Indicators:
        """Examines values that are shaped as for Remap.apply.

        Options: detector ("robust", "published"), minimum_strength, kappa, c_local, c_global;
        missing_value, components, vector_kind, quantity; and those of every call.
        """
        call, fields = Call(options), self._fields(values, options)
        settings = take(abi.DetectOptions, options)
        refuse_others(options, "Detector.__call__")
        found = Indicators.allocate(fields, self.surface.info.num_cells, fields.count)
        for index, field in fields:
            view = found.view(index)
            invoke("detector_apply", self._handle, field, settings, call, view)
            found.suspect_value[index] = view.suspect_value
        return found

    def fronts(self, values: Any, **options: Any) -> bytes:
        """Where one field's fronts pass this mesh, for trace_curves. Options are as in a call."""
        fronts, suspect_value = self._find_fronts(values, **options)
        warn_of_suspects(suspect_value)
        return fronts

    def _find_fronts(self, values: Any, **options: Any) -> tuple[bytes, float]:
        call, fields = Call(options), self._fields(values, options)
        settings, fronts = take(abi.DetectOptions, options), abi.Fronts()
        refuse_others(options, "Detector.fronts")
        if fields.leading:
            raise InvalidArgument("Curves are of one field. Pass the fields one at a time.")
        try:
            invoke("detector_find_fronts", self._handle, next(iter(fields))[1], settings, call,
                   fronts)
            return ctypes.string_at(fronts.bytes, fronts.num_bytes), fronts.suspect_value
        finally:
            library().wlsenor_fronts_release(ctypes.byref(fronts))

    def curves(self, values: Any, **options: Any) -> list[Polyline]:
        """One polyline for each front of one field. Options are as in a call."""
        return trace_curves(self.fronts(values, **options),
                            **{name: options[name] for name in CALL_OPTIONS if name in options})


def trace_curves(fronts: bytes, **options: Any) -> list[Polyline]:
    """The curves of Detector.fronts, or of those of several processes put one after another."""
    call, curves = Call(options), abi.Curves()
    refuse_others(options, "trace_curves")
    try:
        invoke("curves_trace", abi.Fronts(num_bytes=len(fronts),
                                          bytes=np.frombuffer(fronts, np.uint8)), call, curves)
        points = copy_out(curves.points, curves.num_points, 3)
        strength = copy_out(curves.strength, curves.num_points)
        parts = [slice(*curves.offsets[i:i + 2]) for i in range(curves.num_curves)]
        return [Polyline(points[part], strength[part], curves.kind[i], bool(curves.is_closed[i]))
                for i, part in enumerate(parts)]
    finally:
        library().wlsenor_curves_release(ctypes.byref(curves))


def detect(mesh: Any, values: Any, location: str = "points", **options: Any) -> Indicators:
    """Finds the jumps and kinks of values on a mesh. Options are those of Detector and its call."""
    surface, = as_surfaces(options, mesh)
    shared = {name: options[name] for name in CALL_OPTIONS if name in options}
    found = Detector(surface, location, **shared)(values, **options)
    warn_of_suspects(found.suspect_value)
    return found
