"""Runs the benchmarks. With --quick, `headline phases` takes a few seconds."""

import sys

from validation import runner

STUDIES = {
    "headline": "262,144 to 65,536 points with f3, beside ParaView's filters",
    "terrain": "half-degree terrain as cell data, beside Resample With Dataset",
    "files": "the command beside cdo remapcon, in CPU time and memory",
    "fields": "solver output beside a smooth field, and twenty arrays beside one",
    "cases": "other meshes, directions, numberings and fields",
    "phases": "where the core spends its time",
    "kernels": "the fit kernels and sparse products against LAPACK and the machine's limits",
    "scaling": "time and memory at 10 times the points or cells, and 40 times the points",
}

sys.exit(runner.main("./run bench", "benchmarks", STUDIES))
