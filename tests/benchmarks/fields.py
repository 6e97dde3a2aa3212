"""What a time step costs for solver output, and for many arrays, through the plugin."""

from typing import Any, Callable

import numpy as np

from benchmarks.timing import Inputs, headline_case, milliseconds, with_threads
from generate import Array, Mesh, f1, f3
from validation.report import Report
from validation.studies.real_fields import ARRAYS, read_surface

OVER_SMOOTH, TWENTY_OVER_ONE = 2, 8
PAIRS = {"blunt_fin_plate": "blunt_fin_plate.halved", "bracket": "bracket.collapsed",
         "naca0012_subsonic": "naca0012_subsonic.halved",
         "naca0012_transonic": "naca0012_transonic.collapsed", "notch": "notch.collapsed",
         "rae2822": "rae2822_second_mesh",
         "shock_boundary_layer": "shock_boundary_layer.collapsed", "wedge": "wedge.halved"}


def time_step(source: Mesh, target: Mesh, arrays: dict[str, Array], **properties: Any) -> float:
    return min(Inputs(source, target, arrays).time_remap(**properties)[1:])


def measure_solver(name: str) -> tuple[int, float, float]:
    """The source's points, a step for its dearest array, and one for a smooth field."""
    source, arrays = read_surface(f"fields/{name}")
    target, _ = read_surface(f"fields/{PAIRS[name]}")
    x, y, z = ((source.points - source.points.min(axis=0)) / np.ptp(source.points, axis=0).max()).T
    rough = max(time_step(source, target, {array: arrays[array].astype(float)})
                for array in ARRAYS if array in arrays)
    return len(source.points), rough, time_step(source, target, {"f": np.exp(x + y / 2 + z / 3)})


def measure_arrays(field: Callable[[Array], Array]) -> tuple[float, float, float]:
    """One array, twenty, and twenty of which only the first has indicators."""
    source, target, _ = headline_case()
    arrays = {f"field {k}": k * field(source.points) for k in range(1, 21)}
    return (time_step(source, target, {"field 1": arrays["field 1"]}),
            time_step(source, target, arrays),
            time_step(source, target, arrays, IndicatorArray="field 1"))


def study_arrays(report: Report) -> None:
    rows = []
    for name, field in (("Smooth (f1)", f1), ("With jumps (f3)", f3)):
        one, *twenty = with_threads(1, measure_arrays, field)
        rows.append((name, f"{milliseconds(one)} ms",
                     *(f"{milliseconds(step)} ms ({step / one:.1f})" for step in twenty)))
        report.at_most(f"{name}, twenty arrays over one", twenty[0] / one, TWENTY_OVER_ONE)
    report.table("bench-arrays", ("Arrays", "One", "Twenty", "Twenty, one with indicators"), rows)


def run(report: Report) -> None:
    study_arrays(report)
    rows = []
    for name in list(PAIRS)[:2 if report.quick else None]:
        points, rough, smooth = with_threads(1, measure_solver, name)
        rows.append((name, points, f"{milliseconds(smooth)} ms",
                     f"{milliseconds(rough)} ms ({rough / smooth:.1f})"))
        report.at_most(f"{name} over a smooth field", rough / smooth, OVER_SMOOTH)
    report.table("bench-solvers", ("Source", "Points", "Smooth field", "Its own"), rows)
