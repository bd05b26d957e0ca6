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
expect_output 'lattice from the matrix' '16 x 16 cells' 'Bolten' 'Notay'
expect_solved symbolmg schur direct
[ "$(grep -c '<polyline' plot.svg)" -eq 6 ] || fail "the plot lacks two lines for each solver"

run "$BUILD/bin/solve" -element q1q1 -cells 20 -dirichlet rows -ksp_view_mat binary:K.bin -ksp_view_rhs binary:b.bin
run "$try" b.bin K.bin -compare schur
expect_solved symbolmg schur
run "$try" K.bin b.bin -schur_fieldsplit_u_pc_type typo
expect_solved symbolmg direct
expect_output '^schur +failed: .*typo'
run_failing "$try" K.bin b.bin -ksp_max_it 2 -compare none
expect_output '^symbolmg .* not converged'

mat=1211216 vec=1211214
width=$(if [ "$(head -c 4 K.bin | tr -d '\0' | wc -c)" -eq 0 ]; then echo 8; else echo 4; fi)
head -c 5000 binaryoutput >short
{ write "$width" 16 $mat 1 1 1 1 0 && write "$width" 16 $vec 1; } >complex
write $((12 - width)) 8 $mat 1 1 1 1 0 >other
echo 'Mat Object: 1 MPI process' >text
# The identity of order two, with ones on the right.
printf '\077\360\0\0\0\0\0\0' >one
{ write "$width" 0 $mat 2 2 2 1 1 0 1 && cat one one && write "$width" 0 $vec 2 && cat one one; } >identity

refuses 'truncated' short
refuses 'complex' complex
refuses "has $((96 - 8 * width))-bit indices" other
refuses 'not a matrix or vector' text
refuses 'Cannot open' missing
refuses 'no right-hand side' K.bin
refuses 'whole system' b.bin identity
refuses 'no saddle point' identity
