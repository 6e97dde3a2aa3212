"""Which arrays are remapped as what."""

from dataclasses import dataclass
from typing import Any, Callable

from .algorithm import Failure
from .arrays import CELLS, POINTS, InputArray, InputArrays, quoted

KINDS = {"SumArrays": "amount", "ClassArrays": "class", "AngleArrays": "angle"}
NEAREST = "nearest"  # in place of a quantity: the values are copied


@dataclass
class Field:
    """One array, or an east and a north array that are one vector."""

    members: list[InputArray]
    quantity: str


def _label(name: str) -> str:
    return name.replace("Arrays", " Arrays")


def make_plan(arrays: InputArrays, settings: dict[str, Any],
              warn: Callable[[str], None]) -> list[Field]:
    """The fields that the properties ask for."""
    def is_real(array: InputArray) -> bool:
        return array.is_real or bool(settings["InterpolateIntegers"]
                                     and not array.is_text and not array.is_id)

    east_north = settings["EastArray"], settings["NorthArray"]
    pairs = {where: [arrays.arrays[where, name] for name in east_north] for where in (POINTS, CELLS)
             if all((where, name) in arrays.arrays for name in east_north)}
    if not pairs and set(east_north) - {"None", ""}:
        raise Failure(f"East Array ('{east_north[0]}') and North Array ('{east_north[1]}') must "
                      "name two point arrays or two cell arrays of the source. Set both, or set "
                      "both to None.")
    for east, north in pairs.values():
        if (east is north or not is_real(east) or not is_real(north) or east.width != 1
                or north.width != 1 or (east.type == 10) != (north.type == 10)):
            raise Failure("East Array and North Array must be two arrays of one component, both "
                          f"float or both double, and '{east.name}' and '{north.name}' are not. "
                          "Choose others, or convert them with Calculator.")
    fields: list[Field] = []
    for array in arrays.choose(settings, warn):
        lists = [name for name in KINDS if array.name in (settings[name] or ())]
        if len(lists) + (array.name in east_north) > 1:
            other = _label(lists[0]) if len(lists) > 1 else "East Array or North Array"
            raise Failure(f"'{array.name}' is in {_label(lists[-1])} and also in {other}. Take it "
                          "out of one.")
        if lists and array.is_text and lists != ["ClassArrays"]:
            raise Failure(f"'{array.name}' holds text, so it cannot be in {_label(lists[0])}. Take "
                          "it out of that list.")
        if array.name in east_north and array.where in pairs:
            if not any(field.members is pairs[array.where] for field in fields):
                fields.append(Field(pairs[array.where], "density"))
        else:
            fields.append(Field([array], KINDS[lists[0]] if lists else "density" if is_real(array)
                                else "class" if array.gaps().any() else NEAREST))
    for name in KINDS:
        absent = [listed for listed in settings[name] or () if listed and not arrays.has(listed)]
        if absent:
            warn(f"The source has no array named {quoted(absent)}. Check the list {_label(name)}.")
    if not fields:
        raise Failure("No array to remap is selected. Tick one in Point Arrays or Cell Arrays."
                      if arrays.arrays else
                      "The source has no point or cell array to remap. Load one in its reader, "
                      "make one with Calculator, or check that it is the mesh with the data.")
    return fields
