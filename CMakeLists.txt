cmake_minimum_required(VERSION 3.21)
project(tauscan VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Hopf bifurcations of delay differential equations, predicted and measured")

option(TAUSCAN_TESTS "Build the tests, examples and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(TAUSCAN_CUDA "Build the CUDA back end if the toolkit is found" ON)
option(TAUSCAN_MPI "Build MPI support if MPI is found" ON)
option(TAUSCAN_QUICK_START "Link LAPACK, KLU and the C++ library into the command, which then starts sooner" ON)
option(TAUSCAN_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
option(TAUSCAN_WERROR "Make warnings errors" OFF)
option(TAUSCAN_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

add_compile_options("$<$<COMPILE_LANGUAGE:C>:-Wall;-Wextra;-Wno-missing-field-initializers>")
if(TAUSCAN_WERROR)
  add_compile_options($<$<COMPILE_LANGUAGE:C>:-Werror>)
endif()
if(TAUSCAN_SANITIZE)
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-fsanitize=address,undefined;-fno-sanitize-recover=all;-g;-O1>")
  add_link_options(-fsanitize=address,undefined)
endif()

if(TAUSCAN_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# Builds the files under `folder` that match `pattern` into the library.
function(tauscan_embed symbol folder pattern)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${folder}/${pattern})
  string(REPLACE ";" "|" list "${files}")
  add_custom_command(OUTPUT ${symbol}.c DEPENDS ${files} cmake/embed.cmake VERBATIM
    COMMAND ${CMAKE_COMMAND} -DSYMBOL=${symbol} -DOUTPUT=${symbol}.c -DFOLDER=${PROJECT_SOURCE_DIR}/${folder}
            "-DFILES=${list}" -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
endfunction()
tauscan_embed(embedded_models models *.dde)
tauscan_embed(embedded_kernels kernels *.h)

# What the library's own sources, and the tests of its insides, are compiled with.
add_library(tauscan_private INTERFACE)
target_include_directories(tauscan_private INTERFACE include host kernels ${RANDOM123_INCLUDE_DIR})
target_compile_definitions(tauscan_private INTERFACE _GNU_SOURCE TAUSCAN_VERSION="${PROJECT_VERSION}"
                           TAUSCAN_SLEEF="${TAUSCAN_SLEEF}")
if(XXH_DISPATCH_HEADER AND XXH_DISPATCH_FUNCTION)
  set_source_files_properties(host/io/output.c PROPERTIES COMPILE_DEFINITIONS TAUSCAN_XXH_DISPATCH)
endif()
target_link_libraries(tauscan_private INTERFACE ${TAUSCAN_LIBRARIES})
# gcc warns of variables that live across setjmp, but JOB_RETURN reads none of them after a jump.
set(strict -Wconversion -Wshadow -ffp-contract=off $<$<C_COMPILER_ID:GNU>:-Wno-clobbered>)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS host/*.c)
list(FILTER core_sources EXCLUDE REGEX "/host/(cli|mpi|backend/cuda)/[^/]*$")
add_library(tauscan_core OBJECT ${core_sources} embedded_models.c embedded_kernels.c)
target_link_libraries(tauscan_core PRIVATE tauscan_private)
target_compile_options(tauscan_core PRIVATE ${strict} -fvisibility=hidden)
if(TAUSCAN_TESTS)
  # abidiff reads the public types from the debugging information.
  target_compile_options(tauscan_core PRIVATE -g -ffile-prefix-map=${PROJECT_BINARY_DIR}=.
                                                 -ffile-prefix-map=${PROJECT_SOURCE_DIR}=.)
endif()

# Sets cuda_objects, cuda_runtime and cuda_libraries.
include(cmake/cuda.cmake)

include(cmake/libraries.cmake)

file(GLOB cli_sources CONFIGURE_DEPENDS host/cli/*.c)
add_library(tauscan_cli OBJECT ${cli_sources})
target_include_directories(tauscan_cli PRIVATE include)
target_compile_definitions(tauscan_cli PRIVATE _GNU_SOURCE)
target_compile_options(tauscan_cli PRIVATE ${strict})
add_executable(tauscan $<TARGET_OBJECTS:tauscan_cli>)
target_link_libraries(tauscan PRIVATE tauscan_static)
set_target_properties(tauscan PROPERTIES LINKER_LANGUAGE C)
include(cmake/quick_start.cmake)

include(cmake/mpi.cmake)
if(SKBUILD)
  include(cmake/python.cmake)
else()
  include(cmake/install.cmake)
endif()
if(TAUSCAN_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(benchmarks)
  add_subdirectory(tests)
endif()
