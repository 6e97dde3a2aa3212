"""The core's linear methods, by the names that the plots use."""

from generate import Mesh
import wlsenor as core

DEGREES = {f"degree {degree}": degree for degree in (2, 3, 4, 6)}
OURS = ("linear", *DEGREES)


def linear_remap(name: str, source: Mesh, target: Mesh) -> core.Remap:
    if name == "linear":
        return core.Remap(source, target, method="linear")
    return core.Remap(source, target, method="wls", degree=DEGREES[name])
