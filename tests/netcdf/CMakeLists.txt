# The fuzz target is compiled in every build, so that it cannot rot.
add_library(wlsenor_fuzz_netcdf_objects OBJECT fuzz.c)
target_link_libraries(wlsenor_fuzz_netcdf_objects PUBLIC wlsenor_netcdf)
target_compile_definitions(wlsenor_fuzz_netcdf_objects PRIVATE _DEFAULT_SOURCE)
if(WLSENOR_FUZZ)
  add_executable(wlsenor_fuzz_netcdf)
  target_link_libraries(wlsenor_fuzz_netcdf PRIVATE wlsenor_fuzz_netcdf_objects)
  target_link_options(wlsenor_fuzz_netcdf PRIVATE -fsanitize=fuzzer)
endif()

# Not find_package(Python3), which must be left to ParaView. Debian's comes first.
find_program(WLSENOR_TEST_PYTHON python3 HINTS /usr/bin)
execute_process(COMMAND "${WLSENOR_TEST_PYTHON}" -c "import netCDF4, pytest, scipy"
  RESULT_VARIABLE failure OUTPUT_QUIET ERROR_QUIET)
if(failure)
  message(STATUS "The wlsenor command is not tested: Python lacks netCDF4, pytest or SciPy.")
  return()
endif()

set(WLSENOR_SHARED_CLIMATE "${CMAKE_CURRENT_SOURCE_DIR}/../../../shared/climate" CACHE PATH
  "Real climate files for the tests, which are skipped where the folder is absent")
set(environment
  "WLSENOR_COMMAND=$<TARGET_FILE:wlsenor_command>"
  "WLSENOR_SHARED_CLIMATE=${WLSENOR_SHARED_CLIMATE}"
  "WLSENOR_SANITIZED=$<BOOL:${WLSENOR_SANITIZE}>"
  PYTHONDONTWRITEBYTECODE=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1)
set(names grids variables bands refusals)
if(NOT WLSENOR_SANITIZE)
  list(APPEND names command weights real_files)
endif()
foreach(name IN LISTS names)
  add_test(NAME netcdf.${name} COMMAND "${WLSENOR_TEST_PYTHON}" -m pytest -q -rs -p no:cacheprovider
                                       "${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py")
  set_tests_properties(netcdf.${name} PROPERTIES
    ENVIRONMENT "${environment}" LABELS netcdf TIMEOUT 300
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
endforeach()
