#!/bin/sh
# Races symbolmg against the best stock solver known on each of PETSc's own Stokes examples, unmodified. `make bench-examples` calls it.
# Arguments choose the cases whose names start with them. The best of REPEATS alternating runs counts.
# shellcheck disable=SC2086 # lists of options and flags
set -eu

[ -f "$PETSC_SOURCES/ksp/ksp/tutorials/ex43.c" ] || { echo "PETSc's examples are not installed (on Debian: libpetsc3.18-dev-examples)" >&2 && exit 1; }
chosen=$*
mkdir -p "$BUILD/examples"
cd "$BUILD/examples"
: >ratios

# The recipes. The arguments of each are names of splits, and @ stands for the solver's prefix.
schur() {
  echo "-@pc_type fieldsplit -@pc_fieldsplit_type schur -@pc_fieldsplit_schur_fact_type upper"
  echo "-@fieldsplit_$1_ksp_type preonly -@fieldsplit_$2_ksp_type preonly -@fieldsplit_$2_pc_type $3"
}

geometric() {
  printf -- "-@fieldsplit_$1_%s\n" 'pc_type mg' "pc_mg_levels $2" 'pc_mg_galerkin both' 'mg_levels_ksp_type richardson' 'mg_levels_ksp_max_it 1'
}

boomeramg() {
  printf -- "-@fieldsplit_$1_pc_%s\n" 'type hypre'
  printf -- "-@fieldsplit_$1_pc_hypre_boomeramg_%s\n" "strong_threshold $2" 'coarsen_type HMIS' 'interp_type ext+i' 'P_max 4'
}

scaled() {
  printf -- "-@fieldsplit_$1_ksp_%s\n" 'type richardson' 'max_it 1' 'norm_type none' "richardson_scale $2"
}

monolithic='-levels 4 -@pc_type mg -@pc_use_amat false -@mg_levels_ksp_type richardson -@mg_levels_ksp_max_it 1 -@mg_levels_pc_type bjacobi -@mg_coarse_pc_type redundant'
mumps='-pc_type lu -pc_factor_mat_solver_type mumps -pc_use_amat -mat_mumps_icntl_24 1 -mat_mumps_icntl_14 100'
krylov='-@ksp_type fgmres -@ksp_gmres_restart 100 -@ksp_rtol 1e-8 -@ksp_atol 1e-50 -@ksp_max_it 100'

example() {
  source=$PETSC_SOURCES/$1.c program=./$(echo "$1" | tr / _) prefix=$2
}

# Prints the iterations and seconds, or nothing unless the true residual is below 1e-7.
solve() {
  options=$(echo "$krylov $*" | sed "s/@/$prefix/g")
  $MPIEXEC -n "$RANKS" env LD_PRELOAD="$BUILD/lib/stopwatch.so" "$program" $options -dll_append "$BUILD/lib/libsymbolmg.so" </dev/null 2>&1 |
    awk '$1 == "stopwatch" && $2 && $4 < 1e-7 { print $3, $5 }'
}

# race NAME PROBLEM RECIPE
race() {
  for start in ${chosen:-$1} ''; do
    [ -n "$start" ] || return 0
    case $1 in "$start"*) break ;; esac
  done
  [ -x "$program" ] || $CC -O2 -w $PETSC_CFLAGS -o "$program" "$source" $PETSC_LIBS
  for _ in $(seq "${REPEATS:-2}"); do
    echo 1 "$(solve "$2 -@pc_type symbolmg")"
    echo 2 "$(solve "$2 $3")"
  done | awk -v name="$1" '
    NF == 3 && (!($1 in time) || $3 < time[$1]) { time[$1] = $3; count[$1] = $2 }
    END {
      if (!(1 in time) || !(2 in time)) { printf "%-16s not solved by %s\n", name, (1 in time) ? "the stock solver" : "symbolmg"; exit !(1 in time) }
      printf "%-16s symbolmg %3d iterations %7.3f s   stock %3d iterations %7.3f s   ratio %5.1f\n", name, count[1], time[1], count[2], time[2], time[2] / time[1]
      print time[2] / time[1] >>"ratios"
    }'
}

example ksp/ksp/tutorials/ex43 stokes_
stock="$(schur u p bjacobi) $(geometric u 6)"
race ex43-uniform '-mx 256 -my 256 -c_str 0 -solcx_eta0 1 -solcx_eta1 1' "$stock"
race ex43-solcx '-mx 256 -my 256 -c_str 0 -solcx_eta0 1 -solcx_eta1 1e4' "$stock"
race ex43-sinker '-mx 256 -my 256 -c_str 2 -sinker_eta0 1 -sinker_eta1 1e4' "$stock"
example ksp/ksp/tutorials/ex70 stokes_
race ex70 '-mxy 256 -no_view -nt 1' "$stock"
example ksp/ksp/tutorials/ex42 stokes_
race ex42-uniform '-mx 32' "$monolithic"
race ex42-sinker '-mx 32 -model 3' "$monolithic"

stock="$(schur 0 1 none) $(boomeramg 0 0.25)"
example dm/impls/stag/tutorials/ex2 ''
race stag-ex2 '-stag_grid_x 256 -stag_grid_y 256 -dm_preallocate_only' "$stock"
example dm/impls/stag/tutorials/ex3 ''
race stag-ex3 '-stag_grid_x 32 -stag_grid_y 32 -stag_grid_z 32 -dm_preallocate_only' "$stock"
example dm/impls/stag/tutorials/ex4 ''
stock="-build_auxiliary_operator $(schur face element jacobi)"
race stag-ex4-2d '-dim 2 -s 256 -dm_preallocate_only' "$stock $(geometric face 6)"
race stag-ex4-3d '-dim 3 -s 32 -dm_preallocate_only' "$stock $(geometric face 4)"

q2q1='-dm_plex_simplex 0 -vel_petscspace_degree 2 -pres_petscspace_degree 1 -dm_plex_box_faces 128,128 -snes_type ksponly'
example snes/tutorials/ex62 ''
race snes-ex62 "$q2q1 -sol trig" \
  "$(schur velocity pressure bjacobi) -pc_fieldsplit_schur_precondition a11 -pc_fieldsplit_off_diag_use_amat $(boomeramg velocity 0.5) $(scaled pressure -1)"
example snes/tutorials/ex69 ''
race snes-ex69 "$q2q1 -dm_plex_separate_marker" "-petscds_jac_pre 0 $mumps"
example ts/tutorials/ex46 ''
race ts-ex46 "$q2q1 -ts_type beuler -ts_max_steps 1 -ts_dt 0.1" "$mumps"

awk '{ sum += log($1) } END { if (NR) printf "geometric mean %.1f\n", exp(sum / NR) }' ratios
