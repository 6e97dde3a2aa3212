"""Cost and peak memory per point as the meshes grow, and a small target on a huge source."""

import ctypes
import re
from pathlib import Path

import numpy as np

from benchmarks.timing import Inputs, milliseconds, seconds, with_threads
from generate import Mesh, cube, f3, split_quads, unit
import wlsenor as core
from validation import meshes
from validation.report import Report

SOURCE_POINTS = 262144
ROUNDS = 3
GROWTH = 1.3  # of the cost per point
SOURCE_BYTES, TARGET_BYTES = 700, 1200  # per point
NEARBY = 0.01  # the share of a huge source's nodes that may be fitted for a small target


def sphere(points: int) -> Mesh:
    """A triangulated cubed sphere with about so many points, which is quick to make."""
    mesh = cube(round(np.sqrt(points / 6)))
    return split_quads(mesh.with_points(unit(mesh.points)))


def resident_bytes(counter: str) -> int:
    return 1024 * int(re.findall(rf"{counter}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(factor: int) -> tuple[int, int, float, float, int]:
    """The two sizes, the first Apply, the next step, and the peak memory above the inputs."""
    source = sphere(factor * SOURCE_POINTS)
    target = meshes.turned(sphere(factor * SOURCE_POINTS // 4), 1)
    arrays = {"f3": f3(source.points)}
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
    return (len(source.points), len(target.points), min(times[0] for times in rounds),
            min(min(times[1:]) for times in rounds), peak)


def study_small_target(report: Report) -> None:
    source, patch = sphere(10 * SOURCE_POINTS), meshes.square(31)
    patch = patch.with_points(unit(0.05 * patch.points + [0.3, 0.2, 1]))
    surfaces, remaps = [], []
    reading = seconds(lambda: surfaces.append(core.Surface(source, num_threads=1)))
    setup = seconds(lambda: remaps.append(core.Remap(surfaces[0], patch, num_threads=1)))
    fits = remaps[0].info.num_detector_fits
    report.text("bench-small-target", f"A patch of {len(patch.points):,} points on a source of "
                f"{len(source.points):,} prepares detection at {fits:,} source nodes.\nBuilding "
                f"the source's surface takes {milliseconds(reading)} ms, and the rest of the "
                f"set-up {milliseconds(setup)} ms.")
    report.at_most("small target, share of source nodes fitted", fits / len(source.points), NEARBY)


def run(report: Report) -> None:
    rows, costs = [], []
    for factor in (1, 10) if report.quick else (1, 10, 40):
        sources, targets, first, step, peak = with_threads(1, measure, factor)
        allowed = SOURCE_BYTES * sources + TARGET_BYTES * targets
        costs.append(np.array([first, step]) / sources)
        growth = costs[-1] / costs[0]
        rows.append((sources, targets, *(f"{milliseconds(duration)} ms ({ratio:.2f})"
                                         for duration, ratio in zip((first, step), growth)),
                     f"{peak / 1e6:,.0f} MB"))
        report.at_most(f"{factor} times the points, memory over its budget", peak / allowed, 1)
        if factor > 1:
            for name, ratio in zip(("first Apply", "next step"), growth):
                report.at_most(f"{factor} times the points, {name} per point", ratio, GROWTH)
    report.table("bench-scaling", ("Source points", "Target points", "First Apply", "Next step",
                                   "Peak memory"), rows)
    study_small_target(report)
