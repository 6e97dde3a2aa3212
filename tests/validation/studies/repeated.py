"""The paper's 1000 round trips of f1 and f2: error, and drift of the integral."""

import numpy as np

from generate import Array, Mesh
import wlsenor as core
from validation import meshes
from validation.baselines import BASELINES, remapped_repeatedly
from validation.measures import SNAPSHOTS, snapshots
from validation.methods import OURS, linear_remap
from validation.pairs import all_fields, sphere_pair
from validation.plots import figure, style
from validation.report import Report, cell_text

LAST_RBF_LEVEL = 2  # above it, 2000 solves take too long
HIGH = ("degree 4", "degree 6")


def quadrature_weights(mesh: Mesh) -> Array:
    """Integrates point values over the exact sphere: degree-6 fits at Gauss points."""
    rows = int(np.sqrt(len(mesh.points)))
    z, weights = np.polynomial.legendre.leggauss(rows)
    z, phi = (grid.ravel() for grid in np.meshgrid(z, np.pi * np.arange(2 * rows) / rows))
    points = meshes.on_sphere(np.arccos(z), phi)
    fits = core.Remap(mesh, meshes.point_cloud(points), method="wls", degree=6).matrix()
    return np.tile(weights * np.pi / rows, 2 * rows) @ fits


def changes(name: str, level: int) -> Array:
    """How far f1 and f2 have moved at each snapshot: [snapshots, points, 2]."""
    home, away = sphere_pair(level)
    start = all_fields(home)[:, :2]
    kept = (remapped_repeatedly(name, level) if name in BASELINES else
            snapshots(linear_remap(name, home, away), linear_remap(name, away, home), start))
    return np.array([values[:, :2] - start for values, _ in kept.values()])


def run(report: Report) -> None:
    levels = (1,) if report.quick else (1, 2, 3)
    errors: dict[str, list[Array]] = {name: [] for name in (*OURS, *BASELINES)}
    drifts: dict[int, dict[str, Array]] = {level: {} for level in levels}
    for level in levels:
        weights = quadrature_weights(sphere_pair(level)[0])
        for name in errors:
            if name != "RBF" or level <= LAST_RBF_LEVEL:
                change = changes(name, level)
                errors[name].append(np.sqrt(np.mean(change[-1]**2, axis=0)))
                drifts[level][name] = np.abs(change[:, :, 1] @ weights)
        for name in HIGH:  # on level 1, lower degrees wipe the field out as linear does
            report.at_most(f"level {level}, {name} over linear",
                           (errors[name][-1] / errors["linear"][-1]).max(), 1)

    with figure(report, "repeated", 2, 2) as axes:
        for column, level in enumerate(levels[-2:]):
            for name, history in drifts[level].items():
                axes[1, column].loglog(SNAPSHOTS, history, **style(name))
            axes[1, column].set(title=f"f2 on level {level}", xlabel="round trips",
                                ylabel="change of the integral")
        for column, panel in enumerate(axes[0]):
            for name, table in errors.items():
                panel.semilogy(levels[:len(table)], np.array(table)[:, column], **style(name))
            panel.set(title=f"f{column + 1} after 1000 round trips", xlabel="level", xticks=levels,
                      ylabel="RMS error")

    error = {name: table[-1][1] for name, table in errors.items() if len(table) == len(levels)}
    drift = {name: history[-1] for name, history in drifts[levels[-1]].items()}
    report.table("repeated", ("Method", "RMS error", "Change of the integral"),
                 ((name, error[name], drift[name]) for name in error))
    rival = min(set(error) - set(HIGH), key=error.__getitem__)
    third_order = min(error[name] for name in ("linear", "degree 2"))
    report.claims("paper-repeated", [
        ("Degrees 4 and 6 stand out in accuracy",
         f"next is {rival}, at {error[rival] / error['degree 4']:.2g} times degree 4's error",
         error[rival] > max(error[name] for name in HIGH)),
        ("L2 projection beats the other methods of third order or lower",
         f"{error['L2 projection'] / third_order:.2g} times the error of the best of them",
         error["L2 projection"] < third_order),
        ("Of the paper's methods, linear conserves worst",
         f"{cell_text(drift['linear'])}, against {cell_text(drift['degree 2'])} for degree 2",
         all(drift["linear"] > drift[name] for name in (*OURS[1:], "MMLS", "L2 projection"))),
        ("Degrees 4 and 6 conserve better than L2 projection",
         " and ".join(f"{drift[name] / drift['L2 projection']:.2g}" for name in HIGH)
         + " times its change", all(drift[name] < drift["L2 projection"] for name in HIGH))])
