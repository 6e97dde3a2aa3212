# The core's tests use only its public header, and need nothing but a C compiler.
find_package(Threads REQUIRED)

add_library(wlsenor_test_support STATIC check.c driver.c meshes.c)
target_link_libraries(wlsenor_test_support PUBLIC wlsenor_static Threads::Threads m)
target_compile_definitions(wlsenor_test_support PUBLIC _DEFAULT_SOURCE)

set(seconds 300)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  set(seconds 6000)
endif()
foreach(name IN ITEMS smooth locate paths detect fronts curves limiter estimate slivers properties
                      surfaces repairs cells rough_cells reuse budgets quantities coverage failures
                      distributed)
  if(APPLE AND name MATCHES "failures|distributed") # it has neither --wrap nor barriers
    continue()
  endif()
  add_executable(wlsenor_test_${name} test_${name}.c)
  target_link_libraries(wlsenor_test_${name} PRIVATE wlsenor_test_support)
  add_test(NAME core.${name} COMMAND wlsenor_test_${name})
  # Tests run side by side, where idle threads that spin would slow each other down.
  set_tests_properties(core.${name} PROPERTIES
    LABELS core TIMEOUT ${seconds} ENVIRONMENT "OMP_WAIT_POLICY=passive;OPENBLAS_NUM_THREADS=1")
endforeach()
if(TARGET wlsenor_test_failures)
  target_link_options(wlsenor_test_failures PRIVATE
    LINKER:--wrap=malloc,--wrap=calloc,--wrap=free,--wrap=mmap,--wrap=munmap)
endif()

# The fuzz target is compiled in every build, so that it cannot rot.
add_library(wlsenor_fuzz_objects OBJECT fuzz.c)
target_link_libraries(wlsenor_fuzz_objects PUBLIC wlsenor_test_support)
if(WLSENOR_FUZZ)
  target_compile_options(wlsenor_fuzz_objects PRIVATE -fsanitize=fuzzer-no-link)
  add_executable(wlsenor_fuzz)
  target_link_libraries(wlsenor_fuzz PRIVATE wlsenor_fuzz_objects)
  target_link_options(wlsenor_fuzz PRIVATE -fsanitize=fuzzer)
endif()

add_subdirectory(release)
