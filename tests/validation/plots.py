"""One look for all plots."""

from contextlib import contextmanager
from typing import Any, Iterator

from matplotlib.figure import Figure

from validation.report import Report

STYLES = {
    "degree 2": ("#6baed6", "-"), "degree 3": ("#17becf", "-"), "degree 4": ("#08519c", "-"),
    "degree 6": ("#6a3d9a", "-"), "linear": ("#555555", "-"),
    "Resample With Dataset": ("#bcbd22", ":"), "Point Dataset Interpolator": ("#8c564b", ":"),
    "MMLS": ("#e6550d", "--"), "RBF": ("#e377c2", "--"), "L2 projection": ("#31a354", "--")}


def style(method: str) -> dict[str, Any]:
    color, line = STYLES[method]
    return {"label": method, "color": color, "linestyle": line, "marker": "o", "markersize": 3}


@contextmanager
def figure(report: Report, name: str, rows: int, columns: int, height: float = 3.6,
           legend: bool = True, **options: Any) -> Iterator[Any]:
    """Gives a grid of axes, then saves it with the first one's legend below."""
    canvas = Figure(figsize=(11, height * rows + 0.5), layout="constrained")
    axes = canvas.subplots(rows, columns, squeeze=False, **options)
    yield axes
    for panel in axes.flat:
        panel.grid(alpha=0.25)
    if legend:
        canvas.legend(*axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=5,
                      frameon=False, bbox_to_anchor=(0.5, 0))
    canvas.savefig(report.picture_path(name), dpi=90, bbox_inches="tight")
