#!/bin/sh
# The latest commit's tarball is its clone, installs, and serves programs once its sources are gone.
# RUN: ranks 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

project=$(dirname "$TESTS_DIR")
ex43=$PETSC_SOURCES/ksp/ksp/tutorials/ex43.c
prefix=$PWD/prefix
[ -e "$project/.git" ] || skip "This tree is no git checkout"
[ -f "$ex43" ] || skip "PETSc's examples are not installed"
command -v cmake >/dev/null || skip "CMake is not installed"
built=$BUILD
unset MAKEFLAGS BUILD

step() {
  command=$*
  "$@" >output 2>&1 || fail "exit status $?"
}

list_files() {
  (cd "$1" && find . ! -type d | LC_ALL=C sort | tr '\n' ' ')
}

step make -C "$project" dist BUILD="$PWD"
tar xzf symbolmg-*.tar.gz
mv symbolmg-*/ source
step git clone "file://$project" clone
step diff -r -x .git source clone

# Objects of the same sources are not compiled again. A file that the tarball lacks still stops the build.
if [ -z "$(git -C "$project" status --porcelain src try include)" ]; then
  mkdir -p source/build/obj
  cp -R "$built/configuration" source/build
  cp -R "$built/obj/src" "$built/obj/try" source/build/obj
else
  export CFLAGS=-O0
fi

# A staged tree is moved into place, as a package manager would.
step make -C source -j2 install PREFIX="$prefix" DESTDIR="$PWD/stage"
[ ! -e "$prefix" ] || fail "make install wrote outside DESTDIR"
cp -RP "stage$prefix" "$prefix"
step make -C source uninstall PREFIX="$prefix" DESTDIR="$PWD/stage"
[ -z "$(list_files stage)" ] || fail "make uninstall left $(list_files stage)"
step make -C source check PREFIX="$prefix"
expect_output 'libsymbolmg.so works'
if make -C source check PREFIX="$PWD/stage$prefix" >output 2>&1; then fail "make check passes where nothing is installed"; fi
rm -rf source stage

export PKG_CONFIG_PATH="$prefix/lib/pkgconfig"
version=$(pkg-config --modversion symbolmg)
library=./lib/libsymbolmg.so cmake=./lib/cmake/symbolmg/symbolmgConfig
[ "$(list_files "$prefix")" = "./bin/symbolmg-try ./include/pcsymbolmg.h ./include/symbolmg.F90 ${PETSC_FC:+./include/symbolmg.mod }./include/symbolmgsymbol.h $cmake.cmake ${cmake}Version.cmake $library $library.0.1 $library.$version ./lib/pkgconfig/symbolmg.pc " ] ||
  fail "make install gave $(list_files "$prefix")"

# shellcheck disable=SC2086 # lists of flags
step $CC -w $PETSC_CFLAGS -o ex43 "$ex43" $PETSC_LIBS
for plugin in "$(pkg-config --variable=plugin symbolmg)" "$prefix"/lib/libsymbolmg.so.*; do
  run ./ex43 -mx 24 -my 24 -dll_append "$plugin" -stokes_pc_type symbolmg -stokes_ksp_rtol 1e-8 -stokes_ksp_max_it 15 -stokes_ksp_converged_reason -stokes_ksp_view
  expect_output 'converged due to CONVERGED_RTOL' 'back end: stencil'
done

run ./ex43 -mx 24 -my 24 -stokes_ksp_view_mat binary -stokes_ksp_view_rhs binary -stokes_ksp_max_it 1
run "$prefix/bin/symbolmg-try"
expect_output '24 x 24 cells' '^symbolmg +[4-9] +[0-9.]+e-(09|1[0-9])'

if [ -n "$PETSC_FC" ]; then
  # shellcheck disable=SC2046,SC2086 # lists of flags
  step $PETSC_FC -ffree-line-length-none -DLINKED -o by-module "$TESTS_DIR/users/program.F90" $(pkg-config --cflags --libs symbolmg)
  run ./by-module -ksp_rtol 1e-9
  expect_numbers residual 'x <= 1e-8'
fi

# shellcheck disable=SC2046 # a list of flags
step $(pkg-config --variable=ccompiler symbolmg) -o by-pkg-config "$TESTS_DIR/users/program.c" $(pkg-config --cflags --libs symbolmg)
step cmake -S "$TESTS_DIR/users" -B by-cmake -DCMAKE_C_COMPILER="$CC" -DCMAKE_PREFIX_PATH="$prefix"
step cmake --build by-cmake
for program in ./by-pkg-config by-cmake/program by-cmake/by-package; do
  run "$program" -ksp_view
  expect_output 'back end: stencil'
  expect_numbers residual 'x <= 1e-8'
done
