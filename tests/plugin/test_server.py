"""A pipeline on a server, serial or parallel, and in a parallel pvbatch."""

from pathlib import Path

import pytest
from scipy.spatial import cKDTree

from plugin.programs import MPIEXEC, PLUGIN, SAMPLES, in_private_network, need, run_quietly
from plugin.support import get, points_of, read_grid, remap

CLIENT = ("pvpython", "--no-mpi")
WAYS = {"pvserver": (1, CLIENT, ("pvserver", "--no-mpi")),
        "parallel pvserver": (3, CLIENT, (*MPIEXEC, "-n", "3", "pvserver")),
        "parallel pvbatch": (2, (*MPIEXEC, "-n", "2", "pvbatch"), ())}


@pytest.mark.parametrize("way", WAYS)
def test_the_result_is_the_local_one(tmp_path, way):
    need("pvserver", "mpiexec")
    ranks, client, server = WAYS[way]
    said = run_quietly(*in_private_network(), *client, Path(__file__).with_name("client.py"),
                       PLUGIN, SAMPLES, tmp_path / "result.pvtu", *server, OMP_NUM_THREADS=1,
                       PV_PLUGIN_PATH=None if server else PLUGIN.parent)
    assert f"ranks: {ranks}" in said
    here = remap(read_grid(SAMPLES / "shock/shock_2.vtu"), read_grid(SAMPLES / "shock_target.vtu"),
                 Degree=3).run()
    there = read_grid(tmp_path / "result.pvtu")
    assert there.GetNumberOfCells() == here.GetNumberOfCells()
    same = cKDTree(points_of(here)).query(points_of(there))[1]
    for name in ("pressure", "pressure_marker", "pressure_kind"):
        assert get(there, name) == pytest.approx(get(here, name)[same], abs=1e-10)
