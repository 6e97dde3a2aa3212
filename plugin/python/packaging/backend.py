"""Builds the wheel and the source archive for pip, with CMake and the standard library alone."""

import base64
import hashlib
import io
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
SOURCES = ("CMakeLists.txt", "LICENSE", "pyproject.toml", "core", "docs/python.md", "plugin/python",
           "plugin/wlsenor_views.py", "xml")
NEEDS = ("Building wlsenor needs Linux, GCC, CMake 3.21, and the static reference LAPACK, BLAS and "
         "LAPACKE. On Debian: apt install build-essential cmake liblapacke-dev liblapack-dev "
         "libblas-dev")
VERSION = ".".join(re.findall(r"^#define WLSENOR_VERSION_(?:MAJOR|MINOR|PATCH) (\d+)",
                              (ROOT / "core/include/wlsenor.h").read_text("utf-8"), re.M))
METADATA = f"""Metadata-Version: 2.1
Name: wlsenor
Version: {VERSION}
Summary: High-order, non-oscillatory remapping of fields between surface meshes
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Provides-Extra: matrix
Requires-Dist: scipy; extra == "matrix"
Description-Content-Type: text/markdown

{(ROOT / "docs/python.md").read_text("utf-8")}"""


def pack_wheel(build: Path, folder: Path) -> str:
    """Makes the wheel from a build tree, and returns its name."""
    package = build / "portable/WLSENORemap/wlsenor"
    files = {f"wlsenor/{path.name}": path.read_bytes()
             for path in sorted(package.iterdir()) if path.is_file()}
    glibc = max(int(minor) for content in files.values()
                for minor in re.findall(rb"GLIBC_2\.(\d+)", content))
    tag, info = f"py3-none-manylinux_2_{glibc}_{platform.machine()}", f"wlsenor-{VERSION}.dist-info"
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: wlsenor\nRoot-Is-Purelib: false\nTag: {tag}\n".encode())
    record = ""
    for path, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
        record += f"{path},sha256={digest.decode()},{len(content)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    name = f"wlsenor-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(folder / name, "w") as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_wheel(wheel_directory: str, config_settings: Any = None,
                metadata_directory: Any = None) -> str:
    """The hook of PEP 517."""
    if not shutil.which("cmake"):
        sys.exit(NEEDS)
    with tempfile.TemporaryDirectory() as build:
        for arguments in (
                ["-S", str(ROOT), "-B", build, "-DBUILD_TESTING=OFF", "-DWLSENOR_BUILD_PLUGIN=OFF",
                 "-DWLSENOR_BUILD_NETCDF=OFF", f"-DPython3_EXECUTABLE={sys.executable}"],
                ["--build", build, "--target", "wlsenor_portable_core", "--parallel", "4"]):
            if subprocess.run(["cmake", *arguments]).returncode != 0:
                sys.exit(NEEDS)
        return pack_wheel(Path(build), Path(wheel_directory))


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Any = None) -> str:
    """The hook of PEP 517."""
    info = Path(metadata_directory, f"wlsenor-{VERSION}.dist-info")
    info.mkdir()
    (info / "METADATA").write_text(METADATA, "utf-8")
    return info.name


def build_sdist(sdist_directory: str, config_settings: Any = None) -> str:
    """The hook of PEP 517."""
    stem = f"wlsenor-{VERSION}"
    with tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz") as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{stem}/{name}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        entry = tarfile.TarInfo(f"{stem}/PKG-INFO")
        entry.size = len(METADATA.encode())
        archive.addfile(entry, io.BytesIO(METADATA.encode()))
    return f"{stem}.tar.gz"


if __name__ == "__main__":
    print(Path(sys.argv[1], pack_wheel(Path(sys.argv[1]), Path(sys.argv[1]))))
