cmake_minimum_required(VERSION 3.21)
file(GLOB_RECURSE sources "${CMAKE_CURRENT_LIST_DIR}/src/*.c")

project(gaitcloud LANGUAGES C)
add_library(gaitcloud STATIC ${sources})
add_library(gaitcloud::gaitcloud ALIAS gaitcloud)
target_include_directories(gaitcloud PUBLIC include)
target_compile_features(gaitcloud PUBLIC c_std_99)

# The instruction counts are for -O2, whatever the rest of the firmware is built with.
target_compile_options(gaitcloud PRIVATE $<$<C_COMPILER_ID:GNU,Clang>:-O2>)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CROSSCOMPILING)
    add_executable(minimal examples/minimal/main.c)
    target_link_libraries(minimal gaitcloud sodium m)
endif()
