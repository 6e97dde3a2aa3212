"""The fit kernels against LAPACK and peak arithmetic, and the products against bandwidth.

"Solve" is one quartic fit of 48 points with its data in cache, set against a loop of nothing but
FMA instructions of the same width. "Whole row" adds gathering the stencil, projecting, weighing and
storing. Bandwidth is that of reading a buffer of the product's size. The operator gathers a value
for each weight, and detection projects each stencil anew, so neither is bound by streaming.
"""

import os
import subprocess
from typing import Any, Callable

from benchmarks.phases import Stopwatch
from benchmarks.timing import headline_case, milliseconds
from generate import f1
import wlsenor as core
from validation import BUILD
from validation.report import Report, percent

KERNELS = {"lapack": "LAPACK", "portable": "portable", "avx2": "AVX2", "avx512": "AVX-512"}
ROWS, TERMS, MOMENTS = 48, 15, 45  # of the quartic fit in kernels.c
# Moments, L D L', two triangular solves, and the row. Plain products and divisions do not count.
MULTIPLY_ADDS = (ROWS * MOMENTS + (TERMS**3 - TERMS) // 6 + TERMS * (TERMS - 1)
                 + ROWS * (TERMS - 1))
ENTRY_BYTES = 12  # a weight and an index
OVER_LAPACK, SHARE_OF_PEAK, SHARE_OF_BANDWIDTH = 10, 0.5, 0.7


def measure_rates(buffer_bytes: int) -> dict[str, float]:
    program = "wlsenor_kernel_bench"
    subprocess.run(["cmake", "--build", BUILD, "--target", program], check=True,
                   stdout=subprocess.DEVNULL)
    printed = subprocess.check_output([BUILD / program, str(buffer_bytes)], text=True,
                                      env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    return {name: float(rate) for name, rate in map(str.split, printed.splitlines())}


def best_phase(phase: str, repeats: int, call: Callable[..., Any], *arguments: Any,
               **options: Any) -> float:
    watches = [Stopwatch() for _ in range(repeats)]
    for watch in watches:
        watch("", call, *arguments, num_threads=1, **options)
    return min(dict(watch.durations)["", phase] for watch in watches)


def run(report: Report) -> None:
    source, target, _ = headline_case()
    surfaces, values = (core.Surface(source), core.Surface(target)), f1(source.points)
    plain, detecting = core.Remap(*surfaces, method="wls"), core.Remap(*surfaces)
    products = {
        "the WLS operator": (ENTRY_BYTES * plain.matrix().nnz,
                             best_phase("Remapping", 20, plain.apply, values)),
        "detection": (detecting.info.memory_used - plain.info.memory_used,
                      best_phase("Detecting", 20, detecting.apply, values))}
    rows: list[tuple[str, ...]] = []
    for name, (size, duration) in products.items():
        rates = measure_rates(size)
        share = size / duration / rates["bandwidth"]
        rows.append((name, f"{size / 1e6:.0f} MB", f"{milliseconds(duration)} ms",
                     f"{rates['bandwidth'] / 1e9:.1f} GB/s", percent(share, 0)))
        report.at_least(f"{name}, share of bandwidth", share, SHARE_OF_BANDWIDTH)
    report.show(("Product", "Size", "Time", "Bandwidth", "Share"), rows)

    rows = []
    for kernel in (kernel for kernel in KERNELS if kernel in rates):
        whole = best_phase("Fitting the operator", 3, core.Remap, *surfaces, method="wls",
                           kernel=kernel) / len(target.points)
        gain = rates[kernel] / rates["lapack"]
        share = ""
        if f"peak_{kernel}" in rates:
            of_peak = MULTIPLY_ADDS * rates[kernel] / rates[f"peak_{kernel}"]
            share = f"{percent(of_peak, 0)} of {rates[f'peak_{kernel}'] / 1e9:.0f} G/s"
            report.at_least(f"{kernel}, speed over LAPACK's", gain, OVER_LAPACK)
            report.at_least(f"{kernel}, share of the peak FMA rate", of_peak, SHARE_OF_PEAK)
        rows.append((KERNELS[kernel], f"{1e6 / rates[kernel]:.2f} µs", f"{gain:.1f}", share,
                     f"{1e6 * whole:.2f} µs"))
    report.show(("Kernel", "Solve", "Over LAPACK", "Share of peak FMA rate", "Whole row"), rows)
