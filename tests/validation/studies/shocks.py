"""The marks and curves of real solver output, and a picture of each field beside them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator, Optional

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import cKDTree

from generate import Array, Mesh
import wlsenor as core
from validation import BUILD, SHARED_MESHES, real_files
from wlsenor import JUMP, KINK
from validation.measures import rms
from validation.report import Report, Unavailable, percent

Window = tuple[float, float, float, float]
FOLDER = SHARED_MESHES.parent / "fields"
ARRAYS = ("Pressure", "Cp", "Stress", "Mach")
AEROFOIL: Window = (-0.15, 1.2, -0.35, 0.75)
WINDOWS: dict[str, Window] = {
    "rae2822": AEROFOIL, "naca0012_transonic": AEROFOIL, "naca0012_subsonic": AEROFOIL,
    "blunt_fin_plate": (-4, 6, 0, 6)}
COLORS = {KINK: "#1f6fd0", JUMP: "#e8504a"}
# File and array, and the picture's name in the manual.
IN_MANUAL = {("naca0012_transonic", "Pressure"): "shocks_naca0012",
             ("shock_boundary_layer", "Pressure"): "shocks_boundary_layer"}

# Model-labelled from pictures of the pressure: the number of fronts, and a box round a shock. The
# third front of shock_boundary_layer is the root of an expansion fan, as narrow as a shock.
FRONTS = {"rae2822": 1, "naca0012_transonic": 2, "naca0012_subsonic": 0, "wedge": 1, "wing": 1,
          "shock_boundary_layer": 3}
SHOCKS: dict[str, Window] = {
    "rae2822": (0.48, 0.65, 0.065, 0.2), "naca0012_transonic": (0.55, 0.75, 0.05, 0.35),
    "wedge": (0.6, 1.4, 0.05, 0.8), "shock_boundary_layer": (0.05, 0.3, 0.015, 0.11)}
STEEP = 0.12  # of the range within one ring, in the box: such a node is part of the shock
SHOCK_FOUND = 0.9
STRAY_MARKS = 5  # on an aerofoil, away from its shocks, nose and tail
MINIMUM_STRENGTH = 0.005
THINNED_EDGES = 1.5  # the RMS distance of a thinned mesh's curves from the whole one's
# The bracket's floor doubles in thickness over a fillet: its radii, and the heights of its ends.
FILLET_RADII, FILLET_HEIGHTS = (1.075, 1.1), (0.725, 0.7)
FILLET_REACH = 0.06  # two edges of the floor


@dataclass
class Case:
    name: str
    array: str
    mesh: Mesh
    values: Array
    found: core.Indicators
    curves: list[core.Polyline]


def read_cases(path: Path) -> Iterator[Case]:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOLegacy import vtkPolyDataReader

    reader = vtkPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    mesh, arrays = real_files.from_vtk(reader.GetOutput()), reader.GetOutput().GetPointData()
    detector = core.Detector(mesh)
    for name in filter(arrays.HasArray, ARRAYS):
        values = vtk_to_numpy(arrays.GetArray(name))
        yield Case(path.stem, name, mesh, values, detector(values), detector.curves(values))


def swing(case: Case, rings: int) -> Array:
    """The range within some rings of each point, as a share of the whole."""
    corners, offsets = case.mesh.corners, case.mesh.offsets
    low, high = case.values.copy(), case.values.copy()
    bounds: list[tuple[Any, Array]] = [(np.minimum, low), (np.maximum, high)]
    for _ in range(rings):
        for extreme, bound in bounds:
            of_faces = extreme.reduceat(bound[corners], offsets[:-1])
            extreme.at(bound, corners, np.repeat(of_faces, np.diff(offsets)))
    return (high - low) / np.ptp(case.values)


def share_of_shock_found(case: Case) -> Optional[float]:
    if case.name not in SHOCKS or case.array != "Pressure":
        return None
    (x, y, _), (left, right, bottom, top) = case.mesh.points.T, SHOCKS[case.name]
    shock = (left < x) & (x < right) & (bottom < y) & (y < top) & (swing(case, 1) > STEEP)
    return float(np.mean(case.found.kind[shock] == JUMP))


def check(report: Report, case: Case) -> None:
    label, (x, y, _) = f"{case.name}, {case.array}", case.mesh.points.T
    weak = (case.found.kind == JUMP) & (swing(case, 2) < MINIMUM_STRENGTH)
    report.at_most(f"{label}, jumps where the field hardly moves", weak.sum(), 0)
    if (share := share_of_shock_found(case)) is not None:
        report.at_least(f"{label}, share of the shock called a jump", share, SHOCK_FOUND)
    if case.name in FRONTS and case.array != "Mach":
        report.check(len(case.curves) == FRONTS[case.name],
                     f"{label}: {len(case.curves)} curves for {FRONTS[case.name]} fronts")
    if WINDOWS.get(case.name) == AEROFOIL:
        stray = case.found.marker & (np.minimum(np.hypot(x, y), np.hypot(x - 1, y)) > 0.05)
        if FRONTS[case.name] > 0:
            stray &= (abs(x - 0.6) > 0.35) | (abs(y) > 1.5)
        report.at_most(f"{label}, marks at the nose", np.sum(case.found.marker & (x < 0.05)), 0)
        report.at_most(f"{label}, stray marks", stray.sum(), STRAY_MARKS)


def check_fillet(report: Report, case: Case) -> None:
    """The bracket's marks lie on the fillet, and their strength is the step of the stress there."""
    (x, y, z), marked = case.mesh.points.T, case.found.marker
    radius = np.hypot(x, y)
    gap = np.hypot(radius - np.mean(FILLET_RADII), z - np.mean(FILLET_HEIGHTS))
    report.at_most("bracket, marks off the fillet", np.sum(marked & (gap > 1.5 * FILLET_REACH)), 0)
    beside = cKDTree(case.mesh.points[marked]).query(case.mesh.points)[0] < FILLET_REACH
    thin, thick = (np.median(case.values[beside & (abs(z - height) < 1e-3)])
                   for height in FILLET_HEIGHTS)
    ratio = np.median(case.found.strength[marked]) * np.ptp(case.values) / (thin - thick)
    report.at_most("bracket, strength against the step of the stress", abs(ratio - 1), 0.25)


