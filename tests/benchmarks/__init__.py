"""Timings of the plugin and the core. `./run bench --help` lists them."""

import validation  # noqa: F401 (it puts sample_data on the path)
