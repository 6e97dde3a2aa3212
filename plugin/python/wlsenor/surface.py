"""The core's surface, from a mesh in any of the forms that users hold."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from . import abi
from .datasets import mesh_of
from .library import CALL_OPTIONS, Array, Call, Handle, Options, invoke, refuse_others, take
from .mesh import Mesh


def as_mesh(mesh: Any, keep_ghosts: bool = False) -> Mesh:
    """Converts any of the forms that Surface takes."""
    if isinstance(mesh, np.ndarray):  # first, since those of PyVista and VTK answer to IsA too
        return Mesh.from_faces(mesh, None)
    if hasattr(mesh, "IsA"):
        return mesh_of(mesh, keep_ghosts)
    if all(hasattr(mesh, name) for name in ("points", "offsets", "corners")):
        return Mesh(*(getattr(mesh, name, None) for name in Mesh.__annotations__))  # type: ignore
    if isinstance(mesh, (tuple, list)) and len(mesh) == 2:
        return Mesh.from_faces(*mesh)
    raise TypeError(f"A {type(mesh).__name__} is not a mesh. Give (points, faces), an array of "
                    "points, a wlsenor.Mesh, or a VTK or PyVista surface.")


class Surface(Handle):
    """A welded, oriented mesh, cut along its creases. Make one to share it among remaps.

    The mesh is (points, faces) as in Mesh.from_faces, an array of bare points, a Mesh, or a VTK or
    PyVista surface. It is copied. `info` has the members of WlsenorSurfaceInfo.

    Options: feature_angle, merge_tolerance; and those of every call, which are num_threads, kernel,
    progress(phase, fraction) and reduce("sum" or "max", values). A callback that returns true
    cancels the call.
    """

    def __init__(self, mesh: Any, **options: Any) -> None:
        call, settings = Call(options), take(abi.SurfaceOptions, options)
        refuse_others(options, "Surface")
        mesh = as_mesh(mesh)
        super().__init__("surface", abi.Mesh(
            num_points=len(mesh.points), points=mesh.points, num_faces=len(mesh.offsets) - 1,
            face_offsets=mesh.offsets, face_points=mesh.corners, num_cells=mesh.num_cells or 0,
            face_cells=mesh.face_cells, cell_is_ghost=mesh.cell_is_ghost), settings, call)
        info = abi.SurfaceInfo()
        invoke("surface_get_info", self._handle, info)
        self.info = SimpleNamespace(**info.as_dict())

    def measure_cells(self, **options: Any) -> tuple[Array, Array]:
        """Centres [m, 3] and areas [m] of the cells on the curved surface."""
        call = Call(options)
        refuse_others(options, "Surface.measure_cells")
        centers, areas = np.empty((self.info.num_cells, 3)), np.empty(self.info.num_cells)
        invoke("surface_measure_cells", self._handle, call, centers, areas)
        return centers, areas


def as_surfaces(options: Options, source: Any, *targets: Any) -> list[Surface]:
    """Takes the options of surfaces, and leaves those of the call for what follows."""
    own = {name: options.pop(name) for name, _ in abi.SurfaceOptions._fields_[1:]
           if name in options}
    if own and any(isinstance(mesh, Surface) for mesh in (source, *targets)):
        raise TypeError(f"{', '.join(own)} cannot change a Surface. Give it when making that.")
    own.update({name: options[name] for name in CALL_OPTIONS if name in options})
    return [mesh if isinstance(mesh, Surface) else Surface(as_mesh(mesh, index > 0), **own)
            for index, mesh in enumerate((source, *targets))]
