# The library with its inner names showing.
add_library(tauscan_inside STATIC ${library_objects})
set_target_properties(tauscan_inside PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(tauscan_inside PUBLIC tauscan_private ${cuda_runtime} ${cuda_libraries})

if(TAUSCAN_FUZZ)
  foreach(ending dde ode csv)
    add_executable(fuzz_${ending} fuzz/fuzz.c)
    target_compile_definitions(fuzz_${ending} PRIVATE FUZZ_NAME="input.${ending}")
    target_link_libraries(fuzz_${ending} PRIVATE tauscan_inside -fsanitize=fuzzer)
  endforeach()
  return()
endif()

find_library(CMOCKA_LIBRARY cmocka)
find_package(Python3 3.10 COMPONENTS Interpreter)
if(NOT CMOCKA_LIBRARY OR NOT Python3_FOUND)
  message(STATUS "tauscan: the tests need cmocka and Python 3.10, and are left out; scripts/test.sh installs them")
  return()
endif()
set(TAUSCAN_TEST_CACHE ${PROJECT_BINARY_DIR}/cache CACHE PATH "Where the tests keep compiled kernels")

# Each runs in a folder of its own. Idle threads sleep, since other tests run beside it.
function(tauscan_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 the "" "" "COMMAND;ENVIRONMENT")
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name})
  add_test(NAME ${name} COMMAND ${the_COMMAND} WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1200 ENVIRONMENT
    "XDG_CACHE_HOME=${TAUSCAN_TEST_CACHE};OMP_WAIT_POLICY=passive;${the_ENVIRONMENT}")
endfunction()

add_library(test_support OBJECT support.c)
target_link_libraries(test_support PUBLIC tauscan_private ${CMOCKA_LIBRARY})
target_compile_definitions(test_support PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

function(c_test name)
  add_executable(test_${name} test_${name}.c ${ARGN})
  target_link_libraries(test_${name} PRIVATE test_support tauscan_inside)
  tauscan_add_test(${name} COMMAND test_${name})
endfunction()

function(python_test name)
  tauscan_add_test(${name} COMMAND ${Python3_EXECUTABLE} -B -m unittest test_${name}
    ENVIRONMENT TAUSCAN_BUILD=${PROJECT_BINARY_DIR} PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR})
endfunction()

foreach(name ensemble regimes control populations stepper verify language analysis spectrum properties methods numerics guest)
  c_test(${name})
endforeach()
c_test(gpu agreement.c)

# Its loops over 32 lanes want the processor's widest vectors.
file(GLOB interpreter_sources CONFIGURE_DEPENDS ptx/*.c)
add_library(ptx STATIC ${interpreter_sources})
target_compile_definitions(ptx PRIVATE _GNU_SOURCE)
target_compile_options(ptx PRIVATE ${strict} -O3 -fno-math-errno $<$<BOOL:${HAS_MARCH_NATIVE}>:-march=native>)
c_test(ptx)
target_link_libraries(test_ptx PRIVATE ptx m)
python_test(cli)
python_test(cases)
python_test(states)
python_test(charts)
python_test(cycles)
python_test(nothing_lost)
python_test(long_runs)

add_executable(test_readers fuzz/fuzz.c)
target_link_libraries(test_readers PRIVATE tauscan_inside)
file(GLOB samples CONFIGURE_DEPENDS fuzz/corpus/* data/*.ode ${PROJECT_SOURCE_DIR}/models/*.dde)
tauscan_add_test(readers COMMAND test_readers ${samples})

if(TAUSCAN_SANITIZE)
  # The CPU's kernels are compiled at run time, so they need the sanitizers too.
  tauscan_add_test(sanitized_kernels COMMAND test_ensemble ENVIRONMENT TAUSCAN_TEST=a_result_owes*
    "TAUSCAN_CFLAGS=-O0 -fsanitize=address,undefined -fno-sanitize-recover=all")
else()
  python_test(install)
  python_test(docs)
  python_test(released)
  python_test(layers)
  foreach(paper shi hu xue li)
    tauscan_add_test(paper_${paper} COMMAND paper_${paper} --backend cpu --no-figures)
  endforeach()
  tauscan_add_test(validation COMMAND validation 16 cpu)
  tauscan_add_test(benchmark_checks COMMAND throughput --check-only)
endif()

if(NOT TAUSCAN_HAS_CUDA)
  return()
endif()
python_test(nvrtc)
set_tests_properties(nvrtc PROPERTIES COST 200) # the longest, so it starts first

add_library(thrust_omp OBJECT standin/reduce_omp.cpp)
set_target_properties(thrust_omp PROPERTIES CXX_STANDARD 17)
target_compile_definitions(thrust_omp PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_OMP)
target_compile_options(thrust_omp PRIVATE -O0 -ffp-contract=off -fopenmp)
target_link_options(thrust_omp INTERFACE -fopenmp)
target_include_directories(thrust_omp PRIVATE ${PROJECT_SOURCE_DIR}/kernels)
target_include_directories(thrust_omp SYSTEM PRIVATE ${toolkit}/include/cccl ${CUDAToolkit_INCLUDE_DIRS})

add_executable(test_reduce test_reduce.c)
target_link_libraries(test_reduce PRIVATE test_support tauscan_core tauscan_loader thrust_omp CUDA::curand)
tauscan_add_test(reduce COMMAND test_reduce)

add_library(standin OBJECT agreement.c standin/driver.c standin/memory.c standin/streams.c)
target_compile_options(standin PUBLIC -fsanitize=address -g)
target_link_libraries(standin PUBLIC test_support ptx -fsanitize=address)
target_link_options(standin INTERFACE LINKER:--wrap=seconds_now)
foreach(name plan order sequence busy control points moments)
  target_link_options(standin INTERFACE LINKER:--wrap=reduce_${name})
endforeach()
foreach(name standin machines counts)
  add_executable(test_${name} test_${name}.c)
  set_target_properties(test_${name} PROPERTIES ENABLE_EXPORTS ON)
  target_link_libraries(test_${name} PRIVATE standin test_support tauscan_core thrust_omp)
  tauscan_add_test(${name} COMMAND test_${name})
endforeach()
set_tests_properties(counts standin cli PROPERTIES COST 100) # or one of them would run on alone at the end
