"""Recall, precision and kinds of the markers, false marks on smooth fields, and the curves."""

import itertools
from collections import defaultdict
from typing import Optional

import numpy as np
from scipy.spatial import cKDTree

import generate
from generate import Field, Mesh
import wlsenor as core
from validation import features, meshes
from wlsenor import JUMP, KINK, SMOOTH
from validation.report import Report, percent

RECALL = {JUMP: 0.99, KINK: 0.90}
PRECISION = 0.95
KINDS, KINDS_LEVEL = 0.90, 3
TANH_EDGES = 4  # the front's half-width, in mean edge lengths
NOISE_MARKS = 0.01  # the share of nodes that noise may have marked
CURVE_EDGES = 1  # how far a curve may stray from the true one, in mean edge lengths
# f4's two meridians make one curve through the pole. Their jumps fade to nothing there and at the
# equator, where the curves may bend.
F4_FRONTS, F4_EDGES = 4, 1.5
DETECTORS = ("robust", "published")


def smooth_fields(edge: float) -> dict[str, tuple[Field, float]]:
    """Each with the share of nodes that may be marked."""
    return {
        "f1": (generate.f1, 0),
        "f2": (generate.f2, 0),
        "constant": (lambda points: np.full(len(points), 287.15), 0),
        "linear": (lambda points: points @ [1.0, -2.0, 0.5], 0),
        "linear + 1000": (lambda points: 1000 + points @ [1.0, -2.0, 0.5], 0),
        "tanh front": (features.tanh_front(TANH_EDGES * edge), 0),
        "f1 with 0.01% noise": (features.with_noise(generate.f1, 1e-4), NOISE_MARKS),
        "f1 with 0.1% noise": (features.with_noise(generate.f1, 1e-3), NOISE_MARKS),
    }


def worst(shares: list[Optional[float]]) -> str:
    known = [share for share in shares if share is not None]
    return f"{min(known):.3f}" if known else ""


class Study:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.scores: dict[tuple[str, str], list[tuple[int, features.Score]]] = defaultdict(list)
        self.false_marks: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.traced: dict[str, list[tuple[int, int, float]]] = defaultdict(list)

    def score_discontinuous(self, case: str, level: int, mesh: Mesh, detect: core.Detector) -> None:
        edge = detect.surface.info.mean_edge_length
        for name, (field, curves) in features.DISCONTINUOUS.items():
            values = field(mesh.points)
            for detector in DETECTORS:
                found = detect(values, detector=detector)
                self.scores[name, detector].append(
                    (level, features.score(mesh.points, edge, found, curves)))
            score = self.scores[name, "robust"][-1][1]
            for line, recall in score.recalls:
                if line.kind != SMOOTH:
                    self.report.at_least(f"{case}, {name}, recall at {line.name}", recall,
                                         RECALL[line.kind])
            self.report.at_least(f"{case}, {name}, precision", score.precision, PRECISION)
            if level == KINDS_LEVEL:
                self.report.at_least(f"{case}, {name}, kinds", score.kinds, KINDS)

    def score_curves(self, case: str, mesh: Mesh, detect: core.Detector) -> None:
        for name, (field, curves) in features.DISCONTINUOUS.items():
            lines = detect.curves(field(mesh.points))
            true = [curve.points for curve in curves if curve.kind != SMOOTH]
            points = np.concatenate([line.points for line in lines])
            gap = cKDTree(np.concatenate(true)).query(points)[0].max()
            gap /= detect.surface.info.mean_edge_length
            fronts, limit = (F4_FRONTS, F4_EDGES) if name == "f4" else (len(true), CURVE_EDGES)
            self.traced[name].append((fronts, len(lines), gap))
            self.report.check(len(lines) == fronts, f"{case}, {name}: {len(lines)} curves")
            self.report.at_most(f"{case}, {name}, open curves",
                                sum(not line.is_closed for line in lines), int(name == "f4"))
            self.report.at_most(f"{case}, {name}, curves' distance in edges", gap, limit)

    def count_false_marks(self, case: str, mesh: Mesh, detect: core.Detector) -> None:
        rounded = core.Detector(mesh.with_points(mesh.points.astype(np.float32)))
        for name, (field, limit) in smooth_fields(detect.surface.info.mean_edge_length).items():
            values = field(mesh.points)
            for column, found in (("robust", detect(values)),
                                  ("robust, float32", rounded(values.astype(np.float32))),
                                  ("published", detect(values, detector="published"))):
                share = float(found.marker.mean())
                self.false_marks[name][column] = max(self.false_marks[name][column], share)
                if column != "published":
                    self.report.at_most(f"{case}, {name}, {column}, share marked", share, limit)

    def write_tables(self) -> None:
        self.report.table(
            "detector-recall",
            ("Field", "Detector", "Jumps found", "Kinks found", "Precision", "Kinds right"),
            ((name, detector, worst([score.worst_recall(JUMP) for _, score in scores]),
              worst([score.worst_recall(KINK) for _, score in scores]),
              worst([score.precision for _, score in scores]),
              worst([score.kinds for level, score in scores if level == KINDS_LEVEL]))
             for (name, detector), scores in self.scores.items()))
        self.report.table(
            "detector-false-marks", ("Field", "Robust", "Robust, float32", "Published"),
            ((name, *(percent(share, 3) for share in shares.values()))
             for name, shares in self.false_marks.items()))
        self.report.table(
            "detector-curvature", ("Detector", "Least marked", "Most marked"),
            ((detector, *(percent(pick(score.worst_recall(SMOOTH) or 0.0
                                       for _, score in self.scores["f4", detector]), 0)
                          for pick in (min, max))) for detector in DETECTORS))
        self.report.table(
            "detector-curves", ("Field", "Fronts", "Curves", "Farthest point, in edges"),
            ((name, runs[0][0], " or ".join(map(str, sorted({count for _, count, _ in runs}))),
              f"{max(gap for *_, gap in runs):.2f}") for name, runs in self.traced.items()))


def run(report: Report) -> None:
    study = Study(report)
    levels, seeds = ((2, 3), (0, 1)) if report.quick else ((2, 3, 4), (0, 1, 2))
    for kind, level, seed in itertools.product(generate.SPHERES, levels, seeds):
        mesh = meshes.turned(meshes.sphere(kind, level), seed)
        case, detect = f"{kind} {level}, turn {seed}", core.Detector(mesh)
        study.score_discontinuous(case, level, mesh, detect)
        study.score_curves(case, mesh, detect)
        study.count_false_marks(case, mesh, detect)
    study.write_tables()
