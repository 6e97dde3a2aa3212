"""Times ParaView filters, in fresh processes with a set number of threads."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass
from typing import Any, Callable, Mapping, TypeVar

import numpy as np

from generate import Array, Mesh, f3, to_vtk
from validation import meshes

Value = TypeVar("Value")
TOLERANCE = 1e-4  # of Resample With Dataset; by default it misses points of a curved surface
STEPS = 8  # the first few store what the later ones use
WARM_BYTES = 1000  # per point of either mesh; more than any of the filters takes


def with_threads(threads: int, function: Callable[..., Value], *arguments: Any) -> Value:
    """OpenMP and VTK read their thread counts when they start, so this needs a new process."""
    os.environ.update(OMP_NUM_THREADS=str(threads), OPENBLAS_NUM_THREADS="1",
                      VTK_SMP_MAX_THREADS=str(threads),
                      VTK_SMP_BACKEND_IN_USE="STDThread" if threads > 1 else "Sequential")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def warm_memory(size: int) -> None:
    """Touches and frees memory. A virtual machine gives idle pages back to its host, and the first
    program to want them again waits ten times as long as for others."""
    np.ones(size, dtype=np.uint8)


def milliseconds(duration: float) -> str:
    return f"{1e3 * duration:,.{int(duration < 0.1)}f}"


def headline_case() -> tuple[Mesh, Mesh, dict[str, Array]]:
    source = meshes.sphere("delaunay", 4)
    return source, meshes.sphere("delaunay", 3), {"f3": f3(source.points)}


class Inputs:
    """A source and a target as pipeline objects. An array's length says where it belongs."""

    def __init__(self, source: Mesh, target: Mesh, arrays: Mapping[str, Array]) -> None:
        from validation import pipeline
        from vtkmodules.util.numpy_support import numpy_to_vtk

        pipeline.load_plugin()
        of_points = {name: values for name, values in arrays.items()
                     if len(values) == len(source.points)}
        self.pipeline, self.data = pipeline, to_vtk(source, of_points)
        for name in arrays.keys() - of_points.keys():
            array = numpy_to_vtk(arrays[name], deep=True)
            array.SetName(name)
            self.data.GetCellData().AddArray(array)
        self.num_points = len(source.points) + len(target.points)
        self.ports = pipeline.producer(self.data), pipeline.producer(to_vtk(target, {}))

    def advance(self) -> None:
        """Changes every field, as a new time step would."""
        for arrays in (self.data.GetPointData(), self.data.GetCellData()):
            for array in map(arrays.GetArray, range(arrays.GetNumberOfArrays())):
                self.pipeline.vtk_to_numpy(array)[:] *= 1.01
                array.Modified()

    def time(self, proxy: Any, steps: int = 0) -> list[float]:
        """The first update of a new filter, then further time steps. Ends the pipeline."""
        algorithm = proxy.GetClientSideObject()
        warm_memory(WARM_BYTES * self.num_points)
        durations = [seconds(algorithm.Update)]
        for _ in range(steps):
            before = algorithm.GetOutputDataObject(0).GetUpdateTime()
            self.advance()
            durations.append(seconds(algorithm.Update))
            if algorithm.GetOutputDataObject(0).GetUpdateTime() == before:
                raise RuntimeError("The filter did not run for the new time step.")
        if algorithm.GetOutputDataObject(0).GetNumberOfPoints() == 0:
            raise RuntimeError("The filter gave no output; see its message above.")
        for source in (proxy, *self.ports):
            self.pipeline.simple.Delete(source)
        return durations

    def time_remap(self, steps: int = STEPS, **properties: Any) -> list[float]:
        return self.time(self.pipeline.remap(*self.ports, **properties), steps)

    def time_resample(self) -> float:
        return self.time(self.pipeline.resample(*self.ports, TOLERANCE))[0]

    def time_interpolator(self) -> float:
        return self.time(self.pipeline.interpolate(*self.ports))[0]


@dataclass
class Times:
    first: float
    step: float
    resample: float
    interpolator: float


def best_of(rounds: list[Times]) -> Times:
    return Times(*(min(column) for column in zip(*map(astuple, rounds))))


def compare(repeats: int, source: Mesh, target: Mesh, arrays: Mapping[str, Array]) -> Times:
    """The best of each, from rounds that take the filters in turn.

    Each run gets new inputs, since VTK leaves its locator on a data set for the next filter.
    """
    rounds = []
    for _ in range(repeats):
        first, *steps = Inputs(source, target, arrays).time_remap()
        rounds.append(Times(first, min(steps), Inputs(source, target, arrays).time_resample(),
                            Inputs(source, target, arrays).time_interpolator()))
    return best_of(rounds)
