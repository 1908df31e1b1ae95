cmake_minimum_required(VERSION 3.19)
project(consumer C CXX)
enable_testing()
find_package(junkyard 0.1 REQUIRED)

add_executable(consumer consumer.c)
target_link_libraries(consumer PRIVATE junkyard::junkyard)

add_subdirectory(checked)
add_subdirectory(unchecked)
