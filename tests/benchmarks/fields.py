"""What a time step costs for solver output, and for many arrays, through the plugin."""

from typing import Any, Callable

import numpy as np

from benchmarks.timing import Inputs, Times, compare, headline_case, milliseconds, with_threads
from generate import Array, Mesh, f1, f3
from validation.meshes import point_cloud
from validation.report import Report
from validation.studies.real_fields import ARRAYS, read_surface

OVER_SMOOTH, TWENTY_OVER_ONE = 2, 8
ROUNDS = 3
TARGETS = ("To another mesh", "To its faces' centres")
PAIRS = {"blunt_fin_plate": "blunt_fin_plate.halved", "bracket": "bracket.collapsed",
         "naca0012_subsonic": "naca0012_subsonic.halved",
         "naca0012_transonic": "naca0012_transonic.collapsed", "notch": "notch.collapsed",
         "rae2822": "rae2822_second_mesh",
         "shock_boundary_layer": "shock_boundary_layer.collapsed", "wedge": "wedge.halved"}


def time_step(source: Mesh, target: Mesh, arrays: dict[str, Array], **properties: Any) -> float:
    return min(Inputs(source, target, arrays).time_remap(**properties)[1:])


def face_centers(mesh: Mesh) -> Mesh:
    sums = np.add.reduceat(mesh.points[mesh.corners], mesh.offsets[:-1])
    return point_cloud(sums / np.diff(mesh.offsets)[:, None])


def measure_solver(name: str) -> tuple[int, list[tuple[float, float]]]:
    """The source's points; and for each target, a step for the dearest array and a smooth one."""
    source, arrays = read_surface(f"fields/{name}")
    x, y, z = ((source.points - source.points.min(axis=0)) / np.ptp(source.points, axis=0).max()).T
    return len(source.points), [
        (max(time_step(source, target, {array: arrays[array].astype(float)})
             for array in ARRAYS if array in arrays),
         time_step(source, target, {"f": np.exp(x + y / 2 + z / 3)}))
        for target in (read_surface(f"fields/{PAIRS[name]}")[0], face_centers(source))]


def measure_first_apply(name: str) -> Times:
    source, arrays = read_surface(f"fields/{name}")
    array = next(filter(arrays.__contains__, ARRAYS))
    return compare(ROUNDS, source, face_centers(source), {array: arrays[array].astype(float)})


def measure_arrays(field: Callable[[Array], Array]) -> tuple[float, ...]:
    """One array, twenty, twenty of which only the first has indicators, and twenty components."""
    source, target, _ = headline_case()
    arrays = {f"field {k}": k * field(source.points) for k in range(1, 21)}
    return (time_step(source, target, {"field 1": arrays["field 1"]}),
            time_step(source, target, arrays),
            time_step(source, target, arrays, IndicatorArray="field 1"),
            time_step(source, target, {"fields": np.column_stack(list(arrays.values()))}))


def study_arrays(report: Report) -> None:
    rows = []
    for name, field in (("Smooth (f1)", f1), ("With jumps (f3)", f3)):
        one, *twenty = with_threads(1, measure_arrays, field)
        rows.append((name, f"{milliseconds(one)} ms",
                     *(f"{milliseconds(step)} ms ({step / one:.1f})" for step in twenty)))
        report.at_most(f"{name}, twenty arrays over one", twenty[0] / one, TWENTY_OVER_ONE)
    report.table("bench-arrays", ("Arrays", "One", "Twenty", "Twenty, one with indicators",
                                  "One of twenty components"), rows)


def run(report: Report) -> None:
    study_arrays(report)
    rows = []
    for name in list(PAIRS)[:2 if report.quick else None]:
        points, steps = with_threads(1, measure_solver, name)
        times = with_threads(1, measure_first_apply, name)
        rows.append((name, points, *(f"{milliseconds(rough)} ms ({rough / smooth:.1f})"
                                     for rough, smooth in steps),
                     f"{milliseconds(times.first)} ms ({times.first / times.resample:.1f})"))
        for target, (rough, smooth) in zip(TARGETS, steps):
            report.at_most(f"{name}, {target.lower()}, over a smooth field", rough / smooth,
                           OVER_SMOOTH)
    report.table("bench-solvers", ("Source", "Points", *TARGETS, "First Apply there"), rows)
