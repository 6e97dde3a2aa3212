# What `cmake --install` gives beside the core, and the Debian package of it all.

set(CPACK_PACKAGE_NAME paraview-wlsenoremap)

install(TARGETS WLSENORemap DESTINATION "${WLSENOR_PLUGIN_DIR}")
if(PARAVIEW_USE_PYTHON)
  install(TARGETS WLSENOFiltersPython DESTINATION "${WLSENOR_PYTHON_DIR}/wlsenor")
  install(TARGETS wlsenor_python_core DESTINATION "${WLSENOR_PYTHON_DIR}/wlsenor")
  install(FILES ${wlsenor_python_files} DESTINATION "${WLSENOR_PYTHON_DIR}/wlsenor")
endif()
install(FILES "${PROJECT_SOURCE_DIR}/LICENSE" DESTINATION share/doc/${CPACK_PACKAGE_NAME}
  RENAME copyright)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs" "${PROJECT_SOURCE_DIR}/sample_data"
  DESTINATION share/doc/${CPACK_PACKAGE_NAME} PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "WLS-ENO Remap for ParaView" CACHE STRING "The maintainer of the package")
set(CPACK_PACKAGE_DESCRIPTION
  "The ParaView plugin, the Python package, the C library, and the wlsenor command")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON) # also has dpkg run ldconfig

# A plugin loads only in the ParaView release that it was built against.
math(EXPR next_minor "${ParaView_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
  "paraview (>= ${ParaView_VERSION_MAJOR}.${ParaView_VERSION_MINOR})"
  "paraview (<< ${ParaView_VERSION_MAJOR}.${next_minor})"
  python3-paraview python3-numpy)

# The only folder whose plugins ParaView loads unasked is `plugins`, beside its executable.
set(link "${PROJECT_BINARY_DIR}/autoload/WLSENORemap")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/autoload")
file(CREATE_LINK "../../${WLSENOR_PLUGIN_DIR}" "${link}" SYMBOLIC)
install(FILES "${link}" DESTINATION bin/plugins COMPONENT autoload EXCLUDE_FROM_ALL)
set(CPACK_INSTALL_CMAKE_PROJECTS
  "${PROJECT_BINARY_DIR};${PROJECT_NAME};ALL;/"
  "${PROJECT_BINARY_DIR};${PROJECT_NAME};autoload;/")

include(CPack)
