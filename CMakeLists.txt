cmake_minimum_required(VERSION 3.21)
include(core/cmake/version.cmake)
project(WLSENORemap VERSION ${wlsenor_version} LANGUAGES C
  DESCRIPTION "High-order, non-oscillatory remapping between surface meshes for ParaView")

option(WLSENOR_BUILD_PLUGIN "Build the ParaView plugin as well as the core" ON)
option(WLSENOR_WERROR "Treat compiler warnings as errors" OFF)
set(WLSENOR_SHARED_MESHES "${PROJECT_SOURCE_DIR}/../shared/meshes" CACHE PATH
  "Real surface files for the tests, which are skipped where the folder is absent")
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()

include(GNUInstallDirs)
include(CTest)
add_subdirectory(core)

if(WLSENOR_BUILD_PLUGIN)
  enable_language(CXX)
  include(plugin/FindAndBuild.cmake)
endif()
include(plugin/python/Python.cmake)

if(WLSENOR_BUILD_PLUGIN)
  include(plugin/Package.cmake)
  if(BUILD_TESTING)
    add_subdirectory(tests/plugin)
    add_subdirectory(tests/gui)
    add_subdirectory(tests/python)
  endif()
endif()

if(BUILD_TESTING)
  add_subdirectory(tests/validation)
  add_subdirectory(tests/benchmarks)
endif()
