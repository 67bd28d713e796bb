# The shared and the static library. Each shows the names that start with tauscan_, and no others.
set(library_objects $<TARGET_OBJECTS:tauscan_core> ${cuda_objects})

add_library(tauscan_shared SHARED ${library_objects})
set_target_properties(tauscan_shared PROPERTIES EXPORT_NAME tauscan VERSION ${PROJECT_VERSION} SOVERSION 0)
target_link_libraries(tauscan_shared PRIVATE ${cuda_runtime} ${TAUSCAN_LIBRARIES} ${cuda_libraries})
target_link_options(tauscan_shared PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/packaging/exports.map)

# An archive of many objects must show every name that they share. So they are first joined into one,
# with CUDA's static runtime, and the inner names are then made local.
add_custom_command(OUTPUT tauscan.o COMMAND_EXPAND_LISTS VERBATIM
  DEPENDS ${library_objects}
  COMMAND ${CMAKE_LINKER} -r --force-group-allocation -o joined.o ${library_objects} ${cuda_runtime}
  COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=tauscan_* joined.o tauscan.o)
add_library(tauscan_static STATIC ${PROJECT_BINARY_DIR}/tauscan.o)
add_dependencies(tauscan_static tauscan_shared) # which has the objects built
set_target_properties(tauscan_static PROPERTIES EXPORT_NAME static)
# An installed copy names its libraries, since their paths are those of this machine.
target_link_libraries(tauscan_static INTERFACE "$<BUILD_INTERFACE:${TAUSCAN_LIBRARIES}>"
                      "$<INSTALL_INTERFACE:${TAUSCAN_LIBRARY_NAMES}>" ${cuda_libraries})

foreach(library tauscan_shared tauscan_static)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME tauscan LINKER_LANGUAGE C)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
add_library(tauscan::tauscan ALIAS tauscan_shared)
add_library(tauscan::static ALIAS tauscan_static)
