# The CUDA back end, or what stands in its place without the toolkit. Sets cuda_objects,
# cuda_runtime, cuda_libraries and TAUSCAN_HAS_CUDA.
set(TAUSCAN_HAS_CUDA OFF)
set(cuda_libraries "")
set(cuda_runtime "")
if(TAUSCAN_CUDA)
  include(CheckLanguage)
  check_language(CUDA)
endif()
if(TAUSCAN_CUDA AND CMAKE_CUDA_COMPILER)
  # The models' kernels are compiled at run time. This is for the Thrust code alone, and gives machine
  # code for Turing to Ada, with PTX for the driver to compile for anything newer.
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
    set(CMAKE_CUDA_ARCHITECTURES 75-real 80)
  endif()
  enable_language(CXX CUDA)
  find_package(CUDAToolkit 12)
  find_file(NVRTC_HEADER nvrtc.h HINTS ${CUDAToolkit_INCLUDE_DIRS})
  if(CUDAToolkit_FOUND AND NVRTC_HEADER)
    set(TAUSCAN_HAS_CUDA ON)
  endif()
endif()
message(STATUS "tauscan: CUDA back end ${TAUSCAN_HAS_CUDA}")

if(NOT TAUSCAN_HAS_CUDA)
  target_sources(tauscan_core PRIVATE host/backend/cuda/absent.c)
  set(cuda_objects "")
  return()
endif()

get_filename_component(toolkit ${CUDAToolkit_BIN_DIR} DIRECTORY)
target_include_directories(tauscan_private SYSTEM INTERFACE ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(tauscan_private INTERFACE TAUSCAN_TOOLKIT="${toolkit}")
foreach(name api backend nvrtc slice worker)
  target_sources(tauscan_core PRIVATE host/backend/cuda/${name}.c)
endforeach()

# The two parts that touch a real GPU. The tests link a stand-in in their place.
add_library(tauscan_loader OBJECT host/backend/cuda/library.c)
target_link_libraries(tauscan_loader PRIVATE tauscan_private)
target_compile_options(tauscan_loader PRIVATE ${strict} -fvisibility=hidden)
add_library(tauscan_thrust OBJECT kernels/reduce.cu)
set_target_properties(tauscan_thrust PROPERTIES CUDA_STANDARD 17 CUDA_VISIBILITY_PRESET hidden)
target_compile_options(tauscan_thrust PRIVATE -Xcompiler=-fno-gnu-unique) # objcopy cannot hide such symbols
target_compile_options(tauscan_thrust PRIVATE --fmad=false) # so that it decides as the host does
target_include_directories(tauscan_thrust PRIVATE kernels)
set(cuda_objects $<TARGET_OBJECTS:tauscan_loader> $<TARGET_OBJECTS:tauscan_thrust>)

# The static runtime opens the driver only when it is first used, so the program starts without one.
get_target_property(cuda_runtime CUDA::cudart_static IMPORTED_LOCATION)
set(cuda_libraries stdc++ rt)
set(CMAKE_CUDA_RUNTIME_LIBRARY None)
