"""The package with NumPy alone. `./run wheel` runs this file on the installed wheel too."""

import copy
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wlsenor

CELLS = {"location": "cell averages"}


def square(n, width=1.0):
    x, y = np.meshgrid(np.linspace(0, width, n + 1), np.linspace(0, 1, n + 1))
    first = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1)
    return np.c_[x.ravel(), y.ravel(), np.zeros(x.size)], first + [0, 1, n + 2, n + 1]


def quartic(points):
    x, y = points[:, 0], points[:, 1]
    return 1 + x - 2 * y + x * y - 0.3 * x**4 + 0.2 * x * y**3


def step(points):
    return np.where(points[:, 0] < 0.52, 1.0, 3.0)


SOURCE, TARGET = square(20), square(7)
GIVEN, EXACT = quartic(SOURCE[0]), quartic(TARGET[0])


@pytest.fixture(scope="module")
def remap():
    return wlsenor.Remap(SOURCE, TARGET)


@pytest.mark.parametrize("kernel", ["auto", "lapack"])
def test_a_quartic_is_exact_and_the_matrix_agrees(kernel):
    remap = wlsenor.Remap(SOURCE, TARGET, kernel=kernel)
    assert abs(remap(GIVEN, kernel=kernel) - EXACT).max() < 1e-10
    assert abs(remap.matrix() @ GIVEN - EXACT).max() < 1e-10
    targets = remap.targets()
    assert (targets.degree == 4).all() and targets.distance.max() < 1e-14
    assert abs(SOURCE[0][targets.nearest] - TARGET[0]).max() <= 0.025 + 1e-12
    assert wlsenor.kernel_is_available(kernel) and remap.info.num_targets == 64


@pytest.mark.parametrize("form", [
    lambda x, faces: (x[:, :2].tolist(), faces.tolist()),
    lambda x, faces: (np.asfortranarray(x), faces.astype(np.uint16)),
    lambda x, faces: (x, np.c_[faces, np.full(len(faces), -1)]),
    lambda x, faces: (x, np.ma.masked_equal(np.c_[faces, np.full(len(faces), 999)], 999)),
    lambda x, faces: (x, np.c_[np.full(len(faces), 4), faces].ravel()),
    lambda x, faces: (x, [faces[0, :3], faces[0, [0, 2, 3]], *faces[1:]]),
    lambda x, faces: wlsenor.Surface(wlsenor.Mesh(x, np.arange(0, 1601, 4), faces.ravel()))])
def test_forms_of_a_mesh(form):
    assert abs(wlsenor.Remap(form(*SOURCE), TARGET[0])(GIVEN) - EXACT).max() < 1e-10


def test_leading_dimensions_are_fields_of_their_own(remap):
    fields = np.array([[GIVEN, step(SOURCE[0]), 2 * GIVEN]] * 2)
    fields.flags.writeable = False
    result = remap.apply(fields, indicators=True, ranges=True, error=True)
    assert result.values.shape == result.error.shape == (2, 3, 64) and result.valid.all()
    assert result.indicators.marker.any(axis=-1).tolist() == [[False, True, False]] * 2
    assert np.array_equal(result.values[1, 1], remap(fields[1, 1]))
    assert result.ranges[1, 1, 0] == pytest.approx([1, 3, 1, 3])
    vectors = np.moveaxis(fields[:, ::2], 1, 2)
    assert abs(remap(vectors) - EXACT[:, None] * [1, 2]).max() < 1e-10
    assert remap(fields[:0]).shape == (0, 3, 64)


def test_missing_values(remap):
    gone = SOURCE[0][:, 0] > 0.5
    masked = remap(np.ma.array(GIVEN, mask=gone))
    assert np.array_equal(np.isnan(masked), TARGET[0][:, 0] > 0.5)
    filled = np.where(gone, 1e20, GIVEN).astype(">f4")
    assert remap(filled, missing_value=1e20) == pytest.approx(masked, abs=1e-5, nan_ok=True)
    with pytest.warns(RuntimeWarning, match="missing_value"):
        remap(filled)


def test_meshes_that_do_not_meet_are_pointed_out():
    with pytest.warns(RuntimeWarning, match="No target is mapped.*maximum_distance"):
        assert np.isnan(wlsenor.Remap(SOURCE, TARGET[0] + 5)(GIVEN)).all()


def test_budgets_and_coverage():
    remap = wlsenor.Remap(SOURCE, square(3, 1.5 / 1.25), minimum_coverage=0, **CELLS)
    centers, areas = remap.source.measure_cells()
    result = remap.apply(centers[:, 0], budgets=True, coverage=True, integrals=True)
    assert areas.sum() == pytest.approx(1) and result.budgets[0, :3] == pytest.approx(0.5)
    assert result.coverage[:3] == pytest.approx([1, 1, 0.5]) and result.lost_share < 1e-12
    source, target = remap.coverage()
    assert source == pytest.approx(1) and target == pytest.approx(result.coverage)


