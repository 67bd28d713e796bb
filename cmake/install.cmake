# What cmake --install and CPack deliver.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/tauscan)

install(TARGETS tauscan)
install(TARGETS tauscan_shared tauscan_static EXPORT tauscan)
if(TARGET tauscan_mpi)
  install(TARGETS tauscan_mpi DESTINATION ${plugin_folder})
endif()
install(DIRECTORY include/tauscan TYPE INCLUDE)
install(FILES packaging/tauscan.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/tauscan.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME tauscan)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md TYPE DOC)

install(EXPORT tauscan NAMESPACE tauscan:: FILE tauscan-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(tauscan-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/tauscan-config-version.cmake DESTINATION ${package_folder})

# The pkg-config file finds the prefix from its own place, so the tree may be moved.
file(RELATIVE_PATH pc_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
set(pc_private ${TAUSCAN_LIBRARY_NAMES} ${cuda_libraries})
list(TRANSFORM pc_private PREPEND -l)
list(JOIN pc_private " " pc_private)
configure_file(packaging/tauscan.pc.in tauscan.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/tauscan.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The tauscan maintainers")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "gcc | clang, libc6-dev, libsleef3")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, fonts-dejavu-core")
  if(TAUSCAN_HAS_CUDA)
    # Debian's names, and those of NVIDIA's own repository.
    set(release ${CUDAToolkit_VERSION_MAJOR}-${CUDAToolkit_VERSION_MINOR})
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libcuda1 | libcuda.so.1, libnvrtc12 | cuda-nvrtc-${release}, \
nvidia-cuda-dev | libcurand-dev-${release}, libcu++-dev | cuda-cccl-${release}")
  endif()
  include(CPack)
endif()
