"""For test_parallel.py: what each rank of `mpiexec pvbatch --symmetric` runs.

Every rank also works out the serial result, and compares its own piece with it. A case that fails
is written to the rank's report, and the others still run, so that no rank is left waiting.
"""

import json
import sys
import traceback
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkFiltersCore import vtkDecimatePro
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from plugin.pieces import Piece, face_centers, scattered, slabs
from plugin.support import (attributes, curves, detect, generate, get, grid, meshes, names,
                            points_of, put, remap, summary)
from validation import real_files

X, Z, ASKEW = np.array([1.0, 0, 0]), np.array([0, 0, 1.0]), np.array([0.5, -0.7, 0.4])
AGREEMENT = 1e-10  # of each array's range
ROUNDING = 1e-13  # for arrays that are rounding throughout, like the alpha of a linear field


def front(points):
    """A smooth wave, a jump and a kink."""
    return (np.sin(2 * points @ ASKEW) + (points @ [0.6, 0.5, 0.3] > 0.37)
            + np.abs(points @ [0.2, 0.9, -0.3] - 0.21))


def with_data(mesh, points=True, cells=False):
    data = grid(mesh, **({"f": front, "v": lambda p: np.cross(ASKEW, p)} if points else {}))
    if cells:
        put(data, "c", front(face_centers(mesh)), cells=True)
    return data


def compare(piece, output, serial):
    for cells in (False, True):
        for name in names(serial, cells) if len(piece.points) else ():
            whole = attributes(serial, cells).GetAbstractArray(name)
            own = attributes(output, cells).GetAbstractArray(name)
            index = piece.cells if cells else piece.points
            if not whole.IsNumeric():
                assert [own.GetValue(i) for i in range(len(index))] == [
                    whole.GetValue(i) for i in index], name
                continue
            whole, own = vtk_to_numpy(whole).astype(float), vtk_to_numpy(own).astype(float)
            if name == "RemapDistance":  # that of an unmapped target is to the cells at hand
                mapped = get(serial, "RemapDegree", cells)[index] >= 0
                index, own = index[mapped], own[mapped]
            known = whole[np.isfinite(whole)]
            spread = np.ptp(known) if len(known) else 0
            np.testing.assert_allclose(own, whole[index], rtol=0, err_msg=name,
                                       atol=AGREEMENT * spread + ROUNDING)
    for i in range(serial.GetFieldData().GetNumberOfArrays()):
        name = serial.GetFieldData().GetArrayName(i)
        np.testing.assert_allclose(summary(output, name), summary(serial, name), rtol=AGREEMENT,
                                   atol=AGREEMENT, err_msg=name)


class Ranks:
    def __init__(self, controller):
        self.controller = controller
        self.place = controller.GetLocalProcessId(), controller.GetNumberOfProcesses()

    def remap(self, source, data, target, deals=(slabs(X), slabs(Z)), ghosts=False, **properties):
        """Checks a remap against the serial one. Returns the filter and the source's piece."""
        alone = remap(data, grid(target), Controller=None, **properties)
        serial = alone.update()
        given = Piece(source, data, deals[0], *self.place, ghosts)
        taken = Piece(target, grid(target), deals[1], *self.place, ghosts)
        shared = remap(given.data, taken.data, Controller=self.controller, **properties)
        output = shared.update()
        assert alone.filter.GetErrorCode() == shared.filter.GetErrorCode() == 0, shared.messages
        compare(taken, output, serial)
        texts = self.texts(shared), self.texts(alone) if self.place[0] == 0 else []
        assert texts[0] == texts[1], texts
        return shared, given

    def detect(self, mesh, data, deal, ghosts=False):
        piece = Piece(mesh, data, deal, *self.place, ghosts)
        compare(piece, detect(piece.data, Controller=self.controller).update(),
                detect(data, Controller=None).update())

    @staticmethod
    def texts(watched):
        return [text.split("): ", 1)[1] for _, text in watched.messages]


SPHERE, CUBED = meshes.sphere("delaunay", 1), meshes.turned(meshes.sphere("cubed", 1), 1)
PATCH = meshes.curved_patch(meshes.jittered_square(48))
OTHER_PATCH = meshes.curved_patch(meshes.square(31))


