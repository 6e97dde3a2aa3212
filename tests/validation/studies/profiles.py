"""The paper's profiles of f3 and f4 along the great circle x = 0 of the cubed sphere."""

import functools
from typing import Any, Mapping

import numpy as np

from generate import FIELDS, Array
import wlsenor as core
from validation.baselines import BASELINES, remapped_once, remapped_repeatedly
from validation.measures import overshoot, snapshots
from validation.pairs import sphere_pair
from validation.plots import figure
from validation.report import Claim, Report, percent
from validation.studies.overshoot import LIMIT

TRIPS = 1000
PUBLISHED: dict[str, Any] = {"detector": "published"}


class Profiles:
    def __init__(self, level: int) -> None:
        self.level = level
        self.home, self.away = sphere_pair(level)
        x, y, z = self.away.points.T
        angle = np.arctan2(y, z) % (2 * np.pi)
        on_circle = np.flatnonzero(np.abs(x) < 1e-12)
        self.nodes = on_circle[np.argsort(angle[on_circle])]
        self.angle = angle[self.nodes]

    def once(self, name: str, method: str) -> Array:
        return core.Remap(self.home, self.away, method=method)(FIELDS[name](self.home.points))

    def repeatedly(self, name: str, method: str = "wls-eno", degree: int = 4, scale: float = 1,
                   **options: Any) -> Array:
        there, back = (functools.partial(core.Remap(*pair, method=method, degree=degree), **options)
                       for pair in ((self.home, self.away), (self.away, self.home)))
        return snapshots(there, back, scale * FIELDS[name](self.home.points))[TRIPS][1]

    def overshoot(self, name: str, values: Array) -> float:
        return overshoot(values, FIELDS[name](self.home.points))

    def error(self, name: str, values: Array) -> float:
        exact = FIELDS[name](self.away.points)
        return float(np.abs(values - exact).mean() / np.ptp(exact))

    def draw(self, panel: Any, name: str, title: str, results: Mapping[str, Array]) -> None:
        angle = np.linspace(0, 2 * np.pi, 2000)
        exact = FIELDS[name](np.column_stack((0 * angle, np.sin(angle), np.cos(angle))))
        panel.plot(angle, exact, color="black", linewidth=0.7, linestyle=":")
        for label, values in results.items():
            panel.plot(self.angle, values[self.nodes], label=label, linewidth=1.1)
        panel.set_title(title, fontsize=10)
        if len(results) > 1:
            panel.legend(fontsize=8, frameon=False)


def study_one_remap(report: Report, profiles: Profiles) -> None:
    results = {name: {
        **{label: profiles.once(name, label.lower()) for label in ("WLS-ENO", "WLS", "Linear")},
        **{label: remapped_once(label, profiles.level)[:, column] for label in BASELINES}}
        for column, name in ((2, "f3"), (3, "f4"))}
    shares = {label: [profiles.overshoot(name, results[name][label]) for name in results]
              for label in results["f3"]}
    report.at_most("one remap, overshoot", max(shares["WLS-ENO"]), LIMIT)
    with figure(report, "profiles_once", 2, 4, 2.3, legend=False, sharex=True, sharey=True) as axes:
        for panel, (label, values) in zip(axes.flat, results["f3"].items()):
            profiles.draw(panel, "f3", label, {label: values})
            panel.set(xlim=(2.0, 3.3), ylim=(0.07, 0.5))
        for panel in axes[-1]:
            panel.set_xlabel("angle from the north pole")
    report.table("profiles-once", ("Method", "f3 overshoot", "f4 overshoot"),
                 ((label, *map(percent, pair)) for label, pair in shares.items()))
    mmls, projection, rbf = (shares[label][0] for label in ("MMLS", "L2 projection", "RBF"))
    report.claims("paper-once", [
        ("WLS-ENO does not ring, and MMLS, L2 projection and RBF do", "see the table",
         shares["WLS-ENO"][0] <= LIMIT < min(mmls, projection, rbf)),
        ("MMLS rings least of those three", "see the table", mmls < min(projection, rbf))])


def study_round_trips(report: Report, fine: Profiles, coarse: Profiles) -> None:
    def rivals(name: str, column: int) -> dict[str, Array]:
        return {"defaults": fine.repeatedly(name), "linear": fine.repeatedly(name, "linear"),
                "MMLS": remapped_repeatedly("MMLS", fine.level)[TRIPS][1][:, column]}

    def by_degree(name: str) -> dict[str, Array]:
        return {f"degree {p}": coarse.repeatedly(name, "wls-eno", p, **PUBLISHED)
                for p in (2, 4, 6)}

    def worst_with(c1: float) -> Array:
        """Without c1 the run is unstable, and rounding decides when that shows."""
        return max((fine.repeatedly("f4", "wls-eno", 4, 1 + bits * 2.0**-52, c1=c1, **PUBLISHED)
                    for bits in range(3)), key=functools.partial(fine.overshoot, "f4"))

    panels = {
        "methods, f3": (fine, "f3", rivals("f3", 2)),
        "methods, f4": (fine, "f4", rivals("f4", 3)),
        "ENO degree, f3": (fine, "f3", {
            f"ENO degree {q}": fine.repeatedly("f3", "wls-eno", 4, eno_degree=q, **PUBLISHED)
            for q in (1, 2, 3)}),
        "kink term, f4": (fine, "f4", {f"c₁ = {c1}": worst_with(c1) for c1 in (0.05, 0)}),
        "degree, f3": (coarse, "f3", by_degree("f3")),
        "degree, f4": (coarse, "f4", by_degree("f4"))}
    error, excess, rows = {}, {}, []
    with figure(report, "profiles_repeated", 3, 2, 3.0, legend=False, sharex=True) as axes:
        for panel, (title, (profiles, name, results)) in zip(axes.flat, panels.items()):
            profiles.draw(panel, name, f"{title}, level {profiles.level}", results)
            for label, values in results.items():
                error[name, label] = profiles.error(name, values)
                excess[name, label] = profiles.overshoot(name, values)
                rows.append((name, profiles.level, label, f"{error[name, label]:.4f}",
                             percent(excess[name, label])))
        for panel in axes[-1]:
            panel.set_xlabel("angle from the north pole")
    report.table("profiles-repeated", ("Field", "Level", "Scheme", "Mean error", "Overshoot"), rows)

    def compare(claim: str, measure: str, name: str, first: str, second: str) -> Claim:
        """The claim holds where the first scheme's measure is above the second's."""
        table = error if measure == "error" else excess
        return (claim, f"{measure} {percent(table[name, first])} against "
                f"{percent(table[name, second])}", table[name, first] > table[name, second])

    report.claims("paper-profiles", [
        compare("Linear is far more diffusive", "error", "f3", "linear", "ENO degree 2"),
        compare("MMLS oscillates more", "overshoot", "f3", "MMLS", "ENO degree 2"),
        compare("ENO degree 1 is more diffusive than 2", "error", "f3", "ENO degree 1",
                "ENO degree 2"),
        compare("ENO degree 3 undershoots more than 2", "overshoot", "f3", "ENO degree 3",
                "ENO degree 2"),
        compare("Without c₁, kinks are less controlled", "overshoot", "f4", "c₁ = 0", "c₁ = 0.05"),
        compare("Degree 2 is more diffusive than 4", "error", "f3", "degree 2", "degree 4"),
        compare("So is degree 6, on level 2", "error", "f3", "degree 6", "degree 4")])


def run(report: Report) -> None:
    profiles = Profiles(2 if report.quick else 3)
    study_one_remap(report, profiles)
    if not report.quick:
        study_round_trips(report, profiles, Profiles(2))
