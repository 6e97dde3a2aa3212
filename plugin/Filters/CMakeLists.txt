# Each line uses only those above it.
set(helpers
  Support/Blocks Support/Execution Support/Team
  Mesh/CellFaces Mesh/FlatMesh Mesh/GeometryStamp Mesh/ClimateMesh
  Arrays/InputArrays Arrays/OutputArrays
  Parallel/BoxTree Parallel/Footprints Parallel/Halo Parallel/Neighborhood Parallel/Rim
  CachedRemap CachedSurface Detection Curves FieldRemap Plans Notices Remapper WeightFile)
list(TRANSFORM helpers APPEND .cxx)

vtk_module_add_module(WLSENOFilters
  FORCE_STATIC
  CLASSES vtkWLSENOAlgorithm vtkWLSENORemap vtkDetectDiscontinuities vtkDiscontinuityCurves
    vtkClimateReader vtkClimateWriter vtkGlobalGrid
  SOURCES ${helpers})

vtk_module_link(WLSENOFilters PRIVATE wlsenor_netcdf)
vtk_module_compile_options(WLSENOFilters PRIVATE ${wlsenor_warnings})

# One translation unit, since VTK's headers take most of the time of both compiler and linter. The
# linter's analyser enters included sources only from a file with this name.
get_target_property(sources WLSENOFilters SOURCES)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP UnifiedSource)
set_target_properties(WLSENOFilters PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
  UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