def point_data(ranks):
    ranks.remap(SPHERE, with_data(SPHERE), CUBED)


def cell_data(ranks):
    ranks.remap(SPHERE, with_data(SPHERE, points=False, cells=True), CUBED)


def conservation(ranks):
    ranks.remap(SPHERE, with_data(SPHERE, cells=True), CUBED, Conserve=True, Bounds=1)


def budgets_with_holes(ranks):
    data = with_data(PATCH, cells=True)
    put(data, "f", np.where(np.sin(9 * PATCH.points @ ASKEW) > 0.8, np.nan, front(PATCH.points)))
    put(data, "soil", (3 * front(face_centers(PATCH))).astype(np.int32), cells=True)
    put(data, "heat", np.where(face_centers(PATCH)[:, 1] > 0.8, np.nan, 1.0), cells=True)
    for settings in dict(Bounds=1), dict(Integral=1, MinimumCoverage=0, ComputeCoverage=True):
        ranks.remap(PATCH, data, OTHER_PATCH, (slabs(X), slabs(ASKEW)), Conserve=True,
                    SumArrays=["v", "heat"], ClassArrays=["soil"], **settings)


def coarse_cells_under_fine_ones(ranks):
    """Each source cell is wider than the rings of target cells that a rank would hold anyway."""
    coarse = meshes.plane(np.linspace(0, 1, 7), np.linspace(0, 1, 6))
    fine = meshes.plane(np.linspace(0, 1, 501), np.linspace(0, 1, 8))
    ranks.remap(coarse, with_data(coarse, points=False, cells=True), fine,
                (slabs(ASKEW), slabs(X, 5)))


def extrapolation(ranks):
    small = meshes.jittered_square(20)
    wide = meshes.plane(np.linspace(-2, 1.3, 40), np.linspace(0.1, 0.9, 11))
    ranks.remap(small, with_data(small, cells=True), wide, (slabs(ASKEW), slabs(X)),
                Extrapolate=1, SumArrays=["v"], OutputLocation=2)


def open_surface(ranks):
    ranks.remap(PATCH, with_data(PATCH, cells=True), OTHER_PATCH, (slabs(X), slabs(ASKEW)),
                TangentVectors=True)


def creases(ranks):
    box = meshes.box(24)
    ranks.remap(box, with_data(box), meshes.box(13, triangles=True), (slabs(ASKEW), slabs(X)))


def estimate_among_slivers(ranks):
    square = meshes.jittered_square(40)
    source, target = (mesh.with_points(mesh.points * [1, 0.05, 1])
                      for mesh in (square, meshes.square(31)))
    data = grid(source)
    put(data, "f", front(square.points))
    ranks.remap(source, data, target, (slabs(X), slabs(ASKEW)), ComputeErrorEstimate=True)


def fans_of_a_decimated_mesh(ranks):
    square = meshes.jittered_square(110)
    surface, decimation = vtkGeometryFilter(), vtkDecimatePro()
    surface.SetInputData(grid(square))
    decimation.SetInputConnection(surface.GetOutputPort())
    decimation.SetTargetReduction(0.7)
    decimation.SetDegree(60)
    decimation.PreserveTopologyOn()
    decimation.BoundaryVertexDeletionOff()
    decimation.Update()
    source = real_files.from_vtk(decimation.GetOutput())
    assert np.bincount(source.corners).max() > 24
    ranks.remap(source, grid(source, f=front), meshes.square(61), (slabs(X), slabs(ASKEW)),
                ComputeErrorEstimate=True)


def rough_pole(ranks):
    """The pole has so many neighbours that only a share of them judge it."""
    globe = meshes.lat_lon_sphere(64)
    data = grid(globe, f=lambda p: front(p) + (p[:, 0] > 0.01))
    ranks.remap(globe, data, SPHERE)


def seam_and_poles(ranks):
    globe = meshes.lat_lon_sphere(40)
    ranks.remap(globe, with_data(globe, cells=True), CUBED)


def refined_latitude_longitude_grid(ranks):
    globe = meshes.lat_lon_sphere(14)
    ranks.remap(globe, with_data(globe, points=False, cells=True), CUBED)


