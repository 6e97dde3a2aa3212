"""The paper's convergence study: one remap of f1 and f2, beside other methods."""

import numpy as np

from generate import Array
from validation.baselines import BASELINES, remapped_once
from validation.measures import order
from validation.methods import DEGREES, OURS, linear_remap
from validation.pairs import all_fields, sphere_pair
from validation.plots import figure, style
from validation.report import Report

ORDER_SLACK = 0.25  # below degree + 1


def errors_of(name: str, level: int) -> Array:
    source, target = sphere_pair(level)
    result = (remapped_once(name, level) if name in BASELINES
              else linear_remap(name, source, target)(all_fields(source)))
    return np.sqrt(np.mean((result - all_fields(target))[:, :2]**2, axis=0))


def run(report: Report) -> None:
    levels = (1, 2) if report.quick else (1, 2, 3, 4)
    errors = {name: np.array([errors_of(name, level) for level in levels])
              for name in (*OURS, *BASELINES)}
    orders = {name: order(list(table[:, 1])) for name, table in errors.items()}
    for name, degree in DEGREES.items():
        report.at_least(f"{name}, order on f2", orders[name], degree + 1 - ORDER_SLACK)
    for name in BASELINES:
        report.at_most(f"degree 4 over {name}", (errors["degree 4"] / errors[name]).max(), 1)

    with figure(report, "convergence", 1, 2, height=4.5, sharey=True) as axes:
        for column, panel in enumerate(axes[0]):
            for name, table in errors.items():
                panel.semilogy(levels, table[:, column], **style(name))
            panel.set(title=f"f{column + 1}", xlabel="level", xticks=levels)
        axes[0, 0].set_ylabel("RMS error")
    report.table("convergence", ("Method", *(f"Level {level}" for level in levels), "Order"),
                 ((name, *table[:, 1], f"{orders[name]:.1f}") for name, table in errors.items()))

    def span(ratios: Array) -> str:
        return f"{ratios.min():.2g} to {ratios.max():.2g}"

    projection = errors["L2 projection"] / errors["linear"]
    quadratic, cubic = (errors["MMLS"][:3] / errors[name][:3] for name in ("degree 2", "degree 3"))
    last_mmls = order(list(errors["MMLS"][-2:, 1]))
    report.claims("paper-convergence", [
        ("Even degrees p converge at about order p + 1",
         ", ".join(f"{orders[f'degree {p}']:.1f}" for p in (2, 4, 6)) + " for p = 2, 4, 6",
         all(orders[f"degree {p}"] >= p + 1 - ORDER_SLACK for p in (2, 4, 6))),
        ("Degree 6 reaches machine precision on the finest mesh",
         f"{errors['degree 6'][-1, 0]:.0e} on f1", errors["degree 6"][-1, 0] < 1e-14),
        ("Linear interpolation and L2 projection are of second order",
         f"{orders['linear']:.1f} and {orders['L2 projection']:.1f}",
         all(abs(orders[name] - 2) < 0.2 for name in ("linear", "L2 projection"))),
        ("L2 projection is worse than linear", f"{span(projection)} times linear's error",
         projection.min() > 1),
        ("RBF hardly converges", f"order {orders['RBF']:.1f}", orders["RBF"] < 0.5),
        ("MMLS lies between degrees 2 and 3",
         f"{span(quadratic)} times degree 2's error, {span(cubic)} times degree 3's",
         quadratic.max() < 1 < cubic.min()),
        ("MMLS stops converging on the finest mesh",
         f"order {last_mmls:.1f} there, with centred monomials", last_mmls < 1)])
