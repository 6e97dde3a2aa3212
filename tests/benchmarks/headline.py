"""262,144 to 65,536 points with f3, through the plugin with default settings."""

import os
import re
from pathlib import Path

from benchmarks.timing import (Inputs, Times, best_of, compare, headline_case, milliseconds,
                               with_threads)
from validation.report import Report

FIRST, STEP = 0.5, 0.05  # times Resample With Dataset's
SPEED_UP = 1.7
TURNS, ROUNDS = 4, 3


def measure(repeats: int) -> Times:
    return compare(repeats, *headline_case())


def measure_in_turns() -> dict[int, Times]:
    """The thread counts take turns, so that a busy spell of the machine falls on both."""
    turns = [{threads: with_threads(threads, measure, ROUNDS) for threads in (1, 2)}
             for _ in range(TURNS)]
    return {threads: best_of([turn[threads] for turn in turns]) for threads in (1, 2)}


def measure_alone(is_remap: bool) -> list[float]:
    inputs = Inputs(*headline_case())
    return inputs.time_remap() if is_remap else [inputs.time_resample()]


def print_new_processes() -> None:
    """Resample With Dataset gets faster in the later rounds of a process."""
    turns = [with_threads(1, measure_alone, True) + with_threads(1, measure_alone, False)
             for _ in range(TURNS)]
    first, *steps, resample = (float(min(column)) for column in zip(*turns))
    print("\nAs the first filter of a new process, on one thread, Resample With Dataset takes "
          f"{milliseconds(resample)} ms.\nThe first Apply takes {first / resample:.2f} of that, "
          f"and the next step {min(steps) / resample:.3f}.")


def run(report: Report) -> None:
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    report.text("bench-machine", f"Measured on {os.cpu_count()} cores: {''.join(model[:1])}.")
    times = {1: with_threads(1, measure, 2)} if report.quick else measure_in_turns()
    report.table(
        "bench-headline",
        ("Threads", "First Apply", "Next time step", "Resample With Dataset",
         "Point Dataset Interpolator"),
        ((threads, *(f"{milliseconds(value)} ms ({value / found.resample:.{digits}f})"
                     for value, digits in zip(vars(found).values(), (2, 3, 0, 2))))
         for threads, found in times.items()))
    report.at_most("first Apply over Resample's", times[1].first / times[1].resample, FIRST)
    report.at_most("next step over Resample's", times[1].step / times[1].resample, STEP)
    if not report.quick:
        first, step = times[1].first / times[2].first, times[1].step / times[2].step
        report.at_least("two threads over one, first Apply", first, SPEED_UP)
        report.at_least("two threads over one, next step", step, SPEED_UP)
        print_new_processes()
