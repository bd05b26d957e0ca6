# make          the plugin, build/lib/libsymbolmg.so
# make install  copies it, its headers, Fortran module, files for pkg-config and CMake, and the program symbolmg-try under PREFIX,
#               staged in DESTDIR; make uninstall removes them
# make demo     solves the tutorial's flows with it
# make check    tries the build in a few seconds; with PREFIX, what is installed there
# make test     runs the tests; TESTS='name ...' selects some, or a folder of tests/
# make sanitize runs the C tests under ASan and UBSan; TESTS selects likewise
# make bench    races it against PETSc's own solvers; RANKS=n and BENCH='options' are passed on
# make bench-examples
#               races it on PETSc's own examples against their best stock recipes; CASES='name ...' selects some
# make paper    reruns the experiments of the paper beside its figures
# make dolfinx  runs and checks the DOLFINx tutorial, which needs python3-dolfinx
# make solve    build/bin/solve, which solves one test problem chosen by options
# make lint     checks layout and code; make format corrects the layout
# make dist     build/symbolmg-VERSION.tar.gz, of the latest commit
# make clean
#
# PETSC_DIR and PETSC_ARCH choose the PETSc; without them pkg-config does. Where there is none,
# make demo and make test install Debian's. No other target installs packages.
# BUILD=dir builds elsewhere, WERROR=1 makes warnings errors, V=1 shows the commands, ZLIB= does without zlib.
VERSION := $(shell sed -n 's/.*SMG_VERSION "\(.*\)"/\1/p' src/sys/version.h)
BUILD ?= build
C_SOURCES := $(wildcard src/*/*.c src/*/*/*.c src/*/*/*/*.c try/*.c try/*/*.c tests/*/*.c bench/*.c tutorials/*/*.c)
C_FILES := $(C_SOURCES) $(wildcard include/*.h src/*/*.h src/*/*/*.h src/*/*/*/*.h try/*.h try/*/*.h tests/*/*.h bench/*.h tutorials/*/*.h)

.DEFAULT_GOAL := library
.DELETE_ON_ERROR:

include config/petsc.mk config/release.mk
ifeq ($(PETSC_VERSION),)
  include config/no-petsc.mk
else
  include config/build.mk config/install.mk config/run.mk config/lint.mk
endif

format:
	@clang-format -i $(C_FILES)

clean:
	rm -rf $(BUILD)

.PHONY: library install uninstall dist programs solve demo check test sanitize dolfinx bench bench-examples paper lint format clean
