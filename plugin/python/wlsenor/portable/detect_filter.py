"""Detect Discontinuities."""

from typing import Any

from ..detection import Detector
from .algorithm import SETUP_SHARE, Algorithm, Failure
from .arrays import CELLS, SCALARS, InputArray, InputArrays, OutputArrays, ticked_names


class DetectFilter(Algorithm):
    """Adds the indicators of each real array to its input."""

    def __init__(self) -> None:
        super().__init__(1)
        self.detectors: dict[int, Detector] = {}

    def choose(self, data: Any) -> tuple[InputArrays, list[InputArray]]:
        """Reads the input. Gives all its arrays, and those to examine."""
        self.examined, arrays = self.surface("The input", data), InputArrays(data)
        self.detectors = {location: detector for location, detector in self.detectors.items()
                          if detector.surface is self.examined}
        chosen = []
        for array in arrays.choose(self.settings, self.warn):
            if array.is_real:
                chosen.append(array)
            elif ticked_names(self.settings, array.where) is not None:
                self.warn(f"'{array.name}' is not examined, because it is neither float nor "
                          "double. If it is a field, convert it with Calculator.")
        if not chosen:
            raise Failure("There is no float or double array to examine. Tick one in Point Arrays "
                          "or Cell Arrays, load one in the reader, or make one with Calculator.")
        return arrays, chosen

    def examine(self, array: InputArray, share: float, method: Any) -> Any:
        """Calls a method of Detector on one of the chosen arrays."""
        location, options = self.location(array.where), self.field_options()
        if location not in self.detectors:
            self.detectors[location] = self.call("Detection cannot be set up", SETUP_SHARE,
                                                 Detector, self.examined, location)
            self.setups += 1
        return self.call(f"'{array.name}' cannot be examined", share, method,
                         self.detectors[location],
                         array.gather(missing_value=options["missing_value"]), **options)

    def execute(self, inputs: list[Any], output: Any) -> None:
        """Examines the chosen arrays."""
        arrays, chosen = self.choose(inputs[0])
        added = OutputArrays(inputs[0], output)
        for index, array in enumerate(chosen):
            found = self.examine(array, 1 / (len(chosen) - index), Detector.__call__)
            self.warn_of_suspect(array.name, found.suspect_value)
            added.add_indicators(arrays.unique_name(array), CELLS, array.where, found, array)
            added.add_number_of_marks(arrays.unique_name(array), found.marker)
        fields = [array for array in chosen if not array.describes_mesh]
        if fields and not any(SCALARS in array.roles for array in arrays.arrays.values()):
            added.color_by(arrays.unique_name(fields[0]) + "_marker", fields[0].where)
