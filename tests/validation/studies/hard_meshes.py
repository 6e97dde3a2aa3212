"""Order, row sums and false marks away from the paper's clean spheres."""

from dataclasses import dataclass
from typing import Callable

import numpy as np

import generate
from generate import Array, Field, Mesh, split_quads
import wlsenor as core
from validation import meshes
from validation.measures import largest, order, rms
from validation.report import Report, percent

ORDER = 4.5
SHARE_OF_LINEAR = 0.02
SHARE_MARKED = 0.001
ROW_SUM = 8  # a row amplifies noise by its absolute sum; clean spheres stay near 2
ASPECT = 1000


def wave(points: Array) -> Array:
    x, y, z = points.T
    return np.sin(2 * x + 0.5) * np.cos(3 * y - 0.2) + np.exp(z) * np.cos(x + y + 2 * z)


def strip_wave(points: Array) -> Array:
    return wave(points * [1, ASPECT, 1])


def boundary_layer(points: Array) -> Array:
    x, y, _ = points.T
    return (2 + np.sin(3 * x)) * np.log1p(ASPECT * y)


def finer(cells: int) -> int:
    """A target's cell count, chosen so that few of its points are the source's."""
    return 4 * cells // 3 + 1 | 1


def strip(square: Mesh) -> Mesh:
    return square.with_points(square.points / [1, ASPECT, 1])


# Each makes the source and the target from the source's cell count.
FAMILIES: dict[str, tuple[Callable[[int], tuple[Mesh, Mesh]], Field]] = {
    "torus, triangles": (lambda n: (meshes.torus(2 * n, True),
                                    meshes.torus(finer(n), phase=0.1)), wave),
    "torus, quads": (lambda n: (meshes.torus(2 * n), meshes.torus(finer(n), True, 0.1)), wave),
    "open patch, triangles": (lambda n: (meshes.curved_patch(meshes.jittered_square(n)),
                                         meshes.curved_patch(meshes.square(finer(n)))), wave),
    "open patch, quads": (lambda n: (meshes.curved_patch(meshes.square(n)),
                                     meshes.curved_patch(meshes.jittered_square(finer(n)))), wave),
    "box, triangles": (lambda n: (meshes.box(n, True), meshes.box(finer(n))), wave),
    "box, quads": (lambda n: (meshes.box(n), meshes.box(finer(n), True)), wave),
    "aspect 1000, quads": (lambda n: (meshes.stretched_plane(n, ASPECT),
                                      strip(meshes.jittered_square(finer(n)))), strip_wave),
    "aspect 1000, triangles": (lambda n: (strip(meshes.jittered_square(n)),
                                          meshes.stretched_plane(finer(n), ASPECT)), strip_wave),
    "graded, quads": (lambda n: (meshes.graded_plane(2 * n, ASPECT),
                                 meshes.graded_plane(finer(n), ASPECT)), boundary_layer),
    "graded, triangles": (lambda n: (split_quads(meshes.graded_plane(2 * n, ASPECT)),
                                     meshes.graded_plane(finer(n), ASPECT)), boundary_layer),
}


@dataclass
class Outcome:
    error: Array
    linear_error: Array
    row_sum: float
    full_degree: float  # the share of targets
    marked: float  # the share of source nodes

    def health(self) -> tuple[str, str, str]:
        return f"{self.row_sum:.1f}", percent(self.full_degree, 1), percent(self.marked, 3)


HEALTH = ("Largest row sum", "At degree 4", "Marked")


def remap_and_check(report: Report, case: str, source: Mesh, target: Mesh, field: Field) -> Outcome:
    remap, values, exact = core.Remap(source, target), field(source.points), field(target.points)
    linear = core.Remap(remap.source, remap.target, method="linear")
    outcome = Outcome(remap(values) - exact, linear(values) - exact,
                      float(abs(remap.matrix()).sum(axis=1).max()),
                      float(np.mean(remap.targets().degree == 4)),
                      float(core.Detector(remap.source)(values).marker.mean()))
    report.at_most(f"{case}, unmapped", remap.info.num_unmapped, 0)
    report.at_most(f"{case}, largest row sum", outcome.row_sum, ROW_SUM)
    report.at_most(f"{case}, share marked", outcome.marked, SHARE_MARKED)
    return outcome


def study_orders(report: Report) -> None:
    rows = []
    for name, (make, field) in FAMILIES.items():
        outcomes = [remap_and_check(report, f"{name}, n = {cells}", *make(cells), field)
                    for cells in (16, 32, 64)]
        errors, finest = [rms(outcome.error) for outcome in outcomes], outcomes[-1]
        report.at_least(f"{name}, order", order(errors), ORDER)
        rows.append((name, errors[-1], rms(finest.linear_error), f"{order(errors):.1f}",
                     f"{order([largest(outcome.error) for outcome in outcomes]):.1f}",
                     *finest.health()))
    report.table("hard-orders", ("Source", "RMS error", "Linear's", "Order", "Order of maximum",
                                 *HEALTH), rows)


def study_spheres(report: Report) -> None:
    sources = {"lat-lon, 4°": meshes.lat_lon_sphere(45), "lat-lon, 2°": meshes.lat_lon_sphere(90),
               "8,000 random points": meshes.random_sphere(8000)}
    if not report.quick:
        sources |= {"2,000 random points": meshes.random_sphere(2000, seed=2),
                    "50,000 random points": meshes.random_sphere(50000, seed=3),
                    "lat-lon, 0.5°": meshes.lat_lon_sphere(360)}
    rows = []
    for name, source in sorted(sources.items(), key=lambda item: item[0].startswith("lat")):
        outcome = remap_and_check(report, name, source, meshes.sphere("delaunay", 3), generate.f1)
        share = largest(outcome.error) / largest(outcome.linear_error)
        report.at_most(f"{name}, maximum error over linear's", share, SHARE_OF_LINEAR)
        rows.append((name, largest(outcome.error), percent(share, 4), *outcome.health()))
    report.table("hard-spheres", ("Source", "Maximum error", "Share of linear's", *HEALTH), rows)


def check_soups(report: Report) -> None:
    target = meshes.turned(meshes.sphere("cubed", 2), 1)
    for kind in generate.SPHERES:
        clean = meshes.turned(meshes.sphere(kind, 1), 2)
        for name in ("f1", "f3"):
            expected, found = (core.Remap(source, target)(generate.FIELDS[name](source.points))
                               for source in (clean, meshes.flipped_soup(clean)))
            report.at_most(f"flipped {kind} soup, {name}, difference from the clean mesh",
                           largest(found - expected), 1e-10)


def run(report: Report) -> None:
    study_orders(report)
    study_spheres(report)
    check_soups(report)
