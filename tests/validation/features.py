"""Fields on the unit sphere whose discontinuities are known, and scores for a detector's marks."""

from dataclasses import dataclass
from typing import Optional

import numpy as np
from scipy.spatial import cKDTree

import generate
from generate import Array, Field, angles
from wlsenor import JUMP, KINK, SMOOTH, Indicators
from validation.meshes import on_sphere

RECALL_EDGES = 2  # a point of a curve is found when a mark is within so many mean edge lengths
PRECISION_EDGES = 3  # a mark is true when a curve is within so many
ALONG = (np.arange(4000) + 0.5) / 4000


@dataclass
class Curve:
    name: str
    kind: int  # SMOOTH for a jump in curvature, which may be marked but need not be
    points: Array


def curve(name: str, kind: int, theta: Array, phi: Array) -> Curve:
    return Curve(name, kind, on_sphere(theta, phi))


def parallel(kind: int, theta: float) -> Curve:
    return curve(f"θ = {theta:.2f}", kind, np.full_like(ALONG, theta), 2 * np.pi * ALONG)


def meridian(phi: float) -> Curve:
    return curve(f"φ = {phi:.2f}", JUMP, np.pi * (1 + 3 * ALONG) / 4, np.full_like(ALONG, phi))


def wavy_line(phi: Array) -> Array:
    return 1.2 + 0.25 * np.sin(3 * phi)


def curved_front(points: Array) -> Array:
    theta, phi = angles(points)
    return 0.3 * generate.f1(points) + (theta > wavy_line(phi))


def jump_on_slope(points: Array) -> Array:
    """The jump is 1.2% of the range, and half the slope's step over a level-2 quadrilateral."""
    return 10 * points[:, 0] + 0.25 * (angles(points)[0] > 1.3)


def jump_beside_large(points: Array) -> Array:
    theta, _ = angles(points)
    return 1.0 * (theta > 1.2) + 0.01 * (theta > 1.5)


def with_noise(field: Field, share: float) -> Field:
    """Adds Gaussian noise whose deviation is a share of the range."""
    def noisy(points: Array) -> Array:
        values = field(points)
        return values + np.random.default_rng(7).normal(0, share * np.ptp(values), len(values))
    return noisy


def tanh_front(width: float) -> Field:
    return lambda points: np.tanh(points @ [0.48, 0.6, 0.64] / width)


F3_CURVES = [parallel(KINK, 0.87), parallel(KINK, np.pi / 2), parallel(JUMP, 2.27),
             parallel(JUMP, 2.83)]
F4_CURVES = [parallel(JUMP, np.pi / 4), parallel(KINK, np.pi / 2), parallel(KINK, 3 * np.pi / 4),
             parallel(SMOOTH, 7 * np.pi / 8), meridian(0), meridian(np.pi)]
DISCONTINUOUS: dict[str, tuple[Field, list[Curve]]] = {
    "f3": (generate.f3, F3_CURVES),
    "f4": (generate.f4, F4_CURVES),
    "curved front": (curved_front, [
        curve("front", JUMP, wavy_line(2 * np.pi * ALONG), 2 * np.pi * ALONG)]),
    "small jump on a slope": (jump_on_slope, [parallel(JUMP, 1.3)]),
    "1% jump beside a large one": (jump_beside_large, [parallel(JUMP, 1.2), parallel(JUMP, 1.5)]),
    "f3 with 0.01% noise": (with_noise(generate.f3, 1e-4), F3_CURVES),
}


@dataclass
class Score:
    recalls: list[tuple[Curve, float]]
    precision: float  # the share of marks near a curve
    kinds: float  # the share of marks near a jump or kink that have the kind of the nearest one

    def worst_recall(self, kind: int) -> Optional[float]:
        return min((recall for line, recall in self.recalls if line.kind == kind), default=None)


def score(points: Array, edge: float, found: Indicators, curves: list[Curve]) -> Score:
    marks = points[found.marker]
    if len(marks) == 0:
        return Score([(line, 0.0) for line in curves], 0.0, 0.0)

    def gaps(queries: Array, to: Array, edges: int) -> Array:
        return cKDTree(to).query(queries, distance_upper_bound=edges * edge)[0]

    recalls = [(line, float(np.isfinite(gaps(line.points, marks, RECALL_EDGES)).mean()))
               for line in curves]
    to_curves = np.array([gaps(marks, line.points, PRECISION_EDGES) for line in curves])
    kinds = np.array([line.kind for line in curves])
    to_sharp = to_curves[kinds != SMOOTH]
    right = found.kind[found.marker] == kinds[kinds != SMOOTH][to_sharp.argmin(axis=0)]
    near_sharp = np.isfinite(to_sharp.min(axis=0))
    return Score(recalls, float(np.isfinite(to_curves.min(axis=0)).mean()),
                 float(right[near_sharp].sum() / max(near_sharp.sum(), 1)))
