from pathlib import Path

import numpy as np

from plugin.programs import PLUGIN, SAMPLES, need, private, run_quietly
from plugin.support import get, read_grid, remap


def test_a_server_gives_the_same_result(tmp_path):
    need("ip", "pvserver")
    said = run_quietly(*private("--net"), "pvpython", "--no-mpi",
                       Path(__file__).with_name("client.py"), PLUGIN, SAMPLES,
                       tmp_path / "result.vtu", PV_PLUGIN_PATH=None)
    assert "pressure_kind" in said
    here = remap(read_grid(SAMPLES / "shock/shock_2.vtu"), read_grid(SAMPLES / "shock_target.vtu"),
                 Degree=3).run()
    assert np.array_equal(get(read_grid(tmp_path / "result.vtu"), "pressure"),
                          get(here, "pressure"))
