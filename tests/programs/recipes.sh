#!/bin/sh
# The manual's recipe for a library makes every one of its solves use the plugin.
# RUN: ranks 1 args dolfinx
# RUN: ranks 1 args dolfin
# RUN: ranks 1 args sfepy
# RUN: ranks 1 args slepc4py
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

find_python "petsc4py, $1" || skip "Python has no $1 for this PETSc"

run "$BUILD/bin/solve" -element q2q1 -cells 9 -boundary noslip -ksp_view_mat binary -ksp_view_rhs binary
export PETSC_OPTIONS="-dll_append $BUILD/lib/libsymbolmg.so -ksp_view -ksp_converged_reason"
run "$python" "$TESTS_DIR/users/recipes.py" "$1"
solves=$(grep -c 'solve converged due to CONVERGED_[RA]TOL' output) || fail "no solve has converged"
[ "$(grep -c 'type: symbolmg' output)" -eq "$solves" ] || fail "not all solves have used the plugin, and converged"
