"""Remapping fields from one surface to another."""

import ctypes
import warnings
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, Optional

import numpy as np

from . import abi
from .detection import Indicators, warn_of_suspects
from .fields import Fields
from .library import Array, Call, Handle, copy_out, invoke, library, refuse_others, take
from .surface import as_surfaces

RESULT_NUMBERS = ("suspect_value", "is_conserved", "lost_share", "flat_change")


@dataclass
class Result:
    """The members of WlsenorResult, each with the leading dimensions of the values before the shape
    that is given here. Those that were not asked for are None."""

    values: Array  # [m] or [m, k]
    valid: Array  # [m]; false where values holds the fill value
    suspect_value: Array  # a value that looks like an undeclared fill value, or NaN
    is_conserved: Array
    lost_share: Array  # of the source's magnitude, that is not mapped; or NaN
    flat_change: Array  # of the integral over flat faces, where that over the curved one is kept
    indicators: Optional[Indicators]
    error: Optional[Array]  # as values
    coverage: Optional[Array]  # [m]: the share of a target that has data
    ranges: Optional[Array]  # [k, 4]: source minimum and maximum, then the result's
    integrals: Optional[Array]  # [k, 2]: source, result
    budgets: Optional[Array]  # [k, 4]: source, mapped, result, whole cells
    moments: Optional[Array]  # [3, 2], with budgets, of amounts that are 3-vectors: mapped, result


class Targets(NamedTuple):
    """For each target: the nearest source value's index and the degree that the stencil supports,
    both -1 where unmapped; and the gap to the source."""

    nearest: Array
    degree: Array
    distance: Array


