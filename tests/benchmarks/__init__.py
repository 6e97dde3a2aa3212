"""Timings of the plugin and the core. `./run bench --help` lists them."""
