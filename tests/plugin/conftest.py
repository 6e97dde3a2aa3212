from pathlib import Path

import pytest
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

from plugin import portable
from plugin.support import IS_PORTABLE, PLUGIN

if IS_PORTABLE:
    collect_ignore = [path.name for path in Path(__file__).parent.glob("test_*.py")
                      if path.stem.removeprefix("test_") not in portable.FILES]


def pytest_runtest_setup(item):
    for words, feature in portable.LACKS.items():
        if IS_PORTABLE and words in item.name:
            pytest.skip(f"the portable plugin lacks {feature}")


@pytest.fixture(autouse=True)
def log():
    """What VTK reports to no observer. A test fails if it leaves anything here."""
    window = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    yield window
    assert vtkOutputWindow.GetInstance().GetOutput() == ""


@pytest.fixture(scope="session")
def paraview_with_plugin():
    from paraview import simple
    simple.LoadPlugin(str(PLUGIN), ns=vars(simple))
    return simple


@pytest.fixture
def pv(paraview_with_plugin, log):
    """paraview.simple with the plugin, and an empty pipeline."""
    simple = paraview_with_plugin
    yield simple
    simple.SetActiveSource(None)
    for proxy in reversed(sorted(simple.GetSources().values(), key=lambda p: p.GetGlobalID())):
        simple.Delete(proxy)
