set(wlsenor_warnings -Wall -Wextra $<$<BOOL:${WLSENOR_WERROR}>:-Werror>)

# The XML with its entities written out, since the tool that makes ParaView's help misreads them.
set(xml)
set(shared "${PROJECT_SOURCE_DIR}/xml/Shared.dtd")
foreach(name Remap Detection)
  set(source "${PROJECT_SOURCE_DIR}/xml/${name}.xml")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${source}" "${shared}")
  file(READ "${shared}" entities)
  file(READ "${source}" text)
  while(entities MATCHES "<!ENTITY ([a-z-]+) '([^']*)'>")
    string(REPLACE "${CMAKE_MATCH_0}" "" entities "${entities}")
    string(REPLACE "&${CMAKE_MATCH_1};" "${CMAKE_MATCH_2}" entities "${entities}")
    string(REPLACE "&${CMAKE_MATCH_1};" "${CMAKE_MATCH_2}" text "${text}")
  endwhile()
  string(REGEX REPLACE "<!DOCTYPE[^>]*>" "" text "${text}")
  file(CONFIGURE OUTPUT "${name}.xml" CONTENT "${text}" @ONLY)
  list(APPEND xml "${CMAKE_CURRENT_BINARY_DIR}/${name}.xml")
endforeach()

set(client_arguments)
if(PARAVIEW_USE_QT)
  include(Client/Client.cmake)
endif()
if(PARAVIEW_USE_PYTHON)
  # ParaView names the module for its path from here, so it cannot lie in python/.
  list(APPEND client_arguments PYTHON_MODULES wlsenor_views.py)
endif()

paraview_add_plugin(WLSENORemap
  VERSION "${PROJECT_VERSION}"
  REQUIRED_ON_CLIENT
  REQUIRED_ON_SERVER
  MODULES WLSENOFilters
  MODULE_FILES "${CMAKE_CURRENT_SOURCE_DIR}/Filters/vtk.module"
  SERVER_MANAGER_XML ${xml} "${PROJECT_SOURCE_DIR}/xml/Climate.xml"
  ${client_arguments})

# ParaView 6 runs a plugin's Python modules as it loads, in search of filters, and then has none of
# those in the XML. Ours holds no filter, and stays importable without that call.
if(PARAVIEW_USE_PYTHON AND ParaView_VERSION VERSION_GREATER_EQUAL 6)
  set(glue "${CMAKE_CURRENT_BINARY_DIR}/WLSENORemapPlugin.cxx")
  file(READ "${glue}" text)
  string(REGEX REPLACE "vtkPVPythonAlgorithmPlugin::InitializeFromStringAndGetXMLs[^;]*"
    "(void)moduleNames" text "${text}")
  file(WRITE "${glue}" "${text}")
endif()

# Turns off the install rules that ParaView's functions make here, which include static libraries
# that are part of the plugin already. Package.cmake installs what users need.
set_property(DIRECTORY PROPERTY EXCLUDE_FROM_ALL ON)
set_property(TARGET WLSENORemap PROPERTY EXCLUDE_FROM_ALL OFF)

if(PARAVIEW_USE_QT)
  wlsenor_finish_client()
endif()

if(PARAVIEW_USE_PYTHON)
  vtk_module_wrap_python(
    MODULES WLSENOFilters
    PYTHON_PACKAGE wlsenor
    MODULE_DESTINATION "${WLSENOR_PYTHON_DIR}"
    LIBRARY_DESTINATION lib
    INSTALL_HEADERS OFF
    BUILD_STATIC OFF)
  # The wrappers are short, and compile faster as one file.
  set_target_properties(WLSENOFiltersPython PROPERTIES EXCLUDE_FROM_ALL OFF UNITY_BUILD ON)
endif()
