# The C library. It builds alone, with LAPACK and OpenMP.
cmake_minimum_required(VERSION 3.20)
include(cmake/version.cmake)
project(wlsenor VERSION ${wlsenor_version} LANGUAGES C
  DESCRIPTION "High-order, non-oscillatory remapping between surface meshes")

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(WLSENOR_BUILD_NETCDF "Build the wlsenor command, if netCDF, Qhull and PROJ are found" ON)
option(WLSENOR_WERROR "Treat warnings in the source as errors" OFF)
option(WLSENOR_SANITIZE "Build the core and its tests with ASan, UBSan and assertions" OFF)
option(WLSENOR_FUZZ "Build the libFuzzer target, with the sanitizers; needs Clang" OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  include(CTest)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()

find_package(OpenMP REQUIRED COMPONENTS C)
find_path(LAPACKE_INCLUDE_DIR lapacke.h)
find_library(LAPACKE_LIBRARY lapacke)
if(NOT LAPACKE_INCLUDE_DIR OR NOT LAPACKE_LIBRARY)
  message(FATAL_ERROR "LAPACKE was not found. Install it (on Debian: liblapacke-dev), or set "
                      "LAPACKE_INCLUDE_DIR and LAPACKE_LIBRARY.")
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Clang would warn of each loop that it is asked to unroll or vectorise, and cannot.
add_compile_options($<$<C_COMPILER_ID:Clang,AppleClang>:-Wno-pass-failed>)
if(WLSENOR_SANITIZE OR WLSENOR_FUZZ)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -g1 -O1 -fno-omit-frame-pointer -UNDEBUG)
  add_compile_definitions(WLSENOR_SANITIZED)
  add_link_options(${sanitizers})
endif()

set(instruction_sets portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND instruction_sets avx2 avx512)
  add_compile_options(-mprfchw) # prefetches for writing; a processor that lacks them skips them
  set(flags_avx2 -mavx2 -mfma)
  set(flags_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mavx512bw)
endif()

set(objects)
function(wlsenor_add_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE include src)
  target_include_directories(${name} SYSTEM PRIVATE ${LAPACKE_INCLUDE_DIR})
  target_compile_definitions(${name} PRIVATE _DEFAULT_SOURCE)
  target_compile_options(${name} PRIVATE -Wall -Wextra -fno-math-errno -ffp-contract=off
    $<$<BOOL:${WLSENOR_WERROR}>:-Werror> $<$<BOOL:${WLSENOR_FUZZ}>:-fsanitize=fuzzer-no-link>)
  target_link_libraries(${name} PRIVATE OpenMP::OpenMP_C)
  set(objects ${objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
set(tuned_sources ${sources})
list(FILTER sources EXCLUDE REGEX "/src/simd/[^/]*$")
list(FILTER tuned_sources INCLUDE REGEX "/src/simd/[^/]*$")
list(FILTER tuned_sources EXCLUDE REGEX "/select\\.c$")
wlsenor_add_objects(wlsenor_objects ${sources} src/simd/select.c)

# One copy of the tuned routines for each instruction set; the library picks one at run time.
foreach(set IN LISTS instruction_sets)
  wlsenor_add_objects(wlsenor_${set} ${tuned_sources})
  target_compile_definitions(wlsenor_${set} PRIVATE WLSENOR_SET_${set})
  target_compile_options(wlsenor_${set} PRIVATE ${flags_${set}})
endforeach()
# Only fits fuse their multiply-adds, so that geometry is the same to the bit with every set.
foreach(name charts weights normal_equations trial rows quadratics beta residuals gradient stamp
                      limit_cells cell_kriging)
  set_source_files_properties(src/simd/${name}.c PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
endforeach()

add_library(wlsenor SHARED ${objects})
add_library(wlsenor_static STATIC ${objects})
add_library(wlsenor::wlsenor ALIAS wlsenor)
foreach(library wlsenor wlsenor_static)
  target_include_directories(${library} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${library} PRIVATE ${LAPACKE_LIBRARY} OpenMP::OpenMP_C m)
endforeach()
set_target_properties(wlsenor PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/cmake/exports.map)
  target_link_options(wlsenor PRIVATE LINKER:--version-script=${exports})
  set_target_properties(wlsenor PROPERTIES LINK_DEPENDS ${exports})
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/wlsenor)
install(TARGETS wlsenor EXPORT wlsenor)
install(FILES include/wlsenor.h TYPE INCLUDE)
install(EXPORT wlsenor FILE wlsenor-config.cmake NAMESPACE wlsenor:: DESTINATION ${package_dir})
write_basic_package_version_file(wlsenor-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/wlsenor-config-version.cmake DESTINATION ${package_dir})
# Relative paths let the pkg-config file follow any prefix.
file(RELATIVE_PATH include_from_pkgconfig
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/wlsenor.pc.in wlsenor.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/wlsenor.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(BUILD_TESTING AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/../tests/core/CMakeLists.txt)
  add_subdirectory(../tests/core tests)
endif()

if(WLSENOR_BUILD_NETCDF OR WLSENOR_BUILD_PLUGIN)
  add_subdirectory(netcdf)
endif()
