"""The arrays of an input, joined over its blocks; and those that an output gains."""

from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import VTK_ID_TYPE, VTK_STRING, vtkStringArray

from ..datasets import GHOSTS, blocks_of, to_numpy
from ..library import Array

POINTS, CELLS = range(2)
NOUNS, LISTS = ("point", "cell"), ("PointArrays", "CellArrays")
MASK, DEGREE, DISTANCE = "vtkValidPointMask", "RemapDegree", "RemapDistance"
INDICATORS = ("_alpha", "_beta", "_marker", "_kind", "_strength")
DISPLACED = "_destination"
SCALARS, NORMALS, TCOORDS, TANGENTS = 0, 2, 3, 8
PORTABLE_ATTRIBUTES = (SCALARS, 1, NORMALS, TCOORDS, 4, TANGENTS)  # ids are no longer unique


def _count(block: Any, where: int) -> int:
    return int(block.GetNumberOfCells() if where else block.GetNumberOfPoints())


@dataclass
class InputArray:
    """One array, with a part in each block, or None where a block lacks it."""

    name: str
    where: int
    blocks: list[Any]

    def __post_init__(self) -> None:
        self.parts = [block.GetAttributes(self.where).GetAbstractArray(self.name)
                      for block in self.blocks]
        self.present = [part for part in self.parts if part is not None]
        self.first = self.present[0]
        self.width = self.first.GetNumberOfComponents()
        types = {part.GetDataType() for part in self.present}
        self.is_real, self.is_text = bool(types & {10, 11}), not self.first.IsNumeric()
        self.type = min(types) if len(types) == 1 else 11 if self.is_real else 16
        self.is_id = self.type == VTK_ID_TYPE
        holder = self.blocks[self.parts.index(self.first)].GetAttributes(self.where)
        self.roles = {role for role in PORTABLE_ATTRIBUTES
                      if holder.GetAbstractAttribute(role) is self.first}
        self.describes_mesh = bool(self.roles & {NORMALS, TCOORDS, TANGENTS})

    def fault(self) -> str:
        """Why it cannot be used, or nothing."""
        if any(part is not None and part.GetNumberOfTuples() < _count(block, self.where)
               for part, block in zip(self.parts, self.blocks)):
            return "it is shorter than the mesh"
        if any(part.GetNumberOfComponents() != self.width for part in self.present):
            return "its number of components differs between blocks"
        if any(bool(part.IsNumeric()) == self.is_text for part in self.present):
            return "it is text in some blocks only"
        if self.is_text and self.type != VTK_STRING:
            return "the portable plugin takes only numbers and text"
        return ""

    def gaps(self) -> Array:
        """Where the input's own mask says that there is no value."""
        masks = [(block.GetAttributes(self.where).GetArray(MASK), _count(block, self.where))
                 for block in self.blocks]
        return np.concatenate([np.zeros(count, bool) if mask is None
                               else to_numpy(mask)[:count] == 0 for mask, count in masks])

    def gather(self, as_real: bool = False, missing_value: float = np.nan) -> Array:
        """The values [n, k]. Reals are NaN where they are missing."""
        pieces: list[Array] = []
        for part, block in zip(self.parts, self.blocks):
            shape = _count(block, self.where), self.width
            if self.is_text:
                pieces.append(np.array([part.GetValue(i) if part else "" for i in
                                        range(shape[0] * shape[1])], str).reshape(shape))
            elif part is None:
                pieces.append(np.full(shape, np.nan, np.float32) if self.is_real or as_real
                              else np.zeros(shape, to_numpy(self.first).dtype))
            else:
                pieces.append(to_numpy(part).reshape(-1, self.width)[:shape[0]])
                if self.type != 10 and pieces[-1].dtype == np.float32:  # before it is widened
                    pieces[-1] = np.where(pieces[-1] == np.float32(missing_value), np.nan,
                                          pieces[-1])
        values = np.concatenate(pieces)
        if self.is_real or as_real:
            values = values.astype(np.float32 if self.type == 10 else np.float64, copy=False)
            values[self.gaps()] = np.nan
        return values


