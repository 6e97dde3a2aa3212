"""262,144 to 65,536 points with f3, through the plugin with default settings."""

import os
import re
from pathlib import Path

from benchmarks.timing import Times, compare, headline_case, milliseconds, with_threads
from validation.report import Report

FIRST, STEP = 0.5, 0.05  # times Resample With Dataset's
SPEED_UP = 1.7


def measure(repeats: int) -> Times:
    return compare(repeats, *headline_case())


def run(report: Report) -> None:
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    report.text("bench-machine", f"Measured on {os.cpu_count()} cores: {''.join(model[:1])}.")
    times = {threads: with_threads(threads, measure, 2 if report.quick else 7)
             for threads in ((1,) if report.quick else (1, 2))}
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
        report.text("bench-threads", f"Two threads run the first Apply {first:.2f} times as fast "
                    f"as one, and the next step {step:.2f} times.")
        report.at_least("two threads over one, first Apply", first, SPEED_UP)
        report.at_least("two threads over one, next step", step, SPEED_UP)