def along_curves(case: Case) -> Array:
    return np.concatenate([np.linspace(line.points[:-1], line.points[1:], 20).reshape(-1, 3)
                           for line in case.curves])


def compare_curves(report: Report, thinned: Case, whole: Case) -> tuple[Any, ...]:
    """An edge is the distance from the nearest node of the whole mesh to its sixth neighbour."""
    nodes, truth = cKDTree(whole.mesh.points), along_curves(whole)
    edge = nodes.query(whole.mesh.points[nodes.query(truth)[1]], 7)[0][:, -1]
    gap, nearest = cKDTree(truth).query(along_curves(thinned))
    distance = rms(gap / edge[nearest])
    report.at_most(f"{thinned.name}, {thinned.array}, curves' distance in edges", distance,
                   THINNED_EDGES)
    return (*thinned.name.split("."), thinned.array,
            f"{len(thinned.curves)} of {len(whole.curves)}", f"{distance:.2f}")


def draw_surface(panel: Any, case: Case, flat: Array, depth: Array, **style: Any) -> Any:
    """The faces from back to front, each in its mean value."""
    mesh = case.mesh
    faces = np.split(mesh.corners, mesh.offsets[1:-1])
    means = [np.add.reduceat(of[mesh.corners], mesh.offsets[:-1]) / np.diff(mesh.offsets)
             for of in (depth, case.values)]
    order = np.argsort(means[0], kind="stable")
    colors = {} if "facecolors" in style else {"array": means[1][order]}
    return panel.add_collection(PolyCollection([flat[faces[i]] for i in order], **colors, **style))


