# The one benchmark that needs the core's internals. `./run bench` builds it.
add_executable(wlsenor_kernel_bench EXCLUDE_FROM_ALL kernels.c)
target_include_directories(wlsenor_kernel_bench PRIVATE ${wlsenor_SOURCE_DIR}/src)
target_compile_options(wlsenor_kernel_bench PRIVATE
  -Wall -Wextra -Wno-unknown-pragmas $<$<BOOL:${WLSENOR_WERROR}>:-Werror>)
target_link_libraries(wlsenor_kernel_bench PRIVATE wlsenor_static m)
set_target_properties(wlsenor_kernel_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
