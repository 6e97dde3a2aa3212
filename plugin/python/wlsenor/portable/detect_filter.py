"""Detect Discontinuities."""

from typing import Any

from ..detection import Detector
from .algorithm import SETUP_SHARE, Algorithm, Failure
from .arrays import CELLS, SCALARS, InputArrays, OutputArrays, ticked_names


class DetectFilter(Algorithm):
    """Adds the indicators of each real array to its input."""

    def __init__(self) -> None:
        super().__init__(1)
        self.detectors: dict[int, Detector] = {}

    def execute(self, inputs: list[Any], output: Any) -> None:
        """Examines the chosen arrays."""
        surface, arrays = self.surface("The input", inputs[0]), InputArrays(inputs[0])
        self.detectors = {location: detector for location, detector in self.detectors.items()
                          if detector.surface is surface}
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
        added, options = OutputArrays(inputs[0], output), self.field_options()
        for index, array in enumerate(chosen):
            location, name = self.location(array.where), arrays.unique_name(array)
            if location not in self.detectors:
                self.detectors[location] = self.call("Detection cannot be set up", SETUP_SHARE,
                                                     Detector, surface, location)
                self.setups += 1
            found = self.call(f"'{array.name}' cannot be examined", 1 / (len(chosen) - index),
                              self.detectors[location],
                              array.gather(missing_value=options["missing_value"]), **options)
            self.warn_of_suspect(array.name, found.suspect_value)
            added.add_indicators(name, CELLS, array.where, found, array)
            added.add_number_of_marks(name, found.marker)
        fields = [array for array in chosen if not array.describes_mesh]
        if fields and not any(SCALARS in array.roles for array in arrays.arrays.values()):
            added.color_by(arrays.unique_name(fields[0]) + "_marker", fields[0].where)
