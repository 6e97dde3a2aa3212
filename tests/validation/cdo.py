"""Runs CDO on small netCDF files."""

import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from generate import Array, Mesh, angles
from validation.report import Unavailable


class Refused(Exception):
    """CDO does not take this operator on these grids."""


def run(*arguments: object, precision: str = "F64") -> float:
    """Returns the time taken, reading and writing included."""
    if not shutil.which("cdo"):
        raise Unavailable("CDO is not installed. Install the package cdo.")
    start = time.perf_counter()
    finished = subprocess.run(["cdo", "-s", "-f", "nc", "-b", precision, *map(str, arguments)],
                              capture_output=True, text=True)
    if finished.returncode != 0:
        raise Refused(finished.stderr.strip())
    return time.perf_counter() - start


def read(path: Path, name: str) -> Array:
    """A variable as a flat array, with NaN where it is missing."""
    with netcdf_file(path, mmap=False, maskandscale=True) as file:
        return np.ma.filled(file.variables[name][:].astype(float), np.nan).ravel()


def write_grid(path: Path, mesh: Mesh) -> None:
    """Describes the cells of a sphere in CDO's text format."""
    lines = ["gridtype = unstructured", f"gridsize = {mesh.num_faces}",
             f"nvertex = {mesh.faces.shape[1]}"]
    for suffix, points in (("vals", mesh.points[mesh.faces].mean(axis=1)),
                           ("bounds", mesh.points[mesh.corners])):
        theta, phi = np.degrees(angles(points))
        for axis, values in (("x", phi), ("y", 90 - theta)):
            lines.append(f"{axis}{suffix} = " + "\n".join(map(repr, values.tolist())))
    path.write_text("\n".join(lines) + "\n")
