"""What a user does with the mouse, checked by the numbers that come of it."""

import numpy as np

from gui.window import (APPLY, COLORED_BY, MAKE_REMAP, OPEN_SPHERES, PANEL, PAUSE, menu, play,
                        python, report, setting)
from plugin.programs import SAMPLES
from plugin.support import generate, get, largest_error, read_grid, remap

FILTER = "__import__('wlsenor') and GetActiveSource().GetClientSideObject()"


def diagnosis(name):
    """What the seven views show."""
    return sorted(
        [["WLSENORemap", name + suffix] for suffix in ("", "_marker", "_error")]
        + [["DetectDiscontinuities", name + suffix] for suffix in ("", "_alpha", "_beta", "_kind")]
        + [["DiscontinuityCurves", ""]] * 2)


def test_remap_from_the_menu(tmp_path):
    seen = play(tmp_path, script=OPEN_SPHERES, events=[
        *MAKE_REMAP,
        APPLY,
        python(f"SaveData('{tmp_path}/default.vtu', DataMode='Binary')"),
        report("shown", COLORED_BY.format("[GetActiveView()]")),
        setting("BoundsRange", "check", ("visible", "false")),
        setting("Kappa", "check", ("visible", "false")),
        setting("Bounds/ComboBox", "activated", "Custom"),
        setting("BoundsRange", "check", ("visible", "true")),
        (PANEL + "SearchBox/AdvancedButton", "set_boolean", "true"),
        setting("Kappa/DoubleLineEdit0", "set_string", "0.6"),
        setting("FillValue/Number", "set_string", "-7.5"),
        APPLY,
        python(f"SaveData('{tmp_path}/changed.vtu', DataMode='Binary')"),
        report("fill", FILTER + ".GetFillValue()"),
        report("set-ups", FILTER + ".GetNumberOfSetups()"),
        *menu("menuTools", "actionRemappingDiagnosisViews"),
        report("diagnosis", COLORED_BY.format("GetViewsInLayout(GetLayout())")),
        setting("Kappa/DoubleLineEdit0", "set_string", "0.9"),
        setting("FillValue/Number", "set_string", ""),
        APPLY,
        report("linked", "[FindSource(f'{of} of f1').Kappa for of in ('Indicators', 'Curves')]"),
        report("no fill", FILTER + ".GetFillValue()")])

    default = read_grid(tmp_path / "default.vtu")
    assert largest_error(default, "f1", generate.f1) < 1e-6
    assert 0.118 < get(default, "f3").min() and get(default, "f3").max() < 1.002
    assert seen["shown"] == [["WLSENORemap", "f1"]]
    expected = remap(read_grid(SAMPLES / "delaunay_sphere.vtu"),
                     read_grid(SAMPLES / "cubed_sphere.vtu"), Kappa=0.6, Bounds=3).run()
    assert np.array_equal(get(read_grid(tmp_path / "changed.vtu"), "f3"), get(expected, "f3"))
    assert seen["fill"] == -7.5 and np.isnan(seen["no fill"]) and seen["set-ups"] == 1
    assert sorted(seen["diagnosis"]) == diagnosis("f1") and seen["linked"] == [0.9, 0.9]


def test_the_menu_starts_with_the_active_array_and_survives_an_abort(tmp_path):
    script = OPEN_SPHERES + "ColorBy(GetDisplayProperties(), ('POINTS', 'f3'))"
    seen = play(tmp_path, script=script, warning="WLSENORemap1 was aborted", events=[
        *MAKE_REMAP,
        python(f"core = {FILTER}; stop = core.AddObserver('ProgressEvent', lambda *_: "
               "core.GetProgress() > 0.3 and core.SetAbortExecuteAndUpdateTime())"),
        python("Render(); GetActiveView().CameraPosition = (0, 0, 2); Render()"),
        APPLY, PAUSE,
        python("core.RemoveObserver(stop)"),
        APPLY,
        report("shown", COLORED_BY.format("[GetActiveView()]")),
        report("camera", "list(GetActiveView().CameraPosition)"),
        report("arrays", "GetActiveSource().PointData.keys() + GetActiveSource().FieldData.keys()"),
        *menu("menuFilters", "Remapping"),
        ("menubar/menuFilters/Remapping", "activate", "DetectDiscontinuities"),
        APPLY,
        report("examined", "list(GetActiveSource().PointArrays)")])
    assert seen["shown"] == [["WLSENORemap", "f3"]] and seen["camera"] == [0, 0, 2]
    assert {"f1", "f4", "f3_kind", "f3_range"} <= set(seen["arrays"])
    assert {name[:2] for name in seen["arrays"] if name[2:3] == "_"} == {"f3"}
    assert seen["examined"] == ["f3"]


def test_the_sample_state(tmp_path):
    seen = play(tmp_path, options=["--state=diagnosis.pvsm"], events=[
        report("shown", COLORED_BY.format("GetRenderViews()")),
        ("VCRToolbar/actionVCRLastFrame", "activate", ""),
        python(f"CreateWriter('{tmp_path}/last.vtu', FindSource('Remap'), DataMode='Binary')"
               ".UpdatePipeline(GetTimeKeeper().Time)"),
        report("time", "GetTimeKeeper().Time"),
        python("view = GetRenderViews()[3]; view.CameraPosition = (4, 5, 6); Render(view)"),
        report("cameras", "[list(view.CameraPosition) for view in GetRenderViews()]"),
        report("alpha", "list(GetColorTransferFunction('pressure_alpha').RGBPoints)[::4]"),
        report("log", "GetColorTransferFunction('pressure_beta').UseLogScale"),
        report("kinds", "list(GetColorTransferFunction('pressure_kind').Annotations)")])
    assert sorted(seen["shown"]) == diagnosis("pressure") and seen["time"] == 1
    expected = remap(read_grid(SAMPLES / "shock/shock_4.vtu"),
                     read_grid(SAMPLES / "shock_target.vtu")).run()
    assert np.array_equal(get(read_grid(tmp_path / "last.vtu"), "pressure"),
                          get(expected, "pressure"))
    assert seen["cameras"] == [seen["cameras"][3]] * 7 and seen["cameras"][0][1] > 2
    assert seen["alpha"][0] == -seen["alpha"][-1] < 0 and seen["log"] == 1
    assert seen["kinds"] == ["0", "smooth", "1", "kink", "2", "jump"]


def test_a_filter_from_a_script_shows_its_arrays_ticked(tmp_path):
    seen = play(tmp_path, script="""
Show(DetectDiscontinuities(XMLUnstructuredGridReader(FileName=["delaunay_sphere.vtu"])))
""", events=[
        (PANEL + "SearchBox/AdvancedButton", "set_boolean", "true"),
        setting("Detector/ComboBox", "activated", "Published"),
        APPLY,
        report("ticked", "list(GetActiveSource().PointArrays)"),
        report("arrays", "GetActiveSource().PointData.keys()"),
        *menu("menuTools", "actionRemappingDiagnosisViews"),
        report("views", "len(GetViewsInLayout(GetLayout()))")])
    assert seen["ticked"] == ["f1", "f2", "f3", "f4"] and "f4_kind" in seen["arrays"]
    assert seen["views"] == 4
