"""The headline case in the core alone, split by the phases that the progress callback names."""

import time
from collections import defaultdict
from typing import Any, Callable

from benchmarks.timing import Value, headline_case, milliseconds
import wlsenor as core
from validation.report import Report


class Stopwatch:
    """Charges the time between two progress reports to the phase of the first."""

    def __init__(self) -> None:
        self.durations: dict[tuple[str, str], float] = defaultdict(float)

    def __call__(self, label: str, call: Callable[..., Value], *arguments: Any,
                 **options: Any) -> Value:
        marks: list[tuple[str, float]] = []

        def note(phase: str, _fraction: float) -> int:
            marks.append((phase, time.perf_counter()))
            return 0

        start = time.perf_counter()
        result = call(*arguments, progress=note, **options)
        ends = [moment for _, moment in marks[1:]] + [time.perf_counter()]
        for (phase, _), end in zip(marks or [("", start)], ends):
            self.durations[label, phase] += end - start
            start = end
        return result


def measure(threads: int, repeats: int) -> dict[tuple[str, str], float]:
    source, target, arrays = headline_case()
    watches = [Stopwatch() for _ in range(repeats)]
    for watch in watches:
        surfaces = (watch("source surface", core.Surface, source, num_threads=threads),
                    watch("target surface", core.Surface, target, num_threads=threads))
        remap = watch("set-up", core.Remap, *surfaces, num_threads=threads)
        watch("apply", remap.apply, arrays["f3"], indicators=True, integrals=True,
              num_threads=threads)
    return {key: min(watch.durations[key] for watch in watches) for key in watches[0].durations}


def run(report: Report) -> None:
    columns = [measure(1, 3)] if report.quick else [measure(threads, 7) for threads in (1, 2)]
    rows = [(*key, *(milliseconds(column[key]) for column in columns)) for key in columns[0]]
    report.show(("Call", "Phase", "1 thread", "2 threads")[:2 + len(columns)],
                [*rows, ("all", "", *(milliseconds(sum(column.values())) for column in columns))])
