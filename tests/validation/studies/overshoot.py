"""Overshoot after one remap of f3 and f4, on spheres of very different size."""

import itertools

import numpy as np

from generate import FIELDS
import wlsenor as core
from validation.measures import overshoot
from validation.pairs import DIRECTIONS, sphere_pair
from validation.report import Report, percent

LIMIT = 0.002
RADII = (1.0, 1e-3, 6.371e6)
NAMES = ("f3", "f4")


def run(report: Report) -> None:
    rows = []
    for direction, level in itertools.product(DIRECTIONS, (1, 2) if report.quick else (1, 2, 3)):
        cases = [*((radius, "wls-eno") for radius in RADII), (1.0, "wls")]
        worst = np.zeros((len(NAMES), len(cases)))
        for seed, (column, (radius, method)) in itertools.product((0, 1), enumerate(cases)):
            source, target = sphere_pair(level, direction, seed)
            remap = core.Remap(source.with_points(radius * source.points),
                               target.with_points(radius * target.points), method=method)
            for row, name in enumerate(NAMES):
                values = FIELDS[name](source.points)
                share = overshoot(remap(values), values)
                worst[row, column] = np.maximum(worst[row, column], share)
                if method == "wls-eno":
                    report.at_most(f"{direction}, level {level}, turn {seed}, radius {radius:g}, "
                                   f"{name}", share, LIMIT)
        rows.append((direction, level, *(" / ".join(percent(share, 3) for share in column)
                                         for column in worst.T)))
    report.table("overshoot", ("Direction", "Level", *(f"Radius {radius:g}" for radius in RADII),
                               "WLS alone"), rows)
