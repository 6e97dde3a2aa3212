"""RMS errors on smooth fields, against an independent NumPy implementation of the paper."""

import numpy as np

from generate import FIELDS
import wlsenor as core
from validation.measures import largest, order, rms
from validation.pairs import BACKWARD, FORWARD, sphere_pair
from validation.report import Report, cell_text

MARGIN = 1.5
ORDER = 4.8  # of degree 4, which is 5 in theory
LINEAR = 1  # stands for linear interpolation among the degrees
# (direction, degree, field): the reference errors from level 1 up.
REFERENCE = {
    (FORWARD, LINEAR, "f1"): (1.7e-3, 4.4e-4, 1.1e-4, 2.8e-5),
    (FORWARD, 2, "f1"): (2.9e-5, 3.5e-6, 4.2e-7),
    (FORWARD, 4, "f1"): (2.6e-7, 7.0e-9, 2.2e-10, 7.2e-12),
    (FORWARD, 4, "f2"): (3.7e-6, 1.1e-7, 2.8e-9, 9.7e-11),
    (FORWARD, 6, "f1"): (2.3e-9, 1.6e-11, 1.1e-13),
    (BACKWARD, LINEAR, "f1"): (9.2e-3, 2.3e-3),
    (BACKWARD, 2, "f1"): (7.5e-4, 6.6e-5),
    (BACKWARD, 4, "f1"): (4.5e-5, 9.4e-7),
    (BACKWARD, 4, "f2"): (4.9e-4, 1.0e-5),
    (BACKWARD, 6, "f1"): (3.2e-6, 1.8e-8),
}


def run(report: Report) -> None:
    rows = []
    for (direction, degree, name), references in REFERENCE.items():
        method = "linear" if degree == LINEAR else f"degree {degree}"
        case, errors, cells = f"{direction}, {method}, {name}", [], [""] * 4
        for level, reference in enumerate(references[:3 if report.quick else 4], start=1):
            source, target = sphere_pair(level, direction)
            remap = core.Remap(source, target, degree=degree,
                               method="linear" if degree == LINEAR else "wls-eno")
            values = FIELDS[name](source.points)
            result = remap(values)
            errors.append(rms(result - FIELDS[name](target.points)))
            cells[level - 1] = f"{cell_text(errors[-1])} ({errors[-1] / reference:.2f})"
            report.at_most(f"{case}, level {level}, error", errors[-1], MARGIN * reference)
            if level > 1:  # so no smooth extremum is clipped
                report.at_most(f"{case}, level {level}, change made by limiting",
                               largest(result - remap.matrix() @ values), 1e-13 * np.ptp(values))
        if degree == 4:
            report.at_least(f"{case}, order", order(errors), ORDER)
        rows.append((direction, method, name, *cells, f"{order(errors):.1f}"))
    report.table("smooth", ("Direction", "Method", "Field", "Level 1", "Level 2", "Level 3",
                            "Level 4", "Order"), rows)
