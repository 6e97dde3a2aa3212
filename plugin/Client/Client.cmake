# What the plugin adds to ParaView's window. Sets client_arguments for paraview_add_plugin.

set(client_sources)
set(client_interfaces)
set(client_glue)

# Adds a class of this folder as the given kind of extension to ParaView.
macro(wlsenor_add_client_class kind class)
  cmake_language(CALL paraview_plugin_add_${kind}
    CLASS_NAME ${class} ${ARGN} INTERFACES interfaces SOURCES glue)
  list(APPEND client_sources Client/${class}.cxx Client/${class}.h)
  list(APPEND client_interfaces ${interfaces})
  list(APPEND client_glue ${glue})
endmacro()

wlsenor_add_client_class(property_widget pqWLSENONumberOrNaN KIND WIDGET TYPE wlseno_number_or_nan)
wlsenor_add_client_class(auto_start pqWLSENOAbortButton STARTUP startup SHUTDOWN shutdown)
wlsenor_add_client_class(auto_start pqWLSENOActiveArray STARTUP startup SHUTDOWN shutdown)
wlsenor_add_client_class(auto_start pqWLSENOArrayLists STARTUP startup SHUTDOWN shutdown)
if(PARAVIEW_USE_PYTHON)
  wlsenor_add_client_class(action_group pqWLSENODiagnosisAction GROUP_NAME MenuBar/Tools)
endif()

set_source_files_properties(${client_sources} PROPERTIES COMPILE_OPTIONS "${wlsenor_warnings}")
set(client_arguments
  UI_INTERFACES ${client_interfaces}
  UI_RESOURCES Client/WLSENORemap.qrc
  SOURCES ${client_sources} ${client_glue})

if(PARAVIEW_QT_MAJOR_VERSION EQUAL 5)
  set(with_help ON)
else()
  set(with_help OFF) # ParaView cannot make a plugin's help with Qt 6
endif()
list(APPEND client_arguments XML_DOCUMENTATION ${with_help})

function(wlsenor_finish_client)
  target_include_directories(WLSENORemap PRIVATE Client)
  target_link_libraries(WLSENORemap PRIVATE
    ParaView::pqWidgets ParaView::qttesting ParaView::RemotingServerManager
    VTK::CommonExecutionModel)
  if(PARAVIEW_USE_PYTHON)
    target_link_libraries(WLSENORemap PRIVATE VTK::PythonInterpreter)
  endif()
  if(with_help) # ParaView's rules for it do not depend on the XML that it is made from
    set(help "${CMAKE_CURRENT_BINARY_DIR}/paraview_help")
    add_custom_command(OUTPUT "${help}/WLSENORemap_doc.xslt" APPEND DEPENDS ${xml})
    add_custom_command(OUTPUT "${help}/WLSENORemap.qch" APPEND DEPENDS ${xml})
  endif()
endfunction()
