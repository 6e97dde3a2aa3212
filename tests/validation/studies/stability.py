"""Whether round trips of the linear operator amplify noise, for every degree."""

from typing import Callable

import numpy as np

from generate import Mesh
from validation import core, meshes
from validation.measures import rms, round_trips
from validation.pairs import sphere_pair
from validation.report import Report

TRIPS = 200
DEGREES = range(1, 7)
GROWTH = 1.001  # per trip, so at most a factor e in 1000

PAIRS: dict[str, tuple[str, Callable[[], tuple[Mesh, Mesh]]]] = {
    "Delaunay and cubed": ("points", lambda: sphere_pair(2)),
    "two Delaunay spheres": ("points", lambda: (meshes.sphere("delaunay", 1),
                                                meshes.turned(meshes.sphere("delaunay", 1), 1))),
    "lat-lon and cubed": ("points", lambda: (meshes.lat_lon_sphere(45), meshes.sphere("cubed", 2))),
    "random and cubed": ("points", lambda: (meshes.random_sphere(4000), meshes.sphere("cubed", 2))),
    "open patches": ("points", lambda: (meshes.curved_patch(meshes.jittered_square(40)),
                                        meshes.curved_patch(meshes.square(31)))),
    "boxes": ("points", lambda: (meshes.box(20, True), meshes.box(13))),
    "CS16 and ICOD16, cells": ("cell averages", lambda: (meshes.equiangular_sphere(16),
                                                         meshes.icosahedral_dual(16))),
}


def growth(home: Mesh, away: Mesh, location: str, degree: int) -> float:
    """Power iteration: the factor per trip over the second half of the trips."""
    there, back = (core.Remap(*pair, method="wls", location=location, degree=degree)
                   for pair in ((home, away), (away, home)))
    noise = np.random.default_rng(1).normal(size=there.info.num_sources)
    sizes = [rms(values) for values in round_trips(there, back, noise, TRIPS)]
    return float((sizes[-1] / sizes[TRIPS // 2 - 1])**(2 / TRIPS))


def run(report: Report) -> None:
    rows = []
    for name, (location, make) in list(PAIRS.items())[:1 if report.quick else None]:
        home, away = make()
        factors = [growth(home, away, location, degree) for degree in DEGREES]
        for degree, factor in zip(DEGREES, factors):
            report.at_most(f"{name}, degree {degree}, growth per round trip", factor, GROWTH)
        rows.append((name, *(f"{factor:.3f}" if factor <= GROWTH else f"**{factor:.3f}**"
                             for factor in factors)))
    report.table("stability", ("Meshes", *(f"Degree {degree}" for degree in DEGREES)), rows)
