"""Cell averages between the MIRA benchmark's meshes, beside the published errors."""

import csv
import itertools

import numpy as np

from generate import Array
import wlsenor as core
from validation import SHARED_MESHES, meshes
from validation.measures import order, round_trips
from validation.report import Report, Unavailable, cell_text
from validation.spherical import cell_areas, mira_averages

SIZES = (16, 32, 64)
DEGREES = (4, 6)
REMAPS = 1000
SHARE_OF_BEST = 0.5
INTEGRAL = 1e-11
ORDER = 4.8  # of degree 4, which is 5 in theory


def best_published(pair: str, remaps: int) -> tuple[float, str]:
    path = SHARED_MESHES.parent / "mira" / "published_errors.csv"
    if not path.is_file():
        raise Unavailable(f"There is no {path}. Set WLSENOR_SHARED_MESHES to the folder beside it.")
    return min((float(row[f"l2_after_{remaps}"]), row["method"])
               for row in csv.DictReader(path.read_text().splitlines()) if row["meshes"] == pair)


def measure(cubed: int, icosahedral: int, degree: int, remaps: int) -> list[tuple[float, float]]:
    """The error, and the integral's relative change, at the first and the last arrival."""
    source, target = meshes.equiangular_sphere(cubed), meshes.icosahedral_dual(icosahedral)
    start, exact, areas = mira_averages(source), mira_averages(target), cell_areas(target)

    def errors(values: Array) -> tuple[float, float]:
        return (float(np.sqrt(areas @ (values - exact)**2 / (areas @ exact**2))),
                float(abs(areas @ values / (cell_areas(source) @ start) - 1)))

    options = {"location": "cell averages", "degree": degree, "conserve": 1}
    there = core.Remap(source, target, **options)
    first = last = there(start)
    if remaps > 1:
        back = core.Remap(there.target, there.source, **options)
        for last in round_trips(back, there, first, remaps - 1):
            pass
    return [errors(first), errors(last)]


def run(report: Report) -> None:
    counts = (1,) if report.quick else (1, REMAPS)
    rows: dict[int, list[tuple[object, ...]]] = {count: [] for count in counts}
    quartic_errors = []
    for cubed, icosahedral in itertools.product(SIZES, SIZES):
        if report.quick and cubed != icosahedral:
            continue
        pair = f"CS{cubed}_ICOD{icosahedral}"
        published = [best_published(pair, count) for count in counts]
        results = [measure(cubed, icosahedral, degree, counts[-1]) for degree in DEGREES]
        for count, (best, name), (quartic, _), (sextic, drift) in zip(counts, published, *results):
            rows[count].append((pair.replace("_", " → "), quartic, sextic,
                                f"{cell_text(best)} ({name})", f"{quartic / best:.2f}",
                                f"{sextic / best:.2f}", drift))
            report.at_most(f"{pair}, after {count}, change of the integral", drift, INTEGRAL)
            if count == 1 and cubed == icosahedral:
                quartic_errors.append(quartic)
                report.at_most(f"{pair}, degree 6 over the best published", sextic / best,
                               SHARE_OF_BEST)
    for count in counts:
        report.table(f"mira-{count}", ("Meshes", "Degree 4", "Degree 6", "Best published",
                                       "4 / best", "6 / best", "Integral's change"), rows[count])
    report.at_least("degree 4, order", order(quartic_errors), ORDER)
    report.text("mira-order", "From CS16 → ICOD16 to CS64 → ICOD64, degree 4 converges at order "
                f"{order(quartic_errors):.1f}.")