def hanging_nodes(ranks):
    """Two patches with no node in common but their corners, cut apart at the junction or across."""
    left, right = meshes.square(18), meshes.square(29)
    points, ids = np.unique(np.vstack((left.points, right.points + X)) * [0.5, 1, 1], axis=0,
                            return_inverse=True)
    mesh = meshes.curved_patch(generate.Mesh.from_faces(
        points, ids.ravel()[np.vstack((left.faces, right.faces + len(left.points)))]))

    def by_patch(places, size):
        return np.where(np.arange(len(places)) < left.num_faces, 0, size - 1)

    ranks.remap(mesh, with_data(mesh, cells=True), OTHER_PATCH, (by_patch, slabs(X)))
    ranks.remap(OTHER_PATCH, with_data(OTHER_PATCH, cells=True), mesh, (slabs(X), by_patch))
    ranks.detect(mesh, with_data(mesh, cells=True), slabs(ASKEW, 7))


def repeated_columns(ranks):
    """A band round the sphere that goes on for two columns, which the last rank has."""
    flat = meshes.square(32)
    lon, lat = 2 * np.pi * flat.points[:, 0] * 32 / 30, 2 * flat.points[:, 1] - 1
    band = flat.with_points(
        np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def by_column(_, size):
        return (face_centers(flat)[:, 0] * size).astype(int)

    small = meshes.box(6)
    small = small.with_points(generate.unit(small.points - small.points.mean(axis=0)))
    ranks.remap(band, with_data(band), small, (by_column, slabs(Z)))
    ranks.remap(band, with_data(band, cells=True), small, (by_column, slabs(Z)), Conserve=True)
    ranks.remap(small, with_data(small, points=False, cells=True), band, (slabs(Z), by_column))
    ranks.detect(band, with_data(band, points=False, cells=True), by_column)


def thin_pieces(ranks):
    ranks.remap(PATCH, with_data(PATCH), OTHER_PATCH, (slabs(X, 60), slabs(ASKEW, 5)), Degree=6)


def scattered_cells(ranks):
    ranks.remap(PATCH, with_data(PATCH), OTHER_PATCH, (scattered, scattered))


def empty_ranks(ranks):
    ranks.remap(SPHERE, with_data(SPHERE, cells=True), CUBED,
                (slabs(X, 2, owners=[1, 3]), slabs(Z, 1, owners=[2])))


def ghost_cells(ranks):
    ranks.remap(SPHERE, with_data(SPHERE, cells=True), CUBED, ghosts=True)


def bare_points_partly_unmapped(ranks):
    ranks.remap(PATCH, with_data(PATCH, cells=True), meshes.point_cloud(
        np.vstack((OTHER_PATCH.points[::7], OTHER_PATCH.points[::50] + 3))))


def missing_integer_and_text(ranks):
    data, text = with_data(SPHERE), vtkStringArray()
    put(data, "f", np.where(SPHERE.points @ ASKEW > 0.5, np.nan, front(SPHERE.points)))
    put(data, "id", np.arange(SPHERE.num_faces, dtype=np.int32), cells=True)
    text.SetName("text")
    for index in range(len(SPHERE.points)):
        text.InsertNextValue("n" * (index % 3) + str(index))
    data.GetPointData().AddArray(text)
    ranks.remap(SPHERE, data, CUBED)


def spheres_of_different_radius(ranks):
    for match in (False, True):
        ranks.remap(SPHERE, with_data(SPHERE), CUBED.with_points(6e6 * CUBED.points),
                    MatchSphereRadius=match)


def detection(ranks):
    ranks.detect(SPHERE, with_data(SPHERE, cells=True), slabs(ASKEW), ghosts=True)
    ranks.detect(PATCH, with_data(PATCH, cells=True), slabs(X, 40, owners=[0, 2, 3]))


def discontinuity_curves(ranks):
    results = []
    for mesh, deal, ghosts in ((SPHERE, slabs(ASKEW), True), (PATCH, slabs(X, 9), False),
                               (meshes.box(24), slabs(ASKEW, 3, owners=[1, 3]), False)):
        data = with_data(mesh, cells=True)
        piece = Piece(mesh, data, deal, *ranks.place, ghosts)
        results.append((curves(piece.data, Controller=ranks.controller).update(),
                        curves(data, Controller=None).update()))
    for output, serial in results:
        assert serial.GetNumberOfLines() >= 4
        assert output.GetNumberOfLines() == serial.GetNumberOfLines() * (ranks.place[0] == 0)
        if ranks.place[0] == 0:
            np.testing.assert_allclose(points_of(output), points_of(serial), atol=AGREEMENT)
            for name, cells in (("kind", True), ("field", True), ("strength", False)):
                np.testing.assert_allclose(get(output, name, cells), get(serial, name, cells),
                                           atol=AGREEMENT)


def later_steps_send_only_values(ranks):
    mesh = meshes.square(120)
    watched, piece = ranks.remap(mesh, grid(mesh, f=front), meshes.square(37), (slabs(X), slabs(X)))
    assert watched.filter.GetNumberOfCellsReceived() < mesh.num_faces / 2
    first = watched.filter.GetNumberOfBytesSent()
    put(piece.data, "f", np.full(len(piece.points), 2.0))
    assert (get(watched.run(), "f") == 2).all() and watched.work() == (2, 1)
    assert watched.filter.GetNumberOfBytesSent() <= first / 5


def healthy_remap(ranks):
    piece = Piece(SPHERE, with_data(SPHERE), slabs(X), *ranks.place)
    target = Piece(CUBED, grid(CUBED), slabs(Z), *ranks.place)
    return remap(piece.data, target.data, Controller=ranks.controller), piece, target


def check_recovery(watched, target):
    compare(target, watched.update(), remap(with_data(SPHERE), grid(CUBED), Controller=None).run())


def error_on_one_rank(ranks):
    rank, size = ranks.place
    for fault in ("index", "finite"):
        watched, piece, target = healthy_remap(ranks)
        array = (piece.data.GetCells().GetConnectivityArray() if fault == "index"
                 else piece.data.GetPoints().GetData())
        values = vtk_to_numpy(array).ravel()
        good = values[7]
        if rank == size - 1:
            values[7] = -1 if fault == "index" else np.nan
        assert watched.update().GetNumberOfPoints() == 0 and watched.filter.GetErrorCode() != 0
        assert [fault in text for text in ranks.texts(watched)] == [True] * (rank == 0)
        values[7] = good
        array.Modified()
        piece.data.Modified()
        check_recovery(watched, target)


def abort_on_one_rank(ranks):
    rank, size = ranks.place
    for when in (0.01, 0.1, 0.5, 0.9):
        watched, _, target = healthy_remap(ranks)

        def abort(algorithm, _):
            if rank == size - 1 and algorithm.GetProgress() > when:
                algorithm.SetAbortExecuteAndUpdateTime()

        observer = watched.filter.AddObserver("ProgressEvent", abort)
        assert watched.run().GetNumberOfPoints() == 0
        watched.filter.RemoveObserver(observer)
        check_recovery(watched, target)


CASES = (point_data, cell_data, conservation, budgets_with_holes, coarse_cells_under_fine_ones,
         extrapolation, open_surface, creases, estimate_among_slivers, fans_of_a_decimated_mesh,
         rough_pole, seam_and_poles, refined_latitude_longitude_grid, hanging_nodes,
         repeated_columns, thin_pieces, scattered_cells, empty_ranks, ghost_cells,
         bare_points_partly_unmapped, missing_integer_and_text, spheres_of_different_radius,
         detection, discontinuity_curves, later_steps_send_only_values, error_on_one_rank,
         abort_on_one_rank)


def main(folder, *chosen):
    ranks, report = Ranks(vtkMultiProcessController.GetGlobalController()), {}
    for case in CASES:
        if chosen and case.__name__ not in chosen:
            continue
        try:
            case(ranks)
            report[case.__name__] = ""
        except AssertionError:
            report[case.__name__] = traceback.format_exc()
            print(report[case.__name__], flush=True)
    (Path(folder) / f"{ranks.place[0]}.json").write_text(json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
