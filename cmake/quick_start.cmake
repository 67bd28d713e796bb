# The command uses a few functions each of LAPACKE and of the C++ library. Loading those two, with their thousands of
# names, takes a quarter of the time of a brief run; so where they have archives, the command takes its functions from those.
get_filename_component(lapacke_folder ${lapacke_LIBRARY} DIRECTORY)
find_library(lapacke_ARCHIVE liblapacke.a PATHS ${lapacke_folder} NO_DEFAULT_PATH)
find_library(lapack_LIBRARY liblapack.so PATHS ${lapacke_folder} NO_DEFAULT_PATH)
execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libstdc++.a OUTPUT_VARIABLE cxx_archive
                OUTPUT_STRIP_TRAILING_WHITESPACE)
if(TAUSCAN_QUICK_START AND NOT TAUSCAN_SANITIZE)
  target_link_options(tauscan PRIVATE LINKER:--as-needed)
  if(lapacke_ARCHIVE AND lapack_LIBRARY)
    target_link_libraries(tauscan PRIVATE ${lapacke_ARCHIVE} ${lapack_LIBRARY})
  endif()
  if(cuda_libraries AND IS_ABSOLUTE "${cxx_archive}")
    target_link_libraries(tauscan PRIVATE ${cxx_archive})
  endif()
endif()