def draw(case: Case, path: Path) -> None:
    """Seen along the axis in which the mesh is thinnest."""
    depth = int(np.ptp(case.mesh.points, axis=0).argmin())
    flat = np.delete(case.mesh.points, depth, axis=1)
    (left, bottom), (right, top) = flat.min(axis=0), flat.max(axis=0)
    window = WINDOWS.get(case.name.split(".")[0], (left, right, bottom, top))
    shape = (window[3] - window[2]) / (window[1] - window[0])
    is_long = shape < 0.35
    canvas = Figure(figsize=(11, 20 * shape + 1.4 if is_long else min(5 * shape, 6) + 1),
                    layout="constrained")
    field, marks = canvas.subplots(*((2, 1) if is_long else (1, 2)), sharex=True, sharey=True)
    heights = case.mesh.points[:, depth]
    canvas.colorbar(draw_surface(field, case, flat, heights, cmap="viridis", edgecolors="face",
                                 linewidths=0.2), ax=field, shrink=0.8, pad=0.01)
    draw_surface(marks, case, flat, heights, facecolors="white", edgecolors="0.8", linewidths=0.2)
    for kind, color in COLORS.items():
        marks.plot(*flat[case.found.kind == kind].T, ".", color=color, markersize=3, zorder=2)
    lines = [np.delete(np.r_[line.points, line.points[:int(line.is_closed)]], depth, axis=1)
             for line in case.curves]
    marks.add_collection(LineCollection(lines, colors="black", linewidths=1.3, zorder=3))
    field.set(title=f"{case.name}: {case.array}", xlim=window[:2], ylim=window[2:], aspect=1)
    marks.set(title="Kinds and curves", aspect=1)
    marks.legend([*(Line2D([], [], color=color, marker="o", linestyle="") for color in
                    COLORS.values()), Line2D([], [], color="black")], ["kink", "jump", "curve"],
                 loc="upper right", ncols=3 if is_long else 1)
    canvas.savefig(path, dpi=100)


def describe(case: Case) -> tuple[Any, ...]:
    share = share_of_shock_found(case)
    strengths = sorted((line.strength.mean() for line in case.curves), reverse=True)
    return (case.name, case.array, len(case.values), int((case.found.kind == JUMP).sum()),
            int((case.found.kind == KINK).sum()), "" if share is None else percent(share, 0),
            len(case.curves), ", ".join(f"{strength:.2f}" for strength in strengths[:3]))


def run(report: Report) -> None:
    paths = sorted(FOLDER.glob("*.vtk"))
    if not paths:
        raise Unavailable(f"There is no solver output in {FOLDER}. Set WLSENOR_SHARED_MESHES.")
    gallery = BUILD / "pictures" / "shocks"
    gallery.mkdir(parents=True, exist_ok=True)
    rows, thinned_rows = [], []
    cases = {(case.name, case.array): case for path in paths for case in read_cases(path)}
    for case in cases.values():
        check(report, case)
        stem = case.name.split(".")[0]
        if case.name == "bracket":
            check_fillet(report, case)
        if case.name == stem:
            rows.append(describe(case))
        elif stem in SHOCKS:
            thinned_rows.append(compare_curves(report, case, cases[stem, case.array]))
        if (case.name, case.array) in IN_MANUAL:
            draw(case, report.picture_path(IN_MANUAL[case.name, case.array]))
        if not report.quick:
            draw(case, gallery / f"{case.name}.{case.array}.png")
    if not report.quick:
        print(f"Pictures of every file: {gallery}")
    report.table("shocks", ("File", "Array", "Nodes", "Jump", "Kink", "Shock found", "Curves",
                            "Their strengths"), rows)
    report.table("shocks-thinned", ("File", "Thinning", "Array", "Curves", "Distance, in edges"),
                 thinned_rows)
