#!/bin/sh
# The runner fails a test whatever its exit status, 77 for PETSC_ERR_PLIB included, and fails a skip that MAY_SKIP does not name.
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

mkdir -p tests/support tests/made
cp "$TESTS_DIR/support/run.sh" "$TESTS_DIR/support/shell.sh" tests/support
echo 'exit 77' >tests/made/asserts.sh
# shellcheck disable=SC2016 # the made-up test expands it
echo '. "$TESTS_DIR/support/shell.sh"; skip "A tool is missing"' >tests/made/skips.sh

# expect_summary TEST SUMMARY [SETTING]
expect_summary() {
  (unset MAY_SKIP && env BUILD="$PWD/build" ${3:+"$3"} sh tests/support/run.sh "$1") >output 2>&1 || true
  expect_output "^$2\$"
}

expect_summary asserts '0 passed, 1 failed'
expect_summary skips '0 passed, 0 failed, 1 skipped'
expect_summary skips '0 passed, 0 failed, 1 skipped' 'MAY_SKIP=other skips'
expect_summary skips '0 passed, 1 failed' MAY_SKIP=other
expect_summary skips '0 passed, 1 failed' MAY_SKIP=
