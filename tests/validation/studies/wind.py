"""A rigid-rotation wind that blows straight over both poles, given as east and north."""

from typing import Callable

import numpy as np

from generate import Array, Mesh, angles
import wlsenor as core
from validation import meshes
from validation.measures import largest, order
from validation.report import Report

ORDER = 4.5
POLAR_CAP = np.radians(30)  # four rows of the coarsest mesh, which is about one stencil
AXIS = (0.6, 0.8, 0.0)

CASES: dict[str, tuple[str, Callable[[int], tuple[Mesh, Mesh]]]] = {
    "lat-lon → cubed, cells": ("cell samples", lambda level: (
        meshes.lat_lon_sphere(12 << level), meshes.equiangular_sphere(8 << level))),
    "cubed → lat-lon, cells": ("cell samples", lambda level: (
        meshes.equiangular_sphere(8 << level), meshes.lat_lon_sphere(12 << level))),
    "Delaunay → cubed, points": ("points", lambda level: (
        meshes.sphere("delaunay", level), meshes.turned(meshes.sphere("cubed", level), 1))),
}


def east_north(points: Array) -> Array:
    theta, phi = angles(points)
    east = np.column_stack((-np.sin(phi), np.cos(phi), np.zeros_like(theta)))
    wind = np.cross(AXIS, points)
    return np.column_stack([np.sum(wind * axis, axis=1) for axis in (east, np.cross(points, east))])


def polar_errors(source: Mesh, target: Mesh, location: str) -> tuple[float, ...]:
    """The largest errors near the poles: as a pair, as a 3-vector, and as two scalars."""
    remap = core.Remap(source, target, location=location)
    here, there = ((source.points, target.points) if location == "points" else
                   (remap.source.measure_cells()[0], remap.target.measure_cells()[0]))
    errors = (remap(east_north(here), vector_kind="east north") - east_north(there),
              remap(np.cross(AXIS, here), vector_kind="tangent") - np.cross(AXIS, there),
              remap(east_north(here)) - east_north(there))
    return tuple(largest(error[np.abs(there[:, 2]) > np.cos(POLAR_CAP)]) for error in errors)


def run(report: Report) -> None:
    rows = []
    for name, (location, make) in CASES.items():
        pair, vector, scalars = zip(*(polar_errors(*make(level), location) for level in (1, 2, 3)))
        report.at_least(f"{name}, order of the east/north pair", order(pair), ORDER)
        report.at_least(f"{name}, order of the tangent vector", order(vector), ORDER)
        rows.append((name, pair[-1], f"{order(pair):.1f}", vector[-1], f"{order(vector):.1f}",
                     scalars[-1]))
    report.table("wind", ("Meshes", "East/north pair", "Order", "Tangent 3-vector", "Order",
                          "As two scalars"), rows)