class Remap(Handle):
    """The remap between two meshes: set up once, then applied to any number of fields, from any
    number of threads. It takes meshes as Surface does. `info` has the members of WlsenorRemapInfo.

    Options, with the default first:
        location: "points", "cell averages", "cell samples"
        method: "wls-eno", "wls", "linear", "nearest", "area average"
        degree: 4, or 1 to 6
        output: "same", "points", "cells"
        conserve, amounts, indicators, match_spheres: False
        integral: "curved surface", "flat faces"
        minimum_coverage: 0.5
        normalization: "covered area", "whole cell"
        extrapolation: "none", "nearest"
        weights: "buhmann", "inverse distance", "wu", "wendland"
        sigma, maximum_distance: 0, for automatic
    and those of Surface.
    """

    def __init__(self, source: Any, target: Any, **options: Any) -> None:
        self._settings = take(abi.RemapOptions, options)
        self.source, self.target = as_surfaces(options, source, target)
        call = Call(options)
        refuse_others(options, "Remap")
        super().__init__("remap", self.source._handle, self.target._handle, self._settings, call)
        info = abi.RemapInfo()
        invoke("remap_get_info", self._handle, info)
        self.info = SimpleNamespace(**info.as_dict())

    def __call__(self, values: Any, **options: Any) -> Array:
        """The values of apply, with a warning of what else its result would have told."""
        result = self.apply(values, **options)
        is_amount = abi.enumerator("quantity", options.get("quantity", 0)) == 1
        is_density = abi.enumerator("quantity", options.get("quantity", 0)) == 0
        if self.info.num_unmapped == self.info.num_targets > 0:
            warnings.warn("No target is mapped: " + (
                "the spheres differ in radius. Pass match_spheres=True." if self.info.spheres_differ
                else "they lie too far from the source. Check the units, or raise maximum_distance."
            ), RuntimeWarning, stacklevel=2)
        if is_density or is_amount:
            warn_of_suspects(result.suspect_value)
        if (is_amount or is_density and self._settings.conserve) and not result.is_conserved.all():
            warnings.warn("The moment is not kept: use a finer target." if is_amount else
                          "The integral is not kept: widen the bounds, which leave no room for it.",
                          RuntimeWarning, stacklevel=2)
        return result.values

    def apply(self, values: Any, *, indicators: bool = False, error: bool = False,
              coverage: bool = False, ranges: bool = False, integrals: bool = False,
              budgets: bool = False, **options: Any) -> Result:
        """Remaps values [..., n] to doubles [..., m], or [..., n, k] to [..., m, k].

        Each index of the leading dimensions is a field of its own. The k components of a field
        share their marks. NaN, infinite and masked values are missing. The flags ask for the
        members of Result.

        Options, with the default first:
            components: whether the last axis is k; by default, where its length is not n
            quantity: "density", "amount" (set up with amounts=True), "class", "angle"
            vector_kind: "components", "tangent", "east north"
            missing_value, fill_value: NaN
            bounds: "near discontinuities", "source range", "containing cell", "custom"
            bounds_range: (0, 1)
            eno_degree, c0, c1: 2, 1, 0.05
        and those of a Detector's call.
        """
        call, count = Call(options), self.info.num_targets
        fields = Fields(values, self.info.num_sources, self._settings.location, options)
        settings = take(abi.ApplyOptions, options, detection=take(abi.DetectOptions, options))
        refuse_others(options, "Remap.apply")

        def optional(is_wanted: bool, *shape: int) -> Optional[Array]:
            return np.full((*fields.leading, *shape), np.nan) if is_wanted else None

        result = Result(
            fields.allocate(count, *fields.components), fields.allocate(count, dtype=bool),
            fields.allocate(), fields.allocate(dtype=bool), fields.allocate(), fields.allocate(),
            Indicators.allocate(fields, count, count) if indicators else None,
            optional(error, count, *fields.components), optional(coverage, count),
            optional(ranges, fields.width, 4), optional(integrals, fields.width, 2),
            optional(budgets, fields.width, 4), optional(budgets, 3, 2))
        for index, field in fields:
            view = abi.Result(
                indicators=result.indicators and result.indicators.view(index),
                **{name: array[index] for name, array in vars(result).items()
                   if isinstance(array, np.ndarray) and name not in RESULT_NUMBERS})
            invoke("remap_apply", self._handle, field, settings, call, view)
            for name in RESULT_NUMBERS:
                getattr(result, name)[index] = getattr(view, name)
        if result.indicators:
            result.indicators.suspect_value = result.suspect_value
        return result

    def targets(self) -> Targets:
        """What set-up has found of each target."""
        found = Targets(*(np.empty(self.info.num_targets, kind)
                          for kind in (np.int64, np.int8, np.float64)))
        invoke("remap_get_targets", self._handle, *found)
        return found

    def coverage(self) -> tuple[Array, Array]:
        """The share of each source cell that goes to mapped targets, and of each target that the
        source covers, before any missing values."""
        source, target = np.empty(self.info.num_sources), np.empty(self.info.num_targets)
        invoke("remap_get_coverage", self._handle, source, target)
        return source, target

    def matrix(self, **options: Any) -> Any:
        """The linear operator as a scipy.sparse.csr_matrix [m, n], with empty rows where unmapped.
        Limiting, bounds, conservation and missing values depend on the field, and are not in it."""
        try:
            from scipy.sparse import csr_matrix
        except ImportError:
            raise ImportError("Remap.matrix needs SciPy. Run: pip install scipy") from None
        call, matrix = Call(options), abi.Matrix()
        refuse_others(options, "Remap.matrix")
        try:
            invoke("remap_get_matrix", self._handle, call, matrix)
            offsets = copy_out(matrix.offsets, matrix.num_rows + 1)
            return csr_matrix((copy_out(matrix.weights, offsets[-1]),
                               copy_out(matrix.columns, offsets[-1]), offsets),
                              (matrix.num_rows, matrix.num_columns))
        finally:
            library().wlsenor_matrix_release(ctypes.byref(matrix))


def count_halo_rings(**options: Any) -> int:
    """For distributed meshes: the rings of ghost faces that a Remap with these options needs, or
    with no option a Detector."""
    settings = ctypes.byref(take(abi.RemapOptions, options)) if options else None
    refuse_others(options, "Remap")
    return int(library().wlsenor_count_halo_rings(settings))


def _bound(side: str, *lengths: float) -> float:
    function = getattr(library(), f"wlsenor_bound_{side}_reach")
    function.restype = ctypes.c_double
    return float(function(*map(ctypes.c_double, lengths)))


def bound_source_reach(longest_edge: float, source_area: float) -> float:
    """For distributed meshes: a source face's part of the automatic maximum distance, at most."""
    return _bound("source", longest_edge, source_area)


def bound_target_reach(longest_edge: float) -> float:
    """For distributed meshes: a target's part of the automatic maximum distance, at most."""
    return _bound("target", longest_edge)
