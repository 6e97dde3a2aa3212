"""WLS-ENO Remap."""

from typing import Any, Optional

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import VTK_CHAR, VTK_DOUBLE
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from ..datasets import blocks_of, find_visible
from ..library import Array, Options
from ..remap import Remap, Result
from ..surface import Surface
from .algorithm import SETUP_SHARE, Algorithm, Failure
from .arrays import (CELLS, DEGREE, DISTANCE, MASK, NOUNS, SCALARS, InputArray, InputArrays,
                     OutputArrays)
from .plans import NEAREST, Field, make_plan

DESTINATION, SOURCE = range(2)
WLS_ENO, AREA_AVERAGE, OUTPUT_CELLS = 0, 4, 2
NOTABLE_LOSS, NOTABLE_UNBACKED, NOTABLE_FLAT_CHANGE = 1e-6, 1e-3, 0.2  # as in Notices.cxx
SUMMARIES = {"range": ("SourceMin", "SourceMax", "ResultMin", "ResultMax"),
             "integral": ("Source", "Result"), "moment": ("Mapped", "Result"),
             "budget": ("Source", "Mapped", "Result", "WholeCells")}


def _times(information: Any) -> tuple[set[float], set[float], bool]:
    """The steps, the same with the ends of the range, and whether they are a series."""
    steps, ends = (set(information.Get(key)) if information.Has(key) else set()
                   for key in (Pipeline.TIME_STEPS(), Pipeline.TIME_RANGE()))
    return steps, steps | ends, len(steps) != 1 and len(steps | ends) > 1


def _time_of_inputs(inputs: Any, first: float) -> float:
    """Where no time is asked for, a series stays at the step to which others have taken it."""
    times = [first]
    for port in inputs:
        steps, limits, is_series = _times(port.GetInformationObject(0))
        data, key = vtkDataObject.GetData(port).GetInformation(), vtkDataObject.DATA_TIME_STEP()
        if is_series and data.Has(key) and data.Get(key) > min(steps or limits):
            times.append(data.Get(key))
    return max(times)


def _copy(values: Array, rows: Array, fill_value: float) -> Array:
    """The rows of integers or text; for -1, the fill value if the type holds it, or else 0."""
    copies: Array = np.zeros((len(rows), values.shape[1]), values.dtype)
    if (values.dtype.kind != "U" and float(fill_value).is_integer()
            and np.iinfo(values.dtype).min <= fill_value <= np.iinfo(values.dtype).max):
        copies[:] = int(fill_value)
    copies[rows >= 0] = values[rows[rows >= 0]]
    return copies


