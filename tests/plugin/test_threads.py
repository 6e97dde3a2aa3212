"""How many threads the filter starts, by the count of the process's own."""

import os
import re
import subprocess
import sys

import pytest

from plugin.programs import on_ranks, run
from plugin.support import IS_PORTABLE

SCRIPT = """
import os
from plugin.support import quartic, remap, square
watched = remap(square(90, f=quartic), square(80))
before = len(os.listdir("/proc/self/task"))
watched.run()
os.write(1, b"threads %d\\n" % (1 + len(os.listdir("/proc/self/task")) - before))
"""


@pytest.mark.parametrize("settings, count", [
    ({"VTK_SMP_MAX_THREADS": "1"}, 1), ({"VTK_SMP_MAX_THREADS": "1", "OMP_NUM_THREADS": "3"}, 3)])
def test_the_settings_of_vtk_and_then_of_openmp_are_heeded(settings, count):
    environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], env={**environment, **settings})
    assert said.split() == [b"threads", str(count).encode()]


@pytest.mark.skipif(IS_PORTABLE, reason="the portable plugin runs on one rank")
def test_ranks_on_one_node_share_its_cores(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    # Where VTK's back end is TBB, its own workers would be counted too.
    said = run(*on_ranks(2), "pvbatch", "--symmetric", tmp_path / "script.py", OMP_NUM_THREADS=None,
               VTK_SMP_BACKEND_IN_USE="Sequential")
    counts = [int(count) for count in re.findall(r"threads\s*(\d+)", said)]
    assert len(counts) == 2 and max(counts) <= max(os.cpu_count() // 2, 1)
