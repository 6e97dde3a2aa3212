"""Cost and peak memory as the meshes grow, and a small target on a huge source."""

import ctypes
import re
from pathlib import Path
from typing import Callable, Iterator, Sequence

import numpy as np

from benchmarks import terrain
from benchmarks.timing import Inputs, milliseconds, seconds, with_threads
from generate import Array, Mesh, cube, f3, split_quads, unit
import wlsenor as core
from validation import meshes
from validation.report import Report

Case = tuple[Mesh, Mesh, Array]

SOURCE_POINTS = 262144
ROUNDS = 3
GROWTH = 1.3  # of the cost per point or cell
SOURCE_BYTES, TARGET_BYTES = 700, 1200  # per point
NEARBY = 0.01  # the share of a huge source's nodes that may be fitted for a small target


def sphere(points: int) -> Mesh:
    """A triangulated cubed sphere with about so many points, which is quick to make."""
    mesh = cube(round(np.sqrt(points / 6)))
    return split_quads(mesh.with_points(unit(mesh.points)))


def resident_bytes(counter: str) -> int:
    return 1024 * int(re.findall(rf"{counter}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def make_points(factor: int) -> Case:
    source = sphere(factor * SOURCE_POINTS)
    return source, meshes.turned(sphere(factor * SOURCE_POINTS // 4), 1), f3(source.points)


def make_cells(factor: int) -> Case:
    source = meshes.lat_lon_sphere(round(terrain.ROWS * factor**0.5))
    target = meshes.equiangular_sphere(round(terrain.CUBE_CELLS * factor**0.5))
    return source, target, f3(unit(source.points[source.faces].mean(axis=1)))


def measure(make: Callable[[int], Case], factor: int) -> tuple[int, int, float, float, int]:
    """The two sizes, the first Apply, the next step, and the peak memory above the inputs."""
    source, target, values = make(factor)
    arrays = {"f3": values}
    inputs = Inputs(source, target, arrays)
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # restarts the peak from the present size
    before = resident_bytes("VmRSS")
    proxy = inputs.pipeline.remap(*inputs.ports)
    proxy.GetClientSideObject().Update()
    peak = resident_bytes("VmHWM") - before
    inputs.time(proxy, 1)
    del proxy, inputs
    rounds = [Inputs(source, target, arrays).time_remap(3) for _ in range(ROUNDS)]
    return (len(values), len(target.points) if make is make_points else target.num_faces,
            min(times[0] for times in rounds), min(min(times[1:]) for times in rounds), peak)


def study_small_target(report: Report) -> None:
    source, patch = sphere(10 * SOURCE_POINTS), meshes.square(31)
    patch = patch.with_points(unit(0.05 * patch.points + [0.3, 0.2, 1]))
    surfaces, remaps = [], []
    reading = seconds(lambda: surfaces.append(core.Surface(source, num_threads=1)))
    setup = seconds(lambda: remaps.append(core.Remap(surfaces[0], patch, num_threads=1)))
    fits = remaps[0].info.num_detector_fits
    print(f"\nA patch of {len(patch.points):,} points on a source of {len(source.points):,} "
          f"prepares detection at {fits:,} source nodes.\nBuilding the source's surface takes "
          f"{milliseconds(reading)} ms, and the rest of the set-up {milliseconds(setup)} ms.")
    report.at_most("small target, share of source nodes fitted", fits / len(source.points), NEARBY)


def study_growth(report: Report, kind: str, make: Callable[[int], Case],
                 factors: Sequence[int]) -> Iterator[tuple[object, ...]]:
    costs = []
    for factor in factors:
        sources, targets, first, step, peak = with_threads(1, measure, make, factor)
        costs.append(np.array([first, step, peak]) / sources)
        growth = costs[-1] / costs[0]
        texts = (f"{milliseconds(first)} ms", f"{milliseconds(step)} ms", f"{peak / 1e6:,.0f} MB")
        yield (kind, sources, targets,
               *(f"{text} ({ratio:.2f})" for text, ratio in zip(texts, growth)))
        if make is make_points:
            report.at_most(f"{factor} times the points, memory over its budget",
                           peak / (SOURCE_BYTES * sources + TARGET_BYTES * targets), 1)
        if factor > 1:
            for name, ratio in zip(("first Apply", "next step", "memory"), growth):
                report.at_most(f"{factor} times the {kind}, {name} for each", ratio, GROWTH)


def run(report: Report) -> None:
    report.table(
        "bench-scaling", ("Data", "Sources", "Targets", "First Apply", "Next step", "Peak memory"),
        [*study_growth(report, "points", make_points, (1, 10) if report.quick else (1, 10, 40)),
         *study_growth(report, "cells", make_cells, (1, 10))])
    study_small_target(report)
