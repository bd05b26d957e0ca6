# How an application's CMake project finds an installed symbolmg: by its package file, or through pkg-config.
cmake_minimum_required(VERSION 3.13)
project(program C)

find_package(symbolmg 0.3 REQUIRED)
add_executable(by-package program.c)
target_link_libraries(by-package symbolmg::symbolmg)

find_package(MPI REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(SYMBOLMG REQUIRED IMPORTED_TARGET symbolmg)

add_executable(program program.c)
target_link_libraries(program PkgConfig::SYMBOLMG MPI::MPI_C)
