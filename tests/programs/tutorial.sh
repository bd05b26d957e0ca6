#!/bin/sh
# The tutorial solves its flows on a DMComposite, with the element's order of convergence, and writes a VTK file.
# RUN: ranks 1 4
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

for flow in paper cavity obstacle; do
  run "$BUILD/bin/stokes" -flow $flow -cells 48 -vtk $flow.vts
  expect_numbers residual 'x <= 1e-8'
  expect_numbers iterations 'x <= 9'
  expect_output 'on stencils'
  for part in 'WholeExtent="0 96 0 96 0 0"' 'Name="velocity' 'Name="pressure' '</VTKFile>'; do
    grep -aq "$part" $flow.vts || fail "$flow.vts lacks $part"
  done
done

# Theory gives order 2 for the velocity and at least 1 for the pressure.
run "$BUILD/bin/stokes" -flow manufactured -cells 16 -refinements 2
expect_numbers residual 'x <= 1e-8'
expect_numbers velocity-order 'x > 1.9 && x < 2.1'
expect_numbers pressure-order 'x >= 1'

# One full multigrid cycle has the errors of the converged solution, 1.785e-5 and 1.705e-3 on this grid.
run "$BUILD/bin/stokes" -flow manufactured -cells 128 -ksp_type preonly -pc_symbolmg_cycle_type full
expect_numbers velocity-error 'x < 1.2 * 1.785e-5'
expect_numbers pressure-error 'x < 1.2 * 1.705e-3'
