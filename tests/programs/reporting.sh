#!/bin/sh
# -help, -ksp_view, -info, -log_view and -malloc_dump tell what the preconditioner does.
# RUN: ranks 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

solve=$BUILD/bin/solve

run "$solve" -cells 8 -help
for option in levels cycle_type alpha smooth_pre smooth_post omega_pre omega_post backend; do
  expect_output "-pc_symbolmg_$option"
done

run "$solve" -cells 32 -ksp_view -pc_symbolmg_levels 3 -pc_symbolmg_alpha 0.625 -pc_symbolmg_omega_pre 0.59 -pc_symbolmg_omega_post 0.77
expect_output 'type: symbolmg' 'right preconditioning' 'levels[ =:]+3|3 (levels|grids)' '0\.625' '0\.59' '0\.77' stencil coordinates
# 2^t cells a side have 8 * 4^t + (2^t + 1)^2 unknowns.
expect_output '\<2337\>' '\<593\>'

run "$solve" -cells 32 -ksp_view -pc_symbolmg_backend assembled
expect_output assembled

run "$solve" -cells 32 -info
expect_output '^\[0\] <[a-z:]+> .*(SymbolMG|SMG)'

run "$solve" -cells 32 -log_view
# The columns are the event, its count and ratio, time and ratio, and flops.
awk '/^SymbolMG/ && $2 > 0 && $6 > 0 { found = 1 } END { exit !found }' output || fail "no SymbolMG event counts flops"

for backend in assembled stencil; do
  run "$solve" -cells 32 -pc_symbolmg_backend $backend -malloc_debug -malloc_dump
  if grep -q 'bytes' output; then fail "memory is left allocated"; fi
done
