# The quick subset of each study but those of many trips or levels, which take too long.
# They need ParaView's Python, which cannot load sanitized code.
if(WLSENOR_SANITIZE OR NOT PARAVIEW_USE_PYTHON)
  return()
endif()

set(environment
  "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/.."
  "WLSENOR_BUILD=${CMAKE_BINARY_DIR}"
  "WLSENOR_SHARED_MESHES=${WLSENOR_SHARED_MESHES}"
  "WLSENOR_PLUGIN=$<TARGET_FILE:WLSENORemap>"
  OMP_NUM_THREADS=1
  OPENBLAS_NUM_THREADS=1)

foreach(study real_fields smooth detector shocks overshoot hard_meshes real_meshes demos budgets
              wind topography sigma profiles)
  add_test(NAME validation.${study} COMMAND "${Python3_EXECUTABLE}" -m validation --quick ${study})
  set_tests_properties(validation.${study} PROPERTIES
    ENVIRONMENT "${environment}" LABELS validation SKIP_RETURN_CODE 77)
endforeach()
