"""The diagnosis views, judged by their properties and their pixels. diagnose.py opens them."""

import json
from pathlib import Path

import pytest

from plugin.programs import DISPLAY, SAMPLES, run_quietly


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    report = tmp_path_factory.mktemp("views") / "seen.json"
    run_quietly(*DISPLAY, "pvpython", "--no-mpi", Path(__file__).with_name("diagnose.py"), report,
                cwd=SAMPLES)
    return json.loads(report.read_text())


def test_a_close_up_is_kept(seen):
    assert seen["captions"] == ["Alpha", "Beta", "Error", "Kind", "Markers", "Result", "Source"]
    assert seen["cameras kept"] == [True] * 7


def test_a_whole_surface_fills_its_view(seen):
    assert 0.9 < seen["filled height"] < 1


def test_the_shock_is_drawn_over_source_and_result(seen):
    assert seen["with curves"] == ["Result", "Source"]
    left, right, bottom, top = seen["curves"][:4]
    assert 0.56 < left < right < 0.8 and bottom < 0.1 and top > 0.4


def test_alpha_shows_on_a_graded_mesh(seen):
    assert 0.01 < seen["coloured by alpha"] < 0.5


def test_legends_fit_views_100_pixels_high(seen):
    assert seen["legends cut off"] == []


def test_absent_markers_do_not_pass_for_none(seen):
    assert seen["notes"] == ["", ""]
    assert "Compute Indicators" in seen["note when off"] and seen["brightness when off"] < 100
