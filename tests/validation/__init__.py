"""Accuracy studies of the core. `./run validate --help` lists them."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("WLSENOR_BUILD", ROOT / "build"))
SHARED_MESHES = Path(os.environ.get("WLSENOR_SHARED_MESHES", ROOT.parent / "shared" / "meshes"))

sys.path.insert(0, str(ROOT / "sample_data"))  # for `generate`
sys.path[:0] = [str(path.parents[1]) for path in BUILD.glob("lib/**/wlsenor/abi.py")]
