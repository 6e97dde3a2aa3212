"""What only the portable plugin says."""

import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import VTK_LAGRANGE_TRIANGLE, vtkDataSetAttributes

from plugin.programs import EXAMPLES, SAMPLES, check_pipeline_example, on_ranks, run
from plugin.support import (IS_PORTABLE, PLUGIN, from_cells, other_square, put, quartic, remap,
                            square)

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


def test_the_example_runs_unchanged(tmp_path):
    check_pipeline_example(EXAMPLES, SAMPLES, tmp_path)
