"""Runs the studies."""

import sys

from validation import runner

STUDIES = {
    "smooth": "errors on smooth fields against an independent implementation",
    "detector": "recall, precision and kinds of the markers",
    "overshoot": "one remap of a discontinuous field, at three radii",
    "round_trips": "500 round trips of a discontinuous field",
    "hard_meshes": "boundaries, creases, poles, random points and stretched cells",
    "real_meshes": "thinning of files that other people made",
}

sys.exit(runner.main("./run validate", "validation.studies", STUDIES))
