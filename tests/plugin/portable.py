"""The portable plugin takes the tests of the files below, but for what it lacks."""

FILES = ("arrays", "budgets", "caching", "curves", "examples", "mesh_kinds", "messages",
         "pipeline", "portable", "proxies", "real_files", "release", "rough_fields", "server",
         "threads", "views")

# By a part of a test's name, what it needs. test_portable.py checks the refusals.
LACKS = {
    "Lagrange": "Lagrange cells",
    "test_blanking_makes_a_hole[False]": "blanked points",
    "test_blanking_nan_and_a_mask_give_one_coast[False]": "blanked points",
    "test_volume_cells_beside_faces": "volume cells beside faces",
    "test_vtk_class": "the VTK classes",
    "weight_file_is_what": "weight files",
    "[parallel ": "several ranks",
    "test_units_and_longitudes_are_questioned": "hints at units",
    "test_swapped_inputs": "hints at swapped inputs",
}
