"""Prints one row of the table in docs/parallel.md. In the environment that CTest gives the tests:

    mpiexec -n RANKS pvbatch --symmetric measure_ranks.py
"""

import ctypes
import re
from pathlib import Path

import numpy as np
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from plugin.pieces import Piece
from plugin.support import generate, grid, meshes, put, remap


def halves(seed):
    """Recursive bisection along the longest of three turned axes, as partitioners do."""
    axes = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]

    def deal(places, size, turn=axes):
        places, owner = places @ turn, np.zeros(len(places), int)
        if size > 1:
            order = np.argsort(places[:, np.ptp(places, axis=0).argmax()])
            low, high = np.split(order, [len(order) * (size // 2) // size])
            owner[low] = deal(places[low], size // 2, np.eye(3))
            owner[high] = size // 2 + deal(places[high], size - size // 2, np.eye(3))
        return owner
    return deal


def memory(key):
    return 1024 * int(re.search(key + r":\s*(\d+)", Path("/proc/self/status").read_text())[1])


def main():
    ranks = vtkMultiProcessController.GetGlobalController()
    place = ranks.GetLocalProcessId(), ranks.GetNumberOfProcesses()
    mesh, other = meshes.sphere("delaunay", 4), meshes.turned(meshes.sphere("delaunay", 3), 1)
    source = Piece(mesh, grid(mesh), halves(1), *place)
    target = Piece(other, grid(other), halves(2), *place)
    values = generate.f3(mesh.points[source.points])
    put(source.data, "f3", values)

    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # starts the peak anew
    before = memory("VmRSS")
    watched = remap(source.data, target.data)
    watched.run()
    peak, first = memory("VmHWM") - before, watched.filter.GetNumberOfBytesSent()
    put(source.data, "f3", 2 * values)
    watched.run()
    own = [len(source.cells), len(source.cells) + watched.filter.GetNumberOfCellsReceived(),
           first / 1e6, watched.filter.GetNumberOfBytesSent() / 1e6, peak / 1e6]
    largest = [0.0] * len(own)
    ranks.AllReduce([float(number) for number in own], largest, len(own), 0)  # 0: the maximum
    if place[0] == 0:
        print("| {} | {:,.0f} | {:,.0f} | {:.1f} | {:.2f} | {:.0f} |".format(place[1], *largest))


if __name__ == "__main__":
    main()
