#!/bin/sh
# Tries a library, its headers and symbolmg-try in the three ways that they are used. `make check` calls it with the folders that hold them.
set -eu
lib=$1 include=$2 bin=$3 top=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

step() {
  what=$1
  shift
  "$@" >output 2>&1 || { cat output && echo "FAIL  $what: $*" && exit 1; }
}

# solves WHAT RANKS COMMAND
solves() {
  what="$1, on $2 rank(s)" ranks=$2
  shift 2
  # shellcheck disable=SC2086 # MPIEXEC is a list of words
  step "$what" $MPIEXEC -n "$ranks" "$@" -ksp_rtol 1e-8 -ksp_max_it 20 -ksp_converged_reason -ksp_view
  if ! grep -q 'converged due to CONVERGED_RTOL' output || ! grep -q 'type: symbolmg' output; then
    cat output && echo "FAIL  $what: symbolmg has not solved it" && exit 1
  fi
  echo "ok    $what"
}

[ -f "$lib/libsymbolmg.so" ] || { echo "There is no $lib/libsymbolmg.so. Run make install with the same PREFIX first" && exit 1; }
# shellcheck disable=SC2086 # lists of flags
{
  step 'compiling' $CC $PETSC_CFLAGS -o loads "$top/tutorials/fieldsplit/main.c" $PETSC_LIBS
  step 'linking' $CC -I"$include" $PETSC_CFLAGS -o links "$top/tests/users/program.c" -L"$lib" -Wl,-rpath,"$lib" -lsymbolmg $PETSC_LIBS
}
solves 'a program that links the library' 1 ./links -ksp_view_mat binary -ksp_view_rhs binary
solves 'a program that loads it with -dll_append' 2 ./loads -cells 32 -dll_append "$lib/libsymbolmg.so" -pc_type symbolmg
solves 'symbolmg-try' 2 "$bin/symbolmg-try" -compare none
echo "$lib/libsymbolmg.so works"
