"""The filters as pvpython has them: names, defaults, time, state files and traces."""

import re
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest

from plugin.programs import ROOT, SAMPLES
from plugin.support import (generate, get, grid, largest_error, meshes, names, other_square,
                            points_of, produce, quartic, result, square, steps_of,
                            vtkDetectDiscontinuities, vtkDiscontinuityCurves, vtkWLSENORemap)

CLASSES = {"WLSENORemap": vtkWLSENORemap, "DetectDiscontinuities": vtkDetectDiscontinuities,
           "DiscontinuityCurves": vtkDiscontinuityCurves}
ENTITIES = f"[{(ROOT / 'xml/Shared.dtd').read_text()}]"
PROXIES = {proxy.get("name"): proxy for path in (ROOT / "xml").glob("*.xml") for proxy in
           ElementTree.XML(path.read_text().replace('SYSTEM "Shared.dtd"', ENTITIES))
           .iter("SourceProxy")}
RELEASED_SETTINGS = dict(  # as saved_by_1.0.pvsm holds them
    Method="WLS", Degree=3, ENODegree=1, Detector="Published", Bounds="Custom",
    BoundsRange=[1.25, 2.5], Conserve=1, ComputeIndicators=0, Weights="Inverse Distance", Sigma=1.5,
    Kappa=0.4, CLocal=0.25, CGlobal=0.125, C0=2.0, C1=0.5, FeatureAngle=55.0, MaximumDistance=0.5,
    MergeTolerance=0.01, FillValue=[-9.0], UseMissingValue=1, MissingValue=-5.0,
    CellValues="Samples", TangentVectors=1, MatchSphereRadius=0, PointArrays=["pressure"])
SETTINGS = dict(RELEASED_SETTINGS, ComputeErrorEstimate=1, Integral="Flat Faces",
                MinimumCoverage=0.25, Normalization="Whole Cell", ComputeCoverage=1,
                Extrapolate="Nearest", InterpolateIntegers=1, OutputLocation="Points")


def properties(name):
    return [item for item in PROXIES[name] if item.tag.endswith("Property")]


def shock(pv, **settings):
    return pv.WLSENORemap(SourceDataArrays=pv.OpenDataFile(str(SAMPLES / "shock.pvd")),
                          DestinationMesh=pv.OpenDataFile(str(SAMPLES / "shock_target.vtu")),
                          registrationName="remap", **settings)


@pytest.mark.parametrize("name", CLASSES)
def test_defaults_are_those_of_the_core(name):
    """The classes take their defaults from the macros of wlsenor.h."""
    fresh, checked = CLASSES[name](), 0
    for item in properties(name):
        if item.tag[:3] in ("Int", "Dou") and item.get("default_values"):
            values = [float(word) for word in item.get("default_values").split()]
            assert values == np.ravel(getattr(fresh, "Get" + item.get("name"))()).tolist(), (
                item.get("name"))
            checked += 1
    assert checked >= 9


@pytest.mark.parametrize("name", CLASSES)
def test_every_property_has_help_and_stands_in_the_manual(name):
    manual = (ROOT / "docs" / "filters.md").read_text()
    for item in properties(name):
        assert len(item.findtext("Documentation")) > 20
        assert item.get("label", item.get("name")).replace(" ", "") == item.get("name")
        if item.get("panel_visibility") != "never":
            assert f"`{item.get('name')}`" in manual


def test_every_property_reaches_the_class(pv):
    proxy = shock(pv, **SETTINGS)
    algorithm = proxy.GetClientSideObject()
    for name in SETTINGS.keys() - {"PointArrays"}:
        sent = proxy.SMProxy.GetProperty(name)
        assert np.ravel(getattr(algorithm, "Get" + name)()).tolist() == [
            sent.GetElement(i) for i in range(sent.GetNumberOfElements())], name
    proxy.FillValue = []
    assert np.isnan(algorithm.GetFillValue())


