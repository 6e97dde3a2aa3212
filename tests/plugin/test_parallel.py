"""The filters under MPI. on_ranks.py holds the cases."""

import json
from pathlib import Path

import pytest

from plugin.programs import on_ranks, run, run_quietly

HERE = Path(__file__).parent
# Three ranks run every case. The others run those for which the number matters.
BY_COUNT = {1: ["point_data"],
            2: ["conservation", "repeated_columns"],
            3: [],
            4: ["cell_data", "thin_pieces", "empty_ranks", "later_steps_send_only_values"]}


@pytest.mark.parametrize("count", BY_COUNT)
def test_ranks_agree_with_the_serial_result(tmp_path, count):
    run_quietly(*on_ranks(count), "pvbatch", "--symmetric", HERE / "on_ranks.py", tmp_path,
                *BY_COUNT[count], OMP_NUM_THREADS=1)
    for rank in range(count):
        report = json.loads((tmp_path / f"{rank}.json").read_text())
        assert len(report) >= (len(BY_COUNT[count]) or 27)
        assert not any(report.values()), "\n".join(report.values())


def test_a_weight_file_is_refused_once(tmp_path):
    script = tmp_path / "export.py"
    script.write_text("from paraview.simple import *\n"
                      "WLSENORemap(SourceDataArrays=Elevation(Sphere()), DestinationMesh=Sphere(), "
                      "WeightFile='weights.nc').UpdatePipeline()\n")
    said = run(*on_ranks(2), "pvbatch", script, cwd=tmp_path)
    assert said.count("needs both whole meshes") == 1 and list(tmp_path.iterdir()) == [script]
