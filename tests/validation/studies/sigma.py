"""The paper's search for the cut-off ratio sigma, on the level-1 spheres."""

import itertools

import numpy as np

from generate import Array
import wlsenor as core
from validation.pairs import all_fields, sphere_pair
from validation.plots import figure
from validation.report import Report

PUBLISHED = {2: 2.0, 4: 1.6, 6: 1.4}
SIGMAS = np.linspace(1.1, 3.0, 20)
COMPACT = ("buhmann", "wu", "wendland")
NEAR = 0.15  # one step of the search
DEFAULT_MARGIN = 1.25  # of the default sigma's error over the best one's


def run(report: Report) -> None:
    meshes = sphere_pair(1)
    source, target = map(core.Surface, meshes)
    values, exact = (all_fields(mesh)[:, :2] for mesh in meshes)

    def errors(degree: int, weights: str, sigma: float = 0) -> Array:
        remap = core.Remap(source, target, method="wls", degree=degree, weights=weights,
                           sigma=sigma)
        return np.sqrt(np.mean((remap(values) - exact)**2, axis=0))

    curves = {(degree, weights): np.array([errors(degree, weights, sigma) for sigma in SIGMAS])
              for degree, weights in itertools.product(PUBLISHED, COMPACT)}
    inverse = {degree: errors(degree, "inverse distance") for degree in PUBLISHED}
    best = {key: SIGMAS[np.log(curve).sum(axis=1).argmin()] for key, curve in curves.items()}
    for degree, weights in curves:
        report.at_most(f"degree {degree}, {weights}, the default sigma's error over the best",
                       float(np.sqrt(errors(degree, weights).prod()
                                     / curves[degree, weights].prod(axis=1).min())), DEFAULT_MARGIN)

    with figure(report, "sigma", 2, 3, height=2.8, sharex=True) as axes:
        for (row, name), (column, degree) in itertools.product(enumerate(("f1", "f2")),
                                                               enumerate(PUBLISHED)):
            panel = axes[row, column]
            for weights in COMPACT:
                curve = curves[degree, weights][:, row]
                panel.semilogy(SIGMAS, curve, "-o", markevery=[curve.argmin()],
                               label=weights.title())
            panel.axhline(inverse[degree][row], color="black", ls="--", label="inverse distance")
            panel.axvline(PUBLISHED[degree], color="gray", ls=":", label="the paper's σ")
            panel.set(title=f"{name}, degree {degree}", xlabel="σ" if row else "",
                      ylabel="" if column else "RMS error")

    gains = np.array([inverse[degree] / curves[degree, "buhmann"].min(axis=0)
                      for degree in PUBLISHED])
    rivals = np.array([curves[degree, weights].min(axis=0) / curves[degree, "buhmann"].min(axis=0)
                       for degree in PUBLISHED for weights in COMPACT[1:]])
    optima = {weights: ", ".join(f"{best[degree, weights]:.1f}" for degree in PUBLISHED)
              for weights in COMPACT}
    report.claims("paper-sigma", [
        ("Buhmann's best σ is 2.0, 1.6, 1.4 for degrees 2, 4, 6", optima["buhmann"],
         all(abs(best[degree, "buhmann"] - sigma) < NEAR for degree, sigma in PUBLISHED.items())),
        ("Wu's and Wendland's weights need a larger σ", f"{optima['wu']} and {optima['wendland']}",
         all(best[key] > best[key[0], "buhmann"] for key in best if key[1] != "buhmann")),
        ("Buhmann's weights are the most accurate",
         f"the other two have {rivals.min():.2f} to {rivals.max():.2f} times the error",
         rivals.min() >= 1),
        ("They beat inverse distance by nearly two orders of magnitude",
         f"by {gains.min():.0f} to {gains.max():.0f} times", np.median(gains) > 50)])
