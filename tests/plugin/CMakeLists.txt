# Each test_*.py is one test, run by pytest in the Python that ParaView was built with.
if(NOT PARAVIEW_USE_PYTHON)
  return()
endif()

function(wlsenor_add_python_tests group)
  set(environment
    "WLSENOR_BUILD=${CMAKE_BINARY_DIR}"
    "WLSENOR_SHARED_MESHES=${WLSENOR_SHARED_MESHES}"
    "WLSENOR_PLUGIN=$<TARGET_FILE:WLSENORemap>"
    "PYTHONPATH=${CMAKE_BINARY_DIR}/${WLSENOR_PYTHON_DIR}:${PROJECT_SOURCE_DIR}/tests"
    PYTHONDONTWRITEBYTECODE=1
    OMP_WAIT_POLICY=passive) # tests run side by side
  file(GLOB files CONFIGURE_DEPENDS test_*.py)
  foreach(file IN LISTS files)
    string(REGEX REPLACE ".*/test_(.*)\\.py" "${group}.\\1" name "${file}")
    add_test(NAME ${name} COMMAND "${Python3_EXECUTABLE}" -m pytest -q -rs -p no:cacheprovider
                                  "${file}")
    set_tests_properties(${name} PROPERTIES
      ENVIRONMENT "${environment}" LABELS ${group} TIMEOUT 600
      SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
  endforeach()
endfunction()

wlsenor_add_python_tests(plugin)
