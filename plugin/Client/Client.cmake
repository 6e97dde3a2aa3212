# What the plugin adds to ParaView's window. Sets client_arguments for paraview_add_plugin.

set(client_classes pqWLSENOAbortButton pqWLSENONumberOrNaN)
paraview_plugin_add_property_widget(
  KIND WIDGET TYPE wlseno_number_or_nan CLASS_NAME pqWLSENONumberOrNaN
  INTERFACES client_interfaces SOURCES client_glue)
paraview_plugin_add_auto_start(
  CLASS_NAME pqWLSENOAbortButton STARTUP startup SHUTDOWN shutdown
  INTERFACES interfaces SOURCES glue)
list(APPEND client_interfaces ${interfaces})
list(APPEND client_glue ${glue})

if(PARAVIEW_USE_PYTHON)
  list(APPEND client_classes pqWLSENODiagnosisAction)
  paraview_plugin_add_action_group(
    CLASS_NAME pqWLSENODiagnosisAction GROUP_NAME MenuBar/Tools
    INTERFACES interfaces SOURCES glue)
  list(APPEND client_interfaces ${interfaces})
  list(APPEND client_glue ${glue})
endif()

set(client_sources)
foreach(class IN LISTS client_classes)
  list(APPEND client_sources Client/${class}.cxx Client/${class}.h)
endforeach()
set_source_files_properties(${client_sources} PROPERTIES COMPILE_OPTIONS "${wlsenor_warnings}")
set(client_arguments
  UI_INTERFACES ${client_interfaces}
  UI_RESOURCES Client/WLSENORemap.qrc
  SOURCES ${client_sources} ${client_glue})

function(wlsenor_finish_client)
  target_include_directories(WLSENORemap PRIVATE Client)
  target_link_libraries(WLSENORemap PRIVATE
    ParaView::pqWidgets ParaView::qttesting ParaView::RemotingServerManager
    VTK::CommonExecutionModel)
  if(PARAVIEW_USE_PYTHON)
    target_link_libraries(WLSENORemap PRIVATE VTK::PythonInterpreter)
  endif()
  # ParaView's rule for the help does not depend on the XML that it is made from.
  set(help "${CMAKE_CURRENT_BINARY_DIR}/paraview_help")
  add_custom_command(OUTPUT "${help}/WLSENORemap_doc.xslt" APPEND DEPENDS "${xml}")
  add_custom_command(OUTPUT "${help}/WLSENORemap.qch" APPEND DEPENDS "${xml}")
endfunction()