@pytest.mark.parametrize("updated", [False, True])
def test_all_arrays_until_the_list_is_changed(pv, updated):
    source = pv.Calculator(produce(pv, square(a=quartic)), Function="2*a", ResultArrayName="b")
    if updated:
        source.UpdatePipeline()
    proxy = pv.WLSENORemap(SourceDataArrays=source, DestinationMesh=produce(pv, other_square()))
    assert set(proxy.PointArrays) == ({"a", "b"} if updated else {"*"})
    assert proxy.EastArray == "None" and {"a", "b"} <= names(result(proxy))
    source.ResultArrayName = "later"
    assert "later" in names(result(proxy))
    proxy.PointArrays = ["a"]
    assert "later" not in names(result(proxy))


def test_lists_of_kinds_start_empty_and_are_saved(pv, tmp_path):
    proxy = shock(pv)
    assert [list(proxy.SumArrays), list(proxy.ClassArrays), list(proxy.AngleArrays)] == [[]] * 3
    proxy.SumArrays = ["pressure"]
    pv.SaveState(str(tmp_path / "sums.pvsm"))
    pv.Delete(proxy)
    pv.LoadState(str(tmp_path / "sums.pvsm"))
    loaded = pv.FindSource("remap")
    assert list(loaded.SumArrays) == ["pressure"] and list(loaded.ClassArrays) == []
    assert get(result(loaded), "pressure").sum() == pytest.approx(
        get(result(loaded.SourceDataArrays), "pressure").sum(), rel=1e-12)


def test_an_empty_list_is_no_arrays(pv):
    source = pv.PointDatatoCellData(produce(pv, square(a=quartic)), PassPointData=1)
    output = result(pv.WLSENORemap(SourceDataArrays=source, PointArrays=[],
                                   DestinationMesh=produce(pv, other_square())))
    assert "a" in names(output, cells=True) and names(output) == set()


def test_curves_follow_a_moving_shock(pv):
    proxy = pv.DiscontinuityCurves(Input=pv.OpenDataFile(str(SAMPLES / "shock.pvd")))
    assert sorted(get(result(proxy), "kind", cells=True)) == [1, 1, 2]
    assert steps_of(proxy) == list(generate.SHOCK_TIMES)
    proxy.MinimumStrength = 0.3
    for time in generate.SHOCK_TIMES:
        output = result(proxy, time)
        x, y, _ = points_of(output).T
        assert output.GetNumberOfLines() == 1 and np.ptp(y) > 0.95
        assert abs(x - (1 + 0.6 * time - 0.8 * (y - 0.5)**2)).max() < 0.025  # one edge
    assert proxy.GetClientSideObject().GetNumberOfSetups() == 1


def test_a_time_series_reuses_the_set_up(pv):
    proxy = shock(pv)
    proxy.UpdatePipelineInformation()
    assert steps_of(proxy) == list(generate.SHOCK_TIMES)
    for time in generate.SHOCK_TIMES:
        output = result(proxy, time)
        error = np.abs(get(output, "pressure") - generate.shock_pressure(points_of(output), time))
        assert error[get(output, "pressure_marker") == 0].max() < 0.01 and error.mean() < 0.01
    algorithm = proxy.GetClientSideObject()
    assert (algorithm.GetNumberOfSurfaceBuilds(), algorithm.GetNumberOfSetups()) == (2, 1)


