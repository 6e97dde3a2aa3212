"""`wlsenor remap` beside `cdo remapcon`, from file to file, on one thread."""

import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from benchmarks.timing import warm_memory
from validation import BUILD, cdo
from validation.report import Report, Unavailable
from validation.studies.real_fields import shared_file

TIME, MEMORY = 2, 3  # times CDO's
ROUNDS = 3
WARM_BYTES = 1_500_000_000
# The cells of the first lie within those of the target. The second has its centres on the target's
# edges, so that a quarter of its cells are split.
TERRAIN = {"0.25°, nested": "global_0.25", "0.25°, offset": "r1440x720"}
REAL = ("co2.nc", "fice.nc", "nemo.nc")


@dataclass
class Cost:
    seconds: float  # of CPU time, the kernel's included
    megabytes: float  # resident, at the peak


def measure(*command: object) -> Cost:
    """GNU time starts the command, which would else inherit this process's peak."""
    warm_memory(WARM_BYTES)
    finished = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", *map(str, command)],
                              env={**os.environ, "OMP_NUM_THREADS": "1"}, check=True,
                              capture_output=True, text=True)
    user, system, kilobytes = map(float, finished.stderr.splitlines()[-1].split())
    return Cost(user + system, kilobytes * 1024 / 1e6)


def compare(path: Path, output: Path, rounds: int) -> tuple[Cost, Cost]:
    """The least of each, from rounds that take the two in turn."""
    turns = [(measure(BUILD / "bin" / "wlsenor", "remap", path, output, "--to", "1x1"),
              measure("cdo", "-s", "remapcon,global_1", path, output)) for _ in range(rounds)]
    ours, theirs = (Cost(min(cost.seconds for cost in costs), min(cost.megabytes for cost in costs))
                    for costs in zip(*turns))
    return ours, theirs


def list_inputs(folder: Path, quick: bool) -> Iterator[tuple[str, Path]]:
    path = folder / "terrain.nc"
    for name, grid in TERRAIN.items():
        for steps in (1,) if quick else (1, 100):
            cdo.run(f"duplicate,{steps}", "-settaxis,2000-01-01,00:00,1day", f"-topo,{grid}", path,
                    precision="F32")
            yield f"terrain, {name}, {steps} step{'s' * (steps > 1)}", path
    for name in REAL:
        try:
            yield name, shared_file(f"climate/{name}")
        except Unavailable as reason:
            print(f"Left out: {reason}")


def run(report: Report) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, path in list_inputs(Path(folder), report.quick):
            ours, theirs = compare(path, Path(folder) / "out.nc", 1 if report.quick else ROUNDS)
            time, memory = ours.seconds / theirs.seconds, ours.megabytes / theirs.megabytes
            rows.append((name, f"{ours.seconds:.2f} s ({time:.2f})", f"{theirs.seconds:.2f} s",
                         f"{ours.megabytes:.0f} MB ({memory:.1f})", f"{theirs.megabytes:.0f} MB"))
            report.at_most(f"{name}, CPU time over CDO's", time, TIME)
            report.at_most(f"{name}, memory over CDO's", memory, MEMORY)
    report.table("bench-files", ("To 1°", "CPU time", "CDO's", "Peak memory", "CDO's"), rows)
