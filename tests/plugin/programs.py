"""Running other programs."""

import os
import re
import shutil
import subprocess

import pytest

from plugin.support import PLUGIN, generate, largest_error, read_grid
from validation import ROOT

SAMPLES = ROOT / "sample_data"
EXAMPLES = ROOT / "docs" / "examples"
RELEASE = ROOT / "tests" / "plugin" / "release" / "1.0"
WATCHDOG = ("timeout", "--kill-after=5", "240")  # also ends what a hung command has started
MPIEXEC = ("mpiexec", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
           "--mca", "mpi_yield_when_idle", "1")
# What later releases say of the camera links and legends in any state file of ParaView 5.11.
OLD_STATE = ("attribute exceptionBlacklist", "is a printf format")
DISPLAY = ("xvfb-run", "-a", "-s", "-screen 0 1400x900x24 -noreset")


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def run(*command, cwd=None, **variables):
    """The output of a command that must succeed. A variable set to None is removed."""
    need(command[0])
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("OMPI_", "PMIX_"))}
    environment = {**environment, "PV_PLUGIN_PATH": PLUGIN.parent, **variables}
    done = subprocess.run(
        [str(word) for word in (*WATCHDOG, *command)], cwd=cwd, text=True, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT, stdin=subprocess.DEVNULL,
        env={name: str(value) for name, value in environment.items() if value is not None})
    assert done.returncode == 0, done.stdout
    return done.stdout


def run_quietly(*command, warning=None, **options):
    """Like run, for ParaView's programs, which go on after an error. A warning that is named must
    come once."""
    output = run(*command, **options)
    lines = [line for line in output.splitlines() if not (warning and warning in line)]
    assert len(output.splitlines()) - len(lines) == (1 if warning else 0), output
    loads_state = any(str(word).endswith(".pvsm") for word in command)
    for line in lines:
        is_excused = loads_state and any(words in line for words in OLD_STATE)
        assert is_excused or not re.search(r"ERR\||WARN\||Traceback", line), output
    return output


def private(*kinds):
    """A prefix that runs a command in namespaces of its own, such as "--net"."""
    prefix = ("unshare", *kinds) + (() if os.geteuid() == 0 else ("--map-root-user",))
    need("unshare")
    if subprocess.run([*prefix, "true"], capture_output=True).returncode != 0:
        pytest.skip("this account cannot make namespaces")
    return prefix


def check_pipeline_example(examples, samples, folder, prefix=(), pvpython="pvpython", **variables):
    """Runs the main job, and compares the file that it writes with the exact field."""
    said = run_quietly(*prefix, pvpython, "--no-mpi", examples / "pipeline.py",
                       samples / "delaunay_sphere.vtu", samples / "cubed_sphere.vtu", "result.vtu",
                       cwd=folder, **variables)
    assert "f3: [0.12, 1] -> [0.12, 1]" in said
    assert largest_error(read_grid(folder / "result.vtu"), "f1", generate.f1) < 1e-6


def on_ranks(count):
    """A prefix that starts so many ranks, in a private network because MPI listens everywhere."""
    need("mpiexec")
    return (*in_private_network(), *MPIEXEC, "-n", count)


def in_private_network():
    need("ip")
    return (*private("--net"), "sh", "-ec", 'ip link set lo up; exec "$@"', "sh")
