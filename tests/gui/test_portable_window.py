"""The portable plugin, from Manage Plugins to a result. `./run systems` runs this."""

import paraview

from gui.window import (APPLY, COLORED_BY, MAKE_REMAP, OPEN_SPHERES, menu, play, python, report,
                        setting)
from plugin.support import PLUGIN, generate, get, largest_error, read_grid

MANAGER = "PluginManagerDialog/"
CHOOSER = "1pqFileDialog0" if paraview.__version__.startswith("5.13") else "pqFileDialog"


def test_load_it_and_remap_from_the_menu(tmp_path):
    seen = play(tmp_path, script=OPEN_SPHERES, PV_PLUGIN_PATH=None, events=[
        *menu("menuTools", "actionManage_Plugins"),
        (MANAGER + "splitter/localGroup/loadLocal", "activate", ""),
        (MANAGER + CHOOSER, "filesSelected", str(PLUGIN)),
        (MANAGER + "buttonBox/1QPushButton0", "activate", ""),
        *MAKE_REMAP,
        setting("Bounds/ComboBox", "activated", "Custom"),
        setting("BoundsRange/DoubleLineEdit0", "set_string", "-9"),
        setting("BoundsRange/DoubleLineEdit1", "set_string", "9"),
        APPLY,
        python(f"SaveData('{tmp_path}/result.vtu', DataMode='Binary')"),
        report("shown", COLORED_BY.format("[GetActiveView()]")),
        *menu("menuFilters", "Remapping"),
        ("menubar/menuFilters/Remapping", "activate", "DetectDiscontinuities"),
        APPLY,
        report("arrays", "GetActiveSource().PointData.keys()")])
    result = read_grid(tmp_path / "result.vtu")
    assert largest_error(result, "f1", generate.f1) < 1e-6 and get(result, "f3_marker").any()
    assert seen["shown"] == [["WLSENORemap", "f1"]] and "f4_kind" in seen["arrays"]
