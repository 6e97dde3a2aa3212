"""What only the portable plugin says."""

import os

import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import VTK_LAGRANGE_TRIANGLE, vtkDataSetAttributes

from plugin.programs import EXAMPLES, SAMPLES, check_pipeline_example, on_ranks, run, run_quietly
from plugin.support import (IS_PORTABLE, PLUGIN, from_cells, get, other_square, put, quartic,
                            read_grid, remap, result, square)

pytestmark = pytest.mark.skipif(not IS_PORTABLE, reason="the plugin is the native one")


def test_what_it_lacks_is_refused_by_name(tmp_path):
    source = square(f=quartic)
    assert "Weight File" in remap(source, other_square(), WeightFile=str(tmp_path / "w.nc")).error()
    curved = from_cells(np.eye(3), [(VTK_LAGRANGE_TRIANGLE, [0, 1, 2])])
    assert "vtkLagrangeTriangle" in remap(source, curved).error()
    flags = (np.arange(289) == 40) * vtkDataSetAttributes.HIDDENPOINT
    put(source, vtkDataSetAttributes.GhostArrayName(), flags.astype(np.uint8))
    assert "blanked points" in remap(source, other_square()).error()


def test_several_ranks_are_refused(tmp_path):
    (tmp_path / "script.py").write_text(
        f"from paraview.simple import *\nLoadPlugin({str(PLUGIN)!r}, ns=globals())\n"
        "DetectDiscontinuities(Input=Sphere()).UpdatePipeline()\n")
    said = run(*on_ranks(2), "pvbatch", "--symmetric", tmp_path / "script.py", PV_PLUGIN_PATH=None)
    assert "does not run on several ranks" in said


@pytest.mark.skipif("WLSENOR_NATIVE_PLUGIN" not in os.environ, reason="there is no native plugin")
def test_its_state_file_gives_the_same_in_the_native_plugin(pv, tmp_path):
    proxy = pv.WLSENORemap(SourceDataArrays=pv.OpenDataFile(str(SAMPLES / "shock.pvd")), Degree=3,
                           DestinationMesh=pv.OpenDataFile(str(SAMPLES / "shock_target.vtu")),
                           Conserve=1, registrationName="remap")
    pv.SaveState(str(tmp_path / "state.pvsm"))
    (tmp_path / "script.py").write_text(
        f"from paraview.simple import *\nLoadPlugin({os.environ['WLSENOR_NATIVE_PLUGIN']!r})\n"
        "LoadState('state.pvsm')\nSaveData('out.vtu', FindSource('remap'), DataMode='Binary')\n")
    run_quietly("pvpython", "--no-mpi", "script.py", cwd=tmp_path, PV_PLUGIN_PATH=None,
                PYTHONPATH=None)
    native = read_grid(tmp_path / "out.vtu")
    for name in ("pressure", "pressure_kind", "pressure_alpha"):
        assert get(native, name) == pytest.approx(get(result(proxy), name), abs=1e-10)


def test_the_example_runs_unchanged(tmp_path):
    check_pipeline_example(EXAMPLES, SAMPLES, tmp_path)
