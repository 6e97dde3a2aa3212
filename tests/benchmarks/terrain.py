"""CDO's half-degree terrain as cell data onto a cubed sphere, through the plugin."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import Inputs, milliseconds, with_threads
from generate import Array, Mesh
from validation import cdo, meshes
from validation.report import Report

FIRST, STEP = 5, 1  # times Resample With Dataset's
ROWS, CUBE_CELLS = 360, 60
ROUNDS = 3


def terrain(rows: int) -> tuple[Mesh, dict[str, Array]]:
    """A latitude-longitude grid with CDO's heights in its cells."""
    mesh = meshes.lat_lon_sphere(rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "terrain.nc"
        cdo.run(f"topo,global_{180 / rows!r}", path)
        heights = cdo.read(path, "topo").reshape(rows, 2 * rows)
    x, y, z = mesh.points[mesh.faces].mean(axis=1).T
    row = (np.arctan2(z, np.hypot(x, y)) / np.pi + 0.5) * rows
    column = (np.arctan2(y, x) / np.pi + 1) * rows
    return mesh, {"height": heights[row.astype(int), column.astype(int)]}


def measure(rounds: int) -> list[float]:
    """The first Apply, the next step, and Resample's time."""
    source, arrays = terrain(ROWS)
    target = meshes.equiangular_sphere(CUBE_CELLS)
    times = []
    for _ in range(rounds):
        first, *steps = Inputs(source, target, arrays).time_remap()
        times.append((first, min(steps), Inputs(source, target, arrays).time_resample()))
    return [min(column) for column in zip(*times)]


def run(report: Report) -> None:
    times = {threads: with_threads(threads, measure, 1 if report.quick else ROUNDS)
             for threads in (1, 2)[:2 - report.quick]}
    report.table(
        "bench-terrain", ("Threads", "First Apply", "Next time step", "Resample With Dataset"),
        ((threads, *(f"{milliseconds(duration)} ms ({duration / own[-1]:.2f})" for duration in own))
         for threads, own in times.items()))
    first, step, resample = times[1]
    report.at_most("terrain, first Apply over Resample's", first / resample, FIRST)
    report.at_most("terrain, next step over Resample's", step / resample, STEP)