class InputArrays:
    """All arrays of an input but those that keep its books."""

    def __init__(self, data: Any) -> None:
        blocks = blocks_of(data)
        self.arrays: dict[tuple[int, str], InputArray] = {}
        self.unnamed: set[int] = set()
        for where in (POINTS, CELLS):
            for attributes in (block.GetAttributes(where) for block in blocks):
                for name in map(attributes.GetArrayName, range(attributes.GetNumberOfArrays())):
                    if not name:
                        self.unnamed.add(where)
                    elif (where, name) not in self.arrays:
                        self.arrays[where, name] = InputArray(name, where, blocks)
        self.is_result = self.has(DISTANCE)
        self.arrays = {key: array for key, array in self.arrays.items()
                       if array.name not in (GHOSTS, MASK, DEGREE, DISTANCE)}

    def has(self, name: str) -> bool:
        """Whether points or cells have the array."""
        return (POINTS, name) in self.arrays or (CELLS, name) in self.arrays

    def unique_name(self, array: InputArray) -> str:
        """The name that tells a cell array from the point array of its name."""
        name = array.name
        if array.where == CELLS and (POINTS, name) in self.arrays:
            while self.has(name):
                name += "_cell"
        return name

    def is_by_product(self, name: str, field: str) -> bool:
        """Whether an earlier run has put the array beside the field."""
        if name == field + DISPLACED:
            return self.is_result
        return (name in [field + suffix for suffix in INDICATORS]
                and all(self.has(field + suffix) for suffix in INDICATORS[:4]))

    def choose(self, settings: dict[str, Any], warn: Callable[[str], None]) -> list[InputArray]:
        """The ticked arrays that can be used."""
        chosen = []
        for where, noun in enumerate(NOUNS):
            ticked = ticked_names(settings, where)
            own = {name: array for (place, name), array in self.arrays.items() if place == where}
            if ticked is None and where in self.unnamed:
                warn(f"A {noun} array is left out, because it has no name. Correct it upstream.")
            if ticked and ticked - set(own):
                warn(f"The source has no {noun} array named {quoted(ticked - set(own))}. Check the "
                     f"list {noun.title()} Arrays.")
            names, partial = set(own) if ticked is None else ticked & set(own), []
            for name, array in own.items():
                field = name.rpartition("_")[0]
                if name not in names or (self.has(field) and self.is_by_product(name, field)
                                         and (ticked is None or field in ticked)):
                    continue
                if array.fault():
                    warn(f"The {noun} array '{name}' is left out, because {array.fault()}. Correct "
                         "it upstream, or untick it.")
                    continue
                chosen.append(array)
                if any(part is None and _count(block, where)
                       for part, block in zip(array.parts, array.blocks)):
                    partial.append(name)
            if partial:
                warn(f"Some blocks lack the {noun} arrays {quoted(partial)}. Real values count as "
                     "missing there, integers as 0 and text as empty.")
        return chosen


def ticked_names(settings: dict[str, Any], where: int) -> Optional[set[str]]:
    """None for all arrays, which it is until the list differs from the one that was offered."""
    ticked, offered = settings[LISTS[where]], settings["Offered" + LISTS[where]]
    if ticked is None or "*" in ticked or (offered is not None and set(ticked) == set(offered)):
        return None
    return set(ticked) - {""}


def quoted(names: Any) -> str:
    """'a', 'b'"""
    return ", ".join(f"'{name}'" for name in sorted(names))


def to_vtk(name: str, values: Array, kind: Optional[int] = None, components: Any = ()) -> Any:
    """A copy of the values, of this VTK type and with these names of components."""
    if values.dtype.kind == "U":
        array = vtkStringArray()
        array.SetNumberOfComponents(values.shape[1])
        for text in values.ravel().tolist():
            array.InsertNextValue(text)
    else:
        plain = values.view(np.uint8) if values.dtype == bool else values
        array = numpy_to_vtk(np.ascontiguousarray(plain), True, None if kind == 1 else kind)
    array.SetName(name)
    for index, component in enumerate(components):
        if component:
            array.SetComponentName(index, component)
    return array


