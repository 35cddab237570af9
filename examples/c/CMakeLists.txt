#   cmake -S examples/c -B build/example && cmake --build build/example
#   build/example/payload > strip.j2k
cmake_minimum_required(VERSION 3.13)
project(payload LANGUAGES C)

add_subdirectory(../.. swath)
add_executable(payload payload.c)
target_link_libraries(payload PRIVATE swath::core)
