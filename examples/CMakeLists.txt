# These build with tauscan, or by themselves against an installed one:
#     cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build-examples
cmake_minimum_required(VERSION 3.21)
project(tauscan_examples C)
if(PROJECT_IS_TOP_LEVEL)
  find_package(tauscan 0.1 REQUIRED)
  enable_testing()
endif()

function(example name expected)
  add_executable(example_${name} ${name}.c)
  target_link_libraries(example_${name} PRIVATE tauscan::tauscan)
  target_compile_options(example_${name} PRIVATE ${strict})
  add_test(NAME example_${name} COMMAND example_${name})
  set_tests_properties(example_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}"
                       ENVIRONMENT XDG_CACHE_HOME=${CMAKE_BINARY_DIR}/cache)
endfunction()

example(onset "tau = 1.570796327, l1 = -0.214131")
example(periods "tau = 1.4: period 9.33542")
