# Sets TAUSCAN_LIBRARIES (as paths), TAUSCAN_LIBRARY_NAMES and RANDOM123_INCLUDE_DIR.
# scripts/packages.sh names the Debian packages.
set(TAUSCAN_LIBRARIES "")
set(TAUSCAN_LIBRARY_NAMES lapacke klu jansson utf8proc xxhash)
foreach(name IN LISTS TAUSCAN_LIBRARY_NAMES)
  find_library(${name}_LIBRARY ${name} REQUIRED)
  find_path(${name}_INCLUDE_DIR ${name}.h PATH_SUFFIXES suitesparse REQUIRED)
  include_directories(SYSTEM ${${name}_INCLUDE_DIR})
  list(APPEND TAUSCAN_LIBRARIES ${${name}_LIBRARY})
endforeach()
foreach(list TAUSCAN_LIBRARIES TAUSCAN_LIBRARY_NAMES)
  list(APPEND ${list} m pthread ${CMAKE_DL_LIBS})
endforeach()
include(CheckLibraryExists)
find_file(XXH_DISPATCH_HEADER xxh_x86dispatch.h)
check_library_exists(${xxhash_LIBRARY} XXH3_64bits_update_dispatch "" XXH_DISPATCH_FUNCTION)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

# The kernels link SLEEF when they are compiled, on machines that have its library but not its headers.
find_library(TAUSCAN_SLEEF NAMES libsleef.so.3 REQUIRED)