def test_quantities():
    remap = wlsenor.Remap(SOURCE, TARGET, amounts=True)
    forces = np.random.default_rng(1).normal(size=(441, 3))
    result = remap.apply(forces, quantity="amount", budgets=True)
    assert result.values.sum(axis=0) == pytest.approx(forces.sum(axis=0))
    assert result.moments[:, 1] == pytest.approx(np.cross(SOURCE[0], forces).sum(axis=0))
    assert set(remap(step(SOURCE[0]).astype(int), quantity="class")) == {1, 3}
    turned = remap((350 + 20 * SOURCE[0][:, 0]) % 360, quantity="angle")
    assert turned == pytest.approx((350 + 20 * TARGET[0][:, 0]) % 360, abs=1e-3)


def test_detection_and_curves():
    found = wlsenor.detect(SOURCE, [GIVEN, step(SOURCE[0])])
    assert not found.marker[0].any() and found.alpha.shape == (2, 400)
    assert abs(SOURCE[0][found.kind[1] == wlsenor.JUMP, 0] - 0.525).max() < 0.08
    detector = wlsenor.Detector(SOURCE)
    line, = detector.curves(step(SOURCE[0]))
    assert line.kind == wlsenor.JUMP and abs(line.points[:, 0] - 0.525).max() < 0.025
    assert detector.curves(GIVEN) == []


def test_two_parts_of_a_mesh_combine():
    barrier, shares = threading.Barrier(2, timeout=60), [None, None]

    def area(part):
        def reduce(kind, values):
            shares[part] = values.copy()
            barrier.wait()
            values[:] = getattr(np, kind)(shares, axis=0)
            barrier.wait()

        mesh = wlsenor.Mesh.from_faces(*SOURCE)
        mesh.cell_is_ghost = (np.arange(400) < 100) == bool(part)
        return wlsenor.Surface(mesh, reduce=reduce).info.area

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(area, (0, 1))) == pytest.approx([1, 1])
    assert wlsenor.count_halo_rings(degree=6) > wlsenor.count_halo_rings(method="linear") > 0
    assert wlsenor.bound_target_reach(2) == 2 * wlsenor.bound_target_reach(1) > 0
    assert wlsenor.bound_source_reach(2, 1) > wlsenor.bound_source_reach(1, 1)


def test_threads_share_a_remap(remap):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(remap, [step(SOURCE[0])] * 8))
    assert all(np.array_equal(result, results[0]) for result in results)
    assert not wlsenor.library.library().wlsenor_remap_apply._flags_ & 4  # would hold the GIL


def test_callbacks_cancel():
    with pytest.raises(wlsenor.Cancelled):
        wlsenor.Remap(SOURCE, TARGET, progress=lambda phase, fraction: True)
    with pytest.raises(ZeroDivisionError):
        wlsenor.Remap(SOURCE, TARGET, progress=lambda phase, fraction: 1 / 0)


@pytest.mark.parametrize("action, kind, words", [
    (lambda _: wlsenor.Remap(SOURCE, TARGET, degree=9), wlsenor.InvalidArgument, "[Dd]egree"),
    (lambda _: wlsenor.Remap(SOURCE, TARGET, degree=2**32 + 2), ValueError, "smaller"),
    (lambda _: wlsenor.Remap(SOURCE, TARGET, degree=2.5), TypeError, "degree"),
    (lambda _: wlsenor.Remap(SOURCE, TARGET, method="cubic"), ValueError, "'wls-eno'"),
    (lambda _: wlsenor.Remap(SOURCE, TARGET, degre=2), TypeError, "'degre'"),
    (lambda _: wlsenor.Surface((SOURCE[0], SOURCE[1] + 1)), wlsenor.InvalidMesh, "441"),
    (lambda _: wlsenor.Surface((SOURCE[0], 1.0 * SOURCE[1])), wlsenor.InvalidMesh, "integers"),
    (lambda _: wlsenor.Surface((SOURCE[0].T, SOURCE[1])), wlsenor.InvalidMesh, "shape"),
    (lambda _: wlsenor.Surface((SOURCE[0], [0, 1, 2])), wlsenor.InvalidMesh, "its size"),
    (lambda _: wlsenor.Mesh(SOURCE[0], [0, 9], [0, 1, 2]), wlsenor.InvalidMesh, "offsets"),
    (lambda _: wlsenor.Surface("mesh.vtu"), TypeError, "points, faces"),
    (lambda remap: remap(np.ones(400)), wlsenor.InvalidArgument, "441 points"),
    (lambda remap: remap(1j * GIVEN), wlsenor.InvalidArgument, "real"),
    (lambda remap: remap(np.full(441, 2**60), quantity="class"), ValueError, "too large"),
    (lambda remap: remap(GIVEN, quantity="amount"), wlsenor.InvalidArgument, "amounts"),
    (copy.copy, TypeError, "copied")])
def test_errors(remap, action, kind, words):
    with pytest.raises(kind, match=words):
        action(remap)


def test_neither_vtk_nor_scipy_is_loaded():
    subprocess.run([sys.executable, "-c", "import sys, wlsenor; wlsenor.version(); "
                    "assert not {'vtkmodules', 'scipy'} & set(sys.modules)"], check=True)
