set(helpers
  Blocks CachedRemap CachedSurface CellFaces Detection Execution FieldRemap FlatMesh GeometryStamp
  InputArrays OutputArrays Remapper ScripGrid WeightFile)
list(TRANSFORM helpers APPEND .cxx)

vtk_module_add_module(WLSENOFilters
  FORCE_STATIC
  CLASSES vtkWLSENOAlgorithm vtkWLSENORemap vtkDetectDiscontinuities
  SOURCES ${helpers})

find_package(PkgConfig REQUIRED)
pkg_check_modules(WLSENOR_NETCDF REQUIRED IMPORTED_TARGET GLOBAL netcdf)
vtk_module_link(WLSENOFilters PRIVATE wlsenor_static PkgConfig::WLSENOR_NETCDF)
vtk_module_compile_options(WLSENOFilters PRIVATE ${wlsenor_warnings})
