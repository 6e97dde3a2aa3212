"""The error measures that the studies share."""

from typing import Callable, Iterator, Sequence

import numpy as np

from generate import Array

Transfer = Callable[[Array], Array]

SNAPSHOTS = (1, 3, 10, 30, 100, 250, 500, 1000)


def rms(error: Array) -> float:
    return float(np.sqrt(np.mean(error**2)))


def largest(error: Array) -> float:
    return float(np.max(np.abs(error)))


def overshoot(result: Array, source: Array) -> float:
    """How far the result leaves the source's range, as a share of that range."""
    excess = np.max([result.max() - source.max(), source.min() - result.min(), 0.0])
    return float(excess / np.ptp(source))


def order(errors: Sequence[float]) -> float:
    """The mean order of convergence over meshes that each halve the edge length."""
    return float(np.log2(errors[0] / errors[-1]) / (len(errors) - 1))


def round_trips(there: Transfer, back: Transfer, values: Array, count: int) -> Iterator[Array]:
    """The values after each round trip."""
    for _ in range(count):
        values = back(there(values))
        yield values


def snapshots(there: Transfer, back: Transfer, values: Array) -> dict[int, tuple[Array, Array]]:
    """The values at home after some of 1000 round trips, and as they were on the other mesh."""
    kept = {}
    for trip in range(1, SNAPSHOTS[-1] + 1):
        away = there(values)
        values = back(away)
        if trip in SNAPSHOTS:
            kept[trip] = values, away
    return kept