class OutputArrays:
    """Makes the output a copy of an input that shares its arrays, and adds to it."""

    def __init__(self, given: Any, output: Any) -> None:
        if given.IsA("vtkCompositeDataSet"):
            output.CopyStructure(given)
            output.GetFieldData().ShallowCopy(given.GetFieldData())
            leaf = given.NewIterator()
            leaf.InitTraversal()
            while not leaf.IsDoneWithTraversal():
                copy = leaf.GetCurrentDataObject().NewInstance()
                copy.ShallowCopy(leaf.GetCurrentDataObject())
                output.SetDataSet(leaf, copy)
                leaf.GoToNextItem()
        else:
            output.ShallowCopy(given)
        self.output, self.blocks, self.own = output, blocks_of(output), InputArrays(given)
        self.taken: set[tuple[int, str]] = set()

    def _free_name(self, wanted: str, where: int, field: str) -> str:
        name, number = wanted, 1
        while (where, name) in self.taken or ((where, name) in self.own.arrays
                                              and not self.own.is_by_product(name, field)):
            number += 1
            name = f"{wanted}_{number}"
        return name

    def add(self, name: str, where: int, values: Array, kind: Optional[int] = None,
            like: Optional[InputArray] = None) -> None:
        """Shares the values out among the blocks."""
        components = [like.first.GetComponentName(k) for k in range(like.width)] if like else []
        ends = np.cumsum([_count(block, where) for block in self.blocks])
        for block, part in zip(self.blocks, np.split(values, ends[:-1])):
            block.GetAttributes(where).AddArray(to_vtk(name, part, kind, components))

    def add_field(self, name: str, where: int, values: Array, kind: int, like: InputArray) -> None:
        """Keeps the destination's own array of that name, unless it is an older result."""
        is_older = self.own.is_result and (where, name + DISPLACED) in self.own.arrays
        displaced = self._free_name(name + DISPLACED, where, name)
        for attributes in (block.GetAttributes(where) for block in self.blocks):
            own = attributes.GetAbstractArray(name)
            if own is not None and not is_older:
                copy = own.CreateArray(own.GetDataType())
                copy.DeepCopy(own)
                copy.SetName(displaced)
                attributes.AddArray(copy)
                for role in range(attributes.NUM_ATTRIBUTES):
                    if attributes.GetAbstractAttribute(role) is own:
                        attributes.SetActiveAttribute(displaced, role)
            for stale in (name + suffix for suffix in INDICATORS):
                if self.own.is_by_product(stale, name) and (where, stale) not in self.taken:
                    attributes.RemoveArray(stale)
        self.add(name, where, values, kind, like)
        for block in self.blocks:
            for role in like.roles:
                block.GetAttributes(where).SetActiveAttribute(name, role)

    def add_beside(self, field: str, suffix: str, where: int, values: Array,
                   like: Optional[InputArray] = None) -> None:
        """Adds an array that describes a field, under a name that is free."""
        name = self._free_name(field + suffix, where, field)
        self.taken.add((where, name))
        self.add(name, where, values, like=like)

    def add_indicators(self, field: str, alpha_where: int, where: int, found: Any,
                       like: InputArray, columns: slice = slice(None)) -> None:
        """Adds the five indicators."""
        self.add_beside(field, "_alpha", alpha_where, found.alpha[:, columns], like)
        self.add_beside(field, "_beta", where, found.beta[:, columns], like)
        for suffix in INDICATORS[2:]:
            self.add_beside(field, suffix, where, getattr(found, suffix[1:]))

    def add_summary(self, name: str, values: Array, columns: Any = (),
                    kind: Optional[int] = None) -> None:
        """Adds field data."""
        array = to_vtk(name, values, kind, columns)
        for data in (self.output, *self.blocks):
            data.GetFieldData().AddArray(array)

    def add_number_of_marks(self, field: str, marker: Array) -> None:
        """Adds NAME_marks."""
        self.add_summary(field + "_marks", np.array([marker.sum()]), kind=VTK_ID_TYPE)

    def color_by(self, name: str, where: int) -> None:
        """Makes an array the active scalars."""
        for block in self.blocks:
            block.GetPointData().SetActiveAttribute(-1, SCALARS)  # they come first
            block.GetAttributes(where).SetActiveScalars(name)

    def remove_remap_diagnostics(self) -> None:
        """Removes what an earlier remap has said of the targets."""
        for block in self.blocks:
            for attributes in (block.GetPointData(), block.GetCellData()):
                for name in (MASK, DEGREE, DISTANCE) if attributes.HasArray(DISTANCE) else ():
                    attributes.RemoveArray(name)
