"""Runs docs/demo.py as a user would, checks the files that it writes, and keeps its pictures."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from paraview import simple
from scipy.spatial import cKDTree

import generate
from validation import ROOT, meshes, pipeline
from validation.features import F4_CURVES, PRECISION_EDGES
from validation.measures import largest, overshoot
from validation.real_files import real_file
from validation.report import Report
from validation.studies.detector import PRECISION
from validation.studies.overshoot import LIMIT

SPHERE = ROOT / "sample_data" / "delaunay_sphere.vtu"
STENCIL_EDGES = 4  # a target is marked where its stencil, of this radius, holds a mark
CFD_OVERSHOOT = 0.02  # of the range; a smooth extremum between the points may pass it


def start_demo(folder: Path, *arguments: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1600x900x24 -noreset", "pvpython",
         str(ROOT / "docs" / "demo.py"), *map(str, arguments), "--folder", str(folder)],
        capture_output=True, text=True, env=pipeline.CHILD_ENVIRONMENT)


def demo(report: Report, folder: Path, name: str, *arguments: object) -> Any:
    finished = start_demo(folder, *arguments)
    if finished.returncode != 0:
        raise RuntimeError(f"The demo failed:\n{finished.stdout}{finished.stderr}")
    comparison = finished.stdout[finished.stdout.index("| Filter"):]
    report.text(name, "\n".join(line for line in comparison.splitlines() if line[:1] == "|"))
    shutil.copyfile(folder / "remapped.png", report.picture_path(name))
    return simple.OpenDataFile(str(folder / "remapped.vtu"))


def check_sphere(report: Report, case: str, result: Any) -> None:
    points = pipeline.vtk_to_numpy(pipeline.output(result).GetPoints().GetData())
    exact, values = generate.f4(points), pipeline.point_array(result, "f4")
    unmarked = pipeline.point_array(result, "f4_marker") == 0
    report.at_most(f"{case}, overshoot", overshoot(values, exact), LIMIT)
    report.at_most(f"{case}, error away from the markers",
                   largest((values - exact)[unmarked]) / np.ptp(exact), 0.01)
    curves = cKDTree(np.concatenate([curve.points for curve in F4_CURVES]))
    edge = meshes.edge_lengths(meshes.sphere("delaunay", 2)).mean()
    near = curves.query(points[~unmarked])[0] < (PRECISION_EDGES + STENCIL_EDGES) * edge
    report.at_least(f"{case}, share of markers near a discontinuity", near.mean(), PRECISION)


def check_cfd(report: Report, folder: Path) -> None:
    source = simple.OpenDataFile(str(real_file("SurfaceVectors.vtk")))
    finer = simple.Subdivide(simple.Triangulate(simple.ExtractSurface(source)),
                             NumberofSubdivisions=2)
    relaxed = simple.Smooth(finer, NumberofIterations=200)  # so that the points no longer match
    relaxed.GetClientSideObject().BoundarySmoothingOff()
    simple.SaveData(str(folder / "finer.vtp"), relaxed, DataMode="Binary")
    result = demo(report, folder, "demo_cfd", real_file("SurfaceVectors.vtk"), folder / "finer.vtp",
                  "--array", "Temp")
    for name in source.PointData.keys():
        report.at_most(f"CFD, {name}, overshoot", overshoot(
            pipeline.point_array(result, name), pipeline.point_array(source, name)), CFD_OVERSHOOT)


def check_aerofoil(report: Report, folder: Path) -> None:
    """The picture of the README."""
    source, target = (real_file(f"../fields/rae2822{end}.vtk") for end in ("", "_second_mesh"))
    finished = start_demo(folder, source, target, "--array", "Mach")
    report.check(finished.returncode == 0, f"aerofoil: {finished.stderr!r}")
    shutil.copyfile(folder / "remapped.png", report.picture_path("demo_rae2822"))


def check_own_files(report: Report, folder: Path) -> None:
    """A small target leaves most of the source unmapped on the way back, of which nobody asked."""
    source, patch = SPHERE.with_name("aerofoil.vtu"), meshes.square(20)
    generate.write(folder / "patch.vtu",
                   patch.with_points(patch.points * 0.3 + [0.4, 0.12, 0]), {})
    finished = start_demo(folder, source, folder / "patch.vtu")
    rows = [line.split("|")[1:3] for line in finished.stdout.splitlines() if line[:1] == "|"]
    report.check({"pressure", "mach"} <= {row[0].strip() for row in rows},
                 f"own files: not every array is reported in {finished.stdout!r}")
    report.check(finished.returncode == 0 and "WARN" not in finished.stderr,
                 f"own files: status {finished.returncode}, message {finished.stderr!r}")


def run(report: Report) -> None:
    pipeline.load_plugin()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        check_sphere(report, "sample", demo(report, folder, "demo"))
        swapped = start_demo(folder, SPHERE.with_name("cubed_sphere.vtu"), SPHERE)
        report.check(swapped.returncode == 1 and "data first" in swapped.stderr,
                     f"swapped files: status {swapped.returncode}, message {swapped.stderr!r}")
        check_own_files(report, folder)
        if not report.quick:
            check_sphere(report, "LFRic", demo(report, folder, "demo_lfric", SPHERE,
                                               real_file("lfric_c48.vtk"), "--array", "f4"))
            check_cfd(report, folder)
            check_aerofoil(report, folder)
