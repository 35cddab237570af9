# swath as a user C module, for the ports that build with CMake:
#   make USER_C_MODULES=<swath>/firmware/micropython/swath/micropython.cmake
set(SWATH_CORE ${CMAKE_CURRENT_LIST_DIR}/../../core)
file(GLOB SWATH_SOURCES ${CMAKE_CURRENT_LIST_DIR}/*.c ${SWATH_CORE}/*.c)

add_library(usermod_swath INTERFACE)
target_sources(usermod_swath INTERFACE ${SWATH_SOURCES})
target_include_directories(usermod_swath INTERFACE ${SWATH_CORE})
target_link_libraries(usermod INTERFACE usermod_swath)
