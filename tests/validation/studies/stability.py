"""How error grows over round trips at every degree, and whether plain WLS amplifies noise."""

from typing import Callable

import numpy as np

from generate import Array, Mesh, f1
import wlsenor as core
from validation import meshes
from validation.measures import rms, round_trips
from validation.pairs import sphere_pair
from validation.report import Report
from validation.studies.hard_meshes import wave

TRIPS, QUICK_TRIPS = 200, 50
DEGREES = range(1, 7)
OVER_LINEAR_GROWTH = 2  # the most error, as a multiple of the first trip's times the trips
GROWTH = 1.001  # per trip, so at most a factor e in 1000. Plain WLS is not held to it.

PAIRS: dict[str, tuple[str, Callable[[], tuple[Mesh, Mesh]]]] = {
    "Delaunay and cubed": ("points", lambda: sphere_pair(2)),
    "two Delaunay spheres": ("points", lambda: (meshes.sphere("delaunay", 1),
                                                meshes.turned(meshes.sphere("delaunay", 1), 1))),
    "lat-lon and cubed": ("points", lambda: (meshes.lat_lon_sphere(45), meshes.sphere("cubed", 2))),
    "random and cubed": ("points", lambda: (meshes.random_sphere(4000), meshes.sphere("cubed", 2))),
    "two random spheres": ("points", lambda: (meshes.random_sphere(4000),
                                              meshes.random_sphere(4000, 2))),
    "open patches": ("points", lambda: (meshes.curved_patch(meshes.jittered_square(40)),
                                        meshes.curved_patch(meshes.square(31)))),
    "boxes": ("points", lambda: (meshes.box(20, True), meshes.box(13))),
    "CS16 and ICOD16, cells": ("cell averages", lambda: (meshes.equiangular_sphere(16),
                                                         meshes.icosahedral_dual(16))),
}


def error_growth(home: core.Surface, away: core.Surface, location: str, degree: int,
                 start: Array, trips: int) -> float:
    """The default method's last error, over the first times the trips: 1 if growth is linear."""
    there, back = (core.Remap(*pair, location=location, degree=degree)
                   for pair in ((home, away), (away, home)))
    errors = [rms(values - start) for values in round_trips(there, back, start, trips)]
    return errors[-1] / (errors[0] * trips)


def noise_growth(home: core.Surface, away: core.Surface, location: str, degree: int) -> float:
    """Power iteration of plain WLS: the factor per trip over the second half of the trips."""
    there, back = (core.Remap(*pair, method="wls", location=location, degree=degree)
                   for pair in ((home, away), (away, home)))
    noise = np.random.default_rng(1).normal(size=there.info.num_sources)
    sizes = [rms(values) for values in round_trips(there, back, noise, TRIPS)]
    return float((sizes[-1] / sizes[TRIPS // 2 - 1])**(2 / TRIPS))


def cells(figures: list[float], limit: float, digits: int) -> list[str]:
    """Bold where above the limit."""
    return [f"{figure:.{digits}f}" if figure <= limit else f"**{figure:.{digits}f}**"
            for figure in figures]


def run(report: Report) -> None:
    rows, plain_rows = [], []
    degrees, trips = ((4, 6), QUICK_TRIPS) if report.quick else (DEGREES, TRIPS)
    for name in ["two random spheres"] if report.quick else PAIRS:
        location, make = PAIRS[name]
        pair = make()
        home, away = map(core.Surface, pair)
        sites = pair[0].points if location == "points" else home.measure_cells()[0]
        start = wave(sites) if name in ("open patches", "boxes") else f1(sites)
        ratios = [error_growth(home, away, location, degree, start, trips) for degree in degrees]
        for degree, ratio in zip(degrees, ratios):
            report.at_most(f"{name}, degree {degree}, error over linear growth", ratio,
                           OVER_LINEAR_GROWTH)
        rows.append((name, *cells(ratios, OVER_LINEAR_GROWTH, 2)))
        if not report.quick:
            factors = [noise_growth(home, away, location, degree) for degree in DEGREES]
            plain_rows.append((name, *cells(factors, GROWTH, 3)))
    header = ("Meshes", *(f"Degree {degree}" for degree in degrees))
    report.table("stability", header, rows)
    if plain_rows:
        report.table("stability-wls", header, plain_rows)