class RemapFilter(Algorithm):
    """Gives the destination the arrays of the source."""

    def __init__(self) -> None:
        super().__init__(2)
        self.remaps: dict[int, tuple[Options, Remap]] = {}

    def SetSourceConnection(self, connection: Any) -> None:
        """Connects the input that has the data."""
        self.SetInputConnection(SOURCE, connection)

    def SetSourceData(self, data: Any) -> None:
        """Sets the input that has the data."""
        self.SetInputDataObject(SOURCE, data)

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        """The output has the time steps of both inputs, but a single step joins no series."""
        steps, limits, is_series = _times(inputs[SOURCE].GetInformationObject(0))
        other = _times(inputs[DESTINATION].GetInformationObject(0))
        if is_series and other[2]:
            steps, limits = steps | other[0], limits | other[1]
        elif other[2] or not limits:
            steps, limits, _ = other
        output = outputs.GetInformationObject(0)
        output.Remove(Pipeline.TIME_STEPS())
        output.Remove(Pipeline.TIME_RANGE())
        if steps:
            output.Set(Pipeline.TIME_STEPS(), sorted(steps), len(steps))
        if limits:
            output.Set(Pipeline.TIME_RANGE(), [min(limits), max(limits)], 2)
        return 1

    def RequestUpdateExtent(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Any piece of the destination may lie anywhere on the source."""
        source = inputs[SOURCE].GetInformationObject(0)
        source.Set(Pipeline.UPDATE_PIECE_NUMBER(), 0)
        source.Set(Pipeline.UPDATE_NUMBER_OF_PIECES(), 1)
        source.Set(Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS(), 0)
        return super().RequestUpdateExtent(request, inputs, outputs)

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Executes, and replaces the time that the output has taken from the destination."""
        super().RequestData(request, inputs, outputs)
        information, output = outputs.GetInformationObject(0), vtkDataObject.GetData(outputs)
        steps, limits, is_series = _times(information)
        if limits:
            is_requested = is_series and information.Has(Pipeline.UPDATE_TIME_STEP())
            time = (information.Get(Pipeline.UPDATE_TIME_STEP()) if is_requested
                    else _time_of_inputs(inputs, min(steps or limits)))
            stamp = numpy_to_vtk(np.array([time], float), True)
            stamp.SetName("TimeValue")
            for part in (output, *blocks_of(output)):
                part.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), time)
                if part.GetFieldData().HasArray("TimeValue"):
                    part.GetFieldData().AddArray(stamp)
        return 1

    def execute(self, inputs: list[Any], output: Any) -> None:
        """Remaps the chosen arrays."""
        if self.settings["WeightFile"]:
            raise Failure("The portable plugin does not write a Weight File. Clear it, and use the "
                          "native plugin or `wlsenor weights`.")
        target = self.surface("The destination", inputs[DESTINATION], is_target=True)
        source, arrays = self.surface("The source", inputs[SOURCE]), InputArrays(inputs[SOURCE])
        fields = make_plan(arrays, self.settings, self.warn)
        remaps = {where: self._set_up(source, target, where, fields)
                  for where in sorted({field.members[0].where for field in fields})}
        places = {where: remap.info.targets_are_cells for where, remap in remaps.items()}
        added = OutputArrays(inputs[DESTINATION], output)
        added.remove_remap_diagnostics()

        def name_of(array: InputArray) -> str:
            may_meet = (self.settings["OutputLocation"] == OUTPUT_CELLS
                        or places[array.where] != array.where)
            return arrays.unique_name(array) if may_meet else array.name

        members = [array for field in fields for array in field.members]
        added.taken.update((places[array.where], name_of(array)) for array in members)
        masks: dict[int, Array] = {}
        notes = [self._describe_unmapped(list(remaps.values()), inputs[DESTINATION])]
        for index, field in enumerate(fields):
            remap, first = remaps[field.members[0].where], field.members[0]
            place = places[first.where]
            if field.quantity == NEAREST:
                added.add_field(name_of(first), place, _copy(
                    first.gather(), remap.targets().nearest, self.settings["FillValue"]),
                    first.type, first)
                continue
            result = self._remap(field, remap, added, 1 / (len(fields) - index), [
                (name_of(array), arrays.unique_name(array)) for array in field.members])
            masks[place] = masks.get(place, False) | result.valid
            notes += self._describe_shortfall(field, result, remap.info.num_unmapped > 0)
        for where in reversed(remaps):
            _, degree, distance = remaps[where].targets()
            added.add(MASK, places[where], masks.get(places[where], degree >= 0), VTK_CHAR)
            added.add(DEGREE, places[where], degree.astype(np.int32))
            added.add(DISTANCE, places[where], distance)
        if any(notes):
            self.warn(" ".join(filter(None, dict.fromkeys(notes))))
        favorite = self.settings["IndicatorArray"]
        if self.settings["ComputeIndicators"] and not any(map(self._is_reported, fields)):
            self.warn(f"No array has indicators, because Indicator Array ('{favorite}') is not "
                      "among those remapped. Choose another, or All Arrays.")
        colors = [array for array in members if not array.is_text and not array.describes_mesh]
        if colors:
            best = max(colors, key=lambda array: (array.name == favorite, SCALARS in array.roles,
                                                  array.is_real, array.width == 1))
            added.color_by(name_of(best), places[best.where])

    def _detects(self) -> bool:
        return bool(self.settings["ComputeIndicators"] or self.settings["ComputeErrorEstimate"]
                    or self.settings["Method"] == WLS_ENO)

    def _is_reported(self, field: Field) -> bool:
        return self.settings["IndicatorArray"] in ("All Arrays", "",
                                                   *(array.name for array in field.members))

    def _set_up(self, source: Surface, target: Surface, where: int, fields: list[Field]) -> Remap:
        quantities = {field.quantity for field in fields if field.members[0].where == where}
        options = self.options(
            maximum_distance="MaximumDistance", match_spheres="MatchSphereRadius",
            integral="Integral", output="OutputLocation", normalization="Normalization",
            extrapolation="Extrapolate", minimum_coverage="MinimumCoverage")
        options.update(location=self.location(where), amounts="amount" in quantities,
                       conserve=bool(self.settings["Conserve"]) and "density" in quantities)
        if quantities & {"density", "angle"}:
            options.update(self.options(method="Method", degree="Degree", weights="Weights",
                                        sigma="Sigma"), indicators=self._detects())
        else:  # the rest need no fits
            options.update(method="nearest" if quantities == {NEAREST} else "area average")
        self.remaps = {key: (own, remap) for key, (own, remap) in self.remaps.items()
                       if remap.source is source and remap.target is target
                       and (key != where or own == options)}
        if where not in self.remaps:
            self.remaps[where] = options, self.call("The remap cannot be set up", SETUP_SHARE,
                                                    Remap, source, target, **options)
            self.setups += 1
        return self.remaps[where][1]

    def _remap(self, field: Field, remap: Remap, added: OutputArrays, share: float,
               names: list[tuple[str, str]]) -> Result:
        first, settings, place = field.members[0], self.settings, remap.info.targets_are_cells
        options: Options = {**self.field_options(), "quantity": field.quantity, **self.options(
            eno_degree="ENODegree", c0="C0", c1="C1", bounds="Bounds", bounds_range="BoundsRange",
            fill_value="FillValue")}
        classes: Optional[Array] = None
        if field.quantity == "class" and not first.is_real:  # they go as their ranks
            given = first.gather()
            classes, codes = np.unique(given, axis=0, return_inverse=True)
            missing = options.pop("missing_value")
            is_missing = first.gaps() | (not first.is_text and given[:, 0] == missing)
            values = np.where(is_missing, np.nan, codes.ravel())[:, None]
        else:
            values = np.hstack([array.gather(True, options["missing_value"])
                                for array in field.members])
        if len(field.members) == 2:
            options["vector_kind"] = "east north"
        elif (settings["TangentVectors"] and field.quantity == "density" and first.width == 3
              and not first.describes_mesh):
            options["vector_kind"] = "tangent"
        is_examined = self._is_reported(field) and field.quantity in ("density", "angle")
        result: Result = self.call(
            f"'{first.name}' cannot be remapped", share, remap.apply, values, ranges=True,
            integrals=True, budgets=True, indicators=is_examined and self._detects(),
            error=is_examined and settings["ComputeErrorEstimate"],
            coverage=settings["ComputeCoverage"], **options)
        if field.quantity != "class":
            self.warn_of_suspect(first.name, result.suspect_value)
        for index, (array, (name, unique_name)) in enumerate(zip(field.members, names)):
            own = slice(index, index + array.width)
            if classes is not None:
                rows = np.where(result.valid, result.values[:, 0], -1).astype(np.int64)
                added.add_field(name, place, _copy(classes, rows, settings["FillValue"]),
                                array.type, array)
            else:
                added.add_field(name, place, result.values[:, own],
                                array.type if array.is_real else VTK_DOUBLE, array)
            if result.coverage is not None:
                added.add_beside(name, "_coverage", place, result.coverage)
            if classes is not None or not self._is_reported(field):
                continue
            if result.indicators:
                added.add_number_of_marks(unique_name, result.indicators.marker)
                if settings["ComputeIndicators"]:
                    added.add_indicators(name, place, place, result.indicators, array, own)
            if result.error is not None:
                added.add_beside(name, "_error", place, result.error[:, own], array)
            for suffix, columns in SUMMARIES.items():
                table = getattr(result, suffix + "s")[own]
                if suffix == "range" or not np.isnan(table[0, 0]):
                    added.add_summary(f"{unique_name}_{suffix}", table, columns)
        return result

    @staticmethod
    def _describe_unmapped(remaps: list[Remap], destination: Any) -> str:
        """Counts only the targets that can be seen."""
        counts = {}
        for remap in (remap for remap in remaps if remap.info.num_unmapped):
            where = remap.info.targets_are_cells
            is_unmapped = remap.targets().degree[find_visible(destination, where)] < 0
            if is_unmapped.any():
                counts[where] = f"{is_unmapped.sum()} of {len(is_unmapped)} {NOUNS[where]}s"
        if not counts:
            return ""
        return (f"{' and '.join(counts.values())} of "
                "the destination are unmapped: they lie too far from the source, or past its "
                f"boundary. They get Fill Value, and 0 in {MASK}. "
                + ("The meshes are spheres of different radius: turn on Match Sphere Radius "
                   "(MatchSphereRadius)." if remaps[0].info.spheres_differ else
                   "RemapDistance shows the gaps. To bridge them, raise Maximum Distance or set "
                   "Extrapolate to Nearest."
                   + (" To keep partly covered cells, lower Minimum Coverage."
                      if CELLS in counts else "")))

    def _describe_shortfall(self, field: Field, result: Result, has_unmapped: bool) -> list[str]:
        """Warns of what is not kept, and returns the sentences on what is lost."""
        if field.quantity in ("class", "angle") or result.budgets is None:
            return []
        name, conserves = field.members[0].name, self.settings["Conserve"]
        is_amount, notes = field.quantity == "amount", []
        if is_amount and not result.is_conserved:
            self.warn(f"The moment of '{name}' is not kept, because the targets that get it lie "
                      "on one line. Use a finer destination.")
        elif conserves and not result.is_conserved:
            self.warn(f"The integral of '{name}' is not kept, because the bounds leave no room for "
                      "it. Widen Bounds, or turn Conserve off.")
        elif result.flat_change > NOTABLE_FLAT_CHANGE:
            self.warn("Conserve keeps the integral over the curved surface. That over flat faces "
                      f"changes: '{name}' ({100 * result.flat_change:.3g}%). To keep that one, set "
                      "Integral to Flat Faces.")
        if result.lost_share > NOTABLE_LOSS and (is_amount or conserves or has_unmapped
                                                 or self.settings["Method"] == AREA_AVERAGE):
            notes.append("Part of the source is lost, because it lies over no target that has a "
                         f"value: '{name}' ({100 * result.lost_share:.3g}%). The field data "
                         "NAME_budget has the totals.")
        covered, whole = abs(result.budgets[:, 2:]).T
        if conserves and (covered < (1 - NOTABLE_UNBACKED) * whole).any():
            notes.append("Partly covered cells hold the mean of their covered part, so a total of "
                         f"'{name}' over whole cells has too much. Weigh them by NAME_coverage "
                         "(Compute Coverage), or set Normalization to Whole Cell.")
        return notes
