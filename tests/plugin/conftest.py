import pytest
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

from plugin.programs import PLUGIN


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
