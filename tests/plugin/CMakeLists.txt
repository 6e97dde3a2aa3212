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
  # With AVX-512, the last bit of NumPy's sines depends on where the arrays lie. Ranks that each make
  # a mesh would then cut it differently. NumPy warns if the feature is not there to turn off.
  if(EXISTS /proc/cpuinfo)
    file(STRINGS /proc/cpuinfo has_avx512 REGEX avx512vl LIMIT_COUNT 1)
  endif()
  if(has_avx512)
    list(APPEND environment NPY_DISABLE_CPU_FEATURES=AVX512_SKX)
  endif()
  file(GLOB files CONFIGURE_DEPENDS test_*.py)
  list(FILTER files EXCLUDE REGEX "/test_portable[^/]*$")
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

# The same tests of the portable plugin: here a part of them, and all with `./run systems`.
if(TARGET wlsenor_portable_core)
  add_test(NAME plugin.portable_subset WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMAND "${Python3_EXECUTABLE}" -m pytest -q -rs -p no:cacheprovider
            test_portable.py test_arrays.py test_curves.py test_pipeline.py test_proxies.py)
  set(environment
    "WLSENOR_PLUGIN=${WLSENOR_PORTABLE_DIR}/WLSENORemap.py"
    "WLSENOR_NATIVE_PLUGIN=$<TARGET_FILE:WLSENORemap>"
    "PYTHONPATH=${WLSENOR_PORTABLE_DIR}/debian12:${PROJECT_SOURCE_DIR}/tests"
    PYTHONDONTWRITEBYTECODE=1 OMP_WAIT_POLICY=passive)
  set_tests_properties(plugin.portable_subset PROPERTIES
    ENVIRONMENT "${environment}" LABELS plugin TIMEOUT 600)
endif()
