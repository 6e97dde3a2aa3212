if(PARAVIEW_USE_QT AND PARAVIEW_USE_PYTHON)
  wlsenor_add_python_tests(gui)
endif()
