"""An array of any shape as a series of the core's fields."""

from typing import Any, Iterator, Optional

import numpy as np

from . import abi
from .library import Array, InvalidArgument, Options

LARGEST_WHOLE = 2**53  # a double holds every integer up to here


class Fields:
    """Values [..., n], or [..., n, k] with k components. Takes its options out of those given."""

    def __init__(self, values: Any, count: int, location: int, options: Options) -> None:
        self.options = {name: options.pop(name) for name in
                        ("vector_kind", "missing_value", "quantity") if name in options}
        self.values = values = np.asanyarray(values)
        if values.dtype.kind not in "biuf":
            raise InvalidArgument(f"The values are {values.dtype}. Give real numbers.")
        is_class = abi.enumerator("quantity", self.options.get("quantity", 0)) == 2
        if is_class and values.dtype.kind in "iu" and values.size and max(
                int(values.max()), -int(values.min())) > LARGEST_WHOLE:
            raise InvalidArgument("Some classes are too large for a double. Number them with "
                                  "numpy.unique(..., return_inverse=True).")
        components: Optional[bool] = options.pop("components", None)
        if components is None:
            components = (abi.enumerator("vector_kind", self.options.get("vector_kind", 0)) > 0
                          or values.shape[-1:] != (count,))
        axis = values.ndim - 1 - bool(components)
        if axis < 0 or values.shape[axis] != count:
            raise InvalidArgument(
                f"The values have shape {values.shape}, and the source has {count} "
                f"{'cells' if location else 'points'}. Give them as (..., {count}) or "
                f"(..., {count}, components), or choose another location, such as "
                f"'{'points' if location else 'cell averages'}'.")
        self.leading, self.components = values.shape[:axis], values.shape[axis + 1:]
        self.count, self.width = count, self.components[0] if self.components else 1

    def __iter__(self) -> Iterator[tuple[tuple[int, ...], Any]]:
        """Each field's index among the leading dimensions, and its WlsenorField."""
        is_single = self.values.dtype.kind == "f" and self.values.dtype.itemsize == 4
        for index in np.ndindex(*self.leading):
            values = self.values[index].astype(np.float32 if is_single else np.float64, copy=False)
            values = np.require(np.ma.filled(values, np.nan), requirements=["C", "A"])
            yield index, abi.Field(values=values, num_tuples=self.count, type=int(is_single),
                                   num_components=self.width, **self.options)

    def allocate(self, *shape: int, dtype: Any = np.float64) -> Array:
        """An array with this shape for each field."""
        return np.empty((*self.leading, *shape), dtype)
