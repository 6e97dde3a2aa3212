# Debian 13 renames ParaView's Python modules but not the CMake targets that import them, so that
# find_package(ParaView) fails. Nothing links those targets, and CMake skips a file of targets that
# all exist already: so define them first.

if(EXISTS /usr/lib/python3/dist-packages/vtkmodules/vtkCommonCore.so
    OR (ParaView_DIR AND NOT ParaView_DIR MATCHES "^(/usr)?/lib/"))
  return()
endif()

set(folder "/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/cmake/paraview-*")
file(GLOB files "${folder}/ParaViewPython*-targets.cmake" "${folder}/vtk/VTKPython-targets.cmake")
foreach(file IN LISTS files)
  file(STRINGS "${file}" expected REGEX "^foreach\\(_cmake_expected_target ")
  string(REGEX MATCHALL "[A-Za-z0-9_]+::[A-Za-z0-9_.]+" targets "${expected}")
  foreach(target IN LISTS targets)
    add_library(${target} INTERFACE IMPORTED)
  endforeach()
endforeach()
