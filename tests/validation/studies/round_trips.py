"""Diffusion and ringing of f3 and f4 over 500 round trips at level 2."""

from dataclasses import dataclass, field, replace

import numpy as np

from generate import FIELDS
import wlsenor as core
from validation.measures import overshoot, round_trips
from validation.pairs import BACKWARD, FORWARD, sphere_pair
from validation.report import Report, percent

TRIPS = 500
ERROR = {"f3": 1.3e-2, "f4": 3.7e-2}
OVERSHOOT = 0.01


@dataclass
class Scheme:
    label: str
    method: str = "wls-eno"
    options: dict[str, str] = field(default_factory=dict)
    seed: int = 0
    direction: str = FORWARD
    is_checked: bool = True
    trips: int = TRIPS


BOUNDED = Scheme("Bounds = Source Range", options={"bounds": "source range"})
QUICK = [Scheme("defaults, turned again, 150 trips", seed=2, trips=150),  # ripples have set in
         replace(BOUNDED, label=f"{BOUNDED.label}, 20 trips", trips=20)]
FULL = [Scheme("defaults"), BOUNDED,
        Scheme("defaults, meshes turned", seed=1),
        Scheme("defaults, turned again", seed=2),
        Scheme("defaults, from the cubed sphere", direction=BACKWARD),
        Scheme("Detector = Published", options={"detector": "published"}, is_checked=False),
        Scheme("Method = WLS", "wls", is_checked=False),
        Scheme("Method = Linear", "linear", is_checked=False)]


def run(report: Report) -> None:
    rows = []
    for scheme in QUICK if report.quick else FULL:
        home, away = sphere_pair(2, scheme.direction, scheme.seed)
        there = core.Remap(home, away, method=scheme.method)
        back = core.Remap(there.target, there.source, method=scheme.method)
        row: list[object] = [scheme.label]
        for name, limit in ERROR.items():
            start = values = FIELDS[name](home.points)
            overshoots = []
            for values in round_trips(lambda v: there(v, **scheme.options),
                                      lambda v: back(v, **scheme.options), start, scheme.trips):
                overshoots.append(overshoot(values, start))
            error = float(np.abs(values - start).mean() / np.ptp(start))
            row += [f"{error:.4f}", percent(overshoots[-1]), percent(max(overshoots))]
            if scheme.is_checked:
                report.at_most(f"{scheme.label}, {name}, mean error", error, limit)
                report.at_most(f"{scheme.label}, {name}, overshoot", max(overshoots),
                               0 if "bounds" in scheme.options else OVERSHOOT)
        rows.append(row)
    report.table("round-trips", ("Scheme", "f3 error", "f3 overshoot", "at worst",
                                 "f4 error", "f4 overshoot", "at worst"), rows)
