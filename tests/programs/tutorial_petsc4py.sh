#!/bin/sh
# The Python tutorial solves on stencils, to the scheme's error of h^2 / 8. PYTHON names an interpreter that has petsc4py.
# RUN: ranks 1 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

find_python petsc4py.PETSc || skip "petsc4py is not installed (on Debian: python3-petsc4py-real)"

run "$python" "$TESTS_DIR/../tutorials/petsc4py/channel.py" "$BUILD/lib/libsymbolmg.so" -cells 32 -ksp_max_it 15 -ksp_view
expect_output 'fields from the zeros on the diagonal' 'lattice from PCSetCoordinates.*periodic' 'back end: stencil'
expect_numbers residual 'x <= 1e-8'
expect_numbers error 'x < 1.01 / (8 * 32^2)'
