# What the Python package carries: the library, the command, and the SLEEF that the kernels link.
set_target_properties(tauscan_shared PROPERTIES NO_SONAME ON)
set_property(TARGET tauscan_shared PROPERTY VERSION)
set_property(TARGET tauscan_shared PROPERTY SOVERSION)
install(TARGETS tauscan tauscan_shared DESTINATION tauscan/lib COMPONENT python)
file(REAL_PATH ${TAUSCAN_SLEEF} sleef_file)
install(FILES ${sleef_file} DESTINATION tauscan/lib RENAME libsleef.so.3 COMPONENT python)
