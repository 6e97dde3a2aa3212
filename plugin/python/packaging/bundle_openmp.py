"""bundle_openmp.py LIBGOMP CORE: puts a copy of GCC's OpenMP beside the core, under its own name.

The loader takes libraries of one name for the same, so the copy would otherwise stand in for a
host's, or the host's for the copy. The new name is as long as the old, so nothing moves.
"""

import sys
from pathlib import Path

OLD, NEW = b"libgomp.so.1\0", b"wlsgomp.so.1\0"


def rename(source: Path, destination: Path) -> None:
    """Copies a library that is, or needs, libgomp."""
    content = source.read_bytes()
    if content.count(OLD) != 1:
        sys.exit(f"{source} does not name libgomp.so.1 exactly once. Build with GCC.")
    destination.write_bytes(content.replace(OLD, NEW))


if __name__ == "__main__":
    openmp, core = map(Path, sys.argv[1:])
    rename(openmp, core.with_name(NEW[:-1].decode()))
    rename(core, core)
