"""Triangles and quadrilaterals, both directions, and shuffled numbering."""

from generate import f1, f3, f4
from benchmarks.timing import Times, compare, milliseconds, with_threads
from validation import meshes
from validation.report import Report

REPEATS = 2


def measure() -> dict[str, Times]:
    fine, coarse = meshes.sphere("delaunay", 4), meshes.sphere("delaunay", 3)
    fine_quads, quads = meshes.sphere("cubed", 5), meshes.sphere("cubed", 4)
    cases = {
        "triangles, fine → coarse, f1": (fine, coarse, f1),
        "triangles, fine → coarse, f4": (fine, coarse, f4),
        "triangles, coarse → fine, f3": (coarse, fine, f3),
        "quads, fine → coarse, f3": (fine_quads, coarse, f3),
        "quads, coarse → fine, f3": (quads, fine, f3),
        "shuffled, fine → coarse, f3": (meshes.shuffled(fine), meshes.shuffled(coarse), f3)}
    return {name: compare(REPEATS, source, target, {"field": field(source.points)})
            for name, (source, target, field) in cases.items()}


def run(report: Report) -> None:
    times = {threads: with_threads(threads, measure) for threads in (1, 2)[:2 - report.quick]}
    report.show(
        ("Case", "Threads", "First Apply", "Next step", "Resample", "Interpolator",
         "First / Resample", "Next / Resample"),
        ((name, threads, *map(milliseconds, vars(found[name]).values()),
          f"{found[name].first / found[name].resample:.2f}",
          f"{found[name].step / found[name].resample:.3f}")
         for name in times[1] for threads, found in times.items()))
