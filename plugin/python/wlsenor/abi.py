"""The structs and enums of wlsenor.h for ctypes, with the header's defaults."""

import ctypes
import numbers
from ctypes import c_char, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from math import nan
from typing import Any

ENUMS = {
    "kernel": ("auto", "lapack", "portable", "avx2", "avx512"),
    "location": ("points", "cell averages", "cell samples"),
    "vector_kind": ("components", "tangent", "east north"),
    "detector": ("robust", "published"),
    "method": ("wls-eno", "wls", "linear", "nearest", "area average"),
    "quantity": ("density", "amount", "class", "angle"),
    "normalization": ("covered area", "whole cell"),
    "extrapolation": ("none", "nearest"),
    "output": ("same", "points", "cells"),
    "integral": ("curved surface", "flat faces"),
    "weights": ("buhmann", "inverse distance", "wu", "wendland"),
    "bounds": ("near discontinuities", "source range", "containing cell", "custom"),
}

Progress = ctypes.CFUNCTYPE(c_int, c_void_p, c_char_p, c_double)
Reduce = ctypes.CFUNCTYPE(c_int, c_void_p, c_int, ctypes.POINTER(c_double), c_int)


def enumerator(name: str, value: Any) -> int:
    """The number of a choice that is given by number, or by name in any case."""
    choices = ENUMS[name]
    if isinstance(value, str) and value.lower() in choices:
        return choices.index(value.lower())
    if isinstance(value, numbers.Integral) and 0 <= int(value) < len(choices):
        return int(value)
    raise ValueError(f"{name} cannot be {value!r}. Choose from {', '.join(map(repr, choices))}.")


class Struct(ctypes.Structure):
    """Starts from the header's defaults. Takes enums by name, and NumPy arrays for pointers."""

    defaults: dict[str, Any] = {}

    def __init__(self, **members: Any) -> None:
        super().__init__(size=ctypes.sizeof(self))
        self.arrays = members  # keeps alive what the pointers refer to
        kinds = {member[0]: member[1] for member in self._fields_}
        for name, value in {**self.defaults, **members}.items():
            if name in ENUMS:
                value = enumerator(name, value)
            elif isinstance(value, Struct):
                value = ctypes.addressof(value)
            elif kinds[name] is c_void_p and value is not None:
                value = value if isinstance(value, int) else value.ctypes.data
            elif hasattr(value, "tolist"):
                value = value.tolist()
            try:
                setattr(self, name, tuple(value) if isinstance(value, list) else value)
            except (TypeError, IndexError, RuntimeError) as error:
                raise TypeError(f"{name} cannot be {value!r}: {error}.") from None
            if kinds[name] is c_int and getattr(self, name) != value:
                raise ValueError(f"{name} cannot be {value}. Give a smaller number.")

    def as_dict(self) -> dict[str, Any]:
        """The members by name, without the size."""
        members = {member[0]: getattr(self, member[0]) for member in self._fields_[1:]}
        return {name: tuple(value) if isinstance(value, ctypes.Array) else value
                for name, value in members.items()}


def struct(name: str, *groups: tuple[Any, str], **defaults: Any) -> Any:
    """A Struct from (type, "member member ...") pairs, after the leading size."""
    members = [(member, kind) for kind, names in groups for member in names.split()]
    return type(name, (Struct,), {"_fields_": [("size", c_size_t), *members], "defaults": defaults})


Call = struct("Call", (c_char * 512, "message"), (c_int, "num_threads kernel"),
              (Progress, "progress"), (c_void_p, "user_data"), (Reduce, "reduce"))
Mesh = struct("Mesh", (c_int64, "num_points"), (c_void_p, "points"), (c_int64, "num_faces"),
              (c_void_p, "face_offsets face_points"), (c_int64, "num_cells"),
              (c_void_p, "face_cells cell_is_ghost"))
SurfaceOptions = struct("SurfaceOptions", (c_double, "feature_angle merge_tolerance"),
                        feature_angle=40.0, merge_tolerance=1e-3)
SurfaceInfo = struct(
    "SurfaceInfo",
    (c_int64, "num_points num_cells num_faces num_welded_points num_open_edges num_creases"),
    (c_int64, "num_parts"), (c_double, "area mean_edge_length"), (c_int, "is_sphere"),
    (c_double * 3, "sphere_center"), (c_double, "sphere_radius"), (c_size_t, "memory_used"))
Field = struct("Field", (c_void_p, "values"), (c_int64, "num_tuples"),
               (c_int, "num_components type vector_kind"), (c_double, "missing_value"),
               (c_int, "quantity"), (c_void_p, "whole_range"), num_components=1,
               missing_value=nan)
DetectOptions = struct("DetectOptions", (c_int, "detector"),
                       (c_double, "kappa c_local c_global minimum_strength"),
                       kappa=0.3, c_local=0.5, c_global=0.05, minimum_strength=0.005)
Indicators = struct("Indicators", (c_void_p, "alpha beta marker kind"), (c_int64, "num_marks"),
                    (c_double, "suspect_value"), (c_void_p, "strength"), suspect_value=nan)
Fronts = struct("Fronts", (c_int64, "num_bytes"), (c_void_p, "bytes"), (c_double, "suspect_value"),
                suspect_value=nan)
Curves = struct("Curves", (c_int64, "num_curves num_points"), (ctypes.POINTER(c_int64), "offsets"),
                (ctypes.POINTER(c_double), "points strength"),
                (ctypes.POINTER(ctypes.c_uint8), "kind is_closed"))
RemapOptions = struct("RemapOptions", (c_int, "location method degree weights"),
                      (c_double, "sigma maximum_distance"),
                      (c_int, "indicators conserve match_spheres"), (c_double, "minimum_coverage"),
                      (c_int, "normalization extrapolation output integral amounts"),
                      degree=4, minimum_coverage=0.5)
RemapInfo = struct("RemapInfo", (c_int64, "num_sources num_targets"), (c_int, "targets_are_cells"),
                   (c_int64, "num_unmapped"), (c_int, "spheres_differ"),
                   (c_int64, "num_fits num_lapack_fits num_detector_fits"),
                   (c_double, "largest_row_sum"), (c_size_t, "memory_used"))
Matrix = struct("Matrix", (c_int64, "num_rows num_columns"),
                (ctypes.POINTER(c_int64), "offsets columns"), (ctypes.POINTER(c_double), "weights"))
ApplyOptions = struct("ApplyOptions", (c_void_p, "detection"), (c_int, "eno_degree"),
                      (c_double, "c0 c1"), (c_int, "bounds"), (c_double * 2, "bounds_range"),
                      (c_double, "fill_value"),
                      eno_degree=2, c0=1.0, c1=0.05, bounds_range=(0, 1), fill_value=nan)
Result = struct("Result", (c_void_p, "values valid indicators ranges integrals"),
                (c_double, "suspect_value"), (c_int, "is_conserved"),
                (c_void_p, "error coverage budgets moments"), (c_double, "lost_share flat_change"),
                suspect_value=nan, lost_share=nan)
