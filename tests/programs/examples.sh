#!/bin/sh
# PETSc's own Stokes examples, unmodified, run on the plugin from the command line alone, on one rank and on two.
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

[ -f "$PETSC_SOURCES/ksp/ksp/tutorials/ex43.c" ] || skip "PETSc's examples are not installed (on Debian: libpetsc3.18-dev-examples)"

# example SOURCE PREFIX: compiles the program that `solves_within` runs, whose Stokes solver has this options prefix.
example() {
  program=./$(echo "$1" | tr / _) prefix=$2
  # shellcheck disable=SC2086 # lists of flags
  $CC -w $PETSC_CFLAGS -o "$program" "$PETSC_SOURCES/$1.c" $PETSC_LIBS
}

solves_within() {
  for RANKS in 1 2; do solves_once_within "$@"; done
}

solves_once_within() {
  most=$1
  shift
  run "$program" "$@" -dll_append "$BUILD/lib/libsymbolmg.so" "-${prefix}pc_type" symbolmg "-${prefix}ksp_type" gmres "-${prefix}ksp_rtol" 1e-8 \
    "-${prefix}ksp_atol" 1e-50 "-${prefix}ksp_max_it" "$most" "-${prefix}ksp_converged_reason" "-${prefix}ksp_view" \
    "-${prefix}ksp_monitor_true_residual" "-${prefix}ksp_view_final_residual"
  expect_output 'solve converged due to CONVERGED_RTOL' "$route" "${first:-.}" "${later:-.}"
  if grep -q 'solve did not converge' output; then fail "a solve took more than $most iterations"; fi
  awk '/ 0 KSP .*true resid norm/ { rhs = $(NF - 2) / $NF }
       /final norm of residual/ { seen = 1; if (!($NF <= 1e-8 * rhs)) bad = 1 }
       END { exit bad || !seen }' output || fail "the true residual of a returned solution is above 1e-8"
}

route='back end: stencil'

example ksp/ksp/tutorials/ex43 stokes_
solves_within 6 -mx 48 -my 48 -c_str 0 -solcx_eta0 1 -solcx_eta1 1
solves_within 6 -mx 48 -my 48 -c_str 0 -solcx_eta0 1 -solcx_eta1 1e4

example ksp/ksp/tutorials/ex42 stokes_
solves_within 6 -mx 12

example ksp/ksp/tutorials/ex70 stokes_
solves_within 7 -mxy 32 -no_view -nt 2

example dm/impls/stag/tutorials/ex2 ''
solves_within 11 -stag_grid_x 32 -stag_grid_y 32

example dm/impls/stag/tutorials/ex3 ''
solves_within 11 -stag_grid_x 12 -stag_grid_y 12 -stag_grid_z 12

example dm/impls/stag/tutorials/ex4 ''
solves_within 17 -dim 2 -s 32
solves_within 12 -dim 3 -s 12
# GMRES's recurrence parts from the true residual here, and rounding keeps that above 1e-8.
for RANKS in 1 2; do
  run "$program" -dim 2 -s 96 -coefficients sinker -eta2 1e6 -dll_append "$BUILD/lib/libsymbolmg.so" -pc_type symbolmg -ksp_type gmres -ksp_rtol 1e-6 \
    -ksp_max_it 40 -ksp_converged_reason
  expect_output 'solve converged due to CONVERGED_RTOL'
done

taylor_hood='-dm_plex_simplex 0 -dm_plex_box_faces 16,16 -vel_petscspace_degree 2 -pres_petscspace_degree 1 -snes_type ksponly'
discontinuous='-pres_petscspace_poly_tensor 0 -pres_petscdualspace_lagrange_continuity 0'
# shellcheck disable=SC2086 # a list of options
{
  example snes/tutorials/ex62 ''
  solves_within 10 $taylor_hood -sol trig

  solves_within 10 $taylor_hood -sol trig $discontinuous

  example snes/tutorials/ex69 ''
  solves_within 10 $taylor_hood -dm_plex_separate_marker
  solves_within 10 $taylor_hood -dm_plex_separate_marker $discontinuous

  example ts/tutorials/ex76 ''
  solves_within 11 $taylor_hood -dm_plex_separate_marker -sol_type quadratic -temp_petscspace_degree 1 -ts_max_steps 1 -ts_dt 0.1

  example ts/tutorials/ex46 ''
  # At Reynolds number 400, convection is moderate only on a grid that resolves the flow.
  solves_within 25 $taylor_hood -dm_plex_box_faces 96,96 -ts_type beuler -ts_max_steps 2 -ts_dt 0.1
}

# simplices DIM CELLS SHIFT OPTIONS: ex62 with P2/P1 elements on a perturbed mesh, refined as the options say.
simplices() {
  awk -v dim="$1" -v cells="$2" -v shift="$3" -f "$TESTS_DIR/support/mesh.awk" >mesh.msh
  shift 3
  solves_within 20 -dm_plex_filename mesh.msh -dm_plex_boundary_label marker -vel_petscspace_degree 2 -pres_petscspace_degree 1 -snes_type ksponly \
    -sol quadratic "$@"
}

program=./snes_tutorials_ex62
route='coarsening: algebraic, as there is no lattice and the DMPlex has no coarser mesh'
first='coarsened by linear velocities'
simplices 2 4 0.1 -dm_refine 2
route='coarsening: hierarchy' first="coarsened by the DM's next mesh"
simplices 2 4 0.1 -dm_refine_hierarchy 3
# Below the coarsest mesh the coarsening goes on algebraically.
later='coarsened by strong couplings'
simplices 2 12 0.05 -dm_refine_hierarchy 1
route='coarsening: algebraic, .* too stretched' first='' later=''
simplices 2 4 0.2 -dm_refine_hierarchy 3
route='coarsening: (hierarchy|algebraic, .* does not interpolate)'
simplices 3 2 0.1 -dm_refine_hierarchy 1
route='coarsening: algebraic'
# The default quadrature, and a second matrix, would make assembly most of this test's time.
simplices 3 3 0.05 -vel_petscspace_degree 3 -pres_petscspace_degree 2 -petscds_jac_pre 0 -vel_petscfe_default_quadrature_order 2 \
  -pres_petscfe_default_quadrature_order 2

# The centres and edges of regular triangles lie on lines, but on no lattice.
route='coarsening: algebraic'
example snes/tutorials/ex24 ''
awk -v dim=2 -v cells=16 -v shift=0 -f "$TESTS_DIR/support/mesh.awk" >mesh.msh
solves_within 23 -dm_plex_filename mesh.msh -dm_plex_boundary_label marker -snes_type ksponly -sol_type quartic -field_petscspace_degree 1 \
  -field_petscdualspace_type bdm

# Unstabilised collocated finite volumes in a MatNest, with three checkerboard modes.
route='back end: stencil'
example snes/tutorials/ex70 ''
solves_within 10 -nx 32 -ny 32
solves_within 10 -nx 81 -ny 81
