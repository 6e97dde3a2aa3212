"""Thins real meshes, remaps a smooth field back, and compares at the removed vertices."""

import numpy as np

from generate import Array, Mesh
import wlsenor as core
from validation import meshes
from validation.measures import largest, rms
from validation.real_files import Unreadable, real_file, whole_and_thinned
from validation.report import Report, percent
from validation.studies.hard_meshes import ROW_SUM, wave

THINNING = 0.3
NEVER_ABOVE, FAR_BELOW = 1.25, 0.25  # times linear's error
SMOOTH = ("lfric_c48.vtk", "outCSne8.g", "outCSne30_vortex_structured.nc", "sampleGenGrid3.nc",
          "mesh.QU.1920km.151026.nc", "SurfaceVectors.vtk", "Disc_BiQuadraticQuads_0_0.vtu")
ROUGH = ("disk_out_ref_surface.vtp", "plate.vtk", "brainImageSmooth.vtk", "CylinderQuadratic.vtk",
         "SuperQuadric.vtp", "sweptwing-left000.vtu", "featuretype.stl", "quadknot.obj",
         "shared.stl", "multibody.stl")


def smooth_field(points: Array, whole: Mesh) -> Array:
    """About one wavelength across the mesh's bounding box."""
    low, high = whole.points.min(axis=0), whole.points.max(axis=0)
    return wave((points - (low + high) / 2) / np.linalg.norm(high - low) * 2)


def study_thinning(report: Report) -> None:
    rows: list[tuple[object, ...]] = []
    for name in SMOOTH + ROUGH:
        try:
            whole, thinned, removed = whole_and_thinned(real_file(name), THINNING)
        except Unreadable:
            rows.append((name, "unreadable", *[""] * 7))
            continue
        if len(removed) == 0:  # every vertex is a corner
            rows.append((name, len(whole.points), 0, *[""] * 6))
            continue
        values, exact = smooth_field(thinned.points, whole), smooth_field(whole.points, whole)
        remap, linear = core.Remap(thinned, whole), core.Remap(thinned, whole, method="linear")
        result = remap.apply(values)
        mapped = removed[result.valid[removed]]
        error, linear_error = (rms((found - exact)[mapped]) if len(mapped) else np.nan
                               for found in (result.values, linear(values)))
        row_sum = float(abs(remap.matrix()).sum(axis=1).max())
        report.at_most(f"{name}, error over linear's", error / linear_error,
                       FAR_BELOW if name in SMOOTH else NEVER_ABOVE)
        report.at_most(f"{name}, largest row sum", row_sum, ROW_SUM)
        rows.append((name, len(whole.points), len(removed), len(removed) - len(mapped), error,
                     linear_error, f"{error / linear_error:.2g}",
                     percent(np.mean(remap.targets().degree[removed] == 4), 0), f"{row_sum:.1f}"))
    report.table("thinning", ("File", "Points", "Removed", "Unmapped", "RMS error", "Linear's",
                              "Ratio", "At degree 4", "Largest row sum"), rows)


def check_thin_wing(report: Report) -> None:
    """+1 above and -1 below, with the points of the leading and trailing edges doubled."""
    wing = whole_and_thinned(real_file("sweptwing-left000.vtu"), THINNING)[0]
    below = wing.points[wing.faces, 2].mean(axis=1) < 0
    sides = Mesh.from_faces(np.tile(wing.points, (2, 1)),
                            wing.faces + len(wing.points) * below[:, None])
    target = meshes.subdivided(meshes.subdivided(wing))
    # Both values are right at a point of those edges, which has faces on both sides.
    side = np.repeat(np.where(below, -1.0, 1.0), len(target.corners) // wing.num_faces)
    expected = np.bincount(target.corners, side) / np.bincount(target.corners)
    off_edges = np.abs(expected) == 1
    for method in ("wls-eno", "wls"):
        result = core.Remap(sides, target, method=method)(np.repeat([1.0, -1.0], len(wing.points)))
        report.at_most(f"wing, {method}, leak between the sides",
                       largest((result - expected)[off_edges]), 1e-12)


def run(report: Report) -> None:
    study_thinning(report)
    try:
        check_thin_wing(report)
    except Unreadable as reason:
        print(f"The wing is skipped. {reason}")
