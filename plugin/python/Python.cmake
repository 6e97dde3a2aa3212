# Lays out the Python package in the build tree: once on the system's LAPACK and OpenMP, and once,
# in portable/, with its own. The wheel and the portable plugin's archive are made from the second.

set(python_source "${CMAKE_CURRENT_LIST_DIR}")
if(NOT WLSENOR_PYTHON_DIR)
  set(WLSENOR_PYTHON_DIR lib/python3/dist-packages)
endif()
file(GLOB wlsenor_python_files CONFIGURE_DEPENDS
  "${python_source}/wlsenor/*.py" "${python_source}/wlsenor/py.typed")
if(WLSENOR_SANITIZE OR WLSENOR_FUZZ)
  return()
endif()

function(wlsenor_copy_files folder)
  foreach(file IN LISTS ARGN)
    get_filename_component(name "${file}" NAME)
    configure_file("${file}" "${folder}/${name}" COPYONLY)
  endforeach()
endfunction()

function(wlsenor_lay_out_package target folder)
  wlsenor_copy_files("${folder}" ${wlsenor_python_files})
  get_target_property(objects wlsenor SOURCES)
  add_library(${target} MODULE ${objects})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME wlsenor-core LIBRARY_OUTPUT_DIRECTORY "${folder}" LINKER_LANGUAGE C)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_link_options(${target} PRIVATE
      "LINKER:--version-script=${wlsenor_SOURCE_DIR}/cmake/exports.map" LINKER:--no-undefined)
  endif()
  target_link_libraries(${target} PRIVATE ${ARGN} m)
endfunction()

find_package(OpenMP REQUIRED COMPONENTS C)
wlsenor_lay_out_package(wlsenor_python_core "${CMAKE_BINARY_DIR}/${WLSENOR_PYTHON_DIR}/wlsenor"
  ${LAPACKE_LIBRARY} OpenMP::OpenMP_C)

# The reference LAPACK is linked in and hidden. It sees few and small matrices, and has no threads.
set(folders "/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/lapack"
            "/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/blas")
foreach(name lapacke lapack blas)
  string(TOUPPER "WLSENOR_STATIC_${name}" variable)
  find_library(${variable} lib${name}.a HINTS ${folders})
  list(APPEND static_lapack ${${variable}})
endforeach()
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux OR NOT OpenMP_gomp_LIBRARY
    OR static_lapack MATCHES "NOTFOUND|openblas")
  message(STATUS "No portable package: it needs Linux, GCC, and the static reference LAPACK, BLAS "
                 "and LAPACKE")
  return()
endif()

set(WLSENOR_PORTABLE_DIR "${CMAKE_BINARY_DIR}/portable/WLSENORemap")
wlsenor_lay_out_package(wlsenor_portable_core "${WLSENOR_PORTABLE_DIR}/wlsenor"
  ${static_lapack} "${OpenMP_gomp_LIBRARY}")
target_sources(wlsenor_portable_core PRIVATE
  "${python_source}/packaging/fortran_runtime.c" "${python_source}/packaging/first_hypot.c")
target_link_options(wlsenor_portable_core PRIVATE -s LINKER:--wrap=hypot)
set_target_properties(wlsenor_portable_core PROPERTIES SKIP_BUILD_RPATH ON)
if(NOT Python3_EXECUTABLE)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
endif()
add_custom_command(TARGET wlsenor_portable_core POST_BUILD
  COMMAND "${Python3_EXECUTABLE}" "${python_source}/packaging/bundle_openmp.py"
          "${OpenMP_gomp_LIBRARY}" $<TARGET_FILE:wlsenor_portable_core>)
wlsenor_copy_files("${WLSENOR_PORTABLE_DIR}/wlsenor" "${PROJECT_SOURCE_DIR}/LICENSE"
  "${python_source}/packaging/NOTICE")

file(GLOB filters CONFIGURE_DEPENDS "${python_source}/wlsenor/portable/*.py")
wlsenor_copy_files("${WLSENOR_PORTABLE_DIR}/wlsenor/portable" ${filters}
  "${PROJECT_SOURCE_DIR}/xml/Remap.xml" "${PROJECT_SOURCE_DIR}/xml/Detection.xml"
  "${PROJECT_SOURCE_DIR}/xml/Shared.dtd")
wlsenor_copy_files("${WLSENOR_PORTABLE_DIR}/modules" "${PROJECT_SOURCE_DIR}/plugin/wlsenor_views.py")
wlsenor_copy_files("${WLSENOR_PORTABLE_DIR}" "${python_source}/WLSENORemap.py")
wlsenor_copy_files("${WLSENOR_PORTABLE_DIR}/debian12" "${python_source}/debian12/sitecustomize.py")
