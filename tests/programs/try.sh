#!/bin/sh
# symbolmg-try solves what a PETSc program has written, and names what is wrong with other files.
# RUN: ranks 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

try=$BUILD/bin/symbolmg-try

expect_solved() {
  for solver; do
    awk -v name="$solver" '$1 == name && $3 + 0 <= 1.01e-8 && $7 + 0 > 0 { found = 1 } END { exit !found }' output || fail "$solver has not solved it"
  done
}

refuses() {
  message=$1
  shift
  status=0
  launch "$try" "$@" || status=$?
  [ $status -eq 2 ] || fail "the exit status is $status"
  [ "$(grep -Ec "^symbolmg-try: .*$message" output)" -eq 1 ] || fail "not one message '$message'"
}

# Big-endian integers below 2^24 of so many bytes, and then so many bytes of zeros.
write() {
  bytes=$1 zeros=$2
  shift 2
  for n; do
    head -c $((bytes - 3)) /dev/zero
    printf '%b' "$(printf '\\0%o' $((n / 65536)) $((n / 256 % 256)) $((n % 256)))"
  done
  head -c "$zeros" /dev/zero
}

run "$BUILD/bin/solve" -element q2q1 -cells 16 -boundary noslip -ksp_view_mat binary -ksp_view_rhs binary
run "$try" -plot plot.svg -citations
expect_output 'lattice from the matrix' '16 x 16 cells' '@misc.symbolmg' 'Bolten' 'Notay' '^symbolmg [0-9.]+, PETSc 3.* 2 ranks' 'against the direct solve' 'symbolmg factored [0-9]+ '
expect_solved symbolmg schur direct
[ "$(grep -c '<polyline' plot.svg)" -eq 6 ] || fail "the plot lacks two lines for each solver"
if grep -Eq "middle'>[0-9.]*[1-9]\.?[0-9]*[1-46-9][1-9]<" plot.svg; then fail "a tick is not round: $(cat plot.svg)"; fi
awk '$1 == "symbolmg" && NF == 11 && $10 + 0 < 1e-6 && $11 + 0 < 1e-5 && $10 + 0 > 0 { found = 1 } END { exit !found }' output || fail "no small error"
run "$try" -h
expect_output '^Usage'
run "$try" --version
expect_output '^symbolmg [0-9.]+, PETSc'

# Penalised walls with values make up the whole residual.
run "$BUILD/bin/solve" -element q2q1 -cells 12 -boundary noslip -lid 1 -dirichlet penalty -dirichlet_diagonal 1e30 -ksp_view_mat binary:K.bin -ksp_view_rhs binary:b.bin
run "$try" K.bin b.bin -compare schur
expect_solved symbolmg
expect_output '^schur .* inaccurate$'

run "$BUILD/bin/solve" -element q1q1 -cells 20 -dirichlet rows -ksp_view_mat binary:K.bin -ksp_view_rhs binary:b.bin
run "$try" b.bin -compare schur -ksp_converged_reason K.bin
expect_solved symbolmg schur
run "$try" K.bin b.bin -schur_fieldsplit_u_pc_type typo
expect_solved symbolmg direct
expect_output '^schur +failed: .*typo'
run_failing "$try" K.bin b.bin -ksp_max_it 2 -compare none
expect_output '^symbolmg .* not converged'

expect_made() {
  expect_output 'one is made'
  awk '$1 == "symbolmg" && NF == 11 && $10 + 0 < 1e-5 && $11 + 0 < 1e-4 { found = 1 } END { exit !found }' output || fail "no small error"
}

cat K.bin b.bin K.bin b.bin | head -c $((2 * $(wc -c <K.bin) + $(wc -c <b.bin) + 100)) >several
run "$try" several -system 2 -compare none
expect_output 'system 2 of 2' 'cut off'
expect_made
if grep -q SMG_HAVE_ZLIB "$BUILD/configuration"; then
  gzip -c K.bin >K.bin.gz
  run "$try" K.bin.gz -compare none
  expect_made
  { head -c $(($(wc -c <K.bin.gz) - 8)) K.bin.gz && printf 'wrongsum'; } >spoilt.gz
  refuses 'damaged' spoilt.gz
fi

mat=1211216 vec=1211214
width=$(if [ "$(head -c 4 K.bin | tr -d '\0' | wc -c)" -eq 0 ]; then echo 8; else echo 4; fi)
head -c 5000 binaryoutput >short
{ write "$width" 16 $mat 1 1 1 1 0 && write "$width" 16 $vec 1; } >wide
write "$width" 8 $mat 2 2 2 1 1 0 1 >narrow
echo 'Mat Object: 1 MPI process' >text
# The identity of order two, with ones on the right.
printf '\077\360\0\0\0\0\0\0' >one
{ write "$width" 0 $mat 2 2 2 1 1 0 1 && cat one one && write "$width" 0 $vec 2 && cat one one; } >identity

refuses 'truncated' short
refuses 'complex' wide
refuses 'single precision' narrow
gzip -c text | gzip -c >twice
refuses 'gzipped twice' twice
tar cf packed identity
refuses 'archive' packed
refuses 'Too many files' K.bin b.bin K.bin
{ head -c $(($(wc -c <b.bin) - 8)) b.bin && printf '\177\360\0\0\0\0\0\0'; } >infinite
refuses 'not finite' K.bin infinite
refuses 'give schur' K.bin -compare typo
refuses 'name of an SVG' K.bin -plot
refuses 'Cannot write' K.bin -compare none -plot missing/plot.svg
refuses 'not a matrix or vector' text
refuses 'Cannot open' missing
run "$BUILD/bin/solve" -cells 8 -ksp_view_mat binary:same -ksp_view_rhs binary:same
refuses 'same file name' same
refuses 'MatNest' b.bin
refuses 'from 1 to 2' several -system 3
refuses 'whole system' identity b.bin
refuses 'no saddle point' identity
