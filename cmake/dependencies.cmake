# Sets TAUSCAN_LIBRARIES (as paths), TAUSCAN_LIBRARY_NAMES and RANDOM123_INCLUDE_DIR.
# scripts/packages.sh names the Debian packages.
function(tauscan_require found what)
  if(NOT found)
    message(FATAL_ERROR "tauscan needs ${what}. On Debian and Ubuntu, this installs all that it needs:\n"
      "  apt-get install liblapacke-dev libsuitesparse-dev libjansson-dev libutf8proc-dev libxxhash-dev "
      "librandom123-dev libsleef3 gnuplot-nox")
  endif()
endfunction()

set(TAUSCAN_LIBRARIES "")
set(TAUSCAN_LIBRARY_NAMES lapacke klu jansson utf8proc xxhash)
foreach(name IN LISTS TAUSCAN_LIBRARY_NAMES)
  find_library(${name}_LIBRARY ${name})
  tauscan_require(${${name}_LIBRARY} "the library ${name}")
  find_path(${name}_INCLUDE_DIR ${name}.h PATH_SUFFIXES suitesparse)
  tauscan_require(${${name}_INCLUDE_DIR} ${name}.h)
  include_directories(SYSTEM ${${name}_INCLUDE_DIR})
  list(APPEND TAUSCAN_LIBRARIES ${${name}_LIBRARY})
endforeach()
foreach(list TAUSCAN_LIBRARIES TAUSCAN_LIBRARY_NAMES)
  list(APPEND ${list} m pthread ${CMAKE_DL_LIBS})
endforeach()
include(CheckLibraryExists)
find_file(XXH_DISPATCH_HEADER xxh_x86dispatch.h)
check_library_exists(${xxhash_LIBRARY} XXH3_64bits_update_dispatch "" XXH_DISPATCH_FUNCTION)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
tauscan_require(${RANDOM123_INCLUDE_DIR} Random123)

# The kernels link SLEEF when they are compiled, on machines that have its library but not its headers.
find_library(TAUSCAN_SLEEF NAMES libsleef.so.3)
tauscan_require(${TAUSCAN_SLEEF} SLEEF)