def series(pv, folder, times, make):
    folder.mkdir()
    entries = ""
    for time in times:
        mesh = make(time)
        generate.write(folder / f"{time}.vtu", mesh, {folder.name: time * quartic(mesh.points)})
        entries += f'<DataSet timestep="{time}" file="{time}.vtu"/>'
    (folder / "all.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    return pv.OpenDataFile(str(folder / "all.pvd"))


def test_moving_meshes_with_their_own_times(pv, tmp_path):
    def shrinking(time):
        mesh = meshes.square(7)
        return mesh.with_points(mesh.points / (1 + time))

    source = series(pv, tmp_path / "f", (1, 2, 3), lambda time: meshes.jittered_square(12, time))
    target = series(pv, tmp_path / "g", (1, 2, 3, 4), shrinking)
    proxy = pv.WLSENORemap(SourceDataArrays=source, DestinationMesh=target)
    for time in (1, 2, 3, 4):
        output = result(proxy, time)
        assert points_of(output).max() == pytest.approx(1 / (1 + time))
        assert largest_error(output, "f", lambda p: min(time, 3) * quartic(p)) < 1e-9
    assert steps_of(proxy) == [1, 2, 3, 4]


def test_structured_inputs_keep_their_own_extents(pv):
    def wavelet(extent):
        return pv.Wavelet(WholeExtent=extent)

    source = pv.Calculator(wavelet([-9, 9, -9, 9, 0, 0]), Function="coordsX^2", ResultArrayName="f")
    for target, kind in ((wavelet([0, 4, -2, 3, 0, 0]), "vtkImageData"),
                         (pv.Plane(), "vtkPolyData")):
        output = result(pv.WLSENORemap(SourceDataArrays=source, DestinationMesh=target))
        assert output.IsA(kind) and output.GetNumberOfPoints() == (30 if "Image" in kind else 4)
        assert largest_error(output, "f", lambda p: p[:, 0]**2) < 1e-9


def test_the_output_type_follows_a_new_destination(pv):
    proxy = pv.WLSENORemap(SourceDataArrays=produce(pv, square(f=quartic)),
                           DestinationMesh=produce(pv, grid(meshes.square(3))))
    assert result(proxy).IsA("vtkUnstructuredGrid")
    proxy.DestinationMesh = pv.GroupDatasets(Input=[proxy.DestinationMesh])
    assert result(proxy).IsA("vtkMultiBlockDataSet")
    assert largest_error(result(proxy), "f", quartic) < 1e-10


@pytest.mark.parametrize("settings", [{}, SETTINGS], ids=["defaults", "changed"])
@pytest.mark.parametrize("form", ["state", "trace"])
def test_round_trip(pv, tmp_path, form, settings):
    from paraview import smtrace

    tracer = smtrace.start_trace() if form == "trace" else None
    proxy = shock(pv)
    if tracer:
        with_changes = smtrace.PropertiesModified(proxy.SMProxy)
    for name, value in settings.items():
        setattr(proxy, name, value)
    before = get(result(proxy), "pressure")
    if tracer:
        with_changes.finalize()
        del with_changes
        script = smtrace.stop_trace()
    else:
        pv.SaveState(str(tmp_path / "saved.pvsm"))
    values = {name: str(getattr(proxy, name)) for name in SETTINGS}
    pv.Delete(proxy)

    if tracer:
        exec(re.sub(r".*_DisableFirstRenderCameraReset.*", "", script), dict(vars(pv)))
    else:
        pv.LoadState(str(tmp_path / "saved.pvsm"))
    again = pv.FindSource("remap")
    assert again is not proxy
    assert np.array_equal(get(result(again), "pressure"), before)
    assert {name: str(getattr(again, name)) for name in SETTINGS} == values


def test_a_state_file_of_the_first_release_still_loads(pv, monkeypatch):
    """The file is never made anew: it holds the names and values that users have saved."""
    monkeypatch.chdir(SAMPLES)
    pv.LoadState(str(ROOT / "tests" / "plugin" / "saved_by_1.0.pvsm"))
    saved, detect = pv.FindSource("remap"), pv.FindSource("detect")
    for name, value in RELEASED_SETTINGS.items():
        assert saved.GetProperty(name).GetData() == value, name
    assert np.array_equal(get(result(saved), "pressure"),
                          get(result(shock(pv, **RELEASED_SETTINGS)), "pressure"))
    assert (detect.Detector, detect.Kappa) == ("Published", 0.4)
    assert get(result(detect), "pressure_marker").any()
