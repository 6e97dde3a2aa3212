# Finds ParaView and has it build this folder as a plugin. ParaView's functions must be called
# from outside the plugin's own CMakeLists.txt.

include("${CMAKE_CURRENT_LIST_DIR}/DebianTargets.cmake")

# Only the components in use: a bare call asks for the development files of every ParaView module.
find_package(ParaView 5.11 QUIET COMPONENTS RemotingCore)
if(NOT ParaView_FOUND)
  message(FATAL_ERROR "ParaView 5.11 or later was not found, or lacks something that it needs. "
    "${ParaView_NOT_FOUND_MESSAGE}\nInstall paraview-dev (./run build does), or set ParaView_DIR. "
    "For the core alone, pass -DWLSENOR_BUILD_PLUGIN=OFF.")
endif()

find_package(VTK QUIET REQUIRED COMPONENTS ParallelDIY HINTS "${VTK_DIR}" NO_DEFAULT_PATH)

if(PARAVIEW_USE_QT)
  if(NOT PARAVIEW_QT_MAJOR_VERSION)
    set(PARAVIEW_QT_MAJOR_VERSION 5)
  endif()
  set(qt Qt${PARAVIEW_QT_MAJOR_VERSION})
  find_package(${qt} QUIET REQUIRED COMPONENTS Widgets)

  # As targets, these libraries ask for the development files of all that ParaView links, from Boost
  # to FFmpeg. An installed ParaView has its headers in one folder, so their own files are enough.
  set(release "${ParaView_VERSION_MAJOR}.${ParaView_VERSION_MINOR}")
  if(EXISTS "${ParaView_PREFIX_PATH}/include/paraview-${release}/pqProxy.h")
    foreach(library pqWidgets pqCore pqComponents RemotingServerManager)
      get_target_property(configurations ParaView::${library} IMPORTED_CONFIGURATIONS)
      foreach(configuration IN LISTS configurations)
        set_property(TARGET ParaView::${library}
          PROPERTY IMPORTED_LINK_DEPENDENT_LIBRARIES_${configuration})
      endforeach()
      set_property(TARGET ParaView::${library} PROPERTY INTERFACE_LINK_LIBRARIES ${qt}::Widgets)
    endforeach()
  else()
    find_package(ParaView QUIET REQUIRED COMPONENTS pqComponents)
  endif()
endif()

set(WLSENOR_PLUGIN_DIR "lib/${PARAVIEW_PLUGIN_SUBDIR}/WLSENORemap")
set(WLSENOR_PYTHON_DIR "${PARAVIEW_PYTHONPATH}")

function(wlsenor_build_plugin)
  set(BUILD_SHARED_LIBS ON)
  set(CMAKE_CXX_STANDARD 17)
  set(CMAKE_CXX_STANDARD_REQUIRED ON)
  set(CMAKE_CXX_VISIBILITY_PRESET hidden)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  paraview_plugin_scan(
    PLUGIN_FILES "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/paraview.plugin"
    PROVIDES_PLUGINS plugins
    ENABLE_BY_DEFAULT ON
    HIDE_PLUGINS_FROM_CACHE ON)
  paraview_plugin_build(
    PLUGINS ${plugins}
    LIBRARY_DESTINATION lib
    LIBRARY_SUBDIRECTORY "${PARAVIEW_PLUGIN_SUBDIR}"
    INSTALL_HEADERS OFF
    ADD_INSTALL_RPATHS OFF)
endfunction()
wlsenor_build_plugin()
