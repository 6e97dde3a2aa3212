"""The package against the header, with VTK's datasets, and with its own LAPACK and OpenMP."""

import ctypes
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from vtkmodules.numpy_interface import dataset_adapter
from vtkmodules.vtkCommonDataModel import vtkImageData

import wlsenor
from plugin.support import (from_cells, get, multiblock, other_square, points_of, quartic, square,
                            strip_of_square)
from validation import BUILD, ROOT
from wlsenor import abi

PORTABLE = BUILD / "portable" / "WLSENORemap"


def test_members_lie_where_the_header_has_them_and_start_alike(tmp_path):
    lines, expected = [], []
    for struct in abi.Struct.__subclasses__():
        macro = re.sub("(?<=.)(?=[A-Z])", "_", struct.__name__).upper()
        lines.append(f"{{ Wlsenor{struct.__name__} s = WLSENOR_{macro}_INIT;")
        fresh = bytes(struct())
        for name, kind in struct._fields_[1:]:
            first, size = getattr(struct, name).offset, ctypes.sizeof(kind)
            lines.append(f'show("{macro}.{name}", &s, &s.{name}, sizeof s.{name});')
            expected.append(f"{macro}.{name} {first} {fresh[first:first + size].hex()}")
        lines.append("}")
    (tmp_path / "show.c").write_text("""#include <stdio.h>
        #include <wlsenor.h>
        void show(const char *name, void *whole, void *member, size_t size) {
          printf("%s %td ", name, (char *)member - (char *)whole);
          for (size_t i = 0; i < size; ++i) printf("%02x", ((unsigned char *)member)[i]);
          puts("");
        }
        int main(void) {""" + "\n".join(lines) + "}")
    subprocess.run(["cc", "-I", ROOT / "core/include", "show.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], text=True).splitlines() == expected


def image():
    data = vtkImageData()
    data.SetExtent(0, 10, -2, 10, 0, 0)
    data.SetSpacing(0.1, 0.1, 1)
    return data


def strips():
    return from_cells(points_of(square(8)), [
        (6, np.c_[9 * row:9 * row + 9, 9 * row + 9:9 * row + 18].ravel()) for row in range(8)])


@pytest.mark.parametrize("make", [
    square, image, strips, lambda: multiblock(strip_of_square(0, 5), strip_of_square(5, 16))])
def test_vtk_surfaces(make):
    source, target = make(), other_square(f=quartic)
    result = wlsenor.Remap(source, target)(quartic(points_of(source)))
    assert abs(result - get(target, "f")).max() < 1e-10


def test_wrapped_points_are_an_array_and_not_a_dataset():
    source, target = square(), dataset_adapter.WrapDataObject(other_square())
    result = wlsenor.Remap(source, target.Points)(quartic(points_of(source)))
    assert abs(result - quartic(np.asarray(target.Points))).max() < 1e-10


def test_pyvista_surfaces():
    pyvista = pytest.importorskip("pyvista")
    source, target = pyvista.Plane(), pyvista.Plane(i_resolution=7).triangulate()
    for meshes in ((source, target), ((source.points, source.faces), target.points)):
        result = wlsenor.Remap(*meshes)(quartic(source.points.astype(float)))
        assert abs(result - quartic(target.points.astype(float))).max() < 1e-10


def test_a_volume_is_refused():
    volume = image()
    volume.SetDimensions(3, 3, 3)
    with pytest.raises(wlsenor.InvalidMesh, match="Extract Surface"):
        wlsenor.Surface(volume)


@pytest.mark.skipif(not PORTABLE.exists(), reason="there is no static LAPACK")
def test_the_portable_core_keeps_to_itself():
    core = PORTABLE / "wlsenor" / "libwlsenor-core.so"
    tables = subprocess.check_output(["readelf", "-W", "--dynamic", "--dyn-syms", core], text=True)
    assert {name for name in re.findall(r"Shared library: \[(.*)\]", tables)
            if not name.startswith("ld-")} == {"libc.so.6", "libm.so.6", "wlsgomp.so.1"}
    assert max(map(int, re.findall(r"hypot@GLIBC_2\.(\d+)", tables)), default=0) <= 34
    exported = re.findall(r"FUNC +GLOBAL +DEFAULT +\d+ (\S+)", tables)
    assert exported and all(name.startswith("wlsenor_") for name in exported)
    # The host's OpenMP, loaded first and set to one thread, does not decide the core's count.
    script = """if True:
        import ctypes, os, numpy, wlsenor
        from python.test_numpy import square, quartic
        ctypes.CDLL("libgomp.so.1", ctypes.RTLD_GLOBAL).omp_set_num_threads(1)
        before, (x, faces) = len(os.listdir("/proc/self/task")), square(60)
        result = wlsenor.Remap((x, faces), 0.9 * x, kernel="lapack")(quartic(x))
        assert abs(result - quartic(0.9 * x)).max() < 1e-9
        assert len(os.listdir("/proc/self/task")) > before"""
    subprocess.run([sys.executable, "-c", script], check=True, env={
        **os.environ, "PYTHONPATH": f"{PORTABLE}:{ROOT / 'tests'}", "OMP_NUM_THREADS": "3"})


def test_the_example_of_the_manual():
    seen = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[0], seen)
    x = seen["target"][0][:, 0]
    error = abs(seen["result"][1] - np.sin(3 * x) - (x > 0.51))
    assert error[abs(x - 0.51) > 0.15].max() < 1e-5 and seen["jumps"].any(axis=1).all()
